#ifndef TOOLS_SIGNALS_H
#define TOOLS_SIGNALS_H

/* From now on a signal that ends the program leaves no half-written file behind. */
void signals_guard_files(void);

#endif
