/* `log`: lists, exports and summarises unit logs. */
#include "lutlang/base/host/file.h"
#include "lutlang/base/names.h"
#include "programmer/factory/log_page.h"
#include "tools/originals.h"
#include "tools/output.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BAR_WIDTH = 40, BARCODE_WIDTH = 16, MAX_HELD_BYTES = 256 * 1024 };

/* Each table and sort of a query has its own cache. Past this in all, they use the disk. */
enum { MAX_CACHE_BYTES = 18 * 1024 * 1024 };

/* "-" for NAN. */
static struct label value_label(double value, const char *unit)
{
    return isnan(value) ? label_printf("-") : number_label(value, 3, unit);
}

static double bin_volts(size_t bin)
{
    return 0 - (double)bin * HISTOGRAM_BIN_MV / 1e3;
}

static void print_histogram(struct run *run, const struct statistics *s)
{
    size_t first = HISTOGRAM_BINS;
    size_t last = 0;
    size_t tallest = 1;
    for (size_t bin = 0; bin < HISTOGRAM_BINS; bin++) {
        first = s->histogram[bin] > 0 ? MIN(first, bin) : first;
        last = s->histogram[bin] > 0 ? bin : last;
        tallest = MAX(tallest, s->histogram[bin]);
    }
    for (size_t bin = first; bin <= last; bin++) {
        char bar[BAR_WIDTH + 1] = "";
        memset(bar, '#', CEIL_DIV(s->histogram[bin] * BAR_WIDTH, tallest));
        output_field(run, label_printf("  %.1fV", bin_volts(bin)).text, "%s%s%zu", bar,
                     *bar ? " " : "", s->histogram[bin]);
    }
}

static void log_summary_print(struct run *run, const struct statistics *s)
{
    if (s->units == 0 && s->attempts > 0)
        output_field(run, "attempts", "%zu, of which none is a unit's latest, so there is no yield",
                     s->attempts);
    else
        output_field(run, "units", "%zu in %s: %zu pass, %zu fail, %zu interrupted; %zu emulated",
                     s->units, count_label(s->attempts, "attempt").text, s->passed, s->failed,
                     s->units - s->passed - s->failed, s->emulated);
    if (s->units > 0) {
        output_field(run, "yield", "%s", yield_label(100 * statistics_yield(s), 2).text);
        output_field(run, "first-pass yield", "%s",
                     yield_label(statistics_first_pass_percent(s), 2).text);
    }
    for (size_t i = 0; i < s->failure_kind_count; i++)
        output_field(run, i == 0 ? "failures" : "", "%zu at %s, last because %s",
                     s->failures[i].count, s->failures[i].step, s->failures[i].latest_reason);
    if (s->sensed == 0)
        return;
    output_field(run, "sensed vcom", "mean %s, deviation %s, of %s",
                 value_label(s->mean_v, "V").text, value_label(statistics_deviation_v(s), "V").text,
                 count_label(s->sensed, "unit").text);
    if (isnan(s->accept_min_v))
        output_field(run, "Cpk", "- (the units had different limits)");
    else
        output_field(run, "Cpk", "%s, against %s to %s", value_label(statistics_cpk(s), "").text,
                     value_label(s->accept_min_v, "V").text,
                     value_label(s->accept_max_v, "V").text);
    print_histogram(run, s);
}

