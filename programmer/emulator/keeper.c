#include "programmer/emulator/keeper.h"

#include "programmer/emulator/unit_file.h"

#include <unistd.h>

static const int64_t SAVE_INTERVAL_NS = 100 * NS_PER_MS;

struct keeper keeper_start(const struct unit *unit, const char *path)
{
    return (struct keeper){.path = path, .saved_burns = unit->burns, .claim_fd = -1};
}

enum status keeper_finish(struct keeper *keeper, const struct unit *unit, struct diags *diags)
{
    const enum status status = keeper->path ? unit_save(unit, keeper->path, diags) : ST_OK;
    if (keeper->claim_fd >= 0)
        close(keeper->claim_fd);
    keeper->claim_fd = -1;
    return status;
}

void keeper_poll(struct keeper *keeper, const struct emulator *emulator)
{
    const struct unit *unit = emulator->unit;
    const int64_t now_ns = emulator_now_ns(emulator);
    if (!keeper->path || unit->burns == keeper->saved_burns ||
        emulator->bus.controller.burn.length > 0 || now_ns - keeper->saved_ns < SAVE_INTERVAL_NS)
        return;
    struct diags ignored = {0}; /* the last save reports */
    keeper->saved_burns = unit->burns;
    keeper->saved_ns = now_ns;
    if (keeper_finish(keeper, unit, &ignored) == ST_OK)
        unit_claim(keeper->path, &keeper->claim_fd, &ignored);
    diags_free(&ignored);
}
