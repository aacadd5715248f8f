#include "tools/programmer/line.h"

#include "programmer/link/ftdi_scan.h"
#include "tools/programmer/device.h"
#include "tools/programmer/interrupt.h"
#include "tools/programmer/link_options.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static enum status add_fixture(struct line *line, const char *device)
{
    struct diags *diags = &line->run->diags;
    TRY(device_check_name(device, diags));
    for (size_t i = 0; i < line->count; i++)
        if (strcmp(line->fixtures[i].device, device) == 0 && strcmp(device, "sim") != 0)
            return FAIL(diags, ST_INPUT, "-d %s is given twice", device);
    if (line->count == MAX_FIXTURES)
        return FAIL(diags, ST_INPUT, "a station takes up to %d fixtures", MAX_FIXTURES);
    line->fixtures[line->count++].device = device;
    return ST_OK;
}

static enum status add_all_adapters(struct line *line)
{
    struct run *run = line->run;
    struct adapter_list found;
    ftdi_scan(&found);
    for (size_t i = 0; i < found.count; i++) {
        const struct label name = label_printf("ftdi:%s", adapter_selector(&found.items[i]).text);
        const char *device = arena_string(&run->arena, name.text, strlen(name.text));
        TRY(device ? add_fixture(line, device) : FAIL_NO_MEMORY(&run->diags));
    }
    return found.count > 0
               ? ST_OK
               : FAIL(&run->diags, ST_DEVICE, "no FT232H, FT2232H or FT4232H is attached");
}

static enum status read_fixtures(struct line *line)
{
    struct run *run = line->run;
    const struct word_list *devices = &run->arguments.options[OPTION_DEVICE];
    if (run_option(run, OPTION_ALL))
        return devices->count == 0 ? add_all_adapters(line)
                                   : FAIL(&run->diags, ST_INPUT, "give --all or -d, not both");
    for (size_t i = 0; i < devices->count; i++)
        TRY(add_fixture(line, devices->items[i]));
    return devices->count > 0 ? ST_OK : add_fixture(line, "ftdi");
}

static enum status read_serials(struct run *run, struct serial_range *serials)
{
    static const char digits[] = "0123456789";
    const char *text = run_option(run, OPTION_SERIALS);
    if (!text)
        return ST_OK;
    const char *dots = text + strspn(text, digits);
    if (dots > text && strncmp(dots, "..", 2) == 0 && dots[2] &&
        !dots[2 + strspn(dots + 2, digits)]) {
        const int64_t first = strtoll(text, NULL, 10);
        const int64_t last = strtoll(dots + 2, NULL, 10);
        const bool is_within = serials->first <= first && first <= last && last <= serials->last;
        *serials = is_within ? (struct serial_range){serials->prefix, serials->digits, first, last}
                             : *serials;
        if (is_within)
            return ST_OK;
    }
    return FAIL(&run->diags, ST_INPUT,
                "--serials takes two numbers within the recipe's %lld..%lld, not '%s'",
                (long long)serials->first, (long long)serials->last, text);
}

static enum status read_station(struct line *line)
{
    struct run *run = line->run;
    struct station *station = &line->station;
    gethostname(line->host_name, sizeof line->host_name - 1);
    *station = (struct station){
        .recipe = &line->recipe,
        .name = run_option(run, OPTION_STATION) ? run_option(run, OPTION_STATION) : line->host_name,
        .log_path = run_option(run, OPTION_LOG),
        .serials = line->recipe.serials,
        .accepts_unverified = run_option(run, OPTION_ACCEPT_UNVERIFIED) != NULL,
        .is_dry_run = run_option(run, OPTION_DRY_RUN) != NULL,
        .stop_requests = interrupts_catch()};
    TRY(read_link_settings(run, &station->link));
    station->link.wiring = line->recipe.wiring;
    return read_serials(run, &station->serials);
}

enum status line_set_up(struct line *line)
{
    struct run *run = line->run;
    if (!run_option(run, OPTION_LOG))
        return FAIL(&run->diags, ST_INPUT,
                    "'factory' needs --log DB: nothing is burnt that is not logged");
    TRY(recipe_load(run_operand(run, 0), &line->recipe, &run->diags));
    TRY(read_station(line));
    return read_fixtures(line);
}