static void log_summary_print_json(const struct statistics *s, struct buffer *out)
{
    struct json_writer json = {cJSON_CreateObject(), false};
    json_put_number(&json, json.root, "attempts", (double)s->attempts);
    json_put_number(&json, json.root, "units", (double)s->units);
    json_put_number(&json, json.root, "passed", (double)s->passed);
    json_put_number(&json, json.root, "failed", (double)s->failed);
    json_put_number(&json, json.root, "emulated", (double)s->emulated);
    json_put_number(&json, json.root, "yield", statistics_yield(s));
    json_put_number(&json, json.root, "first_pass_yield_percent", statistics_first_pass_percent(s));
    cJSON *list = json_put_array(&json, json.root, "failures");
    for (size_t i = 0; i < s->failure_kind_count; i++) {
        cJSON *entry = json_put_object(&json, list, NULL);
        json_put_string(&json, entry, "step", s->failures[i].step);
        json_put_number(&json, entry, "count", (double)s->failures[i].count);
        json_put_string(&json, entry, "latest_reason", s->failures[i].latest_reason);
    }
    json_put_number(&json, json.root, "vcom_mean_v", s->sensed > 0 ? s->mean_v : (double)NAN);
    json_put_number(&json, json.root, "vcom_deviation_v", statistics_deviation_v(s));
    json_put_number(&json, json.root, "vcom_cpk", statistics_cpk(s));
    list = json_put_array(&json, json.root, "vcom_histogram");
    for (size_t bin = 0; bin < HISTOGRAM_BINS; bin++) {
        if (s->histogram[bin] == 0)
            continue;
        cJSON *entry = json_put_object(&json, list, NULL);
        json_put_number(&json, entry, "centre_v", bin_volts(bin));
        json_put_number(&json, entry, "count", (double)s->histogram[bin]);
    }
    json_end(&json, out);
}

enum listing { AS_CSV, AS_JSON_LINES, AS_TABLE, AS_DETAILS, AS_JSON, AS_NOTHING };

struct report {
    struct run *run;
    enum listing listing;
    struct statistics statistics;
    struct clash_finder clashes;
    struct log_page *page; /* optional */
    const char *log_path;
    struct output_file file; /* -o, once the output has outgrown memory */
    enum status writing;
};

/* Passes on what is held. The -o file still replaces the old one only when it is complete. */
static enum status pass_output_on(struct report *report)
{
    struct run *run = report->run;
    const char *path = output_path(run);
    if (run->output.failed)
        return FAIL_NO_MEMORY(&run->diags);
    if (path && !report->file.stream) {
        TRY(original_keep(path, NULL, &run->diags));
        TRY(output_open(&report->file, path, &run->diags));
    }
    const size_t length = run->output.length;
    if (fwrite(buffer_text(&run->output), 1, length, path ? report->file.stream : stdout) < length)
        return FAIL(&run->diags, ST_INPUT, "cannot write %s: %s",
                    path ? path : "to standard output", strerror(errno));
    buffer_truncate(&run->output, 0);
    return ST_OK;
}

static enum status finish_output(struct report *report, enum status status)
{
    if (status == ST_OK && report->file.stream) {
        status = pass_output_on(report);
        if (status == ST_OK)
            status = output_commit(&report->file, &report->run->diags);
        report->run->arguments.options[OPTION_OUTPUT].count = 0;
    }
    output_discard(&report->file);
    if (status != ST_OK)
        buffer_free(&report->run->output);
    return status;
}

static void print_row(const struct record *record, struct buffer *out)
{
    const bool passed = strcmp(record->result, RESULT_PASS) == 0;
    struct buffer row = {0};
    buffer_printf(&row, "%-20s  %-10s  %-*s  %-11s  %-6s  %s%s%s%s%s%s", record->time,
                  *record->serial ? record->serial : "-", BARCODE_WIDTH,
                  *record->barcode ? record->barcode : "-", record->result,
                  value_label(record->vcom_v, "V").text, record->station,
                  record->emulated ? " (emulated)" : "", passed ? "" : "  ",
                  passed ? "" : record->step, *record->reason ? ": " : "", record->reason);
    buffer_one_line(out, buffer_text(&row));
    buffer_byte(out, '\n');
    out->failed |= row.failed;
    buffer_free(&row);
}

