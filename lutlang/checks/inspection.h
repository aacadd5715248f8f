/* What a check is handed, and the checks themselves. */
#ifndef LUTLANG_CHECKS_INSPECTION_H
#define LUTLANG_CHECKS_INSPECTION_H

#include "lutlang/checks/checks.h"

struct inspection {
    const struct check *check;
    const struct check_settings *settings;
    const struct compiled *compiled;
    const struct compiled *bands; /* all of this waveform's, with `compiled` among them */
    size_t band_count;
    struct diags *diags;

    /* Short for parts of `compiled`. */
    const struct waveform *waveform;
    const struct chip *chip;
    const struct table_format *format;
    const struct schedule *schedule;
};

/* Sets `compiled`, and its parts. */
void inspection_turn_to(struct inspection *in, const struct compiled *compiled);

void finding(struct inspection *in, enum severity severity, struct place place, const char *format,
             ...) PRINTF_LIKE(4, 5);

/* The column that drives a row, or NULL. */
const struct column *row_column(const struct inspection *in, int row);

/* That column's place; failing that, the waveform's. */
struct place row_place(const struct inspection *in, int row);
struct place setting_place(const struct inspection *in, enum setting setting);
const char *row_name(const struct inspection *in, int row);

/* "in band 0C..10C, " if the waveform has several; else nothing. */
struct label band_prefix(const struct inspection *in);

/* Bit n for each enum level n that some row plays. */
unsigned levels_played(const struct inspection *in);

void check_dc_balance(struct inspection *in);
void check_rail_range(struct inspection *in);
void check_rail_order(struct inspection *in);
void check_rate_range(struct inspection *in);
void check_unverified(struct inspection *in);
void check_level(struct inspection *in);
void check_row_length(struct inspection *in);
void check_dead_step(struct inspection *in);
void check_final_drive(struct inspection *in);
void check_ink(struct inspection *in);
void check_rounding(struct inspection *in);
void check_band_gap(struct inspection *in);
void check_band_overlap(struct inspection *in);
void check_band_range(struct inspection *in);
void check_expect(struct inspection *in);

#endif
