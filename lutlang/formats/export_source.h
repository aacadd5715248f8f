/* A compiled waveform as source code: one array for each register, named for the register. */
#ifndef LUTLANG_FORMATS_EXPORT_SOURCE_H
#define LUTLANG_FORMATS_EXPORT_SOURCE_H

#include "lutlang/chips/fit.h"

void export_c(const struct compiled *compiled, struct buffer *out);
void export_python(const struct compiled *compiled, struct buffer *out);
void export_rust(const struct compiled *compiled, struct buffer *out);

/* A refresh profile for a Zephyr display node. */
void export_devicetree(const struct compiled *compiled, struct buffer *out);

#endif
