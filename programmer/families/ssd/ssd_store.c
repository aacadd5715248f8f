/*
 * The SSD family's OTP. No documented command reads its waveforms. But the chip will load the table
 * for any temperature that it is told, and 0x33 reads the table register back, so the store is
 * mapped by stepping through the temperatures and bisecting wherever the table changes.
 */
#include "lutlang/chips/settings.h"
#include "lutlang/store/recover.h"
#include "programmer/families/driver.h"
#include "programmer/families/ssd/ssd_driver.h"
#include "programmer/families/store.h"

#include <string.h>

enum { COARSE_DEGREES = 4, FINE_DEGREES = 1 };

struct scanner {
    struct session *session;
    enum update update;
    uint16_t length;
    struct table marker; /* left in the register if nothing is loaded over it */
    struct store_image *image;
    size_t slots_used;
    int32_t run_start; /* of the table that is being followed */
};

struct sample {
    int32_t step;
    struct table table; /* all zeros if no slot matches */
};

static enum status take_sample(const struct scanner *s, int32_t step, struct sample *out)
{
    const uint8_t mode = s->update == UPDATE_PARTIAL ? SSD_MODE_2 : 0;
    *out = (struct sample){step, {SSD_TABLE, s->length, {0}}};
    TRY(session_write(s->session, SSD_TABLE, s->marker.bytes, s->length));
    TRY(ssd_write_temperature(s->session, step * 16 / s->image->map->steps_per_degree));
    TRY(ssd_run_sequence(s->session, SSD_CLOCK_ON | SSD_LOAD_STORED | mode | SSD_CLOCK_OFF));
    TRY(session_read(s->session, SSD_READ_TABLE, out->table.bytes, s->length));
    if (memcmp(out->table.bytes, s->marker.bytes, s->length) == 0)
        memset(out->table.bytes, 0, s->length);
    return ST_OK;
}

static enum status end_run(struct scanner *s, const struct sample *last)
{
    const struct step_range range = {s->run_start, last->step};
    s->run_start = last->step + 1;
    if (bytes_are_all(last->table.bytes, s->length, 0))
        return ST_OK;
    if (s->slots_used == s->image->map->slots)
        return FAIL(s->session->diags, ST_DEVICE,
                    "the table read back changes more often than the chip has slots; check the "
                    "wiring, or lower --read-clock");
    const struct table_set tables = {{last->table}, 1};
    image_put_slot(s->image, s->slots_used, &tables);
    image_put_range(s->image, s->slots_used, range);
    if (s->update == UPDATE_PARTIAL)
        image_mark_partial(s->image, s->slots_used);
    s->slots_used++;
    return ST_OK;
}

static enum status bisect(struct scanner *s, const struct sample *cold, const struct sample *warm)
{
    if (memcmp(cold->table.bytes, warm->table.bytes, s->length) == 0)
        return ST_OK;
    if (warm->step == cold->step + 1)
        return end_run(s, cold);
    struct sample middle;
    TRY(take_sample(s, cold->step + (warm->step - cold->step) / 2, &middle));
    TRY(bisect(s, cold, &middle));
    return bisect(s, &middle, warm);
}

/* A stride on, or sooner if the hint has a range that ends before that. */
static int32_t next_step(const struct scanner *s, int32_t step, int32_t stride,
                         const struct store_image *hint)
{
    int32_t next = MIN(step + stride, store_steps(s->image->map).last);
    for (size_t slot = 0; hint && slot < hint->map->slots; slot++) {
        const struct step_range range = image_get_range(hint, slot);
        if (range.first <= range.last && range.last > step)
            next = MIN(next, range.last);
    }
    return next;
}

static enum status scan_update(struct scanner *s, int32_t stride, const struct store_image *hint)
{
    const struct step_range all = store_steps(s->image->map);
    struct sample cold;
    s->run_start = all.first;
    TRY(take_sample(s, all.first, &cold));
    while (cold.step < all.last) {
        struct sample warm;
        TRY(take_sample(s, next_step(s, cold.step, stride, hint), &warm));
        TRY(bisect(s, &cold, &warm));
        cold = warm;
    }
    return end_run(s, &cold);
}

