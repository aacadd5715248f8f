#include "lutlang/render/plot.h"

#include "lutlang/render/plot_curve.h"
#include "lutlang/render/plot_facet.h"
#include "lutlang/render/plot_row.h"

enum { TITLE_TEXT = 16, TITLE_HEIGHT = 44, SAMPLE_WIDTH = 28, SAMPLE_HEIGHT = 10, SAMPLE_GAP = 8 };

/* The picture's height is known only once its key is drawn, so the body is written first. */
struct page {
    const struct plot_side *sides;
    struct plot_layout layout;
    struct buffer body;
    double y;
    unsigned marks;
};

/* "waveshare-2in13-v4 (ssd1680), mode bw, full update, from my.lut". */
static void add_particulars(const struct plot_side *side, struct buffer *out)
{
    const struct target target = side->items->target;
    const struct waveform *waveform = side->items->waveform;
    if (target.panel)
        buffer_printf(out, "%s (%s)", target.panel->name, target.chip->name);
    else
        buffer_puts(out, target.chip->name);
    buffer_printf(out, ", mode %s, %s update", mode_names[waveform->mode],
                  update_names[waveform->update]);
    if (side->origin)
        buffer_printf(out, ", from %s", side->origin);
}

/* Writes `text` from `x` to at most the right margin, and frees it. */
static void draw_line_of(struct page *page, double x, double y, struct svg_font font,
                         struct buffer *text)
{
    font.max_width = page->layout.page_width - PAGE_MARGIN - x;
    svg_text(&page->body, (struct svg_point){x, y}, font, buffer_text(text));
    page->body.failed |= text->failed;
    buffer_free(text);
}

/* In an overlay the two titles are also the legend. */
static void draw_title(struct page *page, size_t side)
{
    const struct side_style *style = side_style(&page->layout, side);
    const double y = page->y + TITLE_TEXT;
    double x = PAGE_MARGIN;
    if (*style->letter) {
        const double middle = y - TITLE_TEXT / 3.0;
        svg_line(&page->body, (struct svg_point){x, middle},
                 (struct svg_point){x + SAMPLE_WIDTH, middle}, style->level_pen);
        x += SAMPLE_WIDTH + SAMPLE_GAP;
    }
    struct buffer text = {0};
    buffer_printf(&text, "%s%s%s", style->letter, *style->letter ? ": " : "",
                  page->sides[side].items->waveform->name);
    draw_line_of(page, x, y, (struct svg_font){TITLE_TEXT, style->text_colour, .is_bold = true},
                 &text);
    add_particulars(&page->sides[side], &text);
    draw_line_of(page, x, y + LINE_HEIGHT + 1,
                 (struct svg_font){.size = NORMAL_TEXT, .colour = SVG_MUTED}, &text);
    page->y += TITLE_HEIGHT;
}

static void draw_facets(struct page *page)
{
    const struct plot_layout *layout = &page->layout;
    const double heading = facet_heading_height(layout);
    struct canvas canvas = {.layout = layout, .out = &page->body};
    for (size_t i = 0; i < layout->pairing.facet_count; i++) {
        const size_t column = i % layout->facets_across;
        if (column == 0) {
            canvas.origin.y = page->y + heading + 0.5; /* so that thin lines fill whole pixels */
            page->y += heading + layout->lanes_height + FACET_AXIS_HEIGHT;
        }
        canvas.origin.x = LEFT_GUTTER + (double)column * (layout->facet_width + RIGHT_GUTTER);
        canvas.facet = &layout->pairing.facets[i];
        draw_facet(&canvas, column == 0);
    }
    page->marks = canvas.marks;
}

