/* `otp read` and `otp crc`. */
#include "tools/output.h"
#include "tools/programmer/device.h"
#include "tools/programmer/vcom_options.h"

#include <math.h>

struct reading {
    struct device device;
    struct store_state state;
    struct buffer contents;
    struct checksum checksum;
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

static enum status checksum_job(struct session *session, void *checksum)
{
    return job_checksum(session, checksum);
}

static enum status read_expected(struct run *run, uint32_t *expected)
{
    const char *text = run_option(run, OPTION_EXPECT);
    if (!text || parse_hex_number(text, expected))
        return ST_OK;
    return FAIL(&run->diags, ST_INPUT,
                "--expect takes a hexadecimal number such as 0x1A2B, not '%s'", text);
}

static void report_checksum(struct run *run, const struct reading *reading, uint32_t expected)
{
    const struct checksum *checksum = &reading->checksum;
    const struct label value = checksum_label(checksum, checksum->value);
    if (run_option(run, OPTION_JSON)) {
        struct json_writer json;
        cJSON *root = json_begin(&json, REPORT_SCHEMA_VERSION);
        device_report_json(&reading->device, &json);
        json_put_string(&json, root, "crc", value.text);
        json_put_string(&json, root, "kind", checksum->is_from_chip ? "chip" : "host-crc32");
        if (run_option(run, OPTION_EXPECT))
            json_put_bool(&json, root, "matches", checksum->value == expected);
        json_end(&json, &run->output);
        return;
    }
    device_report(run, &reading->device);
    if (!checksum->is_from_chip)
        output_field(run, "host checksum",
                     "%s, CRC-32 of the %zu bytes read back; the chip has no CRC command",
                     value.text, checksum->bytes);
    else
        output_field(run, "crc", "%s, %s", value.text,
                     reading->device.is_emulated
                         ? "by the emulator's stand-in for an unpublished algorithm"
                         : "by the chip's unpublished algorithm");
}

static enum status read_checksum(struct run *run, struct reading *reading)
{
    const struct checksum *checksum = &reading->checksum;
    const struct panel *panel;
    uint32_t expected = 0;
    TRY(read_expected(run, &expected));
    TRY(device_prepare(run, &reading->device));
    TRY(device_panel(run, &reading->device, &panel));
    TRY(device_run(run, &reading->device, panel, checksum_job, &reading->checksum));
    report_checksum(run, reading, expected);
    if (run_option(run, OPTION_EXPECT) && checksum->value != expected)
        return FAIL(&run->diags, ST_FAILED, "the unit gives %s, and %s was expected",
                    checksum_label(checksum, checksum->value).text,
                    checksum_label(checksum, expected).text);
    return ST_OK;
}

static enum status with_reading(struct run *run,
                                enum status (*work)(struct run *, struct reading *))
{
    struct reading reading = {.device.claim_fd = -1};
    const enum status status = work(run, &reading);
    buffer_free(&reading.contents);
    store_state_free(&reading.state);
    device_free(&reading.device);
    return status;
}

static enum status run_read(struct run *run)
{
    return with_reading(run, read_store);
}

static enum status run_crc(struct run *run)
{
    return with_reading(run, read_checksum);
}

const struct subcommand otp_read_command = {
    .name = "otp read",
    .operands = "",
    .summary = "Read a panel's OTP or flash: a dump, or from an SSD a source",
    .example = "--panel htew027c44 -o dump.bin",
    .options = OPTIONS(OPTION_PANEL, OPTION_OUTPUT, DEVICE_OPTIONS, OPTION_JSON),
    .run = run_read,
};

const struct subcommand otp_crc_command = {
    .name = "otp crc",
    .operands = "",
    .summary = "Read the store's CRC, and compare it with a golden unit's",
    .example = "--panel waveshare-2in13-v4 --expect 0x1A2B",
    .options = OPTIONS(OPTION_PANEL, OPTION_EXPECT, DEVICE_OPTIONS, OPTION_JSON),
    .run = run_crc,
};
