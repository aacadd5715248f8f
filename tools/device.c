#include "tools/device.h"

#include "lutlang/base/file.h"
#include "programmer/emulator/sim_port.h"
#include "programmer/emulator/store.h"
#include "programmer/emulator/unit_file.h"
#include "programmer/link/ftdi_port.h"
#include "tools/interrupt.h"
#include "tools/link_options.h"
#include "tools/output.h"
#include "tools/prompt.h"

#include <string.h>
#include <unistd.h>

static bool has_kind(const char *spec, const char *kind, const char **selector)
{
    const size_t length = strlen(kind);
    if (strncmp(spec, kind, length) != 0)
        return false;
    *selector = spec + length + (spec[length] == ':');
    return spec[length] == '\0' || (spec[length] == ':' && **selector != '\0');
}

enum status device_prepare(struct run *run, struct device *device)
{
    const char *spec = run_option(run, OPTION_DEVICE) ? run_option(run, OPTION_DEVICE) : "ftdi";
    *device = (struct device){.claim_fd = -1};
    device->is_emulated = has_kind(spec, "sim", &device->selector);
    if (!device->is_emulated && !has_kind(spec, "ftdi", &device->selector))
        return FAIL(&run->diags, ST_INPUT,
                    "unknown device '%s'; choose from ftdi, ftdi:SERIAL, sim, sim:UNIT", spec);
    TRY(read_link_settings(run, &device->link));
    if (!device->is_emulated || !*device->selector)
        return ST_OK;
    TRY(unit_claim(device->selector, &device->claim_fd, &run->diags));
    return unit_load(device->selector, &device->unit, &run->diags);
}

void device_free(struct device *device)
{
    unit_free(device->unit);
    if (device->claim_fd >= 0)
        close(device->claim_fd);
}

enum status device_panel(struct run *run, const struct device *device, const struct panel **out)
{
    if (run_option(run, OPTION_PANEL))
        return panel_find(run_option(run, OPTION_PANEL), NOWHERE, &run->arena, out, &run->diags);
    if (!device->unit)
        return FAIL(&run->diags, ST_INPUT,
                    "a controller cannot say what panel it is on: name it with --panel ('epdwave "
                    "list panels' shows the built-in ones)");
    *out = device->unit->panel;
    return ST_OK;
}

/* The run goes ahead, as it would on a bench that is wired otherwise than the options say. */
static void warn_of_mismatch(struct run *run, const struct device *device)
{
    const struct unit *unit = device->unit;
    const struct wiring *own = &unit->settings.wiring;
    if (strcmp(unit->panel->name, device->panel->name) != 0)
        diag_add(&run->diags, SEVERITY_WARNING, NOWHERE, "the unit is a %s, but is driven as a %s",
                 unit->panel->name, device->panel->name);
    if (own->is_three_wire == device->link.wiring.is_three_wire &&
        memcmp(own->pins, device->link.wiring.pins, sizeof own->pins[0] * SIGNAL_VPP) == 0)
        return;
    struct buffer pins = {0};
    wiring_describe(own, &pins);
    diag_add(&run->diags, SEVERITY_WARNING, NOWHERE,
             "the unit is wired otherwise than this run assumes: it needs --bus %s --pins %s",
             bus_names[own->is_three_wire], buffer_text(&pins));
    buffer_free(&pins);
}

static enum status open_port(struct run *run, struct device *device, struct port **port)
{
    if (!device->is_emulated)
        return ftdi_port_open(device->selector, port, &run->diags);
    if (!device->unit) {
        struct unit_settings settings = unit_default_settings();
        settings.wiring = device->link.wiring;
        TRY(unit_new(device->panel->source, &settings, &device->unit, &run->diags));
        unit_ship(device->unit);
    }
    warn_of_mismatch(run, device);
    return sim_port_open(device->unit, *device->selector ? device->selector : NULL, port,
                         &run->diags);
}

static void warn_of_violations(struct run *run, const struct unit *unit)
{
    for (size_t i = 0; unit && i < unit->violation_count; i++)
        if (unit->violations[i].is_new)
            diag_add(&run->diags, SEVERITY_WARNING, NOWHERE, "the emulator saw %s [%s]",
                     unit->violations[i].message, violation_names[unit->violations[i].kind]);
}

static enum status open_recording(struct run *run, enum option option, struct output_file *file)
{
    const char *path = run_option(run, option);
    return path ? output_open(file, path, &run->diags) : ST_OK;
}

enum status device_run(struct run *run, struct device *device, const struct panel *panel,
                       enum status (*job)(struct session *session, void *context), void *context)
{
    TRY(chip_require_driver(panel->chip, &run->diags));
    struct session_settings settings = {.panel = panel,
                                        .link = device->link,
                                        .stop_requests = interrupts_catch(),
                                        .ask_for_vpp =
                                            prompt_is_possible() ? prompt_for_vpp : NULL};
    struct output_file trace = {0};
    struct output_file vcd = {0};
    struct port *port = NULL;
    device->panel = panel;
    enum status status = open_recording(run, OPTION_TRACE, &trace);
    if (status == ST_OK)
        status = open_recording(run, OPTION_VCD, &vcd);
    if (status == ST_OK)
        status = open_port(run, device, &port);
    if (status != ST_OK) {
        output_discard(&trace);
        output_discard(&vcd);
        return status;
    }
    output_flush_messages(&run->diags);

    struct session session;
    settings.trace = trace.stream;
    settings.vcd = vcd.stream;
    device->name = port->name;
    status = session_open(&session, port, &settings, &run->diags);
    status = session_close(&session, status == ST_OK ? job(&session, context) : status);
    status = first_failure(status, port->methods->close(port, &run->diags));
    warn_of_violations(run, device->unit);

    /* The recording of a failed run is the one most wanted. */
    if (trace.stream)
        status = first_failure(status, output_commit(&trace, &run->diags));
    if (vcd.stream)
        status = first_failure(status, output_commit(&vcd, &run->diags));
    return status;
}

void device_report(struct run *run, const struct device *device)
{
    if (device->is_emulated)
        output_field(run, "device", "emulator, %s",
                     *device->selector ? device->selector : "fresh unit");
    else
        output_field(run, "device", "%s", device->name.text);
    output_field(run, "panel", "%s (%s)", device->panel->name, device->panel->chip->name);
}

void device_report_json(const struct device *device, struct json_writer *json)
{
    json_put_string(json, json->root, "device", device->name.text);
    json_put_bool(json, json->root, "emulated", device->is_emulated);
    json_put_string(json, json->root, "panel", device->panel->name);
    json_put_string(json, json->root, "chip", device->panel->chip->name);
}
