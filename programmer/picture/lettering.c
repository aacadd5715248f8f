#include "programmer/picture/lettering.h"

#include <ctype.h>
#include <string.h>

enum { GLYPH_WIDTH = 5, GLYPH_HEIGHT = 7, MAX_SCALE = 4, CAPTION_LETTERS = 24 };

static const struct {
    const char *letters;
    const char *rows[GLYPH_HEIGHT];
} sheets[] = {
    {"?ABCDEFGHIJKLM",
     {" ###   ###  ####   #### ####  ##### #####  #### #   #  ###      # #   # #     #   #",
      "#   # #   # #   # #     #   # #     #     #     #   #   #       # #  #  #     ## ##",
      "    # #   # #   # #     #   # #     #     #     #   #   #       # # #   #     # # #",
      "  ##  ##### ####  #     #   # ####  ####  #  ## #####   #       # ##    #     #   #",
      "  #   #   # #   # #     #   # #     #     #   # #   #   #       # # #   #     #   #",
      "      #   # #   # #     #   # #     #     #   # #   #   #   #   # #  #  #     #   #",
      "  #   #   # ####   #### ####  ##### #      ###  #   #  ###   ###  #   # ##### #   #"}},
    {"NOPQRSTUVWXYZ ",
     {"#   #  ###  ####   ###  ####   #### ##### #   # #   # #   # #   # #   # #####      ",
      "##  # #   # #   # #   # #   # #       #   #   # #   # #   # #   # #   #     #      ",
      "##  # #   # #   # #   # #   # #       #   #   # #   # #   #  # #   # #     #       ",
      "# # # #   # ####  #   # ####   ###    #   #   # #   # #   #   #     #     #        ",
      "#  ## #   # #     # # # # #       #   #   #   #  # #  # # #  # #    #    #         ",
      "#  ## #   # #     #  #  #  #      #   #   #   #  # #  ## ## #   #   #   #          ",
      "#   #  ###  #      ## # #   # ####    #    ###    #   #   # #   #   #   #####      "}},
    {"0123456789",
     {" ###    #    ###  ####  #   # #####  ###  #####  ###   ### ",
      "#   #  ##   #   #     # #   # #     #         # #   # #   #",
      "#  ##   #       #     # #   # ####  #        #  #   # #   #",
      "# # #   #     ##   ###  #####     # ####    #    ###   ####",
      "##  #   #    #        #     #     # #   #   #   #   #     #",
      "#   #   #   #         #     # #   # #   #   #   #   #     #",
      " ###   ###  ##### ####      #  ###   ###    #    ###   ### "}},
    {"=-+._>#/*()",
     {"                               #     # #      #          #   #   ",
      "              #                 #    # #      # # # #   #     #  ",
      "#####         #                  #  #####    #   ###    #     #  ",
      "      ##### #####                 #  # #    #   #####   #     #  ",
      "#####         #                  #  #####  #     ###    #     #  ",
      "              #    ##           #    # #  #     # # #   #     #  ",
      "                   ##   #####  #     # #  #              #   #   "}},
};

/* A letter that we lack is a question mark. */
static bool glyph_has(char letter, int column, int row)
{
    for (size_t i = 0; i < COUNT_OF(sheets); i++) {
        const char *found = strchr(sheets[i].letters, toupper((unsigned char)letter));
        if (found)
            return sheets[i].rows[row][(found - sheets[i].letters) * LETTER_WIDTH + column] == '#';
    }
    return sheets[0].rows[row][column] == '#';
}

static void fill(struct canvas canvas, struct pen pen, int width, int height)
{
    for (int y = MAX(pen.y, 0); y < MIN(pen.y + height, canvas.height); y++)
        for (int x = MAX(pen.x, 0); x < MIN(pen.x + width, canvas.width); x++)
            canvas.inks[y * canvas.width + x] = (uint8_t)pen.ink;
}

void lettering_draw(struct canvas canvas, struct pen pen, const char *text, size_t length)
{
    for (size_t i = 0; i < length && pen.x < canvas.width; i++, pen.x += LETTER_WIDTH * pen.scale)
        for (int row = 0; row < GLYPH_HEIGHT; row++)
            for (int column = 0; column < GLYPH_WIDTH; column++)
                if (glyph_has(text[i], column, row))
                    fill(canvas,
                         (struct pen){pen.x + column * pen.scale, pen.y + row * pen.scale,
                                      pen.scale, pen.ink},
                         pen.scale, pen.scale);
}

int lettering_scale(size_t length, int width, int height)
{
    const int scale = MIN(width / (LETTER_WIDTH * (int)MAX(length, 1U)), height / LETTER_HEIGHT);
    return MIN(scale, MAX_SCALE);
}

static size_t line_length(const char *text, size_t room)
{
    if (strlen(text) <= room)
        return strlen(text);
    size_t length = room;
    while (length > 0 && text[length] != ' ')
        length--;
    return length > 0 ? length : room;
}

void lettering_caption(struct canvas canvas, const char *text)
{
    const int fitting = lettering_scale(CAPTION_LETTERS, canvas.width, canvas.height / 8);
    const int scale = MAX(fitting, 1);
    const size_t room = (size_t)MAX((canvas.width / scale - 1) / LETTER_WIDTH, 1);
    for (int y = 0; *text && y < canvas.height; y += LETTER_HEIGHT * scale) {
        const size_t length = line_length(text, room);
        fill(canvas, (struct pen){0, y, scale, INK_WHITE}, canvas.width, LETTER_HEIGHT * scale);
        lettering_draw(canvas, (struct pen){scale, y + scale, scale, INK_BLACK}, text, length);
        text += length + strspn(text + length, " ");
    }
}
