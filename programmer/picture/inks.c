#include "programmer/picture/inks.h"

#include <stdlib.h>

/*
 * A colour as a share of red ink plus some grey, each from 0 to 255. Plain distance in RGB would
 * not do: by that, middle grey is nearer to red than to black or white.
 */
struct mix {
    int32_t red, light;
};

ink_set panel_inks(const struct panel *panel, enum mode mode)
{
    ink_set inks = 0;
    for (const struct role *role = chip_in_mode(panel->chip, mode)->format->roles; role->name;
         role++)
        if (role->mode == mode && role->to < INK_COUNT && (role->to != INK_RED || panel->has_red))
            inks |= BIT(role->to);
    return inks;
}

struct rgb ink_colour(enum ink ink)
{
    static const struct rgb colours[INK_COUNT] = {[INK_BLACK] = {0, 0, 0},
                                                  [INK_GRAY1] = {85, 85, 85},
                                                  [INK_GRAY2] = {170, 170, 170},
                                                  [INK_WHITE] = {255, 255, 255},
                                                  [INK_RED] = {255, 0, 0}};
    return colours[ink];
}

static struct mix mix_of(struct rgb colour, ink_set inks)
{
    const int32_t excess = colour.red - MAX(colour.green, colour.blue);
    const int32_t red = inks & BIT(INK_RED) ? MAX(excess, 0) : 0;
    return (struct mix){
        red, (299 * (colour.red - red) + 587 * colour.green + 114 * colour.blue + 500) / 1000};
}

static enum ink nearest_ink(struct mix wanted, ink_set inks)
{
    if (wanted.red >= 128)
        return INK_RED;
    enum ink best = INK_BLACK;
    for (enum ink ink = 0; ink < INK_RED; ink++)
        if ((inks & BIT(ink)) &&
            abs(ink_colour(ink).green - wanted.light) < abs(ink_colour(best).green - wanted.light))
            best = ink;
    return best;
}

/* Errors are kept in sixteenths. */
static void spread(struct mix error, struct mix *right, struct mix *below)
{
    struct mix *const targets[] = {right, below - 1, below, below + 1};
    static const int32_t shares[] = {7, 3, 5, 1};
    for (size_t i = 0; i < COUNT_OF(targets); i++) {
        targets[i]->red += error.red * shares[i];
        targets[i]->light += error.light * shares[i];
    }
}

enum status picture_to_inks(const struct picture *picture, ink_set inks, bool dithers, uint8_t *out,
                            struct diags *diags)
{
    /* Two rows of errors, with a spare entry at either end. */
    const size_t stride = (size_t)picture->width + 2;
    struct mix *errors = calloc(2 * stride, sizeof *errors);
    if (!errors)
        return FAIL_NO_MEMORY(diags);
    const struct rgb *pixel = picture->pixels;
    for (size_t y = 0; y < picture->height; y++) {
        struct mix *here = &errors[y % 2 * stride + 1];
        struct mix *below = &errors[(y + 1) % 2 * stride + 1];
        for (size_t i = 0; i < stride; i++)
            (below - 1)[i] = (struct mix){0};
        for (size_t x = 0; x < picture->width; x++) {
            const struct mix own = mix_of(*pixel++, inks);
            const struct mix wanted = {own.red + here[x].red / 16, own.light + here[x].light / 16};
            const enum ink ink = nearest_ink(wanted, inks);
            const struct mix got = mix_of(ink_colour(ink), inks);
            *out++ = (uint8_t)ink;
            if (dithers)
                spread(
                    (struct mix){wanted.red - got.red, CLAMP(wanted.light - got.light, -255, 255)},
                    &here[x + 1], &below[x]);
        }
    }
    free(errors);
    return ST_OK;
}
