/* Refresh tests: trials of a waveform over a playlist, with the panel asleep between refreshes. */
#ifndef PROGRAMMER_JOBS_BENCH_H
#define PROGRAMMER_JOBS_BENCH_H

#include "programmer/bench/ledger.h"
#include "programmer/bench/playlist.h"
#include "programmer/bench/results.h"

/* The Waveshare 2.13-inch datasheet advises a full refresh after this many. */
enum { DEFAULT_PARTIALS_IN_A_ROW = 5 };

struct bench;

struct bench_settings {
    const struct build *clearing; /* a full update, for clearing and renewing */
    struct upload_request upload; /* its origin, temperature and window hold for every refresh */
    struct playlist_request playlist;
    uint32_t cycles;
    uint32_t partials_in_a_row; /* 0 for no limit */
    uint32_t interval_ms;       /* from the end of one refresh to the start of the next */
    bool clears_once;           /* and not before each trial */

    void *context;
    /* Optional. ST_FAILED fails this refresh alone. `solid` is as in a slide. */
    enum status (*measure)(const struct bench *bench, enum ink solid, struct measurement *out);
    /* The newest refresh is on record. */
    void (*on_refresh)(const struct bench *bench);
};

struct bench {
    struct session *session;
    const struct bench_settings *settings;
    struct bench_results *results;

    struct arena arena;
    uint8_t *glass, *next; /* an enum ink for each pixel */
    struct ledger ledger;
    struct build drawn_with; /* the latest trial's waveform */

    size_t trial;
    uint32_t cycle;
    uint32_t partials, failures; /* each in a row */
    int64_t start_ns, refreshed_ns;
    bool is_ending;
};

/* Free the bench even if this fails. */
enum status bench_start(struct bench *bench, struct session *session,
                        const struct bench_settings *settings, struct bench_results *results);

/* Runs a trial that is in the results already. It takes over `build`, and leaves it empty. */
enum status bench_trial(struct bench *bench, size_t trial, struct build *build);

/* Goes ahead after one request to stop, and then without the interval. */
enum status bench_end_on_white(struct bench *bench);

void bench_free(struct bench *bench);

#endif
