#include "lutlang/base/names.h"
#include "lutlang/base/source.h"
#include "programmer/log/export.h"
#include "tools/output.h"
#include "tools/programmer/device.h"
#include "tools/programmer/line.h"
#include "tools/programmer/prompt.h"
#include "tools/programmer/verdict.h"
#include "tools/terminal.h"

#include <string.h>
#include <unistd.h>

static enum status check_barcode(const struct line *line, size_t index,
                                 const struct source *barcode)
{
    struct diags *diags = &line->run->diags;
    if (barcode->length >= RECORD_TEXT_BYTES)
        return FAIL(diags, ST_INPUT, "a barcode may have up to %d bytes, and this has %zu",
                    RECORD_TEXT_BYTES - 1, barcode->length);
    if (strchr(barcode->text, '\033'))
        return FAIL(diags, ST_INPUT, "that was a key such as an arrow, not a barcode");
    for (size_t i = 0; i < index && barcode->length > 0; i++)
        if (strcmp(line->fixtures[i].barcode, barcode->text) == 0)
            return FAIL(diags, ST_INPUT, "%s has this barcode already", line->fixtures[i].device);
    return ST_OK;
}

/* A scanner types in whatever code page it was set to. */
static enum status set_barcode(struct line *line, size_t index, const char *text)
{
    struct arena arena = {0};
    const struct source *decoded;
    enum status status =
        source_decode("the barcode", text, strlen(text), &arena, &decoded, &line->run->diags);
    if (status == ST_OK)
        status = check_barcode(line, index, decoded);
    if (status == ST_OK)
        RECORD_SET(line->fixtures[index].barcode, decoded->text);
    arena_free(&arena);
    return status;
}

static void warn_of_twins(struct line *line)
{
    for (size_t i = 0; i < line->count; i++)
        for (size_t j = 0; j < i; j++) {
            const char *serial = line->fixtures[i].record.serial;
            if (*serial && strcmp(serial, line->fixtures[j].record.serial) == 0)
                diag_add(&line->run->diags, SEVERITY_WARNING, NOWHERE,
                         "%s and %s both hold serial %s", line->fixtures[j].device,
                         line->fixtures[i].device, serial);
        }
}

static void run_round(struct line *line)
{
    output_flush_messages(&line->run->diags);
    gang_run(&line->station, line->fixtures, line->count);
    for (size_t i = 0; i < line->count; i++) {
        line->passed += line->fixtures[i].status == ST_OK;
        line->outcome = MAX(line->outcome, line->fixtures[i].status);
    }
    line->tried += line->count;
    warn_of_twins(line);
    output_flush_messages(&line->run->diags);
}

static enum status run_once(struct line *line)
{
    struct run *run = line->run;
    run_round(line);
    if (!run_option(run, OPTION_JSON)) {
        verdict_print(line->fixtures, line->count, terminal_allows_colour(STDOUT_FILENO),
                      &run->output);
        return line->outcome;
    }
    struct json_writer json;
    cJSON *units = json_put_array(&json, json_begin(&json, REPORT_SCHEMA_VERSION), "units");
    for (size_t i = 0; i < line->count; i++)
        record_put_json(&line->fixtures[i].record, &json, json_put_object(&json, units, NULL));
    json_end(&json, &run->output);
    return line->outcome;
}

/* Enter starts all the fixtures; after one scan, each of the others is asked for. False ends the
 * batch. */
static bool await_units(struct line *line)
{
    static const char *const endings[] = {"q", "quit", "exit", NULL};
    for (size_t i = 0; i < line->count; i++)
        line->fixtures[i].barcode[0] = '\0';
    for (size_t i = 0; i < line->count;) {
        struct answer answer;
        const struct label question =
            i == 0 ? label_printf("Seat, then press Enter or scan for %.40s; q ends the batch: ",
                                  line->fixtures[0].device)
                   : label_printf("Scan for %.60s: ", line->fixtures[i].device);
        if (!prompt_for_line(question.text, &answer) || name_index(endings, answer.text) >= 0)
            return false;
        if (i == 0 && !*answer.text)
            break;
        i += set_barcode(line, i, answer.text) == ST_OK;
        output_flush_messages(&line->run->diags);
    }
    return true;
}

static enum status run_batch(struct line *line)
{
    struct run *run = line->run;
    while (await_units(line)) {
        run_round(line);
        verdict_print(line->fixtures, line->count, terminal_allows_colour(STDOUT_FILENO),
                      &run->output);
        buffer_printf(
            &run->output, "Yield: %zu of %zu, %s\n\n", line->passed, line->tried,
            number_label(100.0 * (double)line->passed / (double)line->tried, 1, " %").text);
        prompt_drop_typing();
        TRY(output_deliver(run, ST_OK));
        buffer_truncate(&run->output, 0);
    }
    return *line->station.stop_requests > 0 ? ST_INTERRUPTED : line->outcome;
}

static enum status get_consent(struct line *line)
{
    struct run *run = line->run;
    const struct recipe *recipe = &line->recipe;
    if (line->station.is_dry_run || run_option(run, OPTION_YES))
        return ST_OK;
    if (!prompt_is_possible())
        return FAIL(&run->diags, ST_REFUSED,
                    "a batch must be confirmed, and there is no terminal: --yes confirms it, and "
                    "--dry-run burns nothing");
    output_flush_messages(&run->diags);
    output_field(run, "panel", "%s, on %s", recipe->panel->name,
                 count_label(line->count, "fixture").text);
    output_field(run, "image", "version 0x%X, host CRC-32 %08X", image_version(&recipe->image),
                 recipe->image_checksum);
    output_report_to_stderr(run);
    return prompt_for_word("Every blank unit of this batch will be burnt.", "burn", &run->diags);
}

static enum status run_line(struct line *line)
{
    struct run *run = line->run;
    const struct word_list *barcodes = &run->arguments.options[OPTION_BARCODE];
    bool is_emulated = true;
    TRY(line_set_up(line));
    if (barcodes->count > 0 && barcodes->count != line->count)
        return FAIL(&run->diags, ST_INPUT, "give one --barcode for each fixture, or none");
    for (size_t i = 0; i < line->count; i++) {
        is_emulated &= device_is_emulated(line->fixtures[i].device);
        TRY(set_barcode(line, i, barcodes->count > 0 ? barcodes->items[i] : ""));
    }
    TRY(station_check(&line->station, is_emulated, &run->diags));
    TRY(get_consent(line));
    return prompt_is_possible() && !run_option(run, OPTION_JSON) && barcodes->count == 0
               ? run_batch(line)
               : run_once(line);
}

static enum status run_factory(struct run *run)
{
    struct line *line = ARENA_NEW(&run->arena, struct line);
    if (!line)
        return FAIL_NO_MEMORY(&run->diags);
    line->run = run;
    const enum status status = run_line(line);
    recipe_free(&line->recipe);
    return status;
}

const struct subcommand factory_command = {
    .name = "factory",
    .operands = "RECIPE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Program and test units by a recipe, and log each",
    .example = "waveforms/recipes/gdeh075t90.json --log line.db -d sim --dry-run",
    .options = OPTIONS(OPTION_LOG, OPTION_DEVICE, OPTION_ALL, OPTION_STATION, OPTION_SERIALS,
                       OPTION_BARCODE, OPTION_DRY_RUN, OPTION_YES, OPTION_ACCEPT_UNVERIFIED,
                       OPTION_WRITE_CLOCK, OPTION_READ_CLOCK, OPTION_JSON),
    .run = run_factory,
};
