/* Arrays that hold more than one register. */
#ifndef LUTLANG_IMPORT_SPLIT_H
#define LUTLANG_IMPORT_SPLIT_H

#include "lutlang/import/load.h"

/*
 * Puts the array's registers into `load` if its length is that of a layout for the chip: the tables
 * end to end, perhaps after an opcode or before a tail of settings.
 */
bool split_array(const struct chip *chip, const struct array *array, struct arena *arena,
                 struct load *load);

/* In a stream whose framing is unknown, finds an SSD's table by its opcode and count, as a guess.
 */
bool split_embedded(const struct chip *chip, const struct array *array, struct load *load);

/* Puts in the tables end to end, whatever the length. The last takes any excess. */
void split_tables(const struct chip *chip, const struct array *array, struct load *load);

/* The length of all the chip's tables together. */
size_t chip_table_bytes(const struct chip *chip);

/* Whether this is that length, with or without the chip's tail. */
bool chip_takes_length(const struct chip *chip, size_t length);

#endif
