/* Taking paths apart, and putting them together. */
#ifndef LUTLANG_BASE_PATH_H
#define LUTLANG_BASE_PATH_H

#include "lutlang/base/buffer.h"

/*
 * The path of a file that another names: unless it is absolute, beside that one. Backslashes part
 * folders, as on Windows, unless there is a file with them in its name.
 */
void path_beside(const char *naming_path, const char *name, struct buffer *out);

/* A path as it is reached from the working folder, without a leading "/" or "./". */
void path_from_here(const char *path, struct buffer *out);

/* What follows the last slash. */
const char *file_base_name(const char *path);

/* What follows the last dot of the file's name; "" if nothing does. */
const char *file_extension(const char *path);

#endif
