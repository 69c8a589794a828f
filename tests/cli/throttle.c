/* Once the file THROTTLE_FILE exists, CPU clocks run twice as fast: to the process, that is a CPU
 * at half speed. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static int (*real)(clockid_t, struct timespec *);
static long long throttled_since;

int clock_gettime(clockid_t clock, struct timespec *time) {
    if (!real) real = dlsym(RTLD_NEXT, "clock_gettime");
    int status = real(clock, time);
    if (clock != CLOCK_THREAD_CPUTIME_ID) return status;
    long long now = time->tv_sec * 1000000000LL + time->tv_nsec;
    if (!throttled_since && !access(getenv("THROTTLE_FILE"), F_OK)) throttled_since = now;
    if (throttled_since) now += now - throttled_since;
    *time = (struct timespec){now / 1000000000, now % 1000000000};
    return status;
}
