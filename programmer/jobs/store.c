#include "programmer/jobs/store.h"

#include "lutlang/chips/settings.h"
#include "programmer/jobs/probe.h"

#include <math.h>
#include <string.h>

static enum status read_once(struct session *session, enum scan scan,
                             const struct store_image *hint, struct store_state *state)
{
    const struct store_map *map = hint ? hint->map : session->chip->store;
    store_state_free(state);
    if (map)
        image_erase(&state->image, session->chip, map);
    state->scan = scan;
    TRY(wake_for_reading(session));
    TRY(session->driver->read_store(session, scan, hint, state));
    if (state->dump.failed)
        return FAIL_NO_MEMORY(session->diags);
    if (map && state->dump.length >= map->bytes)
        memcpy(state->image.bytes, state->dump.data, map->bytes);
    return ST_OK;
}

bool store_states_agree(const struct store_state *a, const struct store_state *b)
{
    return a->dump.length == b->dump.length &&
           memcmp(buffer_text(&a->dump), buffer_text(&b->dump), a->dump.length) == 0 &&
           memcmp(a->image.bytes, b->image.bytes, sizeof a->image.bytes) == 0 &&
           memcmp(a->image.options, b->image.options, sizeof a->image.options) == 0 &&
           memcmp(a->options, b->options, sizeof a->options) == 0 &&
           memcmp(a->user_id, b->user_id, sizeof a->user_id) == 0 && a->vcom_code == b->vcom_code;
}

enum status job_read_store(struct session *session, enum scan scan, const struct store_image *hint,
                           struct store_state *state)
{
    struct store_state again = {0};
    TRY(chip_require(session->chip, OPERATION_STORE_READ, session->diags));
    enum status status = read_once(session, scan, hint, state);
    if (status == ST_OK)
        status = read_once(session, scan, hint, &again);
    if (status == ST_OK && !store_states_agree(state, &again))
        status = FAIL(session->diags, ST_DEVICE,
                      "two reads of the store differ, so neither can be trusted; check the wiring, "
                      "or lower --read-clock");
    store_state_free(&again);
    return status;
}

void store_state_free(struct store_state *state)
{
    buffer_free(&state->dump);
    memset(state, 0, sizeof *state);
}

/* Which value an erased OTP has is unknown for most chips, so either will do. */
bool store_is_blank(const struct store_state *state)
{
    const bool has_map = state->image.map != NULL;
    const uint8_t *bytes = has_map ? state->image.bytes : (const uint8_t *)state->dump.data;
    const size_t length = has_map ? state->image.map->bytes : state->dump.length;
    return bytes_are_all(bytes, length, 0xFF) || bytes_are_all(bytes, length, 0x00);
}

bool tables_have_vcom(const struct store_state *state)
{
    return state->waveform_vcom_code != 0 && !store_is_blank(state);
}

struct stored_vcom store_vcom(const struct chip *chip, const struct store_state *state)
{
    const struct rail *rail = &chip->rails[SETTING_VCOM];
    int32_t mv;
    if (chip->command_set == COMMANDS_SSD && state->vcom_code == 0 &&
        state->waveform_vcom_code != 0)
        return (struct stored_vcom){true, state->waveform_vcom_code, "the stored waveform"};
    if (chip->command_set == COMMANDS_SSD)
        return (struct stored_vcom){state->vcom_code != 0, state->vcom_code,
                                    state->options[0] & SSD_SPARE_VCOM ? "the spare slot"
                                                                       : "the default slot"};
    if (chip->command_set == COMMANDS_UC8159) {
        const uint8_t code =
            state->dump.length > FLASH_VCOM_AT ? (uint8_t)state->dump.data[FLASH_VCOM_AT] : 0;
        return (struct stored_vcom){rail_millivolts(rail, code, &mv) == CODE_LISTED, code,
                                    "flash address 25600, undocumented"};
    }
    if (!state->image.map)
        return (struct stored_vcom){false, 0, NULL};
    const uint8_t code = image_vcom_code(&state->image);
    return (struct stored_vcom){code != 0, code, "the OTP image"};
}

double stored_vcom_volts(const struct chip *chip, struct stored_vcom vcom)
{
    int32_t mv;
    const enum listing listing = rail_millivolts(&chip->rails[SETTING_VCOM], vcom.code, &mv);
    return vcom.is_set && listing != CODE_UNKNOWN ? mv / 1e3 : (double)NAN;
}
