#include "programmer/link/host_clock.h"

#include <time.h>

int64_t host_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

void host_sleep_ns(int64_t duration_ns)
{
    const struct timespec duration = {duration_ns / NS_PER_S, duration_ns % NS_PER_S};
    if (duration_ns > 0)
        nanosleep(&duration, NULL);
}