static void print_details(struct run *run, const struct record *record)
{
    for (const struct record_column *column = record_columns; column->name; column++) {
        if (column->kind == COLUMN_FLAG)
            output_field(run, column->name, "%s",
                         record_number(record, column) != 0 ? "yes" : "no");
        else if (column->kind == COLUMN_NUMBER)
            output_field(run, column->name, "%s",
                         value_label(record_number(record, column), "").text);
        else
            output_field(run, column->name, "%s",
                         *record_text(record, column) ? record_text(record, column) : "-");
    }
    buffer_byte(&run->output, '\n');
}

static void visit(const struct record *record, struct yield_flags flags, void *context)
{
    struct report *report = context;
    struct buffer *out = &report->run->output;
    if (report->writing == ST_OK && out->length > MAX_HELD_BYTES)
        report->writing = pass_output_on(report);
    if (report->writing != ST_OK)
        return;
    if (report->listing == AS_JSON)
        buffer_puts(out, report->statistics.attempts > 0 ? ",\n" : "\n");
    if ((report->listing == AS_JSON || report->listing == AS_JSON_LINES) &&
        !record_print_json(record, out))
        report->writing = FAIL(&report->run->diags, ST_INPUT,
                               "in %s, vcom_samples_v of the attempt with id %" PRId64
                               " is not a JSON list; CSV can still be exported",
                               report->log_path, record->id);
    if (report->listing == AS_JSON_LINES)
        buffer_byte(out, '\n');
    else if (report->listing == AS_CSV)
        record_print_csv(record, out);
    else if (report->listing == AS_TABLE)
        print_row(record, out);
    else if (report->listing == AS_DETAILS)
        print_details(report->run, record);
    statistics_add(&report->statistics, record, flags);
    if (report->page)
        log_page_add(report->page, record, flags);
    if (report->run->arguments.operands.count > 1)
        clash_finder_add(&report->clashes, record, report->log_path);
}

/* Month, day, hour, minute, second and the offset from UTC, as far as they are given. */
static bool fields_are_in_range(const char *time)
{
    static const struct range ranges[] = {{true, 1, 12}, {true, 1, 31}, {true, 0, 23},
                                          {true, 0, 59}, {true, 0, 60}, {true, 0, 14},
                                          {true, 0, 59}};
    for (size_t i = 0, at = sizeof "YYYY"; i < COUNT_OF(ranges) && at < strlen(time);
         i++, at += sizeof "MM")
        if (range_excludes(&ranges[i], (int32_t)strtol(time + at, NULL, 10)))
            return false;
    return true;
}

static bool fits_shape(char character, char shape)
{
    return shape == '0' ? isdigit((unsigned char)character)
                        : character == shape || (shape == 'T' && character == ' ') ||
                              (shape == '+' && character == '-');
}

/* A time may stop after any field, unless it has an offset from UTC, as `--local` prints it. */
static bool is_time(const char *text)
{
    const bool has_offset = strlen(text) > strlen("2026-12-21T08:30:00Z");
    const char *shape = has_offset ? "0000-00-00T00:00:00+00:00" : "0000-00-00T00:00:00Z";
    size_t at = 0;
    while (shape[at] && fits_shape(text[at], shape[at]))
        at++;
    return at > 0 && !text[at] && (has_offset ? !shape[at] : shape[at] != '0') &&
           fields_are_in_range(text);
}

static enum status read_time(struct run *run, enum option option, const char **time)
{
    *time = run_option(run, option);
    if (!*time || is_time(*time))
        return ST_OK;
    return FAIL(&run->diags, ST_INPUT,
                "%s takes a date or a time, such as 2026-12-21 or 2026-12-21T08:30, not '%s'",
                option_name(option), *time);
}

/* The C library takes a zone that it cannot find for UTC. A rule, such as JST-9, has a digit. */
static void check_zone(struct run *run)
{
    const char *zone = getenv("TZ"), *folder = getenv("TZDIR");
    if (!zone || strpbrk(zone, "0123456789"))
        return;
    zone += *zone == ':';
    struct buffer path = {0};
    if (*zone != '/')
        buffer_printf(&path, "%s/", folder && *folder ? folder : "/usr/share/zoneinfo");
    buffer_puts(&path, zone);
    if (*zone && strcmp(zone, "UTC") != 0 && access(buffer_text(&path), R_OK) != 0)
        diag_add(&run->diags, SEVERITY_WARNING, NOWHERE,
                 "this machine has no time zone '%s', which TZ names, so times are in UTC", zone);
    buffer_free(&path);
}

