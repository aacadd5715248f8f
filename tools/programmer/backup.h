#ifndef TOOLS_PROGRAMMER_BACKUP_H
#define TOOLS_PROGRAMMER_BACKUP_H

#include "programmer/jobs/store.h"
#include "tools/command.h"

/*
 * Saves what a unit holds to --backup, or else to a new file in this folder, and adds the name to
 * `path`. It never replaces a file: that may be the only copy of what the unit came with.
 */
enum status backup_save(struct run *run, const struct panel *panel, const struct store_state *state,
                        struct buffer *path);

#endif
