/* Which instruction sets run here, and the table that they fill. */
#include "plain/plain.h"

#if defined(__arm__) || defined(__aarch64__)
#include "arm/sets.h"
#elif defined(__x86_64__)
#include "x86/sets.h"
#endif

static int runs_anywhere(void) { return 1; }

static void fill_plain(Kernels *kernels) {
    fill_plain_compare(kernels);
    fill_plain_inter(kernels);
    fill_plain_intra(kernels);
    fill_plain_intra_modes(kernels);
    fill_plain_quantize(kernels);
    fill_plain_reconstruct(kernels);
    fill_plain_deblock(kernels);
    fill_plain_convert(kernels);
}

static const KernelSet SETS[] = {
    {"none", runs_anywhere, fill_plain},
#if defined(__arm__) || defined(__aarch64__)
    ARM_SETS
#elif defined(__x86_64__)
    X86_SETS
#endif
};

static const KernelSet *usable_set(int index) {
    for (size_t i = 0; i < sizeof SETS / sizeof *SETS; i++)
        if (SETS[i].runs_here() && index-- == 0) return &SETS[i];
    return NULL;
}

const char *kernel_set_name(int index) {
    const KernelSet *set = usable_set(index);
    return set ? set->name : NULL;
}

void fill_kernels(Kernels *kernels, int index) {
    for (int i = 0; i <= index && usable_set(i); i++) usable_set(i)->fill(kernels);
}
