#include "programmer/link/ftdi_port.h"

#include "programmer/link/ftdi_scan.h"
#include "programmer/link/host_clock.h"

#include <ftdi.h>
#include <libusb.h>
#include <stdlib.h>

/* The results of libftdi's open calls that have a remedy. */
enum { FTDI_CANNOT_OPEN = -4, FTDI_CANNOT_CLAIM = -5, FTDI_NOT_PERMITTED = -8 };

enum { LATENCY_MS = 1, DRIVER_LATENCY_MS = 16 };

struct ftdi_port {
    struct port port;
    struct ftdi_context *ftdi;
    unsigned char found_latency_ms;
};

static struct ftdi_context *context_of(struct port *port)
{
    return ((struct ftdi_port *)port)->ftdi;
}

/* libftdi reports a time-out and an unplugging alike, so ask the device something else. */
static enum port_result diagnose(struct port *port)
{
    unsigned char latency_ms;
    return ftdi_get_latency_timer(context_of(port), &latency_ms) == 0 ? PORT_STALLED
                                                                      : PORT_UNPLUGGED;
}

/*
 * Setting the mode is not known to empty the FIFOs. What a failed write left there is dropped
 * first, or the new MPSSE could take a picture's bytes for instructions and move any pin.
 */
static enum port_result port_restart(struct port *port)
{
    struct ftdi_context *ftdi = context_of(port);
    if (ftdi_set_latency_timer(ftdi, LATENCY_MS) < 0 || ftdi_tcoflush(ftdi) < 0 ||
        ftdi_set_bitmode(ftdi, 0, BITMODE_RESET) < 0 ||
        ftdi_set_bitmode(ftdi, 0, BITMODE_MPSSE) < 0 || ftdi_tcioflush(ftdi) < 0)
        return diagnose(port);
    return PORT_OK;
}

static enum port_result port_write(struct port *port, const uint8_t *bytes, size_t length)
{
    return ftdi_write_data(context_of(port), bytes, (int)length) == (int)length ? PORT_OK
                                                                                : diagnose(port);
}

static enum port_result port_read(struct port *port, uint8_t *bytes, size_t capacity,
                                  size_t *length)
{
    const int result = ftdi_read_data(context_of(port), bytes, (int)capacity);
    *length = (size_t)MAX(result, 0);
    if (result == LIBUSB_ERROR_NO_DEVICE)
        return PORT_UNPLUGGED;
    return result >= 0 ? PORT_OK : diagnose(port);
}

static int64_t port_now_ns(struct port *port)
{
    (void)port;
    return host_now_ns();
}

static void port_sleep_ns(struct port *port, int64_t duration_ns)
{
    (void)port;
    host_sleep_ns(duration_ns);
}

/* Leaves the port as the kernel's serial driver expects it. An unplugged one fails harmlessly. */
static enum status port_close(struct port *port, struct diags *diags)
{
    (void)diags;
    struct ftdi_port *self = (struct ftdi_port *)port;
    ftdi_set_bitmode(self->ftdi, 0, BITMODE_RESET);
    ftdi_set_latency_timer(self->ftdi, self->found_latency_ms);
    ftdi_usb_close(self->ftdi);
    ftdi_free(self->ftdi);
    free(self);
    return ST_OK;
}

static const struct port_methods methods = {port_restart, port_write,    port_read,
                                            port_now_ns,  port_sleep_ns, port_close};

static enum status open_device(struct ftdi_port *self, const struct found_adapter *found,
                               struct diags *diags)
{
    struct ftdi_context *ftdi = self->ftdi;
    ftdi->module_detach_mode = AUTO_DETACH_REATACH_SIO_MODULE;
    ftdi_set_interface(ftdi, (enum ftdi_interface)(INTERFACE_A + self->port.adapter.index));
    ftdi_write_data_set_chunksize(ftdi, PORT_MAX_WRITE_BYTES);

    const int result = ftdi_usb_open_bus_addr(ftdi, found->bus, found->address);
    if (result == FTDI_CANNOT_OPEN || result == FTDI_NOT_PERMITTED)
        return adapter_report_no_permission(found, diags);
    if (result == FTDI_CANNOT_CLAIM)
        return FAIL(diags, ST_DEVICE,
                    "the %s is in use; close the program that holds it ('fuser -v "
                    "/dev/bus/usb/%03u/%03u' names it), or choose another port",
                    self->port.name.text, found->bus, found->address);
    if (result < 0)
        return FAIL(diags, ST_DEVICE, "cannot open the %s: %s; plug it in again",
                    self->port.name.text, ftdi_get_error_string(ftdi));
    if (ftdi_get_latency_timer(ftdi, &self->found_latency_ms) < 0 || self->found_latency_ms == 0)
        self->found_latency_ms = DRIVER_LATENCY_MS;
    return ST_OK;
}

enum status ftdi_port_open(const char *spec, struct port **out, struct diags *diags)
{
    size_t length;
    const uint8_t index = adapter_port_suffix(spec, &length);
    struct adapter_list list;
    const struct found_adapter *found = NULL;
    ftdi_scan(&list);
    TRY(adapter_choose(&list, label_printf("%.*s", (int)MIN(length, 90U), spec).text, &found,
                       diags));
    const struct adapter_port adapter = {found->type, index};
    TRY(adapter_check_port(adapter, ST_INPUT, diags));

    struct ftdi_port *self = calloc(1, sizeof *self);
    if (!self)
        return FAIL_NO_MEMORY(diags);
    const struct label port_name = label_printf(" port %c", 'A' + index);
    self->port =
        (struct port){&methods, adapter,
                      label_printf("%s %s%s", found->type->name, adapter_selector(found).text,
                                   found->type->ports > 1 ? port_name.text : ""),
                      false};
    self->ftdi = ftdi_new();
    const enum status status = self->ftdi ? open_device(self, found, diags) : FAIL_NO_MEMORY(diags);
    if (status != ST_OK) {
        ftdi_free(self->ftdi);
        free(self);
        return status;
    }
    *out = &self->port;
    return ST_OK;
}
