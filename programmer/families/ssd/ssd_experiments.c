/* The experiments for the SSD controllers, and for the SSD1608's generation. */
#include "programmer/families/experiment.h"
#include "programmer/families/ssd/ssd_driver.h"

#include <math.h>
#include <string.h>

/* Edges of both kinds, lone bits and whole bytes, which a marginal wire gets wrong in turn. */
static const uint8_t MARKS[] = {0xA5, 0x5A, 0x0F, 0xFF, 0x00, 0x01, 0x80, 0xFE};

/* A VCOM code that no datasheet lists, so that no OTP holds it. The rails stay off meanwhile. */
enum { MARKER = 0x0A };

/* Without the panel's init, which may set a window or another direction. */
static enum status try_ram(struct lab *lab)
{
    struct session *session = lab->session;
    uint8_t answer[1 + sizeof MARKS];
    TRY(driver_wake(session));
    TRY(ssd_soft_reset(session));
    TRY(ssd_set_counters(session, 0, 0));
    TRY(session_write(session, SSD_WRITE_BW, MARKS, sizeof MARKS));
    TRY(ssd_set_counters(session, 0, 0));
    TRY(SESSION_SEND(session, SSD_SELECT_READ_RAM, 0x00));
    TRY(session_read(session, SSD_READ_RAM, answer, sizeof answer));
    report_bytes(&lab->outcome->readings, "answer", answer, sizeof answer);
    return lab_judge(lab, memcmp(answer + 1, MARKS, sizeof MARKS) == 0, "%s came back as %s",
                     hex_label(MARKS, sizeof MARKS).text, hex_label(answer + 1, sizeof MARKS).text);
}

/* A chip with the same RAM, unless the driver's test of sixteenths of a degree rules it out. */
static const struct chip *twin_of(const struct chip *chip)
{
    for (const struct chip *other = chip_next(NULL); other; other = chip_next(other))
        if (other != chip && other->family == chip->family && other->sources == chip->sources &&
            other->gates == chip->gates &&
            (ssd_keeps_sixteenths(other) || !ssd_keeps_sixteenths(chip)))
            return other;
    return NULL;
}

static enum status try_identity(struct lab *lab)
{
    const struct chip *chip = lab->session->chip, *twin = twin_of(chip);
    TRY(lab_try_identity(lab));
    if (twin && lab->outcome->answer == ANSWER_HELD)
        return lab_cannot_tell(lab, "it passes for the %s, but so would an %s", chip->name,
                               twin->name);
    return ST_OK;
}

/* Later versions of the same glass have chips that answer 2Dh with their VCOM register. */
static enum status try_silence(struct lab *lab)
{
    struct session *session = lab->session;
    uint8_t answer[2];
    TRY(driver_wake(session));
    TRY(driver_send_vcom(session, MARKER));
    TRY(session_read(session, SSD_READ_OPTIONS, answer, sizeof answer));
    report_bytes(&lab->outcome->readings, "answer", answer, sizeof answer);
    if (answer[1] != MARKER)
        return lab_cannot_tell(lab,
                               "no answer comes, as from an %s, but nothing shows that it is one",
                               session->chip->name);
    lab_doubt_chip(lab);
    return lab_judge(lab, false, "it answers over SPI, as a later SSD does and an %s cannot",
                     session->chip->name);
}

static bool has_waveforms(const struct lab *lab)
{
    return !lab->lacks[NEED_STORE] && !store_is_blank(&lab->store);
}

/* As in reading the store, the marker shows whether anything replaces it. */
static enum status try_loaded_vcom(struct lab *lab)
{
    static const uint8_t empty[MAX_TABLE_BYTES];
    struct session *session = lab->session;
    uint8_t options[SSD_OPTION_BYTES], written, loaded, later;
    TRY(driver_wake(session));
    TRY(driver_send_vcom(session, MARKER));
    TRY(ssd_read_options(session, options, &written));
    TRY(driver_of(session)->prepare(session, NULL));
    TRY(ssd_read_options(session, options, &loaded));
    TRY(session_write(session, SSD_TABLE, empty,
                      format_table_length(session->chip->format, SSD_TABLE)));
    TRY(ssd_read_options(session, options, &later));
    report_bytes(&lab->outcome->readings, "codes", (const uint8_t[]){written, loaded, later}, 3);
    if (written != MARKER)
        return lab_cannot_tell(lab, "code %02Xh read back as %02Xh, so VCOM cannot be watched",
                               MARKER, written);
    if (loaded == MARKER && !has_waveforms(lab))
        return lab_cannot_tell(lab, "no stored waveform is known to have been loaded");
    return lab_judge(lab, loaded != MARKER && later == loaded,
                     "code %02Xh became %02Xh with the stored waveform, and %02Xh with a table",
                     MARKER, loaded, later);
}

