/* The machine's monotonic clock. */
#ifndef PROGRAMMER_LINK_HOST_CLOCK_H
#define PROGRAMMER_LINK_HOST_CLOCK_H

#include <stdint.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)

int64_t host_now_ns(void);

/* Returns early if a signal arrives. */
void host_sleep_ns(int64_t duration_ns);

#endif
