/* A schedule to the register writes that load it, and back. */
#ifndef LUTLANG_CHIPS_TABLES_H
#define LUTLANG_CHIPS_TABLES_H

#include "lutlang/chips/chip.h"

/* As encoded: the format's tables in order, then the registers that hold settings. */
struct table_set {
    struct table tables[MAX_TABLES];
    size_t count;
};

void tables_encode(const struct chip *chip, const struct schedule *schedule, struct table_set *out);

/*
 * Takes registers in any order and at any length. A missing or short table is filled with zeros,
 * and a missing setting has its reset value.
 */
void tables_decode(const struct chip *chip, const struct table_set *set, struct schedule *out);

/* NULL if the set has no such register. */
const struct table *tables_find(const struct table_set *set, uint8_t command);

bool tables_equal(const struct table_set *a, const struct table_set *b);
bool tables_have_field(const struct table_set *set, const struct field *field);

/* Adds a register or replaces it, keeping the first MAX_TABLE_BYTES. False if the set is full. */
bool tables_put(struct table_set *set, uint8_t command, const uint8_t *bytes, size_t length);

/* How many bytes of a register belong to a waveform: 0 if it is neither a table nor a setting. */
uint16_t chip_register_length(const struct chip *chip, uint8_t command);

#endif
