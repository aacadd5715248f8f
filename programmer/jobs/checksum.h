/* A checksum of a unit's store, to compare with a golden unit's. */
#ifndef PROGRAMMER_JOBS_CHECKSUM_H
#define PROGRAMMER_JOBS_CHECKSUM_H

#include "programmer/drivers/driver.h"

struct checksum {
    bool is_from_chip; /* 16 bits by an unpublished algorithm; otherwise the host's CRC-32 */
    uint32_t value;
    size_t bytes; /* that a host checksum covers */
};

enum status job_checksum(struct session *session, struct checksum *out);

/* A value in as many digits as this kind has. */
struct label checksum_label(const struct checksum *kind, uint32_t value);

#endif