static enum status scan_tables(struct session *session, enum scan scan,
                               const struct store_image *hint, struct store_image *image)
{
    struct scanner s = {.session = session,
                        .length = format_table_length(session->chip->format, SSD_TABLE),
                        .image = image};
    uint8_t echo[MAX_TABLE_BYTES];
    for (size_t i = 0; i < s.length; i++)
        s.marker.bytes[i] = (uint8_t)(37 * i + 11);
    TRY(session_write(session, SSD_TABLE, s.marker.bytes, s.length));
    TRY(session_read(session, SSD_READ_TABLE, echo, s.length));
    if (memcmp(echo, s.marker.bytes, s.length) != 0)
        return FAIL(session->diags, ST_DEVICE,
                    "the undocumented command 33h does not read back a table just written, so the "
                    "stored tables can be neither read nor verified on this chip");
    const int32_t degrees = scan == SCAN_FINE ? FINE_DEGREES : COARSE_DEGREES;
    for (s.update = UPDATE_FULL; s.update <= UPDATE_PARTIAL; s.update++)
        TRY(scan_update(&s, degrees * image->map->steps_per_degree, hint));
    return ST_OK;
}

/*
 * A stored waveform replaces the VCOM register, even with 0. To tell whether one did so with the
 * slot's own value, a code that no datasheet lists is put there first, while the rails are off.
 */
static enum status read_waveform_vcom(struct session *session, bool uses_marker,
                                      struct store_state *state)
{
    enum { MARKER = 0x0A };
    uint8_t options[SSD_OPTION_BYTES];
    uint8_t code;
    if (uses_marker)
        TRY(driver_send_vcom(session, MARKER));
    TRY(driver_of(session)->prepare(session, NULL));
    TRY(ssd_read_options(session, options, &code));
    state->waveform_sets_vcom = code != (uses_marker ? MARKER : state->vcom_code);
    state->waveform_vcom_code = state->waveform_sets_vcom ? code : state->vcom_code;
    return ST_OK;
}

static enum status read_store(struct session *session, enum scan scan,
                              const struct store_image *hint, struct store_state *state)
{
    TRY(ssd_read_options(session, state->options, &state->vcom_code));
    TRY(read_waveform_vcom(session, scan != SCAN_VCOM_CODE, state));
    if (scan <= SCAN_VCOM)
        return ST_OK;
    TRY(session_read(session, SSD_READ_USER_ID, state->user_id, sizeof state->user_id));
    return scan == SCAN_NONE ? ST_OK : scan_tables(session, scan, hint, &state->image);
}

/* The code for a step of 46h or 47h that spans `pixels`. The codes above it are not allowed. */
static unsigned fill_step_code(unsigned pixels)
{
    unsigned code = 0;
    while ((unsigned)SSD_SMALLEST_FILL_STEP << code < pixels)
        code++;
    return code;
}

enum status ssd_fill_rams(struct session *session, bool bit)
{
    const uint8_t one_step =
        (uint8_t)(fill_step_code(session->chip->gates) << SSD_FILL_HEIGHT_SHIFT |
                  fill_step_code(session->chip->sources));
    for (uint8_t fill = SSD_FILL_RED; fill <= (uint8_t)SSD_FILL_BW; fill++) {
        TRY(SESSION_SEND(session, fill, bit ? one_step | SSD_FILL_STARTS_SET : one_step));
        TRY(session_wait(session, SHORT_WAIT_MS, NULL));
    }
    return ST_OK;
}

enum status ssd_compute_crc(struct session *session, uint16_t *crc)
{
    uint8_t bytes[2];
    TRY(session_run(session, SSD_COMPUTE_CRC));
    TRY(session_read(session, SSD_READ_CRC, bytes, sizeof bytes));
    *crc = (uint16_t)(bytes[0] << 8 | bytes[1]);
    return ST_OK;
}

/*
 * What the CRC covers is unpublished. In case it is RAM, both RAMs are cleared and the OTP is
 * loaded first, so that the value can depend on nothing but the OTP.
 */
static enum status read_crc(struct session *session, uint16_t *crc)
{
    TRY(ssd_run_sequence(session, SSD_CLOCK_ON));
    TRY(ssd_fill_rams(session, false));
    TRY(session_run(session, SSD_LOAD_OTP));
    return ssd_compute_crc(session, crc);
}

static struct stored_vcom vcom_at(const struct chip *chip, const struct store_state *state,
                                  int32_t temperature_mc)
{
    (void)chip;
    (void)temperature_mc;
    const uint8_t code = state->waveform_vcom_code;
    const char *slot = state->options[0] & SSD_SPARE_VCOM ? "the spare slot" : "the default slot";
    return (struct stored_vcom){
        code != 0, code,
        label_printf("%s", state->waveform_sets_vcom ? "the stored waveform" : slot),
        state->vcom_code != code ? state->vcom_code : 0};
}

