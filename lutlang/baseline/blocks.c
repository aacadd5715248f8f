#include "lutlang/baseline/blocks.h"

#include "lutlang/store/image.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* More than the largest source can come to. */
enum { MAX_BLOCK_MIB = 64 };

static const char BYTE_ORDER_MARK[] = "\xEF\xBB\xBF";

/* Takes a line byte by byte, and keeps one space between its words. */
static void add_byte(struct buffer *text, int byte)
{
    const bool is_space = byte == ' ' || byte == '\t' || byte == '\r';
    const int last = text->length > 0 ? text->data[text->length - 1] : '\n';
    if (byte == '\n' && last == ' ')
        buffer_truncate(text, text->length - 1);
    if (!is_space || (last != ' ' && last != '\n'))
        buffer_byte(text, is_space ? ' ' : (uint8_t)byte);
}

/* Over the lines that have words. */
static uint32_t sum_of(const struct buffer *text, bool *failed)
{
    struct buffer words = {0};
    for (size_t at = 0; at < text->length; at++)
        if (text->data[at] != '\n' || (words.length > 0 && words.data[words.length - 1] != '\n'))
            add_byte(&words, text->data[at]);
    const uint32_t sum = host_checksum((const uint8_t *)buffer_text(&words), words.length);
    *failed |= text->failed || words.failed;
    buffer_free(&words);
    return sum;
}

void block_seal(struct buffer *block, struct buffer *out)
{
    const uint32_t sum = sum_of(block, &out->failed);
    buffer_printf(out, "\n%s    sum %08X\n", buffer_text(block), sum);
    buffer_free(block);
}

void block_report(struct block_reader *reader, const char *format, ...)
{
    struct diags *diags = reader->diags;
    const size_t index = diags->count;
    va_list arguments;
    va_start(arguments, format);
    diag_vadd(diags, SEVERITY_ERROR, NOWHERE, format, arguments);
    va_end(arguments);
    /* The file is never in memory as a whole, so there is no `struct place` in it. */
    if (diags->count > index) {
        diags->items[index].file = strdup(reader->path);
        diags->items[index].line = MAX(reader->line, 1U);
        diags->items[index].column = 1;
    }
}

static bool is_conflict_marker(const char *line)
{
    return *line && strchr("<=>|", *line) && strspn(line, (char[]){*line, '\0'}) >= 7;
}

/* Appends a line to the block. `*line` is NULL at the end of the file, and "\n" for a comment. */
static enum status read_line(struct block_reader *r, const char **line)
{
    const size_t start = r->text.length;
    int byte = getc(r->stream);
    *line = NULL;
    if (byte == EOF)
        return ferror(r->stream) ? BLOCK_FAIL(r, "cannot read on: %s", strerror(errno)) : ST_OK;
    r->line = ++r->lines_read;
    for (; byte != EOF && byte != '\n'; byte = getc(r->stream)) {
        if (byte == '\0' || r->text.length > (size_t)MAX_BLOCK_MIB << 20)
            return BLOCK_FAIL(r, "this is not the UTF-8 text of a baseline");
        add_byte(&r->text, byte);
    }
    if (buffer_text(&r->text)[start] == '#')
        buffer_truncate(&r->text, start);
    add_byte(&r->text, '\n');
    if (r->text.failed)
        return FAIL_NO_MEMORY(r->diags);
    *line = buffer_text(&r->text) + start;
    return is_conflict_marker(*line) ? BLOCK_FAIL(r, "the baseline has a merge conflict") : ST_OK;
}

/* Starts a block at the next line that has words. */
static enum status read_first_line(struct block_reader *r, const char **line)
{
    do {
        buffer_truncate(&r->text, 0);
        TRY(read_line(r, line));
    } while (*line && **line == '\n');
    r->first_line = r->line;
    return ST_OK;
}

static void go_to_first_line(struct block_reader *r)
{
    r->lines = r->text.data;
    r->line = r->first_line - 1;
    block_next_line(r);
}

static enum status read_version(struct block_reader *r)
{
    const char *line;
    uint64_t version;
    TRY(read_first_line(r, &line));
    if (!line)
        return BLOCK_FAIL(r, "the baseline is empty");
    go_to_first_line(r);
    if (strncmp(r->words, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        r->words += strlen(BYTE_ORDER_MARK);
    if (strcmp(block_word(r), "epdwave-baseline") != 0 ||
        !word_to_number(block_word(r), "", UINT32_MAX, &version) || version == 0)
        return BLOCK_FAIL(r, "this is not a baseline, which begins 'epdwave-baseline %d'",
                          BASELINE_VERSION);
    if (version > BASELINE_VERSION)
        return BLOCK_FAIL(r, "this baseline is of version %u, which needs a newer epdwave",
                          (unsigned)version);
    return ST_OK;
}

enum status blocks_open(struct block_reader *reader, const char *path, struct diags *diags)
{
    struct stat info;
    *reader = (struct block_reader){.path = path, .diags = diags};
    if (stat(path, &info) == 0 && !S_ISREG(info.st_mode))
        return FAIL(diags, ST_INPUT, "the baseline %s is not a plain file", path);
    reader->stream = fopen(path, "rb");
    if (!reader->stream)
        return FAIL(diags, ST_INPUT, "cannot read %s: %s", path, strerror(errno));
    return read_version(reader);
}

void blocks_close(struct block_reader *reader)
{
    if (reader->stream)
        fclose(reader->stream);
    buffer_free(&reader->text);
    reader->stream = NULL;
}

static enum status check_sum(struct block_reader *r, const char *sum_line)
{
    const struct label given = label_printf("%.20s", sum_line);
    bool failed = false;
    buffer_truncate(&r->text, (size_t)(sum_line - r->text.data));
    const struct label wanted = label_printf("sum %08X\n", sum_of(&r->text, &failed));
    if (failed)
        return FAIL_NO_MEMORY(r->diags);
    r->line = r->first_line;
    if (r->text.length == 0 || strcmp(given.text, wanted.text) != 0)
        return BLOCK_FAIL(r, "lines %u to %u do not match their sum: they were edited or damaged",
                          r->first_line, r->lines_read);
    r->line_count = r->lines_read - r->first_line;
    go_to_first_line(r);
    return ST_OK;
}

enum status block_read(struct block_reader *reader, bool *is_end)
{
    const char *line;
    TRY(read_first_line(reader, &line));
    *is_end = line && strcmp(line, "end\n") == 0;
    if (*is_end) {
        TRY(read_first_line(reader, &line));
        return line ? BLOCK_FAIL(reader, "the baseline goes on after its 'end'") : ST_OK;
    }
    while (line && strncmp(line, "sum ", 4) != 0)
        TRY(read_line(reader, &line));
    if (line)
        return check_sum(reader, line);
    reader->line = reader->lines_read;
    return BLOCK_FAIL(reader, "the baseline is cut short: it has no 'end'");
}

bool block_next_line(struct block_reader *reader)
{
    for (char *end; (end = strchr(reader->lines, '\n'));) {
        *end = '\0';
        reader->words = reader->lines;
        reader->lines = end + 1;
        reader->line++;
        if (*reader->words)
            return true;
    }
    return false;
}

const char *block_word(struct block_reader *reader)
{
    const char *word = reader->words;
    reader->words += strcspn(word, " ");
    if (*reader->words)
        *reader->words++ = '\0';
    return word;
}

bool word_to_number(const char *word, const char *unit, uint64_t max, uint64_t *out)
{
    const size_t digits = strspn(word, "0123456789");
    *out = strtoull(word, NULL, 10);
    return digits > 0 && strcmp(word + digits, unit) == 0 && *out <= max;
}
