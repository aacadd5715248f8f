#include "tools/regress_report.h"

#include "lutlang/compare/report.h"

#include <string.h>

static struct place place_of(const struct band_diff *band)
{
    const struct waveform *now = band && band->items[SIDE_B] ? band->items[SIDE_B]->waveform : NULL;
    return !now ? NOWHERE : now->band.given ? now->band.place : now->place;
}

static void add_result(struct checker *checker, const struct compared_source *source,
                       struct place place, const char *details)
{
    const bool is_accepted = run_option(checker->run, OPTION_UPDATE) != NULL;
    struct diags located = {0};
    struct buffer file = {0};
    diag_add(&located, is_accepted ? SEVERITY_NOTE : SEVERITY_ERROR, place, "%s%s%.*s",
             source->baseline_path ? source->path : "", source->baseline_path ? ": " : "",
             (int)strlen(details) - 1, details);
    buffer_puts(&file, source->baseline_path ? source->baseline_path : source->path);
    if (located.count > 0 && file.data) {
        struct diag finding = located.items[0];
        finding.check = RULE_REGRESSION;
        finding.file = file.data;
        finding.line = source->baseline_path ? source->baseline_line : MAX(finding.line, 1U);
        finding.column = MAX(finding.column, 1U);
        checker_add_result(checker, &finding);
    }
    buffer_free(&file);
    diags_free(&located);
}

/* One band; or with none, what belongs to the whole source. */
static void add_test(struct checker *checker, const struct compared_source *source,
                     const struct band_diff *band)
{
    const enum verdict verdict = band ? band->verdict : source->diff->verdict;
    const bool passes = verdict == VERDICT_IDENTICAL || run_option(checker->run, OPTION_UPDATE);
    struct buffer name = {0}, details = {0};
    if (!band) {
        buffer_puts(&name, "target, store and bands");
        changes_print(source->diff->changes, 0, &details);
    } else {
        buffer_puts(&name, "waveform ");
        band_diff_title(band, &name);
        if (verdict != VERDICT_IDENTICAL)
            band_diff_print(band, 0, &details);
    }
    checker_add_case(checker,
                     &(struct junit_case){source->path, buffer_text(&name),
                                          passes ? JUNIT_PASSED : JUNIT_FAILURE,
                                          verdict_phrase(verdict), buffer_text(&details), 0});
    if (details.length > 0)
        add_result(checker, source, place_of(band), buffer_text(&details));
    buffer_free(&name);
    buffer_free(&details);
}

void regress_report(struct checker *checker, const struct compared_source *source)
{
    struct run *run = checker->run;
    const struct diff *diff = source->diff;
    if (diff->changes)
        add_test(checker, source, NULL);
    for (const struct band_diff *band = diff->bands; band; band = band->next)
        add_test(checker, source, band);
    if (diff->verdict == VERDICT_IDENTICAL)
        return;
    if (run_option(run, OPTION_JSON)) {
        struct json_writer json;
        cJSON *entry = spool_begin_object(&json);
        json_put_string(&json, entry, "file", source->path);
        diff_json(diff, &json, entry);
        checker_add_to_json(checker, LIST_OF_COMMAND, &json);
    } else {
        buffer_one_line(&run->output, source->path);
        buffer_puts(&run->output, ":\n");
        diff_print(diff, 2, &run->output);
    }
}
