#include "tools/output.h"
#include "tools/paths.h"
#include "tools/source_options.h"

/* What an error is filed under if no named check is behind it. */
static const char COMPILE_CHECK[] = "compile";

struct checking {
    struct build_options options;
    struct check_settings settings;
    struct json_writer json;
    cJSON *findings; /* with --json */
    size_t files, errors, warnings;
};

static void put_finding(struct checking *c, const char *path, const struct diag *diag)
{
    cJSON *entry = json_put_object(&c->json, c->findings, NULL);
    json_put_string(&c->json, entry, "check", diag->check ? diag->check : COMPILE_CHECK);
    json_put_string(&c->json, entry, "severity", severity_name(diag->severity));
    json_put_string(&c->json, entry, "file", diag->file ? diag->file : path);
    json_put_number(&c->json, entry, "line", diag->file ? diag->line : 1);
    json_put_number(&c->json, entry, "column", diag->file ? diag->column : 1);
    json_put_string(&c->json, entry, "message", diag->message);
}

/* A rail or level that the chip lacks stops the compiler, but here it is a finding like any other.
 */
static enum status judge(const struct diags *diags, enum status status)
{
    for (size_t i = 0; i < diags->count; i++)
        if (diags->items[i].severity == SEVERITY_ERROR && !diags->items[i].check)
            return ST_INPUT;
    return status == ST_OK ? ST_OK : ST_FAILED;
}

static enum status check_file(struct run *run, const char *path, void *context)
{
    struct checking *c = context;
    struct build build = {0};
    struct diags diags = {0};
    enum status status = build_file(&build, path, &c->options, &diags);
    if (status == ST_OK)
        status = checks_run(&build, &c->settings, &diags);
    status = judge(&diags, status);
    build_free(&build);

    c->files++;
    for (const struct diag *diag = diags.items; diag && diag < diags.items + diags.count; diag++) {
        c->errors += diag->severity == SEVERITY_ERROR;
        c->warnings += diag->severity == SEVERITY_WARNING;
        if (run_option(run, OPTION_JSON) && diag->severity != SEVERITY_NOTE)
            put_finding(c, path, diag);
    }
    output_flush_messages(&diags);
    return status;
}

static enum status run_check(struct run *run)
{
    struct checking c = {0};
    TRY(read_build_options(run, &c.options));
    TRY(read_check_settings(run, &c.settings));
    if (run_option(run, OPTION_JSON))
        c.findings =
            json_put_array(&c.json, json_begin(&c.json, REPORT_SCHEMA_VERSION), "findings");
    const enum status status = for_each_source(run, check_file, &c);

    if (run_option(run, OPTION_JSON)) {
        json_put_number(&c.json, c.json.root, "files", (double)c.files);
        json_end(&c.json, &run->output);
    } else {
        buffer_printf(&run->output, "%s: %s, %s\n", count_label(c.files, "file").text,
                      count_label(c.errors, "error").text, count_label(c.warnings, "warning").text);
    }
    return first_failure(status,
                         c.warnings > 0 && run_option(run, OPTION_STRICT) ? ST_FAILED : ST_OK);
}

const struct subcommand check_command = {
    .name = "check",
    .operands = "PATH...",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .summary = "Run the safety checks on sources, or on folders of them",
    .example = "waveforms --strict",
    .options = OPTIONS(OPTION_WAVEFORM, OPTION_DEFINE, OPTION_PANEL, OPTION_CHIP, CHECK_OPTIONS,
                       OPTION_STRICT, OPTION_JSON),
    .run = run_check,
};
