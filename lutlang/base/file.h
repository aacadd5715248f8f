/* Whole files in, and files out that appear complete or not at all. */
#ifndef LUTLANG_BASE_FILE_H
#define LUTLANG_BASE_FILE_H

#include "lutlang/base/diag.h"

#include <stdio.h>

/* Reads `path`, or standard input for "-". Stops and fails as soon as it passes `max_mib`. */
enum status file_read(const char *path, size_t max_mib, struct buffer *out, struct diags *diags);

/*
 * A file being written. The bytes go to a temporary file beside it, which replaces it on commit.
 * A device or a pipe cannot be replaced and is written directly.
 */
struct output_file {
    FILE *stream; /* NULL when not open */
    char *path, *temporary_path;
};

enum status output_open(struct output_file *file, const char *path, struct diags *diags);
enum status output_commit(struct output_file *file, struct diags *diags);
void output_discard(struct output_file *file);

enum status file_write(const char *path, const struct buffer *contents, struct diags *diags);

/* Whether both paths exist and name one file. */
bool file_is_same(const char *path, const char *other_path);

/* Whether it is an SQLite database, as a unit log is. */
bool file_is_database(const char *path);

#endif
