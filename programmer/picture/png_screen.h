/* What must be settled before libpng is handed a file, to bound its time and memory. */
#ifndef PROGRAMMER_PICTURE_PNG_SCREEN_H
#define PROGRAMMER_PICTURE_PNG_SCREEN_H

#include "lutlang/base/diag.h"

/* It may take chunks out of `file`. */
enum status png_screen(const char *path, struct buffer *file, struct diags *diags);

#endif
