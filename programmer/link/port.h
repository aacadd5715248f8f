/*
 * An MPSSE at the far end of some transport, with the clock to time it by. This is the only seam
 * between hardware and the emulator: nothing above it knows which it has.
 */
#ifndef PROGRAMMER_LINK_PORT_H
#define PROGRAMMER_LINK_PORT_H

#include "lutlang/base/label.h"
#include "programmer/link/adapter.h"

enum { PORT_MAX_WRITE_BYTES = 65536 };

enum port_result {
    PORT_OK,
    PORT_UNPLUGGED,
    PORT_STALLED, /* still there, but the transfer failed or timed out */
};

struct port {
    const struct port_methods *methods;
    struct adapter_port adapter;
    struct label name; /* such as "FT232H FT4XYZ" */
    bool is_emulated;  /* for reports only */
};

struct port_methods {
    /* Enters MPSSE mode afresh, dropping whatever is queued either way. */
    enum port_result (*restart)(struct port *port);
    /* One USB transfer. Success means that the bytes are queued, not that they have run. */
    enum port_result (*write)(struct port *port, const uint8_t *bytes, size_t length);
    /* What has arrived so far, which may be less than `capacity`, or nothing. */
    enum port_result (*read)(struct port *port, uint8_t *bytes, size_t capacity, size_t *length);
    int64_t (*now_ns)(struct port *port);
    /* May return early if a signal arrives. */
    void (*sleep_ns)(struct port *port, int64_t duration_ns);
    /* Frees the port. */
    enum status (*close)(struct port *port, struct diags *diags);
};

#endif
