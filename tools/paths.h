/* The sources that a list of files and folders stands for. */
#ifndef TOOLS_PATHS_H
#define TOOLS_PATHS_H

#include "tools/command.h"

/*
 * Calls `visit` for each file operand, and for each .lut file below a folder operand, in order of
 * name, byte by byte. It goes on after a failure, and returns the gravest.
 */
enum status for_each_source(struct run *run,
                            enum status (*visit)(struct run *run, const char *path, void *context),
                            void *context);

/* What the paths of the files below a folder begin with. */
void path_of_folder(const char *folder, struct buffer *out);

#endif
