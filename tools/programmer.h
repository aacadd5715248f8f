/*
 * What the programmer adds to the program. It comes from tools/programmer/, or in a build without
 * one, and so without the USB, PNG and SQLite libraries, from no_programmer.c.
 */
#ifndef TOOLS_PROGRAMMER_H
#define TOOLS_PROGRAMMER_H

#include "tools/command.h"

extern const struct subcommand *const programmer_commands[]; /* NULL-terminated */

/* Why there are none; otherwise NULL. */
extern const char *const programmer_absence;

/* Each lister adds to `list` if there is one, and otherwise prints. */
struct listing_target {
    struct run *run;
    struct json_writer json;
    cJSON *list;
};

enum status list_adapters(struct listing_target *to);

#endif