static enum status export_source(const struct panel *panel, const struct store_state *state,
                                 struct buffer *out, struct diags *diags)
{
    buffer_printf(out, "# Options (0x37): %s\n# User ID (0x38): %s\n# VCOM (0x2C): %02X\n",
                  hex_label(state->options, sizeof state->options).text,
                  hex_label(state->user_id, sizeof state->user_id).text, state->vcom_code);
    if (store_is_blank(state)) {
        buffer_puts(out, state->scan == SCAN_NONE ? "# The tables were not read.\n"
                                                  : "# No temperature loads a table.\n");
        return ST_OK;
    }
    struct store_image image = state->image;
    const struct store_options *layout = image.map->options;
    memcpy(&image.options[layout->version_at], &state->options[layout->version_at],
           image.map->version_bytes);
    image.options[layout->ping_pong_at] |=
        state->options[layout->ping_pong_at] & layout->ping_pong_bit;
    const struct recovery recovery = {.image = &image,
                                      .panel = panel,
                                      .origin = "a unit's OTP",
                                      .mode = image_likely_mode(&image, panel),
                                      .has_options = true,
                                      .tables_only = true,
                                      .waives_errors = true};
    return store_recover(&recovery, out, diags);
}

/* Comparing. */

/*
 * A VCOM in the stored tables stands, even if a new sensing differs from it. New tables without a
 * VCOM take the slot's, since loading them would otherwise replace it with 0.
 */
static uint8_t vcom_to_keep(const struct store_image *image, const struct store_state *state,
                            enum vcom_choice choice)
{
    if (choice == VCOM_SENSED && state->waveform_sets_vcom)
        return state->waveform_vcom_code;
    return choice == VCOM_AS_IS && store_is_blank(state) && image_vcom_code(image) == 0
               ? state->vcom_code
               : 0;
}

/* Only the VCOM of the table for the present temperature can be read, so any slot's will do. */
static void compare_table_vcom(struct differences *d, const struct store_image *image,
                               const struct store_state *state)
{
    const struct target target = {image->chip, NULL};
    const uint8_t wanted = image_vcom_code(image);
    bool is_found = wanted == 0;
    for (size_t slot = 0; slot < image->map->slots; slot++) {
        struct table_set tables = {0};
        image_get_slot(image, slot, &tables);
        const struct table *vcom = tables_find(&tables, SSD_VCOM);
        is_found |= vcom && vcom->bytes[0] != 0 && vcom->bytes[0] == state->waveform_vcom_code;
    }
    if (!is_found)
        store_differs(
            d, PART_WAVEFORMS,
            label_printf("their VCOM is %s, and %s is wanted",
                         state->waveform_vcom_code
                             ? code_label(target, SETTING_VCOM, state->waveform_vcom_code).text
                             : "none",
                         code_label(target, SETTING_VCOM, wanted).text));
}

static void compare_image(struct differences *d, const struct store_image *image,
                          const struct store_state *state)
{
    struct label where;
    if (!images_play_same(&state->image, image, true, &where))
        store_differs(d, PART_WAVEFORMS,
                      store_is_blank(state) ? label_printf("no table is stored")
                                            : label_printf("another table for %s", where.text));
    else
        compare_table_vcom(d, image, state);
    store_compare_field(d, PART_OPTIONS, &state->options[SSD_OPTION_MODES_AT],
                        &image->options[SSD_OPTION_MODES_AT],
                        SSD_OPTION_BYTES - SSD_OPTION_MODES_AT);
    uint8_t toggled[SSD_OPTION_BYTES];
    memcpy(toggled, image->options, sizeof toggled);
    const struct store_options *layout = image->map->options;
    toggled[layout->ping_pong_at] ^= layout->ping_pong_bit;
    if (layout->ping_pong_bit && !store_is_blank(state) &&
        memcmp(&toggled[1], &state->options[1], sizeof toggled - 1) == 0)
        store_differs(d, PART_OPTIONS,
                      label_printf("only in ping-pong; a source %s 'store ping_pong' would match",
                                   image_has_ping_pong(image) ? "without" : "with"));
}

/* With an image, the slot is burnt as well as the tables, for drivers that load none. */
static struct stored_vcom vcom_to_compare(const struct chip *chip, const struct wanted *wanted,
                                          const struct store_state *state)
{
    if (wanted->image)
        return (struct stored_vcom){.is_set = state->vcom_code != 0, .code = state->vcom_code};
    return store_vcom(chip, state);
}

/* Tables that were burnt in part cannot be read, so only the plan can judge them. */
static bool may_come_from(const struct store_image *image, const struct store_state *state)
{
    (void)image;
    (void)state;
    return true;
}

/* Burning. */

