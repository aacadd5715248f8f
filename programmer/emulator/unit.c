#include "programmer/emulator/unit.h"

#include "lutlang/chips/settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const fault_names[] = {
    "busy-stuck",     "dead-sda",         "unplugged",      "low-supply",
    "stuck-bit",      "no-vpp",           "noisy-sense",    "power-loss",
    "slow-sense",     "deaf-reset",       "no-dummy",       "no-readback",
    "other-blank",    "other-revision",   "no-stored-vcom", "unloaded-vcom",
    "biased-sense",   "crc-of-ram",       "slow-power",     "busy-after-off",
    "ignores-tables", "fast-clock",       "jittery-busy",   "swapped-rates",
    "ends-with-vcom", "plays-zero-pairs", "floating-sda",   "dead-busy",
    "hidden-vcom",    "otp-to-ram",       "one-rate",       NULL};

const char *const violation_names[] = {"clock",      "setup-hold",   "contention", "framing",
                                       "while-busy", "while-asleep", "command",    "precondition",
                                       "burn",       "vcom",         NULL};

struct unit_settings unit_default_settings(void)
{
    return (struct unit_settings){.wiring = wiring_default(),
                                  .adapter = {&adapter_types[0], 0},
                                  .serial = "SIM0001",
                                  .temperature_mc = ROOM_TEMPERATURE_MC,
                                  .vcom_mv = -1400,
                                  .loads_zero_vcom = true};
}

int32_t unit_likely_vcom_mv(const struct panel *panel, int32_t mv)
{
    int32_t typical_mv;
    if (panel->typical_vcom.form == VALUE_ABSENT ||
        rail_millivolts(&panel->chip->rails[SETTING_VCOM], (uint16_t)panel->typical_vcom.value,
                        &typical_mv) == CODE_UNKNOWN)
        return mv;
    return CLAMP(mv, typical_mv - VCOM_TOLERANCE_MV, typical_mv + VCOM_TOLERANCE_MV);
}

void unit_free(struct unit *unit)
{
    if (!unit)
        return;
    build_free(&unit->sold);
    arena_free(&unit->arena);
    free(unit);
}

size_t unit_pixels(const struct unit *unit)
{
    return (size_t)unit->panel->width * unit->panel->height;
}

bool unit_has_fault(const struct unit *unit, enum fault fault)
{
    return unit->settings.faults & BIT(fault);
}

void unit_violation(struct unit *unit, enum violation_kind kind, const char *format, ...)
{
    struct violation violation = {.kind = kind};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(violation.message, sizeof violation.message, format, arguments);
    va_end(arguments);

    size_t i = 0;
    while (i < unit->violation_count && strcmp(unit->violations[i].message, violation.message) != 0)
        i++;
    if (i == MAX_VIOLATIONS) {
        i--;
        strcpy(unit->violations[i].message, "further violations, for which the record has no room");
    } else if (i == unit->violation_count) {
        unit->violations[unit->violation_count++] = violation;
    }
    unit->violations[i].count += unit->violations[i].count < UINT32_MAX;
    unit->violations[i].is_new = true;
}
