#include "tools/source_options.h"

#include "lutlang/syntax/expression.h"
#include "tools/values.h"

enum { MAX_LIMIT = 1000000000 };

struct build_options read_build_options_but_vcom(const struct run *run)
{
    return (struct build_options){.panel_name = run_option(run, OPTION_PANEL),
                                  .chip_name = run_option(run, OPTION_CHIP),
                                  .waveform_name = run_option(run, OPTION_WAVEFORM),
                                  .definitions = run->arguments.options[OPTION_DEFINE].items,
                                  .definition_count = run->arguments.options[OPTION_DEFINE].count};
}

enum status read_build_options(struct run *run, struct build_options *out)
{
    *out = read_build_options_but_vcom(run);
    const char *vcom = run_option(run, OPTION_VCOM);
    if (!vcom)
        return ST_OK;
    out->vcom.form = VALUE_PHYSICAL;
    return parse_milli(option_name(OPTION_VCOM), vcom, DIMENSION_VOLTAGE, &out->vcom.value,
                       &run->diags);
}

enum status read_check_settings(struct run *run, struct check_settings *out)
{
    const struct word_list *allowed = &run->arguments.options[OPTION_ALLOW];
    *out = (struct check_settings){DEFAULT_BALANCE_LIMITS, allowed->items, allowed->count, NULL};
    TRY(read_number(run, OPTION_DC_WARNING, "f", MAX_LIMIT, &out->balance.warning_frames));
    TRY(read_number(run, OPTION_DC_ERROR, "f", MAX_LIMIT, &out->balance.error_frames));
    return read_number(run, OPTION_DC_PERCENT, "%", MAX_LIMIT, &out->balance.error_percent);
}

enum status enforce_checks(struct run *run, const struct build *build)
{
    struct check_settings settings;
    TRY(read_check_settings(run, &settings));
    const enum status status = checks_run(build, &settings, &run->diags);
    if (status == ST_FAILED)
        diag_add(&run->diags, SEVERITY_NOTE, NOWHERE,
                 "if this is meant, put 'allow CHECK \"reason\"' in the waveform, or give --allow "
                 "CHECK");
    return status;
}

enum status read_temperature(struct run *run, int32_t *temperature_mc)
{
    const char *text = run_option(run, OPTION_TEMPERATURE);
    if (!text)
        return ST_OK;
    return parse_milli(option_name(OPTION_TEMPERATURE), text, DIMENSION_TEMPERATURE, temperature_mc,
                       &run->diags);
}
