/* The SPI flash behind a UC8159, reached through R65h and a select line of its own. */
#ifndef PROGRAMMER_DRIVERS_FLASH_H
#define PROGRAMMER_DRIVERS_FLASH_H

#include "programmer/drivers/session.h"
#include "programmer/drivers/store_state.h"

/* The maker of a part that is known to erase 4 KiB sectors with 20h; NULL for any other. */
const char *flash_maker(const uint8_t id[FLASH_ID_BYTES]);

/* Identifies the part and dumps it. */
enum status flash_read(struct session *session, struct store_state *state);

/* Rewrites the sectors in which `wanted` differs from `current`, which is the whole flash. */
enum status flash_write(struct session *session, const struct buffer *current,
                        const struct buffer *wanted);

#endif
