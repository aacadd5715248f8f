/*
 * The experiments of `selftest`. Each tries one assumption of docs/unverified.md on a real panel.
 * None stores anything, and none moves the ink: every table that they play only rests.
 */
#ifndef PROGRAMMER_FAMILIES_EXPERIMENT_H
#define PROGRAMMER_FAMILIES_EXPERIMENT_H

#include "lutlang/compile/build.h"
#include "programmer/families/driver.h"
#include "programmer/families/store.h"

enum answer { ANSWER_UNTRIED, ANSWER_HELD, ANSWER_FAILED, ANSWER_COUNT };

extern const char *const answer_names[ANSWER_COUNT];

/* What an experiment may need. An earlier one can take each of these away. */
enum need { NEED_CHIP, NEED_READING, NEED_STORE, NEED_RAILS, NEED_PLAYING, NEED_COUNT };

/* The order of a run. From STAGE_POWERING on an experiment needs the rails, without saying so. */
enum stage {
    STAGE_IDENTIFYING, /* is there a chip, and is it the panel's? */
    STAGE_READING,
    STAGE_POWERING, /* does BUSY follow the rails? Every later wait relies on it */
    STAGE_POWERED,
    STAGE_PLAYING, /* this has NEED_PLAYING too */
    STAGE_COUNT
};

enum { MAX_DETAIL_BYTES = 400 };

struct outcome {
    const struct experiment *experiment;
    enum answer answer;
    char detail[MAX_DETAIL_BYTES];
    struct probe_report readings; /* only its findings */
};

/* What the experiments of one run share. */
struct lab {
    struct session *session;
    struct outcome *outcome;       /* of the experiment that is running */
    const char *lacks[NEED_COUNT]; /* why a need cannot be met; NULL if it can */
    bool is_declared_blank;        /* by its owner */
    struct setting_value vcom;     /* to play with, if not the unit's own or the panel's typical */
    struct store_state store;      /* for NEED_STORE */
    int32_t own_vcom_mv;           /* 0 if unknown */
    bool has_lost_busy;            /* this ends the run */
    /* Refreshes as `upload` does, and puts the chip to sleep. */
    enum status (*play)(struct lab *lab, const struct build *rest, double *busy_ms);
};

struct experiment {
    const char *name, *assumption;
    enum stage stage;
    unsigned needs;                           /* bit n for enum need n */
    bool (*applies)(const struct chip *chip); /* NULL if it does to the whole family */
    /*
     * Starts and may end with the chip in any idle state. An error makes its message the outcome:
     * ST_INPUT as untried, and any other as failed.
     */
    enum status (*run)(struct lab *lab);
};

/* A family's own, up to a NULL name. From the list in families.c. */
const struct experiment *experiments_for(const struct chip *chip);

/* The rest serve the experiments. These two return ST_OK. */
enum status lab_judge(struct lab *lab, bool has_held, const char *format, ...) PRINTF_LIKE(3, 4);
enum status lab_cannot_tell(struct lab *lab, const char *format, ...) PRINTF_LIKE(2, 3);

/* Keeps the first reason. */
void lab_take_away(struct lab *lab, enum need need, const char *reason);

/* Fails and ends the run, since no wait means anything without BUSY. `when` it should have shown.
 */
enum status lab_lose_busy(struct lab *lab, const char *when);

/* Says that the chip may be another than the panel's, so that the rails stay off. */
void lab_doubt_chip(struct lab *lab);

/* Each family says when this can be tried. The function runs the driver's test, as before a burn.
 */
#define IDENTITY "identity", "The controller is the one that the panel's file names"
enum status lab_try_identity(struct lab *lab);

/* Records a reading, to a hundredth. `key` is borrowed, and ends in its unit. */
void lab_record(struct lab *lab, const char *key, double value);

enum { PANELS_RATE = -1, BRIEF_FRAMES = 4 };

/* A table in which every row rests, at a rate code or PANELS_RATE. Free the build even if it fails.
 */
enum status lab_build_rest(struct lab *lab, int rate_code, uint32_t frames, struct build *build);

/* Optional changes to such a table before it is played. They must leave it resting. */
typedef void schedule_editor(const struct table_format *format, struct schedule *schedule);
enum status lab_time_rest(struct lab *lab, int rate_code, uint32_t frames, schedule_editor *edit,
                          double *busy_ms);

/* The rate that a code is taken to have, be that only an estimate; NAN if there is none. */
double lab_expected_hz(const struct lab *lab, int rate_code);

/* Whether that rate is within the chip's datasheet and the panel's limits. */
bool lab_may_use_rate(const struct lab *lab, int rate_code);

/* By the difference between two tables, so that powering up and down cancels. NAN if none shows. */
enum status lab_measure_hz(struct lab *lab, int rate_code, double *hz);

/* Whether a time is nearer to the first of two others. */
bool is_nearer(double ms, double first_ms, double second_ms);

/* An oscillator's tolerance is in no datasheet. Public timings are up to a tenth off. */
bool rates_agree(double measured_hz, double expected_hz);

#endif
