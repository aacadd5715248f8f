#include "programmer/emulator/keeper.h"

#include "programmer/emulator/unit_file.h"

#include <unistd.h>

static const int64_t SAVE_INTERVAL_NS = 100 * NS_PER_MS;
static const int64_t GLASS_SAVE_INTERVAL_NS = NS_PER_S;

struct keeper keeper_start(const struct unit *unit, const char *path)
{
    return (struct keeper){.path = path,
                           .saved_burns = unit->burns,
                           .saved_refreshes = unit->refreshes,
                           .saved_host_ns = host_now_ns(),
                           .claim_fd = -1};
}

enum status keeper_finish(struct keeper *keeper, const struct unit *unit, struct diags *diags)
{
    const enum status status = keeper->path ? unit_save(unit, keeper->path, diags) : ST_OK;
    if (keeper->claim_fd >= 0)
        close(keeper->claim_fd);
    keeper->claim_fd = -1;
    return status;
}

static bool has_burn_to_save(const struct keeper *keeper, const struct emulator *emulator)
{
    return emulator->unit->burns != keeper->saved_burns &&
           emulator->bus.controller.burn.length == 0 &&
           emulator_now_ns(emulator) - keeper->saved_ns >= SAVE_INTERVAL_NS;
}

static bool has_picture_to_save(const struct keeper *keeper, const struct unit *unit)
{
    return unit->is_asleep && unit->refreshes != keeper->saved_refreshes &&
           host_now_ns() - keeper->saved_host_ns >= GLASS_SAVE_INTERVAL_NS;
}

void keeper_poll(struct keeper *keeper, const struct emulator *emulator)
{
    const struct unit *unit = emulator->unit;
    if (!keeper->path || !(has_burn_to_save(keeper, emulator) || has_picture_to_save(keeper, unit)))
        return;
    struct diags ignored = {0}; /* the last save reports */
    keeper->saved_burns = unit->burns;
    keeper->saved_refreshes = unit->refreshes;
    keeper->saved_ns = emulator_now_ns(emulator);
    keeper->saved_host_ns = host_now_ns();
    if (keeper_finish(keeper, unit, &ignored) == ST_OK)
        unit_claim(keeper->path, &keeper->claim_fd, &ignored);
    diags_free(&ignored);
}
