/* What the name of an array or of an opcode suggests. */
#ifndef LUTLANG_IMPORT_GUESS_H
#define LUTLANG_IMPORT_GUESS_H

#include "lutlang/import/load.h"

struct guess {
    int command;       /* negative if the name suggests none */
    bool is_certain;   /* it is a name that `compile` writes */
    struct label stem; /* the rest of the name, which a waveform's other arrays share */
};

struct guess guess_from_array(const struct chip *chip, const char *name);

/* For a guess that has a command. */
struct load_register guessed_register(const struct guess *guess, const struct array *array);

/* Negative if the name of the constant suggests no register of a waveform. */
int guess_from_opcode(const struct chip *chip, const char *name);

bool name_suggests_table(const char *name);
bool name_suggests_gray(const char *name);

#endif
