#include "lutlang/syntax/quantity.h"

#include "lutlang/base/names.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static const double MAX_MAGNITUDE = 1e15;
static const double MAX_MILLI_MAGNITUDE = 1e6;

static const struct {
    const char *name;
    struct quantity one;
} units[] = {
    {"f", {DIMENSION_DURATION, 0, 1}},
    {"s", {DIMENSION_DURATION, 1, 0}},
    {"ms", {DIMENSION_DURATION, 1e-3, 0}},
    {"us", {DIMENSION_DURATION, 1e-6, 0}},
    {"V", {DIMENSION_VOLTAGE, 1, 0}},
    {"mV", {DIMENSION_VOLTAGE, 1e-3, 0}},
    {"Hz", {DIMENSION_RATE, 1, 0}},
    {"C", {DIMENSION_TEMPERATURE, 1, 0}},
    {"Vs", {DIMENSION_IMPULSE, 1, 0}},
    {"frames", {DIMENSION_DURATION, 0, 1}},
    {"frame", {DIMENSION_DURATION, 0, 1}},
    {"\u00B5s", {DIMENSION_DURATION, 1e-6, 0}},
    {"\u03BCs", {DIMENSION_DURATION, 1e-6, 0}}, /* the Greek letter, not the micro sign */
    {"V\u00B7s", {DIMENSION_IMPULSE, 1, 0}},
    {"\u2103", {DIMENSION_TEMPERATURE, 1, 0}},
};

/* The units above from here on are other spellings, which need not be suggested. */
enum { PLAIN_UNITS = 9 };

static const struct {
    const char *name, *example;
} dimensions[] = {
    [DIMENSION_INVALID] = {"an invalid value", ""},
    [DIMENSION_NUMBER] = {"a plain number", "3"},
    [DIMENSION_DURATION] = {"a duration", "15f or 300ms"},
    [DIMENSION_VOLTAGE] = {"a voltage", "15V or -1.5V"},
    [DIMENSION_RATE] = {"a frame rate", "50Hz"},
    [DIMENSION_TEMPERATURE] = {"a temperature", "25C"},
    [DIMENSION_IMPULSE] = {"an impulse", "0.3Vs"},
};

static struct quantity scaled(struct quantity q, double factor)
{
    return (struct quantity){q.dimension, q.value * factor, q.frames * factor};
}

size_t degree_sign_length(const char *text)
{
    /* Keyboards that lack the sign offer the ordinal indicator, or a ring. */
    static const char *const signs[] = {"\u00B0", "\u00BA", "\u02DA"};
    for (size_t i = 0; i < COUNT_OF(signs) && (uint8_t)*text >= 0x80; i++)
        if (strncmp(text, signs[i], strlen(signs[i])) == 0)
            return strlen(signs[i]);
    return 0;
}

/* Whether a unit is a degree sign and that letter, with or without spaces between them. */
static bool is_degrees(const char *unit, size_t unit_length, char letter)
{
    const size_t sign = degree_sign_length(unit);
    return sign > 0 && sign + strspn(unit + sign, " \t") + 1 == unit_length &&
           toupper((unsigned char)unit[unit_length - 1]) == letter;
}

struct quantity quantity_in_unit(double number, const char *unit, size_t unit_length)
{
    if (unit_length == 0)
        return (struct quantity){DIMENSION_NUMBER, number, 0};
    if (is_degrees(unit, unit_length, 'C'))
        return (struct quantity){DIMENSION_TEMPERATURE, number, 0};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (strlen(units[i].name) == unit_length &&
            strncasecmp(units[i].name, unit, unit_length) == 0)
            return scaled(units[i].one, number);
    return (struct quantity){0};
}

void report_unknown_unit(const char *unit, struct place place, struct diags *diags)
{
    if (is_degrees(unit, strlen(unit), 'F') || strcmp(unit, "\u2109") == 0) {
        diag_add(diags, SEVERITY_ERROR, place,
                 "temperatures are in Celsius, such as 25C, not in Fahrenheit");
        return;
    }
    struct suggester suggester = {.wanted = unit};
    for (size_t i = 0; i < PLAIN_UNITS; i++)
        suggester_offer(&suggester, units[i].name);
    suggester.closest = NULL; /* all units are a letter or two apart */
    suggester_report(&suggester, "unit", place, diags);
}

struct label quantity_label(struct quantity q)
{
    static const char *const names[DIMENSION_IMPULSE + 1] = {[DIMENSION_VOLTAGE] = "V",
                                                             [DIMENSION_RATE] = "Hz",
                                                             [DIMENSION_TEMPERATURE] = "C",
                                                             [DIMENSION_IMPULSE] = "Vs"};
    if (q.dimension != DIMENSION_DURATION)
        return number_label(q.value, 6, names[q.dimension] ? names[q.dimension] : "");
    const struct label time = number_label(q.value * 1e3, 3, "ms");
    if (q.frames == 0)
        return time;
    const struct label frames = number_label(q.frames, 6, "f");
    return q.value == 0 ? frames : label_printf("%.40s+%.40s", time.text, frames.text);
}

