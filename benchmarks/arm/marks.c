/* Linked into peer.c in place of its clock, which it reads before and after each frame. This
 * makes each frame a span of cross/probe/plugin.c. */
#include <time.h>
#include <unistd.h>

#include "spans.h"

int __wrap_clock_gettime(clockid_t clock, struct timespec *time) {
    static int calls;
    isatty(calls++ % 2 ? STOP : START);
    *time = (struct timespec){0};
    return 0;
}
