#include "programmer/bench/ledger.h"

#include "lutlang/chips/playback.h"

#include <math.h>
#include <stdlib.h>

struct row_entry {
    int64_t microvolt_seconds;
    bool is_unknown;
};

enum status ledger_start(struct ledger *ledger, const struct panel *panel, struct arena *arena,
                         struct diags *diags)
{
    *ledger = (struct ledger){
        panel, arena_array(arena, (size_t)panel->width * panel->height, sizeof(int64_t)), false};
    return ledger->microvolt_seconds ? ST_OK : FAIL_NO_MEMORY(diags);
}

static struct row_entry entry_for(const struct compiled *compiled, int row)
{
    const struct impulse impulse = row_impulse(compiled->target, &compiled->schedule, row);
    if (!impulse.is_known || isnan(impulse.net_volt_seconds))
        return (struct row_entry){.is_unknown = true};
    return (struct row_entry){.microvolt_seconds = llround(impulse.net_volt_seconds * 1e6)};
}

static double furthest_volt_seconds(const struct ledger *ledger)
{
    int64_t furthest = 0;
    for (size_t i = 0; i < (size_t)ledger->panel->width * ledger->panel->height; i++)
        if (llabs(ledger->microvolt_seconds[i]) > llabs(furthest))
            furthest = ledger->microvolt_seconds[i];
    return (double)furthest / 1e6;
}

double ledger_add(struct ledger *ledger, const struct upload_request *request,
                  const struct upload_report *report)
{
    const struct table_format *format = report->compiled->target.chip->format;
    struct row_entry rows[MAX_ROWS] = {{0}};
    for (int row = 0; row < format->row_count; row++)
        if (format->rows[row].kind == ROW_SOURCE)
            rows[row] = entry_for(report->compiled, row);

    /* Another time than predicted means that some other table played. */
    ledger->is_unknown |= request->origin == FROM_STORE || refresh_times_disagree(report->times);
    const struct window driven = report->driven;
    for (size_t y = driven.y; y < driven.y + driven.height; y++) {
        const size_t start = y * ledger->panel->width + driven.x;
        for (size_t i = start; i < start + driven.width; i++) {
            const struct row_entry *row =
                &rows[report->rows[request->old_frame[i]][request->new_frame[i]]];
            ledger->microvolt_seconds[i] += row->microvolt_seconds;
            ledger->is_unknown |= row->is_unknown;
        }
    }
    return ledger->is_unknown ? (double)NAN : furthest_volt_seconds(ledger);
}
