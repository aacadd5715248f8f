/* The experiments for the UltraChip controllers, the UC8159 among them. */
#include "lutlang/chips/uc/uc.h"
#include "programmer/families/experiment.h"

/* The longest answer to R70h, which is the UC8179's. */
enum { REVISION_BYTES = 7 };

static bool has_code(const struct chip *chip, const uint8_t answer[REVISION_BYTES])
{
    const struct signature code = chip->revision;
    return code.mask && (answer[code.offset] & code.mask) == code.value;
}

/* A chip with a code must give it, and one without must not give another's. */
static enum status try_revision(struct lab *lab)
{
    const struct chip *chip = lab->session->chip, *later = chip->later_revision;
    uint8_t answer[REVISION_BYTES];
    if (lab->lacks[NEED_READING] && later)
        lab_take_away(lab, NEED_RAILS, "the revision, which decides the rails, cannot be read");
    if (lab->lacks[NEED_READING])
        return lab_cannot_tell(lab, "%s, so nothing shows which chip this is",
                               lab->lacks[NEED_READING]);
    TRY(driver_wake(lab->session));
    TRY(session_read(lab->session, UC_READ_REVISION, answer, sizeof answer));
    report_bytes(&lab->outcome->readings, "answer", answer, sizeof answer);
    const struct label text = hex_label(answer, sizeof answer);

    const struct chip *named = has_code(chip, answer) ? chip : chip_next(NULL);
    while (named && !has_code(named, answer))
        named = chip_next(named);
    if (!named && !chip->revision.mask && !later)
        return lab_cannot_tell(lab,
                               "R70h gives %s, which names no chip; the %s has no code to give",
                               text.text, chip->name);
    const bool has_held = named ? named == chip : !chip->revision.mask;
    if (!has_held)
        lab_doubt_chip(lab);
    return lab_judge(lab, has_held, "R70h gives %s, which %s the code of a %s", text.text,
                     named ? "has" : "lacks",
                     (named   ? named
                      : later ? later
                              : chip)
                         ->name);
}

/* The chips that are burnt have a further test. Where R70h or a flash serves, it needs no rails. */
static bool is_identified_unpowered(const struct chip *chip)
{
    return chip->support[OPERATION_STORE_BURN].note &&
           (chip->revision.mask || chip->store->medium == STORE_FLASH);
}

static bool is_identified_by_rate(const struct chip *chip)
{
    return chip->support[OPERATION_STORE_BURN].note && !is_identified_unpowered(chip);
}

static enum status time_command(struct lab *lab, uint8_t command, const char *key, double *busy_ms)
{
    TRY(session_write(lab->session, command, NULL, 0));
    TRY(session_wait(lab->session, SHORT_WAIT_MS, busy_ms));
    lab_record(lab, key, *busy_ms);
    return ST_OK;
}

static enum status try_power_off(struct lab *lab)
{
    double on_ms, off_ms;
    TRY(driver_wake(lab->session));
    TRY(driver_send_default_rails(lab->session));
    TRY(time_command(lab, UC_POWER_ON, "on_ms", &on_ms));
    if (on_ms == 0)
        return lab_lose_busy(lab, "while the rails came on");
    TRY(time_command(lab, UC_POWER_OFF, "off_ms", &off_ms));
    return lab_judge(lab, true, "%.0fms up and %.0fms down", on_ms, off_ms);
}

static bool frees_busy_when_off(const struct chip *chip)
{
    return !chip->is_busy_while_off;
}

/* Few enough for one phase on every chip. */
enum { LONG_FRAMES = 40 };

static void shorten(const struct table_format *format, struct schedule *schedule, bool is_vcom)
{
    for (size_t row = 0; row < format->row_count; row++)
        if ((format->rows[row].kind == ROW_VCOM) == is_vcom && schedule->rows[row][0].passes > 0)
            schedule->rows[row][0].frames[0] = BRIEF_FRAMES;
}

static void shorten_vcom(const struct table_format *format, struct schedule *schedule)
{
    shorten(format, schedule, true);
}

static void shorten_sources(const struct table_format *format, struct schedule *schedule)
{
    shorten(format, schedule, false);
}

static enum status time_plain_tables(struct lab *lab, double *brief_ms, double *long_ms)
{
    TRY(lab_time_rest(lab, PANELS_RATE, BRIEF_FRAMES, NULL, brief_ms));
    TRY(lab_time_rest(lab, PANELS_RATE, LONG_FRAMES, NULL, long_ms));
    lab_record(lab, "brief_ms", *brief_ms);
    lab_record(lab, "long_ms", *long_ms);
    return ST_OK;
}

static enum status try_longest_table(struct lab *lab)
{
    double brief_ms, long_ms, vcom_ms, sources_ms;
    TRY(time_plain_tables(lab, &brief_ms, &long_ms));
    TRY(lab_time_rest(lab, PANELS_RATE, LONG_FRAMES, shorten_vcom, &vcom_ms));
    TRY(lab_time_rest(lab, PANELS_RATE, LONG_FRAMES, shorten_sources, &sources_ms));
    lab_record(lab, "brief_vcom_ms", vcom_ms);
    lab_record(lab, "brief_sources_ms", sources_ms);
    return lab_judge(
        lab, is_nearer(vcom_ms, long_ms, brief_ms) && is_nearer(sources_ms, long_ms, brief_ms),
        "%.0fms with a brief VCOM table and %.0fms with brief source tables, against %.0fms",
        vcom_ms, sources_ms, long_ms);
}

static bool has_independent_rows(const struct chip *chip)
{
    return format_row_of_kind(chip->format, ROW_VCOM) != NO_ROW && !chip->format->shared_timing &&
           !chip->format->row_rule;
}

static void add_skipped_pair(const struct table_format *format, struct schedule *schedule)
{
    for (size_t row = 0; row < format->row_count; row++) {
        schedule->rows[row][0].frames[2] = LONG_FRAMES - BRIEF_FRAMES;
        schedule->rows[row][0].pair_passes[1] = 0;
    }
}

static enum status try_skipped_pair(struct lab *lab)
{
    double brief_ms, long_ms, ms;
    TRY(time_plain_tables(lab, &brief_ms, &long_ms));
    TRY(lab_time_rest(lab, PANELS_RATE, BRIEF_FRAMES, add_skipped_pair, &ms));
    lab_record(lab, "with_pair_ms", ms);
    return lab_judge(lab, is_nearer(ms, brief_ms, long_ms),
                     "the table took %.0fms; %.0fms is expected, and %.0fms if the pair plays once",
                     ms, brief_ms, long_ms);
}

static bool has_pair_counters(const struct chip *chip)
{
    return chip->format->max_pair_passes > 0;
}

/* clang-format off */
const struct experiment uc_experiments[] = {
    {"revision", "R70h tells this chip from others that are sold under its name",
     STAGE_IDENTIFYING, 0, NULL, try_revision},
    {IDENTITY, STAGE_IDENTIFYING, 0, is_identified_unpowered, lab_try_identity},
    {IDENTITY, STAGE_POWERING, 0, is_identified_by_rate, lab_try_identity},
    {"power-off", "BUSY releases after the rails have gone off",
     STAGE_POWERING, 0, frees_busy_when_off, try_power_off},
    {"longest-table", "The longest table ends a refresh",
     STAGE_PLAYING, 0, has_independent_rows, try_longest_table},
    {"skipped-pair", "A pair of phases whose counter is 0 is skipped",
     STAGE_PLAYING, 0, has_pair_counters, try_skipped_pair},
    {0},
};
/* clang-format on */
