#include "lutlang/baseline/read_waveform.h"

#include "lutlang/base/names.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NESTING = 100 };

struct item_reader {
    struct block_reader *r;
    struct arena *arena;
    struct compiled *item;
    struct waveform *waveform;
    struct track *tracks;

    /* With room for a node on every line of the block. */
    struct node *nodes;
    struct timed_node *timed;
    size_t node_count;

    row_set columns[MAX_ROWS]; /* of the present drive */
    size_t column_count;
};

static const char *read_celsius(const char *text, int32_t *mc)
{
    char *end;
    const double milli = round(strtod(text, &end) * 1e3);
    if (end == text || *end != 'C' || !(fabs(milli) <= INT32_MAX))
        return NULL;
    *mc = (int32_t)milli;
    return end + 1;
}

static enum status read_band(struct block_reader *r, struct band *band)
{
    const char *at = read_celsius(block_word(r), &band->lower_mc);
    at = at && strncmp(at, "..", 2) == 0 ? read_celsius(at + 2, &band->upper_mc) : NULL;
    band->given = true;
    return at && !*at ? ST_OK : BLOCK_FAIL(r, "expected a band such as 15C..50C");
}

/* byte = hex ["*" count] */
static bool add_bytes(struct table *table, const char *word)
{
    const int byte = hex_pair(word);
    uint64_t count = 1;
    if (byte < 0 ||
        (word[2] && (word[2] != '*' || !word_to_number(word + 3, "", MAX_TABLE_BYTES, &count))) ||
        table->length + count > MAX_TABLE_BYTES)
        return false;
    memset(&table->bytes[table->length], byte, count);
    table->length = (uint16_t)(table->length + count);
    return true;
}

/* bytes = "bytes" hex ":" {byte} */
static enum status read_bytes(struct block_reader *r, struct table_set *set)
{
    const char *word = block_word(r);
    const int command = hex_pair(word);
    if (command < 0 || strcmp(word + 2, ":") != 0)
        return BLOCK_FAIL(r, "expected a register, such as '32:'");
    const struct table *so_far = tables_find(set, (uint8_t)command);
    struct table table = so_far ? *so_far : (struct table){0};
    while (*(word = block_word(r)))
        if (!add_bytes(&table, word))
            return BLOCK_FAIL(r, "'%s' is not a byte that this register has room for", word);
    return tables_put(set, (uint8_t)command, table.bytes, table.length)
               ? ST_OK
               : BLOCK_FAIL(r, "no chip has so many registers");
}

/* param = ["from" word] */
static void read_param(struct item_reader *in, struct node *node)
{
    if (strcmp(block_word(in->r), "from") != 0)
        return;
    const char *word = block_word(in->r);
    node->param = arena_string(in->arena, word, strlen(word));
}

static enum status read_levels(struct item_reader *in, level_set *levels)
{
    for (size_t column = 0; column < in->column_count; column++) {
        const char *name = block_word(in->r);
        const struct level_word *word = level_words;
        while (word->name && strcmp(word->name, name) != 0)
            word++;
        if (!word->name)
            return BLOCK_FAIL(in->r, "expected a level, not '%s'", name);
        for (int row = 0; row < MAX_ROWS; row++)
            *levels |= in->columns[column] & BIT(row) ? level_in_row(word->level, row) : 0;
    }
    return ST_OK;
}

/* node = count "f" {level} param | "repeat" count param "{" nodes | "group" {word} "{" nodes */
static enum status read_node(struct item_reader *in, const char *word, size_t index)
{
    struct node *node = &in->nodes[index];
    uint64_t passes;
    if (strcmp(word, "group") == 0) {
        node->kind = NODE_GROUP;
    } else if (strcmp(word, "repeat") == 0 &&
               word_to_number(block_word(in->r), "", UINT32_MAX, &passes)) {
        *node = (struct node){.kind = NODE_REPEAT, .passes = (uint32_t)passes};
    } else if (word_to_number(word, "f", INT64_MAX, &in->timed[index].frames)) {
        TRY(read_levels(in, &in->timed[index].levels));
    } else {
        return BLOCK_FAIL(in->r, "expected a step, a repeat or a group");
    }
    read_param(in, node);
    return ST_OK;
}

/* nodes = {node} "}" */
static enum status read_nodes(struct item_reader *in, unsigned depth)
{
    while (depth < MAX_NESTING && block_next_line(in->r)) {
        const char *word = block_word(in->r);
        if (strcmp(word, "}") == 0)
            return ST_OK;
        const size_t index = in->node_count++;
        TRY(read_node(in, word, index));
        if (in->nodes[index].kind != NODE_STEP)
            TRY(read_nodes(in, depth + 1));
        in->nodes[index].span = (uint32_t)(in->node_count - index - 1);
    }
    return BLOCK_FAIL(in->r, "expected a '}'");
}

