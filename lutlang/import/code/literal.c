#include "lutlang/import/code/literal.h"

#include "lutlang/import/words.h"

#include <ctype.h>
#include <string.h>

static bool is_integer_suffix(const char *text, size_t length)
{
    if (strspn(text, "uUlL") >= length)
        return true;
    return is_one_of(label_printf("%.*s", (int)MIN(length, 8U), text).text,
                     "u8 u16 u32 u64 usize i8 i16 i32 i64 isize");
}

static int prefix_base(char letter)
{
    const int lower = tolower((unsigned char)letter);
    return lower == 'x' ? 16 : lower == 'b' ? 2 : lower == 'o' ? 8 : 0;
}

bool literal_integer(enum language language, const char *text, size_t length, int64_t *out)
{
    const bool has_zero = length > 1 && text[0] == '0';
    int base = has_zero ? prefix_base(text[1]) : 0;
    size_t at = base ? 2 : 0, digits = 0;
    if (!base)
        base = has_zero && language != LANGUAGE_RUST ? 8 : 10;
    for (*out = 0; at < length; at++) {
        if (text[at] == '_' || text[at] == '\'')
            continue;
        const int digit = hex_digit(text[at]);
        if (digit < 0 || digit >= base)
            break;
        if (*out >> 58)
            return false;
        *out = *out * base + digit;
        digits++;
    }
    return digits > 0 && (at == length || is_integer_suffix(text + at, length - at));
}

static int read_digits(const char **at, const char *end, int base, int most)
{
    int value = -1;
    for (; most > 0 && *at < end && hex_digit(**at) >= 0 && hex_digit(**at) < base; most--)
        value = MAX(value, 0) * base + hex_digit(*(*at)++);
    return value;
}

/* What follows a backslash; -1 if it is not a byte. */
static int read_escape(enum language language, const char **at, const char *end)
{
    static const char letters[] = "abfnrtv\\'\"?", values[] = "\a\b\f\n\r\t\v\\'\"?";
    if (isdigit((unsigned char)**at))
        return read_digits(at, end, 8, language == LANGUAGE_RUST ? 1 : 3);
    const char letter = *(*at)++;
    if (letter == 'x')
        return read_digits(at, end, 16, language == LANGUAGE_C ? 6 : 2);
    const char *known = letter ? strchr(letters, letter) : NULL;
    return known ? values[known - letters] : -1;
}

bool literal_string(enum language language, struct place place, uint8_t *out, size_t *length)
{
    const char *at = place.source->text + place.offset, *end = at + place.length;
    bool is_raw = false;
    for (; isalnum((unsigned char)*at); at++)
        is_raw |= *at == 'r' || *at == 'R';
    is_raw |= *at == '`';
    const size_t quotes = end - at >= 6 && at[1] == at[0] && at[2] == at[0] ? 3 : 1;
    at += quotes;
    end -= quotes;
    for (*length = 0; at < end;) {
        int byte = (uint8_t)*at++;
        if (byte == '\\' && !is_raw && *at == '\n') {
            at += language == LANGUAGE_RUST ? strspn(at, " \t\n") : 1;
            continue;
        }
        if (byte >= 0x80)
            return false;
        if (byte == '\\' && !is_raw)
            byte = read_escape(language, &at, end);
        if (byte < 0 || byte > UINT8_MAX)
            return false;
        out[(*length)++] = (uint8_t)byte;
    }
    return true;
}