static enum status read_filter(struct run *run, struct log_filter *filter)
{
    static const char *const results[] = {RESULT_PASS, RESULT_FAIL, RESULT_INTERRUPTED, NULL};
    int result = (int)COUNT_OF(results) - 1;
    TRY(option_choice(run, OPTION_RESULT, results, &result));
    *filter = (struct log_filter){.serial = run_option(run, OPTION_SERIAL),
                                  .result = results[result],
                                  .station = run_option(run, OPTION_STATION),
                                  .panel = run_option(run, OPTION_PANEL),
                                  .dry_runs = run_option(run, OPTION_DRY_RUNS) != NULL,
                                  .is_local = run_option(run, OPTION_LOCAL) != NULL};
    tzset();
    if (filter->is_local)
        check_zone(run);
    TRY(read_time(run, OPTION_SINCE, &filter->since));
    return read_time(run, OPTION_UNTIL, &filter->until);
}

static enum status read_listing(struct run *run, enum listing *listing)
{
    static const char *const formats[] = {[AS_CSV] = "csv", [AS_JSON_LINES] = "jsonl", NULL};
    const bool is_summary = run_option(run, OPTION_SUMMARY) || run_option(run, OPTION_JSON);
    int format = output_path(run) && !is_summary
                     ? name_index(formats, file_extension(output_path(run)))
                     : -1;
    TRY(option_choice(run, OPTION_EXPORT, formats, &format));
    if (format >= 0 && is_summary)
        return FAIL(&run->diags, ST_INPUT,
                    "an export has no summary, so it takes neither --summary nor --json");
    if (format >= 0)
        *listing = (enum listing)format;
    else if (is_summary)
        *listing = run_option(run, OPTION_SUMMARY) ? AS_NOTHING : AS_JSON;
    else if (run_option(run, OPTION_SERIAL))
        *listing = AS_DETAILS;
    else
        *listing = run_option(run, OPTION_HTML) ? AS_NOTHING : AS_TABLE;
    return ST_OK;
}

/* A name promises a format by its extension, unless that is no word, as in line.2026-12-21. */
static void check_name(struct run *run, const char *path, const char *format,
                       const char *const *extensions)
{
    const char *extension = path ? file_extension(path) : "";
    if (isalpha((unsigned char)*extension) && name_index(extensions, extension) < 0)
        diag_add(&run->diags, SEVERITY_WARNING, NOWHERE,
                 "%s gets %s, whatever its name says; a spreadsheet opens -o NAME.csv, and a "
                 "browser opens --html NAME.html",
                 path, format);
}

#define EXTENSIONS(...) ((const char *const[]){__VA_ARGS__, NULL})

static void check_names(struct run *run, enum listing listing)
{
    const char *path = output_path(run);
    if (listing == AS_CSV)
        check_name(run, path, "CSV", EXTENSIONS("csv", "txt"));
    else if (listing == AS_JSON_LINES)
        check_name(run, path, "JSON lines", EXTENSIONS("jsonl", "ndjson", "txt"));
    else if (run_option(run, OPTION_JSON))
        check_name(run, path, "JSON", EXTENSIONS("json", "txt"));
    else
        check_name(run, path, "plain text", EXTENSIONS("txt", "text", "log", "out"));
    check_name(run, run_option(run, OPTION_HTML), "HTML", EXTENSIONS("html", "htm"));
}