/* drive = "drive" {row} "{" nodes */
static enum status read_drive(struct item_reader *in)
{
    struct waveform *waveform = in->waveform;
    const struct chip *chip = chip_in_mode(in->item->target.chip, waveform->mode);
    row_set rows = 0;
    in->column_count = 0;
    for (const char *word; strcmp(word = block_word(in->r), "{") != 0;) {
        const row_set own = format_rows_named(chip->format, waveform->mode, word);
        if (!own || (own & rows) || waveform->drive_count == MAX_ROWS)
            return BLOCK_FAIL(in->r, "expected another row of the %s, not '%s'", chip->name, word);
        in->columns[in->column_count++] = own;
        rows |= own;
    }
    if (!rows)
        return BLOCK_FAIL(in->r, "expected a row");
    const size_t first = in->node_count;
    TRY(read_nodes(in, 0));
    struct drive *drive = &waveform->drives[waveform->drive_count];
    *drive = (struct drive){.nodes = &in->nodes[first], .node_count = in->node_count - first};
    in->tracks[waveform->drive_count++] =
        (struct track){.drive = drive, .timed = &in->timed[first], .rows = rows};
    return ST_OK;
}

static enum status read_property(struct item_reader *in, const char *key)
{
    static const char *const for_people[] = {"timing", "rails", "impulse", NULL};
    struct waveform *waveform = in->waveform;
    const char *value = block_word(in->r);
    uint64_t slot;
    if (strcmp(key, "mode") == 0 && name_index(mode_names, value) >= 0) {
        waveform->mode = (enum mode)name_index(mode_names, value);
    } else if (strcmp(key, "update") == 0 && name_index(update_names, value) >= 0) {
        waveform->update = (enum update)name_index(update_names, value);
    } else if (strcmp(key, "store-slot") == 0 && word_to_number(value, "", UINT32_MAX, &slot)) {
        waveform->has_slot = true;
        waveform->slot = (size_t)slot;
    } else if (name_index(for_people, key) < 0) {
        return BLOCK_FAIL(in->r, "a waveform has no '%s %s'", key, value);
    }
    return ST_OK;
}

static enum status read_line(struct item_reader *in)
{
    const char *key = block_word(in->r);
    if (strcmp(key, "drive") == 0)
        return read_drive(in);
    if (strcmp(key, "bytes") == 0)
        return read_bytes(in->r, &in->item->tables);
    if (strcmp(key, "store-band") == 0)
        return read_band(in->r, &in->waveform->store_band);
    return read_property(in, key);
}

/* title = "waveform" name [band]. As in any build, the bands of a waveform share one string. */
static enum status read_title(struct item_reader *in, const struct build *build)
{
    if (strcmp(block_word(in->r), "waveform") != 0)
        return BLOCK_FAIL(in->r, "a waveform of the source above is missing here");
    const char *name = block_word(in->r);
    const char *previous = build->count > 0 ? build->items[build->count - 1].waveform->name : NULL;
    in->waveform->name = previous && strcmp(previous, name) == 0
                             ? previous
                             : arena_string(in->arena, name, strlen(name));
    if (!in->waveform->name)
        return FAIL_NO_MEMORY(in->r->diags);
    return *in->r->words ? read_band(in->r, &in->waveform->band) : ST_OK;
}

static bool allocate(struct item_reader *in)
{
    in->waveform = ARENA_NEW(in->arena, struct waveform);
    in->tracks = arena_array(in->arena, MAX_ROWS, sizeof *in->tracks);
    in->nodes = arena_array(in->arena, in->r->line_count, sizeof *in->nodes);
    in->timed = arena_array(in->arena, in->r->line_count, sizeof *in->timed);
    if (!in->waveform || !in->tracks || !in->nodes || !in->timed)
        return false;
    in->waveform->drives = arena_array(in->arena, MAX_ROWS, sizeof *in->waveform->drives);
    return in->waveform->drives != NULL;
}

enum status read_waveform_block(struct block_reader *reader, struct build *build)
{
    struct compiled *item = &build->items[build->count];
    struct item_reader in = {.r = reader, .arena = &build->arena, .item = item};
    if (!allocate(&in))
        return FAIL_NO_MEMORY(reader->diags);
    item->waveform = in.waveform;
    item->tracks = in.tracks;
    item->target = build->target;
    TRY(read_title(&in, build));
    while (block_next_line(reader))
        TRY(read_line(&in));
    if (item->tables.count == 0)
        return BLOCK_FAIL(reader, "this waveform has no bytes");

    item->target.chip = chip_in_mode(item->target.chip, in.waveform->mode);
    tables_decode(item->target.chip, &item->tables, &item->schedule);
    for (size_t i = 0; i < in.node_count; i++)
        in.timed[i].rate_code = item->schedule.codes[SETTING_RATE];
    build->count++;
    return ST_OK;
}
