#include "tools/sides.h"

#include "lutlang/base/file.h"
#include "tools/import_options.h"
#include "tools/source_options.h"

#include <strings.h>

static const char *word_for(const struct word_list *words, enum side side)
{
    return words->count > 0 ? words->items[MIN((size_t)side, words->count - 1)] : NULL;
}

bool sides_are_two(const struct run *run)
{
    return run->arguments.operands.count > 1 ||
           run->arguments.options[OPTION_WAVEFORM_OF_SIDE].count > 1 ||
           run->arguments.options[OPTION_SELECT_OF_SIDE].count > 1;
}

const char *side_path(const struct run *run, enum side side)
{
    return word_for(&run->arguments.operands, side);
}

static enum status decompile_side(struct run *run, enum side side, struct buffer *text)
{
    struct import_options options;
    struct import import;
    TRY(read_import_options(run, &options));
    options.selection = word_for(&run->arguments.options[OPTION_SELECT_OF_SIDE], side);
    TRY(import_file(side_path(run, side), &options, &run->arena, &import, &run->diags));
    return decompile(import.target, import.items, import.count, text, &run->diags);
}

enum status side_build(struct run *run, enum side side, struct build *build)
{
    static const enum option of_side[] = {OPTION_WAVEFORM_OF_SIDE, OPTION_SELECT_OF_SIDE};
    for (size_t i = 0; i < COUNT_OF(of_side); i++)
        if (run->arguments.options[of_side[i]].count > 2)
            return FAIL(&run->diags, ST_INPUT, "give %s once for both sides, or once for each",
                        option_name(of_side[i]));

    const char *path = side_path(run, side);
    struct build_options options = read_build_options_but_vcom(run);
    options.waveform_name = word_for(&run->arguments.options[OPTION_WAVEFORM_OF_SIDE], side);
    if (strcasecmp(file_extension(path), "lut") == 0)
        return build_file(build, path, &options, &run->diags);

    struct buffer text = {0};
    options.definition_count = 0;
    enum status status = decompile_side(run, side, &text);
    if (status == ST_OK)
        status = build_text(build, path, buffer_text(&text), &options, &run->diags);
    buffer_free(&text);
    return status;
}
