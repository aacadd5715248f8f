#include "lutlang/store/defaults.h"

#include "lutlang/chips/panel_registers.h"

#include <string.h>

/* IL91874 datasheet 9.2, "Default setting". What is not here is reserved, and stays erased. */
static const struct {
    uint8_t address, command, length;
    uint8_t usual[5]; /* unless the waveform or the panel's init gives the register */
} fields[] = {
    {0x22, UC_POWER_SETTING, 5, {0}},
    {0x27, 0x03, 1, {0x00}},
    {0x28, 0x06, 3, {0x07, 0x07, 0x17}},
    {0x2B, UC_WINDOW_REFRESH, 1, {0x00}},
    {0x33, UC_RATE, 1, {0}},
    {0x34, 0x41, 1, {0x00}},
    {0x35, 0x42, 3, {0x00}},
    {0x39, 0x60, 1, {0x22}},
    {0x3E, UC_SENSE_VCOM, 1, {0x10}},
    {DEFAULT_VCOM_AT, UC_VCOM, 1, {0}},
    {0x40, UC_CASCADE, 1, {0x00}},
    {0x41, UC_FORCE_TEMPERATURE, 1, {0x00}},
    {0x42, 0x62, 4, {0x00}},
};

enum { DATA_INTERVAL_AT = 0x38, RESOLUTION_AT = 0x3A };

void image_put_defaults(struct store_image *image, const struct compiled *compiled)
{
    const struct panel *panel = compiled->target.panel;
    image->bytes[DEFAULTS_KEY_AT] = UC_CHECK_CODE;
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const struct table *table = tables_find(&compiled->tables, fields[i].command);
        for (size_t at = 0; at < fields[i].length; at++)
            image->bytes[fields[i].address + at] =
                table ? table->bytes[at]
                      : panel_init_byte(panel, fields[i].command, at, fields[i].usual[at]);
    }
    const unsigned width = CEIL_DIV(panel->width, 8U) * 8;
    const uint8_t resolution[] = {(uint8_t)(width >> 8), (uint8_t)width,
                                  (uint8_t)(panel->height >> 8), (uint8_t)panel->height};
    memcpy(&image->bytes[RESOLUTION_AT], resolution, sizeof resolution);
    image->bytes[DEFAULT_PANEL_SETTING_AT] = uc_panel_setting(panel, compiled->waveform->mode);
    image->bytes[DATA_INTERVAL_AT] = uc_data_interval(panel, compiled->waveform);
}
