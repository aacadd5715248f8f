/* A baseline's block for one waveform in one band. */
#ifndef LUTLANG_BASELINE_READ_WAVEFORM_H
#define LUTLANG_BASELINE_READ_WAVEFORM_H

#include "lutlang/baseline/blocks.h"
#include "lutlang/build.h"

/* Takes the reader's present block, and adds it to the build's items, which must have room. */
enum status read_waveform_block(struct block_reader *reader, struct build *build);

#endif
