#include "programmer/picture/patterns.h"

#include "lutlang/base/names.h"

enum pattern { CARD, WHITE, BLACK, RED, CHECKER, HORIZONTAL_STRIPES, VERTICAL_STRIPES, BARS };

static const char *const names[] = {"card",      "white",     "black", "red", "checker",
                                    "stripes-h", "stripes-v", "bars",  NULL};

enum { CELL_PIXELS = 8 };

struct point {
    int x, y, width, height;
};

static enum ink black_if(bool condition)
{
    return condition ? INK_BLACK : INK_WHITE;
}

/* One upright bar for each ink, from dark to light and then red. */
static enum ink bar_ink(struct point p, ink_set inks)
{
    static const enum ink order[] = {INK_BLACK, INK_GRAY1, INK_GRAY2, INK_WHITE, INK_RED};
    enum ink present[INK_COUNT] = {INK_BLACK};
    int count = 0;
    for (size_t i = 0; i < COUNT_OF(order); i++)
        if (inks & BIT(order[i]))
            present[count++] = order[i];
    return present[p.x * count / p.width];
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
static enum ink card_ink(struct point p, ink_set inks)
{
    const int edge = MIN(MIN(p.x, p.width - 1 - p.x), MIN(p.y, p.height - 1 - p.y));
    if (edge < 4)
        return black_if(edge < 2);
    if (p.y < p.height / 2)
        return black_if(is_in_letter(p));
    if (p.y >= p.height * 3 / 4)
        return bar_ink(p, inks);
    const int cell = CELL_PIXELS >> (4 * p.x / p.width);
    return black_if((p.x / cell + p.y / cell) % 2 == 0);
}

static enum ink pattern_ink(enum pattern pattern, struct point p, ink_set inks)
{
    switch (pattern) {
    case CARD:
        return card_ink(p, inks);
    case RED:
        return INK_RED;
    case CHECKER:
        return black_if((p.x / CELL_PIXELS + p.y / CELL_PIXELS) % 2 == 0);
    case HORIZONTAL_STRIPES:
        return black_if(p.y / CELL_PIXELS % 2 == 0);
    case VERTICAL_STRIPES:
        return black_if(p.x / CELL_PIXELS % 2 == 0);
    case BARS:
        return bar_ink(p, inks);
    default:
        return black_if(pattern == BLACK);
    }
}

enum status pattern_draw(const char *name, const struct panel *panel, ink_set inks, uint8_t *out,
                         struct diags *diags)
{
    const int pattern = name_lookup(names, name, "pattern", NOWHERE, diags);
    if (pattern < 0)
        return ST_INPUT;
    if (pattern == RED && !(inks & BIT(INK_RED)))
        return FAIL(diags, ST_INPUT, "pattern 'red' needs red ink, and %s",
                    panel->has_red ? "this waveform's mode has no red row" : "this panel has none");
    struct point p = {.width = panel->width, .height = panel->height};
    for (p.y = 0; p.y < p.height; p.y++)
        for (p.x = 0; p.x < p.width; p.x++)
            *out++ = (uint8_t)pattern_ink((enum pattern)pattern, p, inks);
    return ST_OK;
}
