/* The FTDI chips that have a high-speed MPSSE. */
#ifndef PROGRAMMER_LINK_ADAPTER_H
#define PROGRAMMER_LINK_ADAPTER_H

#include "lutlang/base/diag.h"

enum { FTDI_VENDOR_ID = 0x0403, MAX_SERIAL_BYTES = 64 };

struct adapter_type {
    const char *name;
    uint16_t product_id, bcd_device;
    uint16_t fifo_bytes; /* in each direction */
    uint8_t ports, mpsse_ports;
    bool has_high_pins; /* AC0 to AC7 */
};

extern const struct adapter_type adapter_types[]; /* ends at a NULL name */

/* NULL for any other device. The slow FT2232C/D shares a product ID, but not a release number. */
const struct adapter_type *adapter_type_of(uint16_t product_id, uint16_t bcd_device);

/* One MPSSE port of one kind of adapter. */
struct adapter_port {
    const struct adapter_type *type;
    uint8_t index; /* 0 for port A */
};

/* Takes a trailing "/A" or "/B" off the length of `text`. Without one the port is A. */
uint8_t adapter_port_suffix(const char *text, size_t *length);
enum status adapter_check_port(struct adapter_port port, enum status failure, struct diags *diags);

/* "ft232h" or "ft2232h/B". */
enum status adapter_port_parse(const char *text, struct adapter_port *out, struct diags *diags);

#endif
