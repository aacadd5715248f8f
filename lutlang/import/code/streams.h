/* Arrays that hold commands with their data, in the ways that drivers frame them. */
#ifndef LUTLANG_IMPORT_CODE_STREAMS_H
#define LUTLANG_IMPORT_CODE_STREAMS_H

#include "lutlang/import/code/bus.h"

enum stream_outcome { STREAM_NONE, STREAM_READ, STREAM_CUT_SHORT };

/* Puts the commands on the bus, which must be empty, if the list is a stream with a table in it. */
enum stream_outcome stream_read(struct machine *m, struct datum list, const struct syntax *node);

#endif
