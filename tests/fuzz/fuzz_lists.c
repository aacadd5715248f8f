/* What --pins takes on an FTDI adapter and on spidev, and what `sim new --ink` takes. */
#include "lutlang/syntax/ink_text.h"
#include "programmer/bus/mpsse/wiring.h"
#include "programmer/bus/spidev/pinout.h"
#include "tests/fuzz/harness.h"

#include <string.h>

static void read_ftdi_pins(const char *list)
{
    struct diags diags = {0};
    struct wiring wiring = wiring_default(), again = wiring_default();
    if (!succeeded(wiring_move_pins(&wiring, list, &diags), &diags))
        return;
    struct buffer text = {0};
    wiring_describe(&wiring, &text);
    REQUIRE_OK(wiring_move_pins(&again, buffer_text(&text), &diags), &diags);
    REQUIRE(memcmp(wiring.pins, again.pins, sizeof wiring.pins) == 0);
    buffer_free(&text);
}

/* Above all, no other signal may share the line that switches VPP. */
static void read_gpio_lines(const char *list)
{
    struct diags diags = {0};
    struct pinout pinout = pinout_default();
    if (!succeeded(pinout_move_pins(&pinout, list, &diags), &diags))
        return;
    for (size_t a = 0; a < GPIO_SIGNAL_COUNT; a++) {
        REQUIRE(pinout.lines[a] >= 0 || a == GPIO_POWER || a == GPIO_VPP);
        for (size_t b = 0; b < a; b++)
            REQUIRE(pinout.lines[a] == NO_GPIO || pinout.lines[a] != pinout.lines[b]);
    }
    REQUIRE(pinout_capabilities(&pinout, true).read_advice);
}

static void read_ink(const char *list)
{
    struct diags diags = {0};
    struct ink_model ink = default_ink_model;
    if (!succeeded(ink_model_parse("--ink", list, &ink, &diags), &diags))
        return;
    for (size_t p = 0; p < INK_PARAMETER_COUNT; p++)
        REQUIRE(ink.values[p] >= ink_parameters[p].min && ink.values[p] <= ink_parameters[p].max);
    REQUIRE(ink.values[INK_WHITE_LSTAR] > ink.values[INK_BLACK_LSTAR]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buffer list = {0};
    buffer_add(&list, data, size);
    read_ftdi_pins(buffer_text(&list));
    read_gpio_lines(buffer_text(&list));
    read_ink(buffer_text(&list));
    buffer_free(&list);
    return 0;
}
