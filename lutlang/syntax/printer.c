#include "lutlang/syntax/printer.h"

#include "lutlang/chips/settings.h"

#include <string.h>

enum { RAW_BYTES_PER_LINE = 12 };

/* In volts or hertz if that compiles to this very code. */
static struct label exact_label(struct target target, enum setting setting, uint16_t code)
{
    int32_t mv = 0;
    bool is_exact = true;
    if (setting < RAIL_COUNT) {
        const struct rail *rail = &target.chip->rails[setting];
        is_exact =
            rail_millivolts(rail, code, &mv) == CODE_LISTED && rail_nearest_code(rail, mv) == code;
    } else if (setting == SETTING_RATE) {
        is_exact = rate_nearest_code(target, rate_millihertz(target, code)) == code &&
                   (target.panel || !target.chip->rate->line_us);
    }
    return is_exact ? code_label(target, setting, code) : label_printf("code 0x%02X", code);
}

static struct label remark_on_code(struct target target, enum setting setting, uint16_t code)
{
    int32_t mv = 0;
    const enum listing listing = setting < RAIL_COUNT
                                     ? rail_millivolts(&target.chip->rails[setting], code, &mv)
                                     : CODE_UNKNOWN;
    const uint32_t millihertz = setting == SETTING_RATE ? rate_millihertz(target, code) : 0;
    if (listing != CODE_UNKNOWN)
        return label_printf(listing == CODE_LISTED ? "%s" : "about %s: between two listed codes",
                            volts_label(mv).text);
    if (millihertz == 0)
        return label_printf("its meaning is not published");
    if (target.panel || !target.chip->rate->line_us)
        return hertz_label(millihertz);
    return label_printf("%s with %u gates, and faster with fewer", hertz_label(millihertz).text,
                        target.chip->gates);
}

static bool is_given(const struct printing *p, enum setting setting)
{
    const struct chip *chip = p->target.chip;
    if (p->unknown_settings & BIT(setting))
        return false;
    if (setting == SETTING_RATE &&
        (chip->format->rate_per_group || tables_have_field(p->given, &chip->rate->high_field)))
        return true;
    return tables_have_field(p->given, setting_field(chip, setting));
}

void print_settings(const struct printing *p, struct buffer *out)
{
    static const enum setting order[] = {SETTING_RATE, SETTING_VSH, SETTING_VSL,  SETTING_VSH2,
                                         SETTING_VSL2, SETTING_VGH, SETTING_VCOM, SETTING_END};
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        const enum setting setting = order[i];
        const uint16_t code = p->schedule->codes[setting];
        if (!is_given(p, setting))
            continue;
        const struct label value = exact_label(p->target, setting, code);
        buffer_printf(out, "%s %s%s", setting_label(setting).text, setting < RAIL_COUNT ? "= " : "",
                      value.text);
        if (strncmp(value.text, "code", 4) == 0)
            buffer_printf(out, " # %s", remark_on_code(p->target, setting, code).text);
        buffer_byte(out, '\n');
    }
    const bool lacks_rails =
        !is_given(p, SETTING_VGH) && !is_given(p, SETTING_VSH) && !is_given(p, SETTING_VSH2);
    const bool lacks_rate = !is_given(p, SETTING_RATE);
    if (lacks_rails || lacks_rate)
        buffer_printf(out,
                      "# The source gave no %s, so the %s's defaults apply: check the driver's.\n",
                      !lacks_rate   ? "rails"
                      : lacks_rails ? "rails or rate"
                                    : "rate",
                      p->target.panel ? "panel" : "chip");
}

/* The bits of a byte that `raw` must set. It takes an empty byte whole, and else leaves the steps
 * theirs. */
static uint8_t raw_mask(const struct table *got, const struct table *given, size_t at)
{
    const uint8_t differing = at < given->length ? got->bytes[at] ^ given->bytes[at] : 0;
    const bool has_empty_neighbour =
        (at > 0 && got->bytes[at - 1] == 0 && given->bytes[at - 1] != 0) ||
        (at + 1 < given->length && got->bytes[at + 1] == 0 && given->bytes[at + 1] != 0);
    return differing && got->bytes[at] == 0 && has_empty_neighbour ? UINT8_MAX : differing;
}

/* Whether the table is padded from here to its end with one byte, which is not our own padding. */
static bool is_other_padding(const struct table *got, const struct table *given, size_t at)
{
    size_t differing = 0;
    for (size_t i = at; i < given->length; i++) {
        if (given->bytes[i] != given->bytes[at])
            return false;
        differing += got->bytes[i] != given->bytes[i];
    }
    return given->length - at > RAW_BYTES_PER_LINE && differing > 1;
}

/* Returns how many bytes the line covers. */
static size_t print_raw_line(const struct table *got, const struct table *given, size_t at,
                             struct buffer *out)
{
    const uint8_t mask = raw_mask(got, given, at);
    buffer_printf(out, "raw 0x%02X at %zu", given->command, at);
    if (is_other_padding(got, given, at)) {
        buffer_printf(out, " = 0x%02X * %zu\n", given->bytes[at], given->length - at);
        return given->length - at;
    }
    if (mask != UINT8_MAX)
        buffer_printf(out, " mask 0x%02X", mask);
    buffer_puts(out, " =");
    size_t count = 0;
    for (; count < RAW_BYTES_PER_LINE && raw_mask(got, given, at + count) == mask; count++)
        buffer_printf(out, " 0x%02X", given->bytes[at + count] & mask);
    buffer_byte(out, '\n');
    return count;
}

void print_raw(const struct table_set *got, const struct table_set *given, struct buffer *out)
{
    bool has_printed = false;
    for (const struct table *own = got->tables; own < got->tables + got->count; own++) {
        const struct table *wanted = tables_find(given, own->command);
        for (size_t at = 0; wanted && at < own->length; at++) {
            if (raw_mask(own, wanted, at) == 0)
                continue;
            if (!has_printed)
                buffer_puts(out, "\n# Bits that are no part of any step, kept so that the bytes "
                                 "come back the same.\n");
            has_printed = true;
            at += print_raw_line(own, wanted, at, out) - 1;
        }
    }
}

struct label rate_label(struct target target, uint16_t code)
{
    return exact_label(target, SETTING_RATE, code);
}
