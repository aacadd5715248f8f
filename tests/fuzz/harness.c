#include "tests/fuzz/harness.h"

#include "lutlang/base/source.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char scratch_folder[PATH_MAX / 2];

static void render(const struct diags *diags, struct buffer *out)
{
    for (size_t i = 0; diags && i < diags->count; i++)
        diag_render(&diags->items[i], "fuzz", out);
}

void broken(const char *what, const char *file, int line, const struct diags *diags)
{
    struct buffer text = {0};
    render(diags, &text);
    fprintf(stderr, "%s%s:%d: broken invariant: %s\n", buffer_text(&text), file, line, what);
    abort();
}

bool succeeded(enum status status, struct diags *diags)
{
    if ((status == ST_OK) != (diags->errors == 0))
        broken("a failure has an error, and a success has none", __FILE__, __LINE__, diags);
    for (size_t i = 0; i < diags->count; i++) {
        const struct diag *diag = &diags->items[i];
        REQUIRE(diag->message[0] != '\0');
        REQUIRE(!diag->file || (diag->line > 0 && diag->column > 0));
    }
    struct buffer text = {0};
    render(diags, &text);
    buffer_free(&text);
    diags_free(diags);
    return status == ST_OK;
}

struct input input_split(const uint8_t *data, size_t size)
{
    struct input input = {0};
    size_t at = 0;
    for (size_t word = 0, length = 0; at < size && data[at] != '\n'; at++) {
        if (data[at] == ' ') {
            word++;
            length = 0;
        } else if (word < MAX_INPUT_WORDS && length + 1 < sizeof input.words->text) {
            input.words[word].text[length++] = (char)data[at];
        }
    }
    at += at < size;
    input.bytes = data + at;
    input.length = size - at;
    return input;
}

const char *input_word(const struct input *input, size_t index)
{
    const char *word = input->words[index].text;
    return word[0] && strcmp(word, "-") != 0 ? word : NULL;
}

const struct source *text_of(const uint8_t *bytes, size_t length, struct arena *arena)
{
    struct diags diags = {0};
    const struct source *source = NULL;
    const enum status status = source_decode("input", bytes, length, arena, &source, &diags);
    return succeeded(status, &diags) ? source : NULL;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    return remove(path);
}

static void remove_scratch_folder(void)
{
    nftw(scratch_folder, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_path(const char *name)
{
    static char path[PATH_MAX];
    if (!scratch_folder[0]) {
        const char *parent = getenv("TMPDIR");
        snprintf(scratch_folder, sizeof scratch_folder, "%s/epdwave-fuzz-XXXXXX",
                 parent ? parent : "/tmp");
        REQUIRE(mkdtemp(scratch_folder) && atexit(remove_scratch_folder) == 0);
    }
    snprintf(path, sizeof path, "%s/%s", scratch_folder, name);
    return path;
}

const char *scratch_file(const char *name, const void *bytes, size_t length)
{
    const char *path = scratch_path(name);
    /* Some file systems flush a file that is truncated and written again. */
    remove(path);
    FILE *file = fopen(path, "wb");
    REQUIRE(file && fwrite(bytes, 1, length, file) == length && fclose(file) == 0);
    return path;
}

bool may_name_outside_file(const char *text)
{
    return strstr(text, "\"/") || strstr(text, "../") || strstr(text, "\\/") ||
           strstr(text, "\\u002");
}

bool tables_are_equal(const struct table_set *a, const struct table_set *b)
{
    for (const struct table *table = a->tables; table < a->tables + a->count; table++) {
        const struct table *other = tables_find(b, table->command);
        if (!other || other->length != table->length ||
            memcmp(other->bytes, table->bytes, table->length) != 0)
            return false;
    }
    return a->count == b->count;
}
