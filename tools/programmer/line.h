/* A factory station as the command line sets it up. */
#ifndef TOOLS_PROGRAMMER_LINE_H
#define TOOLS_PROGRAMMER_LINE_H

#include "tools/programmer/gang.h"

struct line {
    struct run *run;
    struct recipe recipe;
    struct station station;
    char host_name[RECORD_TEXT_BYTES];
    struct fixture fixtures[MAX_FIXTURES];
    size_t count;
    size_t tried, passed;
    enum status outcome;
};

/* Loads the recipe, and reads the options for the station and its fixtures. */
enum status line_set_up(struct line *line);

#endif
