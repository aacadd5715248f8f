#include "tools/import_options.h"

static enum status read_target(struct run *run, struct target *out)
{
    const char *panel_name = run_option(run, OPTION_PANEL),
               *chip_name = run_option(run, OPTION_CHIP);
    if (chip_name)
        TRY(chip_find(chip_name, NOWHERE, &out->chip, &run->diags));
    if (!panel_name)
        return ST_OK;
    TRY(panel_find(panel_name, NOWHERE, &run->arena, &out->panel, &run->diags));
    if (out->chip && out->chip != out->panel->chip)
        return FAIL(&run->diags, ST_INPUT, "panel %s is driven by the %s, not the %s",
                    out->panel->name, out->panel->chip->name, out->chip->name);
    *out = panel_target(out->panel);
    return ST_OK;
}

enum status read_import_options(struct run *run, struct import_options *out)
{
    int mode = -1;
    TRY(option_choice(&run->arguments, OPTION_MODE, mode_names, &mode, &run->diags));
    *out = (struct import_options){.has_mode = mode >= 0,
                                   .mode = (enum mode)MAX(mode, 0),
                                   .selection = run_option(run, OPTION_SELECT),
                                   .channels = run_option(run, OPTION_CHANNELS)};
    return read_target(run, &out->target);
}
