/* What we know about each controller, and how we know it. The facts are in its family's folder. */
#ifndef LUTLANG_CHIPS_CHIP_H
#define LUTLANG_CHIPS_CHIP_H

#include "lutlang/chips/family.h"
#include "lutlang/chips/store_map.h"

/* Where a setting lies in a register. With no mask, it has no register. */
struct field {
    uint8_t command, offset, mask;
};

/* A register that holds settings, with the values of its other bits. */
struct settings_register {
    uint8_t command, length;
    uint8_t fixed_bits[5];
};

/* Evenly spaced codes for evenly spaced voltages. */
struct voltage_run {
    uint8_t first_code, last_code, code_step;
    int32_t first_mv, step_mv;
};

/* A rail with a run but no field is fixed; one with a field but no runs has an unknown scale. */
struct rail {
    struct field field;
    uint8_t reset_code;
    struct voltage_run runs[2];
    struct field top_bit; /* optional: the code's highest bit, where another byte holds it */
};

struct rate_scale {
    struct field field;      /* none if each group has a rate */
    struct field high_field; /* the upper byte of a code that takes two registers */
    uint16_t default_code, max_code;
    uint16_t stated_codes; /* if not 0, the datasheet allows only the codes below this */
    uint32_t (*millihertz)(uint16_t code); /* 0 where the rate is unknown */
    const uint8_t *line_us; /* instead: a frame is the gates and some dummy lines, each this long */
    bool (*is_doubtful)(uint16_t code);        /* optional: codes that we read but never choose */
    bool mostly_unpublished;                   /* so a rate is not rounded far to a known one */
    const struct rate_scale *firm, *estimated; /* optional: see `target_with_rates` */
};

/* R50h as the vendors' drivers have it: a white border, or a floating one for a partial update. */
struct data_interval {
    uint8_t two_colour, three_colour;
    uint8_t border_mask, floating_border;
    uint8_t polarity_shift; /* DDX */
    uint8_t second_byte;
    bool can_ignore_old; /* in black/white mode, DDX[1] picks the row by the new bit alone */
    uint8_t copy_bit;    /* N2OCP: a refresh then copies the new picture over the old */
};

/* What a black/white refresh does to a UC's two planes of RAM. Only drivers show this. */
enum planes_after_refresh {
    PLANES_KEPT,
    PLANES_COPIED,  /* the new picture becomes the old */
    PLANES_CROSSED, /* until the next refresh or a reset, R10h and R13h reach each other's plane */
};

struct ending_codes {
    struct field field;
    uint8_t reset_code;
    uint8_t codes[2]; /* by enum ending */
};

/* Minimum times on the serial bus. */
struct bus_timing {
    uint16_t period_ns, clock_high_low_ns;
    uint16_t data_setup_ns, data_hold_ns;
    uint16_t cs_setup_ns, cs_hold_ns, cs_high_ns;
};

/* Bits of a read that name a controller. With no mask, it has none. */
struct signature {
    uint8_t offset, mask, value;
};

enum evidence { EVIDENCE_UNKNOWN, EVIDENCE_DRIVERS, EVIDENCE_SIBLING, EVIDENCE_DATASHEET };

enum operation {
    OPERATION_TABLES,
    OPERATION_RAILS,
    OPERATION_RATE,
    OPERATION_UPLOAD,
    OPERATION_PROBE,
    OPERATION_BUSY_TIMES,
    OPERATION_STORE_MAP,
    OPERATION_STORE_READ,
    OPERATION_STORE_BURN,
    OPERATION_CRC,
    OPERATION_VCOM_SENSE,
    OPERATION_VCOM_BURN,
    OPERATION_COUNT,
};

extern const char *const evidence_names[];
extern const char *const operation_names[];

/* What the support for an operation rests on. Without a note, the operation is not offered. */
struct support {
    enum evidence evidence;
    const char *note;
};

/* clang-format off */
#define UNTIMED {EVIDENCE_UNKNOWN, "power on and off are taken from a sibling"}
/* clang-format on */

