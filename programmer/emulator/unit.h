/* An emulated unit: a panel on its adapter, and all about it that lasts from one run to the next.
 */
#ifndef PROGRAMMER_EMULATOR_UNIT_H
#define PROGRAMMER_EMULATOR_UNIT_H

#include "lutlang/compile/build.h"
#include "lutlang/ink/glass.h"
#include "programmer/bus/mpsse/wiring.h"

#include <inttypes.h>

enum fault {
    FAULT_BUSY_STUCK,
    FAULT_DEAD_SDA,
    FAULT_UNPLUGGED,
    FAULT_LOW_SUPPLY,
    FAULT_STUCK_BIT,
    FAULT_NO_VPP,
    FAULT_NOISY_SENSE,
    FAULT_POWER_LOSS,
    FAULT_SLOW_SENSE,

    /* Each of these makes an assumption false, for `selftest` to notice. */
    FAULT_DEAF_RESET,
    FAULT_NO_DUMMY,
    FAULT_NO_READBACK,
    FAULT_OTHER_BLANK,
    FAULT_OTHER_REVISION,
    FAULT_NO_STORED_VCOM,
    FAULT_UNLOADED_VCOM,
    FAULT_BIASED_SENSE,
    FAULT_CRC_OF_RAM,
    FAULT_SLOW_POWER,
    FAULT_BUSY_AFTER_OFF,
    FAULT_IGNORES_TABLES,
    FAULT_FAST_CLOCK,
    FAULT_JITTERY_BUSY,
    FAULT_SWAPPED_RATES,
    FAULT_ENDS_WITH_VCOM,
    FAULT_PLAYS_ZERO_PAIRS,
    FAULT_FLOATING_SDA,
    FAULT_DEAD_BUSY,
    FAULT_HIDDEN_VCOM,
    FAULT_OTP_TO_RAM,
    FAULT_ONE_RATE,
    FAULT_COUNT
};

extern const char *const fault_names[];

enum violation_kind {
    VIOLATION_CLOCK,
    VIOLATION_SETUP_HOLD,
    VIOLATION_CONTENTION,
    VIOLATION_FRAMING,
    VIOLATION_WHILE_BUSY,
    VIOLATION_WHILE_ASLEEP,
    VIOLATION_COMMAND,
    VIOLATION_PRECONDITION,
    VIOLATION_BURN,
    VIOLATION_VCOM,
};

extern const char *const violation_names[];

enum { MAX_VIOLATIONS = 64, MAX_VIOLATION_BYTES = 200 };

struct violation {
    enum violation_kind kind;
    char message[MAX_VIOLATION_BYTES];
    uint32_t count;
    bool is_new; /* it happened since the unit was loaded */
};

/* How a unit is made. */
struct unit_settings {
    struct wiring wiring;
    struct adapter_port adapter;
    char serial[MAX_SERIAL_BYTES];
    int32_t temperature_mc;
    int32_t vcom_mv;             /* that suits its glass at the panel's usual gate rail */
    const struct store_map *map; /* the layout that its chip really has; NULL for the first */
    unsigned faults;             /* bit n for enum fault n */
    struct ink_model ink;        /* that its glass really has; INK_DEFAULT means the panel file's */
    bool loads_zero_vcom; /* SSD: a stored waveform's VCOM replaces the slot's even if it is 0 */
};

struct unit {
    struct arena arena; /* holds the panel and every array below */
    const struct panel *panel;
    struct unit_settings settings;

    /* The controller. */
    struct table *registers; /* by command; a length of 0 means never written */
    uint8_t *ram[2];
    size_t ram_stride, ram_bytes;
    bool is_asleep, clock_on, rails_on;

    /* The OTP or flash. */
    uint8_t *store;
    size_t store_bytes;    /* 0 for a chip whose map we do not have */
    bool has_sealed_store; /* such a chip plays `sold` from its store */
    struct build sold;     /* what the panel is sold with; compiled when first needed */
    uint32_t stuck_address;
    uint8_t stuck_mask;

    struct glass glass;

    /* The record. */
    struct violation violations[MAX_VIOLATIONS];
    size_t violation_count;
    uint32_t refreshes, burns;
};

/* At 25 C, on an FT232H with the default wiring, and without faults. */
struct unit_settings unit_default_settings(void);

/* No source gives a tolerance. Vendors' drivers send one VCOM to all units, so it is a wide one. */
enum { VCOM_TOLERANCE_MV = 500 };

/* `mv`, brought near enough to the panel's typical VCOM for that to do. */
int32_t unit_likely_vcom_mv(const struct panel *panel, int32_t mv);

void unit_free(struct unit *unit);

size_t unit_pixels(const struct unit *unit);
bool unit_has_fault(const struct unit *unit, enum fault fault);

/* Records a violation, or counts it if the same one is on record. */
void unit_violation(struct unit *unit, enum violation_kind kind, const char *format, ...)
    PRINTF_LIKE(3, 4);

#endif
