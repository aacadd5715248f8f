#include "programmer/picture/patterns.h"

#include "lutlang/base/names.h"
#include "programmer/picture/lettering.h"

#include <string.h>

enum pattern {
    CARD = INK_COUNT,
    CHECKER,
    HORIZONTAL_STRIPES,
    VERTICAL_STRIPES,
    BARS,
    LABELLED_BARS,
    OLD_INKS,
    NEW_INKS,
    GHOST,
};

const char *const pattern_names[] = {"black",         "white",    "gray1",     "gray2",     "red",
                                     "card",          "checker",  "stripes-h", "stripes-v", "bars",
                                     "labelled-bars", "old-inks", "new-inks",  "ghost",     NULL};

enum { CELL_PIXELS = 8, GHOST_CELLS = 4, LONGEST_LABEL = 5 };

/* From dark to light, and then red. */
struct palette {
    enum ink inks[INK_COUNT];
    int count;
};

struct point {
    int x, y, width, height;
};

static enum ink black_if(bool condition)
{
    return condition ? INK_BLACK : INK_WHITE;
}

static struct palette palette_of(ink_set inks)
{
    static const enum ink order[] = {INK_BLACK, INK_GRAY1, INK_GRAY2, INK_WHITE, INK_RED};
    struct palette palette = {0};
    for (size_t i = 0; i < COUNT_OF(order); i++)
        if (inks & BIT(order[i]))
            palette.inks[palette.count++] = order[i];
    return palette;
}

static enum ink bar_ink(int at, int extent, const struct palette *palette)
{
    return palette->inks[at * palette->count / extent];
}

/* An F looks different in every mirroring and turn, so it shows which way up the panel draws. */
static bool is_in_letter(struct point p)
{
    static const char *const rows[] = {"####", "#   ", "### ", "#   ", "#   "};
    const int scale = MAX(MIN(p.width / 8, p.height / 14), 1);
    const int column = p.x / scale - 1;
    const int row = p.y / scale - 1;
    return column >= 0 && column < 4 && row >= 0 && row < 5 && rows[row][column] == '#';
}

/* A frame; the letter; checks that halve in size down to single pixels; and the bars. */
static enum ink card_ink(struct point p, const struct palette *palette)
{
    const int edge = MIN(MIN(p.x, p.width - 1 - p.x), MIN(p.y, p.height - 1 - p.y));
    if (edge < 4)
        return black_if(edge < 2);
    if (p.y < p.height / 2)
        return black_if(is_in_letter(p));
    if (p.y >= p.height * 3 / 4)
        return bar_ink(p.x, p.width, palette);
    const int cell = CELL_PIXELS >> (4 * p.x / p.width);
    return black_if((p.x / cell + p.y / cell) % 2 == 0);
}

static enum ink pattern_ink(enum pattern pattern, struct point p, const struct palette *palette)
{
    switch (pattern) {
    case CARD:
        return card_ink(p, palette);
    case CHECKER:
        return black_if((p.x / CELL_PIXELS + p.y / CELL_PIXELS) % 2 == 0);
    case HORIZONTAL_STRIPES:
        return black_if(p.y / CELL_PIXELS % 2 == 0);
    case VERTICAL_STRIPES:
        return black_if(p.x / CELL_PIXELS % 2 == 0);
    case OLD_INKS:
        return bar_ink(p.y, p.height, palette);
    case GHOST:
        return black_if((p.x * GHOST_CELLS / p.width + p.y * GHOST_CELLS / p.height) % 2 == 0);
    default:
        return bar_ink(p.x, p.width, palette);
    }
}

/* Along the bottom of a cell of a grid with a column for each ink, if there is room. */
static void label_cell(struct canvas canvas, const struct palette *palette, int column, int bottom,
                       const char *text)
{
    const enum ink ground = palette->inks[column];
    const int width = canvas.width / palette->count;
    const int height = canvas.height / palette->count / 2;
    const int snug = lettering_scale(LONGEST_LABEL, width, height);
    const int roomy = lettering_scale(LONGEST_LABEL + 2, width, height);
    const int scale = roomy > 0 ? roomy : snug;
    const int margin = (width - ((int)strlen(text) * LETTER_WIDTH - 1) * scale) / 2;
    const struct pen pen = {CEIL_DIV(column * canvas.width, palette->count) + margin,
                            bottom - LETTER_HEIGHT * scale, scale,
                            black_if(ground == INK_WHITE || ground == INK_GRAY2)};
    if (scale > 0)
        lettering_draw(canvas, pen, text, strlen(text));
}

/* After OLD_INKS, each cell has been through one transition: "B>W", "G1>G2". */
static void label_transitions(struct canvas canvas, const struct palette *palette)
{
    static const char *const initials[INK_COUNT] = {"B", "W", "G1", "G2", "R"};
    for (int row = 0; row < palette->count; row++)
        for (int column = 0; column < palette->count; column++)
            label_cell(
                canvas, palette, column, (row + 1) * canvas.height / palette->count,
                label_printf("%s>%s", initials[palette->inks[row]], initials[palette->inks[column]])
                    .text);
}

static enum status draw_solid(enum ink ink, const struct panel *panel, ink_set inks, uint8_t *out,
                              struct diags *diags)
{
    if (!(inks & BIT(ink)) && ink == INK_RED)
        return FAIL(diags, ST_INPUT, "pattern 'red' needs red ink, and %s",
                    panel->has_red ? "this waveform's mode has no red row" : "this panel has none");
    if (!(inks & BIT(ink)))
        return FAIL(diags, ST_INPUT, "pattern '%s' needs a waveform whose mode has greys",
                    pattern_names[ink]);
    memset(out, (int)ink, (size_t)panel->width * panel->height);
    return ST_OK;
}

enum status pattern_draw(const char *name, const struct panel *panel, ink_set inks, uint8_t *out,
                         struct diags *diags)
{
    const int pattern = name_lookup(pattern_names, name, "pattern", NOWHERE, diags);
    if (pattern < 0)
        return ST_INPUT;
    if (pattern < INK_COUNT)
        return draw_solid((enum ink)pattern, panel, inks, out, diags);

    const struct canvas canvas = {out, panel->width, panel->height};
    const struct palette palette = palette_of(inks);
    struct point p = {.width = panel->width, .height = panel->height};
    for (p.y = 0; p.y < p.height; p.y++)
        for (p.x = 0; p.x < p.width; p.x++)
            *out++ = (uint8_t)pattern_ink((enum pattern)pattern, p, &palette);
    for (int column = 0; pattern == LABELLED_BARS && column < palette.count; column++)
        label_cell(canvas, &palette, column, canvas.height, pattern_names[palette.inks[column]]);
    if (pattern == NEW_INKS)
        label_transitions(canvas, &palette);
    return ST_OK;
}