static void draw_note(struct page *page, const struct svg_paint *sample, const char *text)
{
    const double x = PAGE_MARGIN + (sample ? SAMPLE_WIDTH + SAMPLE_GAP : 0);
    if (sample)
        svg_rect(&page->body, (struct svg_box){PAGE_MARGIN, page->y, SAMPLE_WIDTH, SAMPLE_HEIGHT},
                 *sample);
    svg_text(&page->body, (struct svg_point){x, page->y + SAMPLE_HEIGHT - 1},
             (struct svg_font){.size = NORMAL_TEXT, .colour = SVG_MUTED}, text);
    page->y += LINE_HEIGHT;
}

static void draw_marks_used(struct page *page)
{
    const struct side_style *style = side_style(&page->layout, 0);
    const struct svg_paint busy = block_paint(style->level_pen, style->busy_opacity);
    const struct {
        const struct svg_paint *sample;
        const char *text;
    } notes[] = {
        [MARK_REPEAT] = {NULL, "×n over a group: it plays n times within the bracket."},
        [MARK_PAIR] = {NULL, "×n over a pair of phases: its own counter, marked once however often "
                             "its group plays."},
        [MARK_UNLABELLED] = {NULL, "Some brackets are too narrow for their counts; "
                                   "epdwave show lists them all."},
        [MARK_BUSY] = {&busy, "Changes too fast to draw; the block spans the values reached."},
        [MARK_FLOAT] = {&floating_paint, "Floating (Z), which adds no impulse."},
        [MARK_UNKNOWN] = {&unknown_paint,
                          "Voltage unknown (?), so the impulse is unknown from there on."},
    };
    for (size_t mark = 0; mark < COUNT_OF(notes); mark++)
        if (page->marks & BIT(mark))
            draw_note(page, notes[mark].sample, notes[mark].text);
}

static void draw_key(struct page *page)
{
    const struct pairing *pairing = &page->layout.pairing;
    if (pairing->facets_left_out > 0)
        draw_note(page, NULL,
                  label_printf("Only the first %zu of %zu bands are drawn.", pairing->facet_count,
                               pairing->facet_count + pairing->facets_left_out)
                      .text);
    draw_note(page, NULL,
              page->layout.axis.in_frames
                  ? "Impulse: the running sum of a row's voltage less the VCOM row's swing, in "
                    "volt-frames (V·f); its net value is on the right."
                  : "Impulse: the running sum of a row's voltage less the VCOM row's swing; its "
                    "net value is on the right.");
    draw_marks_used(page);
}

static void describe(const struct page *page, struct buffer *title, struct buffer *description)
{
    const struct pairing *pairing = &page->layout.pairing;
    buffer_printf(description, "Each row's level and running impulse over time (%s), in %s.",
                  time_axis_unit(page->layout.axis),
                  count_label(pairing->facet_count, "band").text);
    for (size_t side = 0; side < pairing->side_count; side++) {
        const char *name = page->sides[side].items->waveform->name;
        buffer_printf(title, "%s%s", side == 0 ? "Waveform " : " and ", name);
        buffer_printf(description, " %s%s: ", side_style(&page->layout, side)->prefix, name);
        add_particulars(&page->sides[side], description);
        buffer_byte(description, '.');
    }
}

size_t render_plot(const struct plot_side *sides, size_t side_count, struct buffer *out)
{
    struct page page = {.sides = sides, .y = PAGE_MARGIN};
    plot_lay_out(sides, side_count, &page.layout);
    for (size_t side = 0; side < page.layout.pairing.side_count; side++)
        draw_title(&page, side);
    draw_facets(&page);
    draw_key(&page);

    struct buffer title = {0};
    struct buffer description = {0};
    describe(&page, &title, &description);
    svg_begin(out, page.layout.page_width, page.y + PAGE_MARGIN / 2.0, buffer_text(&title),
              buffer_text(&description));
    buffer_puts(out, buffer_text(&page.body));
    svg_end(out);
    out->failed |= title.failed || description.failed || page.body.failed;
    buffer_free(&title);
    buffer_free(&description);
    buffer_free(&page.body);
    return page.layout.pairing.facets_left_out;
}
