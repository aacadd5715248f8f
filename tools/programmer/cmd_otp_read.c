#include "programmer/jobs/store_export.h"
#include "tools/output.h"
#include "tools/programmer/device.h"
#include "tools/programmer/vcom_options.h"

#include <math.h>

struct reading {
    struct device device;
    struct store_state state;
    struct buffer contents;
};

static enum status read_job(struct session *session, void *state)
{
    return job_read_store(session, SCAN_FINE, NULL, state);
}

static uint32_t stored_version(const struct store_state *state)
{
    struct store_image image = state->image;
    for (size_t i = 0; i < sizeof image.options; i++)
        image.options[i] = state->options[i];
    return image_version(&image);
}

static void print_bytes(struct run *run, const char *key, const uint8_t *bytes, size_t length)
{
    struct buffer text = {0};
    buffer_hex(&text, bytes, length, " ");
    output_field(run, key, "%s", buffer_text(&text));
    buffer_free(&text);
}

static void print_report(struct run *run, const struct reading *reading)
{
    const struct store_state *state = &reading->state;
    const struct chip *chip = reading->device.panel->chip;
    device_report(run, &reading->device);
    if (state->dump.length > 0)
        output_field(run, "read", "%zu bytes, twice and the same", state->dump.length);
    else
        output_field(run, "read",
                     "the tables, twice and the same, by the undocumented command 0x33");
    output_field(run, "waveforms", "%s", store_is_blank(state) ? "none" : "stored");
    if (state->image.map && !store_is_blank(state))
        output_field(run, "version", "0x%X", stored_version(state));
    if (chip->command_set == COMMANDS_SSD) {
        print_bytes(run, "options", state->options, sizeof state->options);
        print_bytes(run, "user ID", state->user_id, sizeof state->user_id);
    }
    if (chip->command_set == COMMANDS_UC8159)
        print_bytes(run, "flash ID", state->flash_id, sizeof state->flash_id);
    vcom_report(run, &(struct vcom_report){.chip = chip, .stored = state});
}

static void print_json(struct run *run, const struct reading *reading)
{
    const struct store_state *state = &reading->state;
    const struct chip *chip = reading->device.panel->chip;
    struct json_writer json;
    cJSON *root = json_begin(&json, REPORT_SCHEMA_VERSION);
    device_report_json(&reading->device, &json);
    json_put_string(&json, root, "method", state->dump.length > 0 ? "dump" : "undocumented-scan");
    json_put_number(&json, root, "bytes", (double)state->dump.length);
    json_put_bool(&json, root, "blank", store_is_blank(state));
    json_put_number(&json, root, "version",
                    state->image.map && !store_is_blank(state) ? stored_version(state)
                                                               : (double)NAN);
    json_put_number(&json, root, "vcom_v", stored_vcom_volts(chip, store_vcom(chip, state)));
    if (chip->command_set == COMMANDS_SSD) {
        json_put_hex(&json, root, "options", state->options, sizeof state->options);
        json_put_hex(&json, root, "user_id", state->user_id, sizeof state->user_id);
    }
    if (chip->command_set == COMMANDS_UC8159)
        json_put_hex(&json, root, "flash_id", state->flash_id, sizeof state->flash_id);
    json_end(&json, &run->output);
}

static enum status read_store(struct run *run, struct reading *reading)
{
    const struct panel *panel;
    TRY(device_prepare(run, &reading->device));
    TRY(device_panel(run, &reading->device, &panel));
    TRY(chip_require(panel->chip, OPERATION_STORE_READ, &run->diags));
    TRY(device_run(run, &reading->device, panel, read_job, &reading->state));
    TRY(store_state_export(panel, &reading->state, &reading->contents, &run->diags));
    (run_option(run, OPTION_JSON) ? print_json : print_report)(run, reading);
    return output_beside_report(run, &reading->contents, reading->state.dump.length > 0);
}

static enum status run_read(struct run *run)
{
    struct reading reading = {.device.claim_fd = -1};
    const enum status status = read_store(run, &reading);
    buffer_free(&reading.contents);
    store_state_free(&reading.state);
    device_free(&reading.device);
    return status;
}

const struct subcommand otp_read_command = {
    .name = "otp read",
    .operands = "",
    .summary = "Read a panel's OTP or flash: a dump, or from an SSD a source",
    .example = "--panel htew027c44 -o dump.bin",
    .options = OPTIONS(OPTION_PANEL, OPTION_OUTPUT, DEVICE_OPTIONS, OPTION_JSON),
    .run = run_read,
};
