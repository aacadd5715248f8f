#include "lutlang/base/path.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *file_base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *file_extension(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot + 1 : "";
}

void path_beside(const char *naming_path, const char *name, struct buffer *out)
{
    const char *slash = strrchr(naming_path, '/');
    if (slash && name[0] != '/')
        buffer_add(out, naming_path, (size_t)(slash + 1 - naming_path));
    const size_t start = out->length;
    buffer_puts(out, name);
    if (!strchr(name, '\\') || access(buffer_text(out), F_OK) == 0)
        return;
    for (size_t at = start; at < out->length; at++)
        if (out->data[at] == '\\')
            out->data[at] = '/';
}

/* Both are absolute, and free of links. */
static void add_way(const char *folder, const char *path, struct buffer *out)
{
    size_t shared = 0;
    for (size_t at = 0; path[at] && (folder[at] == path[at] || !folder[at]); at++) {
        shared = path[at] == '/' ? at : shared;
        if (!folder[at])
            break;
    }
    for (const char *at = folder + shared; *at; at++)
        buffer_puts(out, at[0] == '/' && at[1] ? "../" : "");
    buffer_puts(out, path + shared + 1);
}

void path_from_here(const char *path, struct buffer *out)
{
    while (strncmp(path, "./", 2) == 0)
        path += 1 + strspn(path + 1, "/");
    char *here = path[0] == '/' ? realpath(".", NULL) : NULL;
    char *real = here ? realpath(path, NULL) : NULL;
    if (here)
        add_way(here, real ? real : path, out);
    else
        buffer_puts(out, path);
    free(real);
    free(here);
}
