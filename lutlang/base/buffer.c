#include "lutlang/base/buffer.h"

#include "lutlang/base/unicode.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool reserve(struct buffer *buffer, size_t extra)
{
    if (buffer->failed)
        return false;
    if (buffer->data && extra < buffer->capacity - buffer->length)
        return true;
    const size_t capacity = MAX(2 * buffer->capacity, buffer->length + extra + 64);
    char *data = realloc(buffer->data, capacity);
    if (!data) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void buffer_add(struct buffer *buffer, const void *bytes, size_t length)
{
    if (!reserve(buffer, length))
        return;
    if (length > 0)
        memcpy(buffer->data + buffer->length, bytes, length);
    buffer->length += length;
    buffer->data[buffer->length] = '\0';
}

void buffer_byte(struct buffer *buffer, uint8_t byte)
{
    buffer_add(buffer, &byte, 1);
}

void buffer_character(struct buffer *buffer, uint32_t code)
{
    const struct utf8 character = utf8_of(code);
    buffer_add(buffer, character.bytes, character.length);
}

void buffer_puts(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, text, strlen(text));
}

void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (length < 0 || !reserve(buffer, (size_t)length))
        return;
    vsnprintf(buffer->data + buffer->length, (size_t)length + 1, format, arguments);
    buffer->length += (size_t)length;
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(buffer, format, arguments);
    va_end(arguments);
}

void buffer_hex(struct buffer *buffer, const uint8_t *bytes, size_t length, const char *separator)
{
    static const char digits[] = "0123456789ABCDEF";
    for (size_t i = 0; i < length; i++) {
        const char pair[] = {digits[bytes[i] >> 4], digits[bytes[i] & 0x0F]};
        if (i > 0)
            buffer_puts(buffer, separator);
        buffer_add(buffer, pair, sizeof pair);
    }
}

void buffer_one_line(struct buffer *buffer, const char *text)
{
    for (struct decoder d = decoder_of_string(text); d.at < d.end;) {
        const uint32_t code = decoder_next(&d);
        buffer_character(buffer, code == '\t' ? ' ' : is_control_character(code) ? '?' : code);
    }
}

void buffer_list_item(struct buffer *buffer, const char *item)
{
    if (buffer->length > 0)
        buffer_puts(buffer, ", ");
    buffer_puts(buffer, item);
}

const char *buffer_text(const struct buffer *buffer)
{
    return buffer->data ? buffer->data : "";
}

void buffer_truncate(struct buffer *buffer, size_t length)
{
    if (length < buffer->length) {
        buffer->length = length;
        buffer->data[length] = '\0';
    }
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

int hex_digit(char c)
{
    if (c >= '0' && c <= '9')
        return c - '0';
    if (c >= 'a' && c <= 'f')
        return c - 'a' + 10;
    if (c >= 'A' && c <= 'F')
        return c - 'A' + 10;
    return -1;
}

int hex_pair(const char *text)
{
    const int high = hex_digit(text[0]), low = high < 0 ? -1 : hex_digit(text[1]);
    return low < 0 ? -1 : high << 4 | low;
}

bool parse_hex_number(const char *text, uint32_t *value)
{
    const char *digits = text + (text[0] == '0' && (text[1] == 'x' || text[1] == 'X') ? 2 : 0);
    size_t count = 0;
    for (*value = 0; count < 8 && hex_digit(digits[count]) >= 0; count++)
        *value = *value << 4 | (uint32_t)hex_digit(digits[count]);
    return count > 0 && !digits[count];
}