static bool loads_vcom(const struct chip *chip)
{
    return chip->stores_vcom && !chip->lacks_sensor;
}

/*
 * `otp crc` clears the RAMs, loads the OTP with 31h and takes the CRC. That reflects the OTP if the
 * CRC leaves RAM out, and also if it covers RAM and 31h has filled that.
 */
static enum status try_crc(struct lab *lab)
{
    struct session *session = lab->session;
    uint16_t loaded, filled[2];
    TRY(driver_wake(session));
    TRY(store_ops_for(session->chip)->read_crc(session, &loaded));
    for (size_t bit = 0; bit < COUNT_OF(filled); bit++) {
        TRY(ssd_fill_rams(session, bit));
        TRY(ssd_compute_crc(session, &filled[bit]));
    }
    lab_record(lab, "crc", loaded);
    lab_record(lab, "crc_with_zeros", filled[0]);
    lab_record(lab, "crc_with_ones", filled[1]);
    const bool covers_ram = filled[0] != filled[1];
    if (!covers_ram && (loaded == 0 || loaded == UINT16_MAX))
        return lab_cannot_tell(lab, "it reads as %04X, which may be no answer at all", loaded);
    if (covers_ram && loaded == filled[0] && !has_waveforms(lab))
        return lab_cannot_tell(lab, "it covers RAM, and no stored waveform is known to be there");
    return lab_judge(lab, !covers_ram || loaded != filled[0],
                     "it is %04X with the OTP loaded, %04X with RAM cleared and %04X with RAM set",
                     loaded, filled[0], filled[1]);
}

static bool has_crc(const struct chip *chip)
{
    return chip->support[OPERATION_CRC].note != NULL;
}

static enum status time_sequence(struct session *session, uint8_t steps, double *busy_ms)
{
    TRY(SESSION_SEND(session, SSD_SEQUENCE, steps));
    TRY(session_write(session, SSD_ACTIVATE, NULL, 0));
    return session_wait(session, SHORT_WAIT_MS, busy_ms);
}

/* Half of the error that makes `upload` warn. */
static enum status try_power_times(struct lab *lab)
{
    enum { TOLERANCE_MS = 75 };
    struct session *session = lab->session;
    const struct chip *chip = session->chip;
    double on_ms, off_ms;
    TRY(driver_wake(session));
    TRY(driver_send_default_rails(session));
    TRY(time_sequence(session, SSD_CLOCK_ON | SSD_ANALOG_ON, &on_ms));
    if (on_ms == 0)
        return lab_lose_busy(lab, "while the rails came on");
    TRY(time_sequence(session, SSD_ANALOG_OFF | SSD_CLOCK_OFF, &off_ms));
    lab_record(lab, "on_ms", on_ms);
    lab_record(lab, "off_ms", off_ms);
    return lab_judge(lab,
                     fabs(on_ms + off_ms - chip->power_on_ms - chip->power_off_ms) <= TOLERANCE_MS,
                     "%.0fms up and %.0fms down, against %ums and %ums", on_ms, off_ms,
                     chip->power_on_ms, chip->power_off_ms);
}

static enum status try_rate_codes(struct lab *lab)
{
    static const char *const keys[] = {"code_1_hz", "code_2_hz", "code_3_hz", "code_4_hz",
                                       "code_5_hz", "code_6_hz", "code_7_hz", "code_8_hz"};
    struct label wrong = {""};
    for (int code = 1; code <= (int)COUNT_OF(keys); code++) {
        double hz;
        if (!lab_may_use_rate(lab, code))
            continue;
        TRY(lab_measure_hz(lab, code, &hz));
        lab_record(lab, keys[code - 1], hz);
        if (!*wrong.text && !rates_agree(hz, lab_expected_hz(lab, code)))
            wrong = label_printf("code %d runs at %.1fHz, and not %gHz", code, hz,
                                 lab_expected_hz(lab, code));
    }
    const size_t count = lab->outcome->readings.finding_count;
    if (count == 0)
        return lab_cannot_tell(lab, "the panel's limits allow none of them");
    return lab_judge(lab, !*wrong.text, "%s%s%s", count_label(count, "code").text,
                     *wrong.text ? " timed; " : " timed, each within 10 %", wrong.text);
}