const char *dimension_name(enum dimension dimension)
{
    return dimensions[dimension].name;
}

static bool is_time(struct quantity q)
{
    return q.dimension == DIMENSION_DURATION && q.frames == 0;
}

static bool is_frames(struct quantity q)
{
    return q.dimension == DIMENSION_DURATION && q.value == 0;
}

static struct quantity product_one_way(struct quantity a, struct quantity b)
{
    if (b.dimension == DIMENSION_NUMBER)
        return scaled(a, b.value);
    if (is_time(a) && b.dimension == DIMENSION_RATE)
        return (struct quantity){DIMENSION_DURATION, 0, a.value * b.value};
    if (is_time(a) && b.dimension == DIMENSION_VOLTAGE)
        return (struct quantity){DIMENSION_IMPULSE, a.value * b.value, 0};
    return (struct quantity){0};
}

static struct quantity quotient(struct quantity a, struct quantity b)
{
    if (b.dimension == DIMENSION_NUMBER)
        return (struct quantity){a.dimension, a.value / b.value, a.frames / b.value};
    if (is_frames(a) && is_frames(b))
        return (struct quantity){DIMENSION_NUMBER, a.frames / b.frames, 0};
    if (a.dimension == b.dimension && a.frames == 0 && b.frames == 0)
        return (struct quantity){DIMENSION_NUMBER, a.value / b.value, 0};
    if ((is_frames(a) && b.dimension == DIMENSION_RATE))
        return (struct quantity){DIMENSION_DURATION, a.frames / b.value, 0};
    if (a.dimension == DIMENSION_IMPULSE && b.dimension == DIMENSION_VOLTAGE)
        return (struct quantity){DIMENSION_DURATION, a.value / b.value, 0};
    if (a.dimension == DIMENSION_NUMBER && is_time(b))
        return (struct quantity){DIMENSION_RATE, a.value / b.value, 0};
    return (struct quantity){0};
}

static struct quantity apply(char op, struct quantity a, struct quantity b)
{
    if (op == '/')
        return quotient(a, b);
    if (op == '*') {
        const struct quantity product = product_one_way(a, b);
        return product.dimension != DIMENSION_INVALID ? product : product_one_way(b, a);
    }
    if (a.dimension != b.dimension)
        return (struct quantity){0};
    b = scaled(b, op == '-' ? -1 : 1);
    return (struct quantity){a.dimension, a.value + b.value, a.frames + b.frames};
}

static const char *operand_name(struct quantity q)
{
    if (q.dimension != DIMENSION_DURATION)
        return dimension_name(q.dimension);
    return is_time(q) ? "a time" : is_frames(q) ? "a frame count" : "a sum of time and frames";
}

struct quantity quantity_combine(char op, struct quantity a, struct quantity b, struct place place,
                                 struct diags *diags)
{
    if (a.dimension == DIMENSION_INVALID || b.dimension == DIMENSION_INVALID)
        return (struct quantity){0};
    if (op == '/' && b.value == 0 && b.frames == 0) {
        diag_add(diags, SEVERITY_ERROR, place, "division by zero");
        return (struct quantity){0};
    }
    const struct quantity result = apply(op, a, b);
    if (result.dimension == DIMENSION_INVALID) {
        diag_add(diags, SEVERITY_ERROR, place, "the units do not agree: this is %s %c %s",
                 operand_name(a), op, operand_name(b));
    } else if (!(fabs(result.value) + fabs(result.frames) <= MAX_MAGNITUDE)) {
        diag_add(diags, SEVERITY_ERROR, place, "this comes to more than the limit of %g",
                 MAX_MAGNITUDE);
        return (struct quantity){0};
    }
    return result;
}

bool quantity_is(struct quantity q, enum dimension dimension, const char *what, struct place place,
                 struct diags *diags)
{
    if (dimension == DIMENSION_TEMPERATURE && is_frames(q))
        diag_add(diags, SEVERITY_ERROR, place,
                 "%s must be in Celsius, and F means frames; %s Fahrenheit is %s", what,
                 number_label(q.frames, 3, "").text,
                 number_label((q.frames - 32) * 5 / 9, 1, "C").text);
    else if (q.dimension != dimension && q.dimension != DIMENSION_INVALID)
        diag_add(diags, SEVERITY_ERROR, place, "%s must be %s, such as %s, but this is %s", what,
                 dimension_name(dimension), dimensions[dimension].example,
                 dimension_name(q.dimension));
    return q.dimension == dimension;
}

bool quantity_milli(struct quantity q, enum dimension dimension, const char *what,
                    struct place place, int32_t *milli, struct diags *diags)
{
    if (!quantity_is(q, dimension, what, place, diags))
        return false;
    if (fabs(q.value) > MAX_MILLI_MAGNITUDE) {
        diag_add(diags, SEVERITY_ERROR, place, "%s of %g is far beyond any panel", what, q.value);
        return false;
    }
    *milli = (int32_t)lround(q.value * 1000);
    return true;
}
