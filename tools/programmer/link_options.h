/* The options that say how the panel is wired and clocked. */
#ifndef TOOLS_PROGRAMMER_LINK_OPTIONS_H
#define TOOLS_PROGRAMMER_LINK_OPTIONS_H

#include "programmer/link/link.h"
#include "tools/command.h"

enum status read_wiring(struct run *run, struct wiring *out);
enum status read_link_settings(struct run *run, struct link_settings *out);

#endif
