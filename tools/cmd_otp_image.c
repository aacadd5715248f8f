/* `otp build` and `otp decode`, which need no panel attached. */
#include "lutlang/base/host/file.h"
#include "lutlang/base/names.h"
#include "lutlang/chips/settings.h"
#include "lutlang/compile/summary.h"
#include "lutlang/store/image_file.h"
#include "lutlang/store/outline.h"
#include "lutlang/store/recover.h"
#include "lutlang/syntax/panel_file.h"
#include "tools/option_values.h"
#include "tools/output.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* A run of temperatures that get one slot. */
struct selection {
    struct band band;
    enum update update;
    int slot;
};

static void print_selection(struct run *run, const struct assembly *assembly,
                            struct selection selection)
{
    const struct label key = label_printf("  %s", band_label(&selection.band).text);
    const struct compiled *item =
        selection.slot == NO_SLOT ? NULL : assembly->slots[selection.slot];
    struct buffer timing = {0};
    if (item) {
        summary_timing(item, &timing);
        output_field(run, key.text, "slot %d: %s, %s: %s", selection.slot, item->waveform->name,
                     band_label(&item->waveform->band).text, buffer_text(&timing));
    } else {
        output_field(run, key.text, "no table");
    }
    buffer_free(&timing);
}

static void put_selection(struct json_writer *json, cJSON *list, const struct assembly *assembly,
                          struct selection selection)
{
    if (selection.slot == NO_SLOT || !assembly->slots[selection.slot])
        return;
    cJSON *entry = json_put_object(json, list, NULL);
    json_put_string(json, entry, "update", update_names[selection.update]);
    json_put_number(json, entry, "above_c", selection.band.lower_mc / 1e3);
    json_put_number(json, entry, "up_to_c", selection.band.upper_mc / 1e3);
    json_put_number(json, entry, "slot", selection.slot);
    summary_json(assembly->slots[selection.slot], json, json_put_object(json, entry, "waveform"));
}

/* As text if `json` is NULL. */
static void report_selections(struct run *run, const struct assembly *assembly,
                              struct json_writer *json)
{
    const struct store_image *image = &assembly->image;
    const struct step_range all = store_steps(image->map);
    const enum update last_update = image->map->has_ranges ? UPDATE_PARTIAL : UPDATE_FULL;
    cJSON *list = json ? json_put_array(json, json->root, "selections") : NULL;
    for (enum update update = UPDATE_FULL; update <= last_update; update++) {
        if (!json)
            buffer_printf(&run->output, "%s updates, for lower < T <= upper:\n",
                          last_update == UPDATE_FULL ? "all" : update_names[update]);
        for (int32_t step = all.first; step <= all.last;) {
            const struct step_range range = image_run_from(image, step, update);
            const struct selection selection = {store_band_of(image->map, range), update,
                                                image_slot_at(image, step, update)};
            if (json)
                put_selection(json, list, assembly, selection);
            else
                print_selection(run, assembly, selection);
            step = range.last + 1;
        }
    }
}

static void print_report(struct run *run, const struct assembly *assembly)
{
    const struct store_image *image = &assembly->image;
    const uint8_t vcom_code = image_vcom_code(image);
    output_field(run, "image", "%u bytes of %s %s, host CRC-32 %08X", image->map->bytes,
                 image->chip->name, store_medium_names[image->map->medium],
                 host_checksum(image->bytes, image->map->bytes));
    if (image->map->layout)
        output_field(run, "layout", "%s", image->map->layout);
    output_field(run, "version", "0x%X", image_version(image));
    output_field(run, "vcom", "%s",
                 vcom_code
                     ? code_label((struct target){image->chip, NULL}, SETTING_VCOM, vcom_code).text
                     : "none; 'otp burn --vcom' gives each unit its own");
    report_selections(run, assembly, NULL);
}

static void print_json(struct run *run, const struct assembly *assembly)
{
    const struct store_image *image = &assembly->image;
    const uint8_t vcom_code = image_vcom_code(image);
    int32_t vcom_mv;
    const bool has_vcom =
        rail_millivolts(&image->chip->rails[SETTING_VCOM], vcom_code, &vcom_mv) != CODE_UNKNOWN &&
        vcom_code != 0;
    struct json_writer json;
    cJSON *root = json_begin(&json, REPORT_SCHEMA_VERSION);
    json_put_string(&json, root, "chip", image->chip->name);
    json_put_number(&json, root, "bytes", image->map->bytes);
    json_put_number(&json, root, "host_crc32", host_checksum(image->bytes, image->map->bytes));
    json_put_string(&json, root, "layout", image->map->layout);
    json_put_number(&json, root, "version", image_version(image));
    json_put_number(&json, root, "vcom_v", has_vcom ? vcom_mv / 1e3 : (double)NAN);
    report_selections(run, assembly, &json);
    json_end(&json, &run->output);
}

