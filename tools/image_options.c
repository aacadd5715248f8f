#include "tools/image_options.h"

#include "lutlang/store/image_file.h"
#include "lutlang/store/recover.h"
#include "lutlang/store/selection.h"
#include "tools/source_options.h"

static enum status check(struct run *run, const struct build *build,
                         const struct store_image *image)
{
    TRY(store_check_coverage(image, build->target.panel, &run->diags));
    return enforce_checks(run, build);
}

enum status image_from_source(struct run *run, struct build_options options, enum checking checking,
                              struct build *build, struct assembly *out)
{
    const char *names = options.waveform_name;
    options.waveform_name = NULL;
    TRY(build_file(build, run_operand(run, 0), &options, &run->diags));
    TRY(chip_require(build->target.chip, OPERATION_STORE_MAP, &run->diags));
    TRY(store_select(build, names, &run->diags));
    for (size_t i = 0; i < build->count; i++)
        diags_append(&run->diags, &build->items[i].notes);
    TRY(store_assemble(build, run_option(run, OPTION_LAYOUT), out, &run->diags));
    return checking == WITH_CHECKS ? check(run, build, &out->image) : ST_OK;
}

enum status image_from_file(struct run *run, const struct panel *panel, enum checking checking,
                            struct build *build, struct store_image *out)
{
    const struct image_request request = {run_operand(run, 0), panel->chip,
                                          run_option(run, OPTION_LAYOUT), false};
    bool has_options;
    if (run_option(run, OPTION_WAVEFORM) || run_option(run, OPTION_DEFINE))
        return FAIL(&run->diags, ST_INPUT,
                    "-w and -D are for a source, and %s is taken for an image", request.path);
    TRY(image_load(&request, out, &has_options, &run->diags));
    if (out->map->rule == LAST_RANGE && !has_options)
        return FAIL(&run->diags, ST_INPUT,
                    "an %s's display modes and version are not in its image, and %s" OPTIONS_SUFFIX
                    " is missing; 'otp build' writes it, or give the source instead",
                    panel->chip->name, request.path);
    if (checking == WITHOUT_CHECKS)
        return ST_OK;

    /* Slots may lie far apart, as one for fast updates does; only gaps in the panel's range matter.
     */
    TRY(arguments_add(&run->arguments, OPTION_ALLOW, "band-gap", &run->diags));
    const struct recovery recovery = {.image = out,
                                      .panel = panel,
                                      .origin = request.path,
                                      .mode = image_likely_mode(out, panel),
                                      .has_options = true};
    struct buffer text = {0};
    enum status status = store_recover(&recovery, &text, &run->diags);
    if (status == ST_OK)
        status = build_text(build, "(the image, decoded)", buffer_text(&text),
                            &(struct build_options){.panel = panel}, &run->diags);
    buffer_free(&text);
    return status == ST_OK ? check(run, build, out) : status;
}
