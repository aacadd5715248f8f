/* Bus traffic as text; see epdwave-trace(5). */
#ifndef LUTLANG_FORMATS_TRACE_H
#define LUTLANG_FORMATS_TRACE_H

#include "lutlang/base/arena.h"
#include "lutlang/base/diag.h"

enum { MAX_DELAY_SECONDS = 600 };

enum { TRACE_VERSION = 1, MAX_TRACE_MIB = 32, MAX_TRACE_STEPS = 500000 };

/* For one read, and for all of them together. */
enum { MAX_TRACE_READ_BYTES = 1 << 20, MAX_TRACE_READ_MIB = 32 };

enum trace_kind {
    TRACE_RESET,
    TRACE_DELAY,
    TRACE_WAIT,
    TRACE_VPP_ON,
    TRACE_VPP_OFF,
    TRACE_WRITE,
    TRACE_READ,
    TRACE_READ_MORE, /* the answer to the command before, which needed a wait first */
};

/* In a burn sequence, data that is filled in when the burn is planned. */
enum placeholder {
    PLACEHOLDER_NONE,
    PLACEHOLDER_PAYLOAD,
    PLACEHOLDER_OPTIONS,
    PLACEHOLDER_USER_ID,
    PLACEHOLDER_VCOM,
    PLACEHOLDER_COUNT
};

extern const char *const placeholder_names[PLACEHOLDER_COUNT];

struct trace_step {
    enum trace_kind kind;
    enum placeholder placeholder;
    uint8_t command;
    uint32_t delay_us;
    uint32_t length;     /* bytes to write or read */
    const uint8_t *data; /* those written; for a recorded read, those that came back */
    struct place place;
};

struct trace {
    const struct trace_step *steps;
    size_t count;
};

/* Whether the first line that is no comment opens as a step does. */
bool trace_is_recognised(const char *text);

/* The trace lives in `arena`. */
enum status trace_parse(const struct source *source, struct arena *arena, struct trace *out,
                        struct diags *diags);
enum status trace_load(const char *path, struct arena *arena, struct trace *out,
                       struct diags *diags);

/* The comment that gives the format's version, then `title` as another. */
void trace_print_header(const char *title, struct buffer *out);

/* `remark` is optional, and becomes a comment. */
void trace_print_step(const struct trace_step *step, const char *remark, struct buffer *out);

#endif