/* SSD1619A datasheet 9.2 and 9.3. The later parts do not have its 74h and 7Eh. */
static const char SSD_OPEN[] = "vpp on\n delay 10ms\n reset\n wait\n 12:\n wait\n delay 10ms\n";
static const char SSD_SET_BLOCKS[] = "74: 54\n 7E: 3B\n";
static const char SSD_START_CLOCK[] = "22: 80\n 20:\n wait\n";
static const char SSD_CLOSE[] = "wait\n 22: 01\n 20:\n wait\n vpp off\n";

/* The image is staged through a window over all of the chip's RAM, not just the panel's part. */
static void print_ssd_payload(const struct chip *chip, struct buffer *out)
{
    const bool is_wide = chip->x_unit_bits == 1;
    const unsigned last_x = chip->sources / chip->x_unit_bits - 1U;
    const unsigned last_y = chip->gates - 1U;
    const char *const home = is_wide ? "4E: 00 00\n 4F: 00 00\n" : "4E: 00\n 4F: 00 00\n";
    buffer_puts(out, "11: 03\n");
    if (is_wide)
        buffer_printf(out, "44: 00 00 %02X %02X\n", last_x & 0xFF, last_x >> 8);
    else
        buffer_printf(out, "44: 00 %02X\n", last_x);
    buffer_printf(out, "45: 00 00 %02X %02X\n%s24: payload\n%s30:\n", last_y & 0xFF, last_y >> 8,
                  home, home);
}

static void print_sequence(const struct chip *chip, enum placeholder part, struct buffer *out)
{
    buffer_puts(out, SSD_OPEN);
    if (chip_command(chip, SSD_ANALOG_BLOCK))
        buffer_puts(out, SSD_SET_BLOCKS);
    buffer_puts(out, SSD_START_CLOCK);
    if (part == PLACEHOLDER_PAYLOAD)
        print_ssd_payload(chip, out);
    else
        buffer_puts(out, part == PLACEHOLDER_VCOM ? "2C: vcom\n 2A:\n"
                                                  : "37: options\n 38: user-id\n 36:\n");
    buffer_puts(out, SSD_CLOSE);
}

static enum status plan_ssd_vcom(struct planner *p)
{
    const bool spare_is_selected = p->state->options[0] & SSD_SPARE_VCOM;
    const uint8_t in_force = p->state->waveform_vcom_code;
    p->parts |= BIT(PLACEHOLDER_VCOM);
    if (p->state->waveform_sets_vcom && in_force != p->wanted->vcom_code)
        return FAIL(p->diags, ST_REFUSED,
                    "the stored waveform sets VCOM to %s whenever it is loaded, so a VCOM burnt "
                    "into the slot could not take effect; give it to 'upload' with --vcom, and "
                    "have your own driver send it",
                    code_label((struct target){p->chip, NULL}, SETTING_VCOM, in_force).text);
    if (p->state->vcom_code == 0)
        return ST_OK;
    if (spare_is_selected || !p->chip->store->has_spare_vcom)
        return plan_refuse_not_blank(p, PART_VCOM);
    if (!p->wanted->may_use_spare_vcom)
        return FAIL(p->diags, ST_REFUSED,
                    "the default VCOM slot is taken (%s); 'vcom burn --spare' uses the spare slot, "
                    "which is the last",
                    p->plan->differences.details[PART_VCOM].text);
    p->options[0] |= SSD_SPARE_VCOM;
    p->parts |= BIT(PLACEHOLDER_OPTIONS);
    return ST_OK;
}

/*
 * An SSD's tables can be seen only through their temperature ranges, which come last in the image.
 * A burn that was cut short would therefore look like a blank store, and be burnt over. So the
 * options, which can always be read, are burnt first: options without tables mean that a burn has
 * begun.
 */
static enum status choose_parts(struct planner *p)
{
    const struct store_state *state = p->state;
    const size_t field_bytes = SSD_OPTION_BYTES - SSD_OPTION_MODES_AT;
    const bool options_are_blank =
        bytes_are_all(&state->options[SSD_OPTION_MODES_AT], field_bytes, 0);
    memcpy(p->options, state->options, sizeof p->options);

    if (plan_differs(p, PART_WAVEFORMS) && !store_is_blank(state))
        return plan_refuse_not_blank(p, PART_WAVEFORMS);
    if (plan_differs(p, PART_WAVEFORMS) && !options_are_blank && !p->wanted->tables_are_untouched)
        return FAIL(
            p->diags, ST_REFUSED,
            "the options are burnt but no table can be read, so an earlier burn was cut short "
            "and the OTP may be partly written; it cannot safely be burnt again");
    if (plan_differs(p, PART_OPTIONS) && !options_are_blank)
        return plan_refuse_not_blank(p, PART_OPTIONS);
    if (plan_differs(p, PART_USER_ID) && !bytes_are_all(state->user_id, sizeof state->user_id, 0))
        return plan_refuse_not_blank(p, PART_USER_ID);

