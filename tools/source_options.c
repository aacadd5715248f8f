#include "tools/source_options.h"

#include "lutlang/syntax/expression.h"

enum status read_build_options(struct run *run, struct build_options *out)
{
    *out = (struct build_options){.panel_name = run_option(run, OPTION_PANEL),
                                  .chip_name = run_option(run, OPTION_CHIP),
                                  .waveform_name = run_option(run, OPTION_WAVEFORM),
                                  .definitions = run->arguments.options[OPTION_DEFINE].items,
                                  .definition_count = run->arguments.options[OPTION_DEFINE].count};
    const char *vcom = run_option(run, OPTION_VCOM);
    if (!vcom)
        return ST_OK;
    out->vcom.form = VALUE_PHYSICAL;
    return parse_milli(option_name(OPTION_VCOM), vcom, DIMENSION_VOLTAGE, &out->vcom.value,
                       &run->diags);
}

enum status read_temperature(struct run *run, int32_t *temperature_mc)
{
    const char *text = run_option(run, OPTION_TEMPERATURE);
    if (!text)
        return ST_OK;
    return parse_milli(option_name(OPTION_TEMPERATURE), text, DIMENSION_TEMPERATURE, temperature_mc,
                       &run->diags);
}
