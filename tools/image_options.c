#include "tools/image_options.h"

#include "lutlang/store/prepare.h"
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
    TRY(prepare_source(run_operand(run, 0), options, run_option(run, OPTION_LAYOUT), build, out,
                       &run->diags));
    return checking == WITH_CHECKS ? check(run, build, &out->image) : ST_OK;
}

enum status image_from_file(struct run *run, const struct panel *panel, enum checking checking,
                            struct build *build, struct store_image *out)
{
    const char *path = run_operand(run, 0);
    if (run_option(run, OPTION_WAVEFORM) || run_option(run, OPTION_DEFINE))
        return FAIL(&run->diags, ST_INPUT,
                    "-w and -D are for a source, and %s is taken for an image", path);
    TRY(prepare_image(path, panel, run_option(run, OPTION_LAYOUT),
                      checking == WITH_CHECKS ? build : NULL, out, &run->diags));
    TRY(arguments_add(&run->arguments, OPTION_ALLOW, CHECK_NOT_FOR_IMAGES, &run->diags));
    return checking == WITH_CHECKS ? check(run, build, out) : ST_OK;
}
