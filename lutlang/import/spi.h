/* Levels on a display's wires to commands and their data. */
#ifndef LUTLANG_IMPORT_SPI_H
#define LUTLANG_IMPORT_SPI_H

#include "lutlang/import/holdings.h"

enum wire { WIRE_SCK, WIRE_SDA, WIRE_CS, WIRE_DC, WIRE_RESET, WIRE_COUNT };

enum { MAX_CAPTURED_BYTES = 1024 };

/* Start with the arena and `word_bits`: 8 beside a D/C wire, or 9 with D/C as the first bit. */
struct spi_decoder {
    struct arena *arena;
    unsigned word_bits;
    unsigned levels; /* bit n for enum wire n */
    bool has_levels;
    unsigned word, bits;
    size_t transfer_start; /* where in `writes` the first command since CS fell goes */
    size_t whole_transfers, broken_transfers;
    struct buffer writes; /* of struct write, without the open one */
    struct write open;
    bool is_open;
    uint8_t data[MAX_CAPTURED_BYTES];
};

/* The levels after all the changes of one instant. */
void spi_sample(struct spi_decoder *spi, unsigned levels);

/* Whether it has more commands than may be kept. */
bool spi_is_full(const struct spi_decoder *spi);
void spi_finish(struct spi_decoder *spi);

#endif
