/* The one result type. Whoever returns a failure has already described it in a `struct diags`. */
#ifndef LUTLANG_BASE_STATUS_H
#define LUTLANG_BASE_STATUS_H

enum status {
    ST_OK,
    ST_FAILED,      /* a check, comparison or verification did not hold */
    ST_INPUT,       /* bad usage, or a file that cannot be read, understood or written */
    ST_DEVICE,      /* an adapter or panel fault */
    ST_REFUSED,     /* understood, but unsafe or not confirmed */
    ST_INTERRUPTED, /* the user asked to stop */
};

/* Returns from the calling function unless `call` succeeds. Only for functions that own nothing. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const enum status tried = (call);                                                          \
        if (tried != ST_OK)                                                                        \
            return tried;                                                                          \
    } while (0)

/* The outcome of some work and its clean-up: the earlier failure is the one that matters. */
static inline enum status first_failure(enum status earlier, enum status later)
{
    return earlier != ST_OK ? earlier : later;
}

#endif
