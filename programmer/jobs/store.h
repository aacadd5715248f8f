/* Reading a unit's permanent memory. Nothing here changes it. */
#ifndef PROGRAMMER_JOBS_STORE_H
#define PROGRAMMER_JOBS_STORE_H

#include "programmer/drivers/driver.h"

/*
 * Reads twice, each time from a reset, and fails unless both agree. `hint` is optional: an image
 * whose ranges an SSD's scan must not step over. Free the state even if this fails.
 */
enum status job_read_store(struct session *session, enum scan scan, const struct store_image *hint,
                           struct store_state *state);
void store_state_free(struct store_state *state);
bool store_states_agree(const struct store_state *a, const struct store_state *b);

/* Whether no waveform is stored, as far as can be read. */
bool store_is_blank(const struct store_state *state);

/* Whether an SSD's stored tables bring a VCOM, which is then `waveform_vcom_code`. */
bool tables_have_vcom(const struct store_state *state);

/* The unit's stored VCOM. `place` says where, or is NULL if unknown; `is_set` is false if blank. */
struct stored_vcom {
    bool is_set;
    uint8_t code;
    const char *place;
};

struct stored_vcom store_vcom(const struct chip *chip, const struct store_state *state);

/* NAN if it is blank, or its code has no known voltage. */
double stored_vcom_volts(const struct chip *chip, struct stored_vcom vcom);

#endif
