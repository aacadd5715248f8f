/* Ctrl-C and its kin, turned into requests that a session can honour with the panel in order. */
#ifndef TOOLS_PROGRAMMER_INTERRUPT_H
#define TOOLS_PROGRAMMER_INTERRUPT_H

#include <signal.h>

/* From now on signals only count up the returned counter. */
const volatile sig_atomic_t *interrupts_catch(void);

#endif
