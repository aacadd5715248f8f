/* Sources: compiled, checked, formatted and decompiled. */
#include "lutlang/checks/checks.h"
#include "lutlang/syntax/formatter.h"
#include "tests/fuzz/importing.h"

#include <string.h>

static enum status build_in_scratch(struct build *build, const char *text, struct diags *diags)
{
    return build_text(build, scratch_path("source.lut"), text, &(struct build_options){0}, diags);
}

static void require_same_tables(const struct build *build, const char *text)
{
    struct diags diags = {0};
    struct build again = {0};
    REQUIRE_OK(build_in_scratch(&again, text, &diags), &diags);
    REQUIRE(again.count == build->count);
    for (size_t i = 0; i < build->count; i++)
        REQUIRE(tables_are_equal(&build->items[i].tables, &again.items[i].tables));
    build_free(&again);
}

/* `build` is NULL for a source that does not compile, which may still be formatted. */
static void format(const struct source *source, const struct build *build)
{
    struct diags diags = {0};
    struct buffer once = {0}, twice = {0};
    if (succeeded(format_source(source, &once, &diags), &diags)) {
        const struct source formatted = {"formatted", buffer_text(&once), once.length};
        REQUIRE_OK(format_source(&formatted, &twice, &diags), &diags);
        REQUIRE(strcmp(buffer_text(&once), buffer_text(&twice)) == 0);
        if (build)
            require_same_tables(build, formatted.text);
    } else {
        REQUIRE(!build);
    }
    buffer_free(&once);
    buffer_free(&twice);
}

static void check_and_decompile(const struct build *build)
{
    struct diags diags = {0};
    succeeded(
        checks_run(build, &(struct check_settings){.balance = DEFAULT_BALANCE_LIMITS}, &diags),
        &diags);
    const struct compiled *last = &build->items[build->count - 1];
    const struct decompile_item item = {
        .name = "last", .origin = "a build", .mode = last->waveform->mode, .tables = last->tables};
    require_round_trip((struct target){build->target.chip, NULL}, &item);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    const struct source *source = text_of(data, size, &arena);
    if (source && !may_name_outside_file(source->text)) {
        struct diags diags = {0};
        struct build build = {0};
        const bool is_built = succeeded(build_in_scratch(&build, source->text, &diags), &diags);
        format(source, is_built ? &build : NULL);
        if (is_built)
            check_and_decompile(&build);
        build_free(&build);
    }
    arena_free(&arena);
    return 0;
}