static enum status run_build(struct run *run)
{
    struct build_options options;
    struct assembly assembly;
    const struct store_image *image = &assembly.image;
    TRY(read_build_options(run, &options));
    TRY(image_from_source(
        run, options, run_option(run, OPTION_NO_CHECK) ? WITHOUT_CHECKS : WITH_CHECKS, &assembly));
    if (run_option(run, OPTION_VCOM) && !store_holds(image, SETTING_VCOM))
        return FAIL(&run->diags, ST_INPUT,
                    "the %s's image has no place for VCOM; give it to 'otp burn' or 'vcom burn'",
                    image->chip->name);
    if (output_path(run))
        TRY(image_save_options(image, output_path(run), &run->diags));
    if (image->map->has_ranges)
        diag_add(&run->diags, SEVERITY_NOTE, NOWHERE,
                 "the display modes and version lie outside the image, %s%s" OPTIONS_SUFFIX,
                 output_path(run) ? "in " : "and with -o OUT go to ",
                 output_path(run) ? output_path(run) : "OUT");
    const struct buffer bytes = {.data = (char *)assembly.image.bytes, .length = image->map->bytes};
    (run_option(run, OPTION_JSON) ? print_json : print_report)(run, &assembly);
    return output_beside_report(run, &bytes, true);
}

/*
 * Scripts for version 0.1.0 decode whatever `otp read` saved, which under a name that ends in .lut
 * is decoded already.
 */
static bool copy_if_decoded(struct run *run, const char *path)
{
    const struct source *source;
    if (strcasecmp(file_extension(path), "lut") != 0 ||
        source_load(path, MAX_SOURCE_MIB, &run->arena, &source, IGNORED_DIAGS) != ST_OK ||
        strncmp(source->text, RECOVERED_SOURCE_START, strlen(RECOVERED_SOURCE_START)) != 0)
        return false;
    diag_add(&run->diags, SEVERITY_WARNING, NOWHERE,
             "%s is decoded already, so it is copied as it is", path);
    buffer_puts(&run->output, source->text);
    return true;
}

static enum status run_decode(struct run *run)
{
    struct image_request request = {run_operand(run, 0), NULL, run_option(run, OPTION_LAYOUT),
                                    true};
    struct store_image image;
    struct recovery recovery = {.image = &image, .origin = request.path, .waives_errors = true};
    if (run_option(run, OPTION_PANEL) && run_option(run, OPTION_CHIP))
        return FAIL(&run->diags, ST_INPUT, "give --panel or --chip, not both");
    if (run_option(run, OPTION_CHIP))
        TRY(chip_find(run_option(run, OPTION_CHIP), NOWHERE, &request.chip, &run->diags));
    if (run_option(run, OPTION_PANEL)) {
        TRY(panel_load(run_option(run, OPTION_PANEL), NOWHERE, &run->arena, &recovery.panel,
                       &run->diags));
        request.chip = recovery.panel->chip;
    }
    if (copy_if_decoded(run, request.path))
        return ST_OK;
    if (request.chip && request.chip->store_outline)
        return outline_describe(request.chip, request.path, &run->output, &run->diags);
    TRY(image_load(&request, &image, &recovery.has_options, &run->diags));
    if (!request.chip)
        diag_add(&run->diags, SEVERITY_NOTE, NOWHERE,
                 "by its size, this is taken for the %s's image", image.chip->name);
    recovery.panel_path = panel_path_for_output(run);
    recovery.mode = image_likely_mode(&image, recovery.panel);
    const enum status status = store_recover(&recovery, &run->output, &run->diags);
    if (status != ST_OK)
        buffer_truncate(&run->output, 0);
    return status;
}

const struct subcommand otp_build_command = {
    .name = "otp build",
    .operands = "FILE",
    .summary = "Make a whole OTP or flash image from a source",
    .example = "waveforms/gdeh075t90.lut -o image.bin",
    .options = OPTIONS(IMAGE_OPTIONS, OPTION_CHIP, OPTION_VCOM, CHECK_OPTIONS, OPTION_NO_CHECK,
                       OPTION_OUTPUT, OPTION_JSON),
    .wordings = WORDINGS({OPTION_WAVEFORM, "which waveforms to store, with commas"}),
    .run = run_build,
};

const struct subcommand otp_decode_command = {
    .name = "otp decode",
    .operands = "IMAGE",
    .summary = "Turn an image or a dump into a banded source",
    .example = "dump.bin --panel htew027c44 -o stored.lut",
    .options = OPTIONS(OPTION_PANEL, OPTION_CHIP, OPTION_LAYOUT, OPTION_OUTPUT),
    .run = run_decode,
};
