/* A port on real USB, through libftdi1. */
#ifndef PROGRAMMER_LINK_FTDI_PORT_H
#define PROGRAMMER_LINK_FTDI_PORT_H

#include "programmer/link/port.h"

/* `spec` is what follows "ftdi:": a serial, "@BUS.ADDRESS" or nothing, then an optional "/B". */
enum status ftdi_port_open(const char *spec, struct port **out, struct diags *diags);

#endif