    if (plan_differs(p, PART_OPTIONS))
        memcpy(&p->options[SSD_OPTION_MODES_AT], &p->wanted->image->options[SSD_OPTION_MODES_AT],
               field_bytes);
    if (plan_differs(p, PART_WAVEFORMS) &&
        bytes_are_all(&p->options[SSD_OPTION_MODES_AT], field_bytes, 0))
        return FAIL(p->diags, ST_REFUSED,
                    "with a version of 0, a burn that is cut short could not be told from a blank "
                    "OTP; give the image another version");
    p->parts |= plan_differs(p, PART_WAVEFORMS) ? BIT(PLACEHOLDER_PAYLOAD) : 0;
    p->parts |= plan_differs(p, PART_OPTIONS) || plan_differs(p, PART_USER_ID)
                    ? BIT(PLACEHOLDER_OPTIONS)
                    : 0;
    if ((p->parts & BIT(PLACEHOLDER_OPTIONS)) &&
        (!options_are_blank || !bytes_are_all(state->user_id, sizeof state->user_id, 0)))
        diag_add(p->diags, SEVERITY_WARNING, NOWHERE,
                 "one command burns the options and the user ID, and it has been used before; the "
                 "blank part is to be added, and whether the chip allows that is unknown");
    return plan_differs(p, PART_VCOM) ? plan_ssd_vcom(p) : ST_OK;
}

/* The SSD1681's image would wrap round its RAM, and be burnt with its end over its start. */
static enum status check_image_fits_ram(const struct planner *p)
{
    const unsigned ram_bytes = p->chip->sources / 8U * p->chip->gates;
    unsigned vendor_parts = 0;
    if (p->vendor_sequence)
        TRY(sequence_parts(p->chip, p->vendor_sequence, &vendor_parts, p->diags));
    if (!(p->parts & ~vendor_parts & BIT(PLACEHOLDER_PAYLOAD)) ||
        p->chip->store->bytes <= ram_bytes)
        return ST_OK;
    return FAIL(p->diags, ST_REFUSED,
                "waveforms are burnt from RAM, but the %s's image has %u bytes and its RAM %u, and "
                "no datasheet says where the rest goes; burning them needs the vendor's sequence, "
                "with --sequence",
                p->chip->name, p->chip->store->bytes, ram_bytes);
}

static enum status plan(struct planner *p)
{
    TRY(choose_parts(p));
    TRY(check_image_fits_ram(p));
    if ((p->parts & BIT(PLACEHOLDER_PAYLOAD)) && store_holds(p->wanted->image, SETTING_VCOM) &&
        image_vcom_code(p->wanted->image) == 0)
        diag_add(
            p->diags, SEVERITY_WARNING, NOWHERE,
            "the image has no VCOM, so its waveforms will set code 0x00 for good, with a DC offset "
            "on every frame that 'vcom burn' cannot mend; give --vcom VOLTS, or --vcom sensed");
    return plan_sequence(p, print_sequence);
}

const struct store_ops ssd_store = {
    .has_vcom_apart = true,
    .can_hold_serial_in_image = false,
    .burnt_parts = BIT(PLACEHOLDER_PAYLOAD) | BIT(PLACEHOLDER_OPTIONS) | BIT(PLACEHOLDER_VCOM),
    .burn_commands = {[PLACEHOLDER_PAYLOAD] = SSD_BURN_WAVEFORMS,
                      [PLACEHOLDER_OPTIONS] = SSD_BURN_OPTIONS,
                      [PLACEHOLDER_VCOM] = SSD_BURN_VCOM},
    .fields = {{"options", "options", offsetof(struct store_state, options), SSD_OPTION_BYTES},
               {"user_id", "user ID", offsetof(struct store_state, user_id), SSD_USER_ID_BYTES}},
    .unverifiable = "the stored rails, a rate that lies outside the table, VCOM at other "
                    "temperatures, and any slot that no "
                    "temperature reaches; 'otp crc --expect' with a golden unit's value may "
                    "cover them",
    .read = read_store,
    .read_crc = read_crc,
    .vcom_at = vcom_at,
    .export = export_source,
    .vcom_to_keep = vcom_to_keep,
    .compare_image = compare_image,
    .vcom_to_compare = vcom_to_compare,
    .may_come_from = may_come_from,
    .plan = plan,
    .write = store_play_sequence,
};
