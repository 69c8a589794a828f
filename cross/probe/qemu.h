/* The part of version 1 of QEMU's plugin interface that we use. Debian ships no header for it. */
#include <stddef.h>
#include <stdint.h>

enum { ADD_U64 = 0, NO_REGISTERS = 0, READS_AND_WRITES = 3 };

void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*callback)(uint64_t, void *));
void qemu_plugin_register_atexit_cb(uint64_t id, void (*callback)(uint64_t, void *), void *data);
/* The callback gets seven more arguments of the call, which it may ignore. */
void qemu_plugin_register_vcpu_syscall_cb(uint64_t id,
                                          void (*callback)(uint64_t, unsigned, int64_t, uint64_t));
void qemu_plugin_register_vcpu_tb_exec_inline(void *block, int operation, void *counter,
                                              uint64_t amount);
void qemu_plugin_register_vcpu_mem_cb(void *instruction,
                                      void (*callback)(unsigned, uint32_t, uint64_t, void *),
                                      int registers, int kinds, void *data);

size_t qemu_plugin_tb_n_insns(const void *block);
uint64_t qemu_plugin_tb_vaddr(const void *block);
void *qemu_plugin_tb_get_insn(const void *block, size_t index);
uint64_t qemu_plugin_insn_vaddr(const void *instruction);
const void *qemu_plugin_insn_data(const void *instruction);
unsigned qemu_plugin_mem_size_shift(uint32_t access);
