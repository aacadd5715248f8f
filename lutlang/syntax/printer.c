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
    const bool lacks_rails = !is_given(p, SETTING_VGH) && !is_given(p, SETTING_VSH);
    const bool lacks_rate = !is_given(p, SETTING_RATE);
    if (lacks_rails || lacks_rate)
        buffer_printf(out,
                      "# The source gave no %s, so the %s's defaults apply: check the driver's.\n",
                      !lacks_rate   ? "rails"
                      : lacks_rails ? "rails or rate"
                                    : "rate",
                      p->target.panel ? "panel" : "chip");
}

static size_t count_differing(const struct table *got, const struct table *given, size_t at)
{
    size_t count = 0;
    while (at + count < MIN(got->length, given->length) && count < RAW_BYTES_PER_LINE &&
           got->bytes[at + count] != given->bytes[at + count])
        count++;
    return count;
}

/* A mask leaves the other bits of these bytes to the steps. A run of empty bytes needs none. */
static void print_raw_line(const struct table *got, const struct table *given, size_t at,
                           size_t count, struct buffer *out)
{
    unsigned mask = 0;
    unsigned used = 0;
    for (size_t i = at; i < at + count; i++) {
        mask |= got->bytes[i] ^ given->bytes[i];
        used |= got->bytes[i];
    }
    if (used == 0 && count > 1)
        mask = UINT8_MAX;
    buffer_printf(out, "raw 0x%02X at %zu", given->command, at);
    if (mask != UINT8_MAX)
        buffer_printf(out, " mask 0x%02X", mask);
    buffer_puts(out, " =");
    for (size_t i = at; i < at + count; i++)
        buffer_printf(out, " 0x%02X", given->bytes[i] & mask);
    buffer_byte(out, '\n');
}

bool print_raw(const struct table_set *got, const struct table_set *given, struct buffer *out)
{
    bool has_printed = false;
    for (const struct table *own = got->tables; own < got->tables + got->count; own++) {
        const struct table *wanted = tables_find(given, own->command);
        for (size_t at = 0; wanted && at < own->length; at++) {
            const size_t count = count_differing(own, wanted, at);
            if (count == 0)
                continue;
            if (!has_printed)
                buffer_puts(out, "\n# Bits that are no part of any step, kept so that the bytes "
                                 "come back the same.\n");
            has_printed = true;
            print_raw_line(own, wanted, at, count, out);
            at += count - 1;
        }
    }
    return has_printed;
}

struct label rate_label(struct target target, uint16_t code)
{
    return exact_label(target, SETTING_RATE, code);
}
