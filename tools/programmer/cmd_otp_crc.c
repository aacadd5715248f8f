#include "programmer/jobs/checksum.h"
#include "tools/output.h"
#include "tools/programmer/device.h"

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

static void report_checksum(struct run *run, const struct device *device,
                            const struct checksum *checksum, uint32_t expected)
{
    const struct label value = checksum_label(checksum, checksum->value);
    if (run_option(run, OPTION_JSON)) {
        struct json_writer json;
        cJSON *root = json_begin(&json, REPORT_SCHEMA_VERSION);
        device_report_json(device, &json);
        json_put_string(&json, root, "crc", value.text);
        json_put_string(&json, root, "kind", checksum->is_from_chip ? "chip" : "host-crc32");
        if (run_option(run, OPTION_EXPECT))
            json_put_bool(&json, root, "matches", checksum->value == expected);
        json_end(&json, &run->output);
        return;
    }
    device_report(run, device);
    if (!checksum->is_from_chip)
        output_field(run, "host checksum",
                     "%s, CRC-32 of the %zu bytes read back; the chip has no CRC command",
                     value.text, checksum->bytes);
    else
        output_field(run, "crc", "%s, %s", value.text,
                     device->is_emulated ? "by the emulator's stand-in for an unpublished algorithm"
                                         : "by the chip's unpublished algorithm");
}

static enum status read_checksum(struct run *run, struct device *device, struct checksum *checksum)
{
    const struct panel *panel;
    uint32_t expected = 0;
    TRY(read_expected(run, &expected));
    TRY(device_prepare(run, device));
    TRY(device_panel(run, device, &panel));
    TRY(device_run(run, device, panel, checksum_job, checksum));
    report_checksum(run, device, checksum, expected);
    if (run_option(run, OPTION_EXPECT) && checksum->value != expected)
        return FAIL(&run->diags, ST_FAILED, "the unit gives %s, and %s was expected",
                    checksum_label(checksum, checksum->value).text,
                    checksum_label(checksum, expected).text);
    return ST_OK;
}

static enum status run_crc(struct run *run)
{
    struct device device = {.claim_fd = -1};
    struct checksum checksum;
    const enum status status = read_checksum(run, &device, &checksum);
    device_free(&device);
    return status;
}

const struct subcommand otp_crc_command = {
    .name = "otp crc",
    .operands = "",
    .summary = "Read the store's CRC, and compare it with a golden unit's",
    .example = "--panel waveshare-2in13-v4 --expect 0x1A2B",
    .options = OPTIONS(OPTION_PANEL, OPTION_EXPECT, DEVICE_OPTIONS, OPTION_JSON),
    .run = run_crc,
};