static bool has_unpublished_rates(const struct chip *chip)
{
    return chip->rate->mostly_unpublished;
}

enum { SLOW_CODE = 2, FAST_CODE = 4, ORDER_FRAMES = 40 };

static void add_fast_group(const struct table_format *format, struct schedule *schedule,
                           uint8_t frames)
{
    for (size_t row = 0; row < format->row_count; row++)
        schedule->rows[row][1] =
            (struct group){.passes = 1, .frames = {frames}, .rate_code = FAST_CODE};
}

static void add_fast_frame(const struct table_format *format, struct schedule *schedule)
{
    add_fast_group(format, schedule, 1);
}

static void add_fast_frames(const struct table_format *format, struct schedule *schedule)
{
    add_fast_group(format, schedule, ORDER_FRAMES - 1);
}

/* A slow group and then a fast one, with nearly all frames first in one and then in the other. */
static enum status try_rate_order(struct lab *lab)
{
    double slow_ms, fast_ms, first_ms, second_ms;
    if (!lab_may_use_rate(lab, SLOW_CODE) || !lab_may_use_rate(lab, FAST_CODE))
        return lab_cannot_tell(lab, "the panel's limits do not allow both rates");
    TRY(lab_time_rest(lab, SLOW_CODE, ORDER_FRAMES, NULL, &slow_ms));
    TRY(lab_time_rest(lab, FAST_CODE, ORDER_FRAMES, NULL, &fast_ms));
    TRY(lab_time_rest(lab, SLOW_CODE, ORDER_FRAMES, add_fast_frame, &first_ms));
    TRY(lab_time_rest(lab, SLOW_CODE, 1, add_fast_frames, &second_ms));
    lab_record(lab, "slow_ms", slow_ms);
    lab_record(lab, "fast_ms", fast_ms);
    lab_record(lab, "long_first_ms", first_ms);
    lab_record(lab, "long_second_ms", second_ms);
    if (fabs(slow_ms - fast_ms) < slow_ms / 10)
        return lab_cannot_tell(lab, "codes %d and %d run alike", SLOW_CODE, FAST_CODE);
    return lab_judge(
        lab, is_nearer(first_ms, slow_ms, fast_ms) && is_nearer(second_ms, fast_ms, slow_ms),
        "the slow group took %.0fms and the fast one %.0fms, against %.0fms and %.0fms", first_ms,
        second_ms, slow_ms, fast_ms);
}

static bool has_unknown_rate_order(const struct chip *chip)
{
    return chip->format->rate_order_is_unknown;
}

/* clang-format off */
#define POWER_TIMES                                                                                \
    {"power-times", "The rails take as long to come and go as on other glass",                     \
     STAGE_POWERING, 0, NULL, try_power_times}

const struct experiment ssd_experiments[] = {
    {"ram", "RAM reads back as it was written, after one dummy byte",
     STAGE_IDENTIFYING, BIT(NEED_READING), NULL, try_ram},
    {IDENTITY, STAGE_IDENTIFYING, 0, NULL, try_identity},
    {"loaded-vcom", "A stored waveform sets VCOM, and a table that is sent later leaves it alone",
     STAGE_READING, BIT(NEED_READING), loads_vcom, try_loaded_vcom},
    {"crc", "The CRC reflects the OTP",
     STAGE_READING, BIT(NEED_READING), has_crc, try_crc},
    POWER_TIMES,
    {"rate-codes", "Each rate code from 1 to 8 is 25 Hz times the code",
     STAGE_PLAYING, 0, has_unpublished_rates, try_rate_codes},
    {"rate-order", "Of two groups that share a byte of rates, the first takes the high nibble",
     STAGE_PLAYING, 0, has_unknown_rate_order, try_rate_order},
    {0},
};

const struct experiment ssd1608_experiments[] = {
    {IDENTITY, STAGE_IDENTIFYING, 0, NULL, try_silence},
    POWER_TIMES,
    {0},
};
/* clang-format on */