struct chip {
    const char *name;
    const char *aliases[3]; /* NULL-terminated */
    const char *datasheet;
    const struct family *family;
    uint16_t sources, gates;

    const struct table_format *format;
    const struct chip *in_three_colours; /* the same chip with another format, if red needs one */
    const struct chip *in_partial;       /* likewise, if a partial update picks rows otherwise */
    struct settings_register settings_registers[6]; /* ends at a zero length */
    struct rail rails[RAIL_COUNT];
    bool vsh2_may_equal_vsh; /* it may never be higher */
    bool has_vcom_hv;        /* a vgh code outside the listed runs swings VCOM to the gate rails */
    const struct rate_scale *rate;
    struct ending_codes ending;
    const struct store_map *store;             /* NULL if we have no map */
    const struct store_outline *store_outline; /* optional, for a chip without a map */

    const struct command *own_commands; /* these come before its family's; ends at a NULL name */
    struct bus_timing write_timing, read_timing;
    bool busy_is_high;
    bool is_busy_while_off;            /* from a reset or a power-off, until it is powered on */
    bool is_busy_asleep;               /* its datasheet says that deep sleep holds BUSY */
    bool cs_per_byte;                  /* CS must rise between bytes */
    bool cs_per_answer;                /* CS must rise before each byte that is read */
    uint8_t user_id_bytes;             /* 0 if it has no user ID */
    bool lacks_store;                  /* it has no OTP, and plays only what it is sent */
    bool lacks_sensor;                 /* for temperature */
    bool stores_vcom;                  /* a stored waveform brings its own rails, rate and VCOM */
    bool has_short_options;            /* SSD: the last two of 37h's seven bytes are the version */
    struct signature revision;         /* UC: in the answer to R70h, which is read up to it */
    const struct chip *later_revision; /* sold under the same name, but with other rails */
    uint8_t sleep_code;                /* the data byte of the deep-sleep command */
    uint8_t x_unit_bits;               /* SSD: how many pixels one step of the x address covers */
    uint8_t skippable_sources;         /* SSD: how many at each end 21h can leave out */
    uint8_t first_plane_bits; /* to a pixel in RAM, if more than in the rest of its family */
    uint8_t resolution_bits;  /* UC: the RES bits of R00h that drivers use */
    uint8_t two_colour_bit;   /* UC: the bit of R00h that selects black/white mode, if any */
    struct data_interval data_interval; /* UC */
    enum planes_after_refresh after_refresh;
    uint16_t power_on_ms, power_off_ms; /* typical */

    struct support support[OPERATION_COUNT];
};

/* Walks the chips of all families: NULL gives the first, and the last gives NULL. */
const struct chip *chip_next(const struct chip *chip);

/* By name or alias, ignoring letter case. */
const struct chip *chip_named(const char *name);
enum status chip_find(const char *name, struct place place, const struct chip **out,
                      struct diags *diags);

/* The chip as it is when it plays a waveform of this mode. */
const struct chip *chip_in_mode(const struct chip *chip, enum mode mode);

/* Likewise, for a waveform of this mode and kind of update. */
const struct chip *chip_playing(const struct chip *chip, enum mode mode, enum update update);

/* Fails, and says so, if an operation is not offered for the chip. */
enum status chip_require(const struct chip *chip, enum operation operation, struct diags *diags);

/* NULL if the chip has no such command. */
const struct command *chip_command(const struct chip *chip, uint8_t opcode);

/*
 * The burn command with this opcode, or NULL. An opcode that the chip does not declare counts if it
 * burns any chip of the same maker, since datasheets leave commands out and panels are mislabelled.
 */
const struct command *chip_burn_command(const struct chip *chip, uint8_t opcode);

/* What Zephyr calls one of the chip's registers, or NULL if it has no name there. */
const struct zephyr_property *zephyr_property_for(const struct chip *chip, uint8_t command);

/* "20h (run update sequence)". */
struct label command_label(const struct chip *chip, uint8_t opcode);

#endif
