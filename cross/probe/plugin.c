/* A QEMU 7.2 plugin that counts guest instructions, and can report unaligned accesses.
 *
 * Its arguments are "report=PATH", then optionally "alignment=on". It reports on the spans that
 * the guest marks, in three kinds of line:
 *
 *   span INSTRUCTIONS            one for each span, in order
 *   block ADDRESS INSTRUCTIONS   what all spans spent in the block of code at that address
 *   unaligned ADDRESS 1          an instruction that made such an access inside a span
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "qemu.h"
#include "spans.h"

typedef struct Block {
    uint64_t address, in_this_span, in_all_spans;
    struct Block *next;
} Block;

typedef struct {
    uint64_t address;
    int is_pair, at_second_word, reported;
} Instruction;

int qemu_plugin_version = 1;

static FILE *report;
static Block *blocks;
static int checks_alignment, in_span;

/* ARMv5 wants LDRD and STRD on a multiple of 8, but QEMU makes two word accesses of each. */
static int is_pair(const void *encoding) {
    uint32_t word;
    memcpy(&word, encoding, sizeof word);
    return (word & 0x0E1000D0) == 0xD0;
}

static void on_access(unsigned cpu, uint32_t access, uint64_t address, void *data) {
    Instruction *instruction = data;
    uint64_t alignment = 1 << qemu_plugin_mem_size_shift(access);
    if (instruction->is_pair) {
        if (!instruction->at_second_word) alignment = 8;
        instruction->at_second_word ^= 1;
    }
    if (address % alignment && in_span && !instruction->reported++)
        fprintf(report, "unaligned %llu 1\n", (unsigned long long)instruction->address);
}

static void watch_accesses(void *translated) {
    Instruction *instruction = calloc(1, sizeof *instruction);
    instruction->address = qemu_plugin_insn_vaddr(translated);
    instruction->is_pair = is_pair(qemu_plugin_insn_data(translated));
    qemu_plugin_register_vcpu_mem_cb(translated, on_access, NO_REGISTERS, READS_AND_WRITES,
                                     instruction);
}

/* Only code that first runs inside a span is watched, which keeps Python's start-up quick. */
static void on_translation(uint64_t id, void *translated) {
    Block *block = calloc(1, sizeof *block);
    size_t length = qemu_plugin_tb_n_insns(translated);
    block->address = qemu_plugin_tb_vaddr(translated);
    block->next = blocks;
    blocks = block;
    qemu_plugin_register_vcpu_tb_exec_inline(translated, ADD_U64, &block->in_this_span, length);
    if (checks_alignment && in_span)
        for (size_t i = 0; i < length; i++) watch_accesses(qemu_plugin_tb_get_insn(translated, i));
}

static void on_system_call(uint64_t id, unsigned cpu, int64_t number, uint64_t first_argument) {
    if (first_argument != START && first_argument != STOP) return;
    in_span = first_argument == START;
    uint64_t total = 0;
    for (Block *block = blocks; block; block = block->next) {
        if (!in_span) block->in_all_spans += block->in_this_span;
        total += block->in_this_span;
        block->in_this_span = 0;
    }
    if (!in_span) fprintf(report, "span %llu\n", (unsigned long long)total);
}

static void on_end(uint64_t id, void *unused) {
    for (Block *block = blocks; block; block = block->next)
        if (block->in_all_spans)
            fprintf(report, "block %llu %llu\n", (unsigned long long)block->address,
                    (unsigned long long)block->in_all_spans);
    fflush(report);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
    if (argc < 1 || !(report = fopen(argv[0] + strlen("report="), "w"))) return 1;
    checks_alignment = argc > 1;
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_vcpu_syscall_cb(id, on_system_call);
    qemu_plugin_register_atexit_cb(id, on_end, NULL);
    return 0;
}
