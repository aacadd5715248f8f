#include "tools/programmer/verdict.h"

static const char PASS[] = "######    ###     #####   #####\n"
                           "##   ##  ## ##   ##      ##\n"
                           "######  ##   ##   ####    ####\n"
                           "##      #######      ##      ##\n"
                           "##      ##   ##  #####   #####\n";
static const char FAILURE[] = "#######   ###    ######  ##\n"
                              "##       ## ##     ##    ##\n"
                              "#####   ##   ##    ##    ##\n"
                              "##      #######    ##    ##\n"
                              "##      ##   ##  ######  #######\n";

static void print_line(const struct fixture *fixture, struct buffer *out)
{
    const struct record *record = &fixture->record;
    buffer_puts(out, fixture->status == ST_OK ? "PASS  " : "FAIL  ");
    buffer_one_line(out, fixture->device);
    buffer_printf(out, "%s  %s", record->emulated ? " (emulated)" : "",
                  *record->serial ? record->serial : "no serial");
    if (fixture->status != ST_OK)
        buffer_printf(out, "  %s%s%s\n", record->step, *record->step ? ": " : "", record->reason);
    else
        buffer_printf(out, "  VCOM %s%s\n", number_label(record->vcom_v, 3, "V").text,
                      record->dry_run  ? ", a dry run: nothing was burnt"
                      : *record->burns ? ""
                                       : ", programmed before: only verified");
}

void verdict_print(const struct fixture *fixtures, size_t count, bool in_colour, struct buffer *out)
{
    bool all_passed = true;
    for (size_t i = 0; i < count; i++)
        all_passed &= fixtures[i].status == ST_OK;
    buffer_printf(out, "\n%s%s%s\n",
                  !in_colour   ? ""
                  : all_passed ? "\033[1;32m"
                               : "\033[1;31m",
                  all_passed ? PASS : FAILURE, in_colour ? "\033[0m" : "");
    if (fixtures[0].record.dry_run)
        buffer_puts(out, "******** DRY RUN: NOT PROGRAMMED ********\n\n");
    for (size_t i = 0; i < count; i++)
        print_line(&fixtures[i], out);
}
