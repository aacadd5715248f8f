#include "tests/support/support.h"

#include <stdlib.h>
#include <string.h>

static struct build last_build;

static enum status build_formatted(const char *format, va_list arguments, struct diags *diags)
{
    struct buffer text = {0};
    buffer_vprintf(&text, format, arguments);
    build_free(&last_build);
    const enum status status =
        build_text(&last_build, "test.lut", buffer_text(&text), &(struct build_options){0}, diags);
    buffer_free(&text);
    return status;
}

const struct compiled *compile_text(const char *format, ...)
{
    struct diags diags = {0};
    va_list arguments;
    va_start(arguments, format);
    const enum status status = build_formatted(format, arguments, &diags);
    va_end(arguments);
    if (status != ST_OK)
        fail_msg("%s\n%s", last_build.source->text, messages(&diags));
    diags_free(&diags);
    return last_build.items;
}

const char *compile_errors(const char *format, ...)
{
    struct diags diags = {0};
    va_list arguments;
    va_start(arguments, format);
    const enum status status = build_formatted(format, arguments, &diags);
    va_end(arguments);
    assert_int_equal(status, ST_INPUT);
    return messages(&diags);
}

const char *messages(struct diags *diags)
{
    static struct buffer text;
    buffer_truncate(&text, 0);
    for (size_t i = 0; i < diags->count; i++)
        diag_render(&diags->items[i], "test", &text);
    diags_free(diags);
    return buffer_text(&text);
}

void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("no \"%s\" in:\n%s", part, text);
}

size_t parse_hex(const char *hex, uint8_t *bytes)
{
    size_t count = 0;
    for (char *end; *hex; hex = end)
        bytes[count++] = (uint8_t)strtoul(hex, &end, 16);
    return count;
}

void assert_register(const struct table_set *set, uint8_t command, size_t offset, const char *hex)
{
    uint8_t wanted[MAX_TABLE_BYTES];
    const size_t length = parse_hex(hex, wanted);
    const struct table *table = tables_find(set, command);
    assert_true(table && offset + length <= table->length);
    assert_memory_equal(&table->bytes[offset], wanted, length);
}

uint32_t random_below(uint64_t *seed, uint32_t bound)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*seed >> 33) % bound;
}