static enum status write_page(const struct report *report, const struct log_filter *filter)
{
    const struct word_list *logs = &report->run->arguments.operands;
    struct buffer names = {0}, html = {0};
    for (size_t i = 0; i < logs->count; i++)
        buffer_list_item(&names, logs->items[i]);
    log_page_write(report->page, &report->statistics, filter, buffer_text(&names), &html);
    buffer_free(&names);
    return output_to_option(report->run, OPTION_HTML, &html);
}

static enum status visit_logs(struct run *run, const struct log_filter *filter,
                              struct report *report)
{
    for (size_t i = 0; i < run->arguments.operands.count; i++) {
        bool is_repeat = false;
        report->log_path = run_operand(run, i);
        for (size_t j = 0; j < i; j++)
            is_repeat |= file_is_same(run_operand(run, i), run_operand(run, j));
        if (!is_repeat)
            TRY(log_visit(run_operand(run, i), filter, visit, report, &run->diags));
    }
    return report->writing;
}

static void explain_no_match(struct run *run, const struct log_filter *filter)
{
    if (filter->serial)
        diag_add(&run->diags, SEVERITY_NOTE, NOWHERE,
                 "no attempt was found with the serial or barcode '%s'", filter->serial);
    else if (filter->station || filter->panel)
        diag_add(&run->diags, SEVERITY_NOTE, NOWHERE,
                 "no attempt was found; a station's or a panel's name must be just as in the log");
    else if (!filter->dry_runs && !filter->result && !filter->since && !filter->until)
        diag_add(&run->diags, SEVERITY_NOTE, NOWHERE,
                 "no attempt was found; to see the dry runs, give --dry-runs");
}

/* The JSON is put together row by row, since a tree of a large log would not fit in memory. */
static enum status run_log(struct run *run)
{
    struct log_page page = {0};
    struct report report = {.run = run, .page = run_option(run, OPTION_HTML) ? &page : NULL};
    struct log_filter filter;
    TRY(read_filter(run, &filter));
    TRY(read_listing(run, &report.listing));
    check_names(run, report.listing);
    sqlite3_soft_heap_limit64(MAX_CACHE_BYTES);
    filter.skips_units = report.listing < AS_TABLE && !report.page;
    if (run_option(run, OPTION_JSON))
        buffer_printf(&run->output, "{\"schema\": %d, \"units\": [", REPORT_SCHEMA_VERSION);
    else if (report.listing == AS_CSV)
        record_print_csv_header(&run->output);
    enum status status = visit_logs(run, &filter, &report);
    clash_finder_report(&report.clashes, &run->diags);
    if (status == ST_OK && report.statistics.attempts == 0)
        explain_no_match(run, &filter);
    if (status == ST_OK && report.page)
        status = write_page(&report, &filter);
    log_page_free(&page);
    if (run_option(run, OPTION_JSON)) {
        buffer_puts(&run->output, "],\n\"summary\": ");
        log_summary_print_json(&report.statistics, &run->output);
        buffer_puts(&run->output, "}\n");
    } else if (report.listing >= AS_TABLE) {
        buffer_puts(&run->output, report.listing == AS_TABLE && run->output.length > 0 ? "\n" : "");
        log_summary_print(run, &report.statistics);
    }
    return finish_output(&report, status);
}

const struct subcommand log_command = {
    .name = "log",
    .operands = "DB...",
    .summary = "List, summarise or export unit logs",
    .example = "line.db --result fail --since 2026-12-21",
    .options = OPTIONS(OPTION_SERIAL, OPTION_RESULT, OPTION_STATION, OPTION_PANEL, OPTION_SINCE,
                       OPTION_UNTIL, OPTION_LOCAL, OPTION_DRY_RUNS, OPTION_SUMMARY, OPTION_EXPORT,
                       OPTION_OUTPUT, OPTION_HTML, OPTION_JSON),
    .wordings =
        WORDINGS({OPTION_STATION, "only this station's"}, {OPTION_PANEL, "only this panel's"},
                 {OPTION_HTML, "also write a one-page report for the line's manager"}),
    .run = run_log,
};
