/* What was read from a store, as a file. */
#ifndef PROGRAMMER_JOBS_STORE_EXPORT_H
#define PROGRAMMER_JOBS_STORE_EXPORT_H

#include "programmer/drivers/driver.h"

/* Writes a dump as it is; for an SSD, a source with the tables that could be read. */
enum status store_state_export(const struct panel *panel, const struct store_state *state,
                               struct buffer *out, struct diags *diags);

#endif
