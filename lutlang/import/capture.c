#include "lutlang/import/capture.h"

#include "lutlang/base/names.h"
#include "lutlang/import/recording.h"
#include "lutlang/import/spi.h"
#include "lutlang/import/words.h"

#include <string.h>
#include <strings.h>

enum { MAX_CHANNELS = 256 };

static const char *const wire_names[] = {"sck", "sda", "cs", "dc", "reset", NULL};

/* D/C comes before the data wire, so that "data/command" is not taken for that. */
static const struct {
    enum wire wire;
    const char *words;
} usual_names[] = {
    {WIRE_DC, " dc | d c | dcx | dnc | d nc | command | cmd | rs "},
    {WIRE_SCK, " sck | sclk | clk | scl | clock "},
    {WIRE_SDA, " sda | mosi | din | sdi | sdin | copi | sdio | data | si "},
    {WIRE_CS, " cs | csb | ncs | csn | ss | nss | ssel | ecs | enable | chip select "},
    {WIRE_RESET, " reset | rst | res | nrst | rstn | nreset "},
};

struct word {
    const char *text;
    size_t length;
};

struct channel {
    struct word code;
    struct label name;
};

struct capture {
    const char *at;
    const char *file_name;
    struct channel channels[MAX_CHANNELS];
    size_t channel_count;
    const struct channel *wires[WIRE_COUNT];
    bool is_settled[WIRE_COUNT];
    struct diags *diags;
};

bool capture_is_recognised(const char *text)
{
    const char *start = text + strspn(text, " \t\r\n\xEF\xBB\xBF");
    return (*start == '$' || strncmp(start, "META ", 5) == 0) && strstr(start, "$var");
}

static struct word next_word(struct capture *c)
{
    while (*c->at && (unsigned char)*c->at <= ' ')
        c->at++;
    const char *start = c->at;
    while ((unsigned char)*c->at > ' ')
        c->at++;
    return (struct word){start, (size_t)(c->at - start)};
}

static bool word_is(struct word word, const char *text)
{
    return word.length == strlen(text) && memcmp(word.text, text, word.length) == 0;
}

/* The words up to "$end", which is taken. */
static struct label rest_of_section(struct capture *c)
{
    struct word word = next_word(c);
    const char *start = word.text, *end = start;
    for (; word.length > 0 && !word_is(word, "$end"); word = next_word(c))
        end = word.text + word.length;
    return label_printf("%.*s", (int)MIN(end - start, 80), start);
}

/* header = {"$var" type width code name "$end" | other} "$enddefinitions" */
static enum status read_header(struct capture *c)
{
    for (struct word word; !word_is(word = next_word(c), "$enddefinitions");) {
        if (word.length == 0)
            return FAIL(c->diags, ST_INPUT, "%s ends before $enddefinitions", c->file_name);
        if (word_is(word, "$comment"))
            rest_of_section(c);
        if (!word_is(word, "$var"))
            continue;
        next_word(c);
        const bool is_one_bit = word_is(next_word(c), "1");
        const struct word code = next_word(c);
        const struct channel channel = {code, rest_of_section(c)};
        if (is_one_bit && c->channel_count == MAX_CHANNELS)
            return FAIL(c->diags, ST_INPUT, "%s has more than %d channels, which is the limit",
                        c->file_name, MAX_CHANNELS);
        if (is_one_bit)
            c->channels[c->channel_count++] = channel;
    }
    return ST_OK;
}

/* assignment = wire "=" (channel | "none") */
static enum status assign_wire(struct capture *c, struct label text)
{
    char *equals = strchr(text.text, '=');
    if (!equals)
        return FAIL(c->diags, ST_INPUT,
                    "--channels takes a list such as sck=D0,sda=D1,cs=D2,dc=D3");
    *equals = '\0';
    const int wire = name_lookup(wire_names, text.text, "wire", NOWHERE, c->diags);
    if (wire < 0)
        return ST_INPUT;
    c->is_settled[wire] = true;
    for (size_t i = 0; i < c->channel_count; i++)
        if (strcasecmp(c->channels[i].name.text, equals + 1) == 0)
            c->wires[wire] = &c->channels[i];
    if (c->wires[wire] || strcasecmp(equals + 1, "none") == 0)
        return ST_OK;
    struct suggester suggester = {.wanted = equals + 1};
    for (size_t i = 0; i < c->channel_count; i++)
        suggester_offer(&suggester, c->channels[i].name.text);
    suggester_report(&suggester, "channel", NOWHERE, c->diags);
    return ST_INPUT;
}

static enum status ask_for_channels(struct capture *c, const char *problem)
{
    struct buffer names = {0};
    for (size_t i = 0; i < c->channel_count; i++)
        buffer_list_item(&names, c->channels[i].name.text);
    diag_add(
        c->diags, SEVERITY_ERROR, NOWHERE,
        "%s: %s; name the wires, as in --channels sck=D0,sda=D1,cs=D2,dc=D3. Its channels are: %s",
        c->file_name, problem, buffer_text(&names));
    buffer_free(&names);
    return ST_INPUT;
}

static enum status recognise_channel(struct capture *c, const struct channel *channel)
{
    const struct label words = words_of(channel->name.text);
    for (size_t wire = 0; wire < WIRE_COUNT; wire++)
        if (c->wires[wire] == channel)
            return ST_OK;
    for (size_t i = 0; i < COUNT_OF(usual_names) && !words_hold(&words, " flash | vpp | miso ");
         i++) {
        const enum wire wire = usual_names[i].wire;
        if (!words_hold(&words, usual_names[i].words))
            continue;
        if (c->is_settled[wire])
            break;
        if (c->wires[wire])
            return ask_for_channels(
                c, label_printf("two channels could be %s", wire_names[wire]).text);
        c->wires[wire] = channel;
        break;
    }
    return ST_OK;
}

static enum status find_wires(struct capture *c, const char *list)
{
    for (const char *at = list; at && *at; at += *at == ',') {
        const size_t length = strcspn(at, ",");
        TRY(assign_wire(c, label_printf("%.*s", (int)MIN(length, 90U), at)));
        at += length;
    }
    for (size_t i = 0; i < c->channel_count; i++)
        TRY(recognise_channel(c, &c->channels[i]));
    for (enum wire wire = WIRE_SCK; wire <= WIRE_SDA; wire++)
        if (!c->wires[wire])
            return ask_for_channels(
                c, label_printf("no channel is plainly %s", wire_names[wire]).text);
    /* Nothing but CS shows where a word starts, unless D/C does; without both, it is luck. */
    if (!c->wires[WIRE_CS] && !c->is_settled[WIRE_CS])
        return ask_for_channels(c, "no channel is plainly cs (say cs=none if it is tied low)");
    return ST_OK;
}

static unsigned apply_change(const struct capture *c, unsigned levels, char value, struct word code)
{
    for (size_t wire = 0; wire < WIRE_COUNT; wire++) {
        const struct channel *channel = c->wires[wire];
        if (channel && channel->code.length == code.length &&
            channel->code.text[0] == code.text[0] &&
            memcmp(channel->code.text, code.text, code.length) == 0)
            levels = value == '0' ? levels & ~BIT(wire) : levels | BIT(wire);
    }
    return levels;
}

/* changes = {"#" time | value code | "b" bits code | "r" number code}. A floating wire is high. */
static void decode(struct capture *c, struct spi_decoder *spi)
{
    unsigned levels = BIT(WIRE_RESET) | BIT(WIRE_SCK) | (c->wires[WIRE_CS] ? BIT(WIRE_CS) : 0);
    for (struct word word; (word = next_word(c)).length > 0;) {
        const char first = word.text[0];
        if (first == '#' && spi_is_full(spi))
            break;
        if (first == '#')
            spi_sample(spi, levels);
        else if (first == 'b' || first == 'B' || first == 'r' || first == 'R')
            levels = apply_change(c, levels, word.text[word.length - 1], next_word(c));
        else if (first != '$')
            levels = apply_change(c, levels, first, (struct word){word.text + 1, word.length - 1});
        else if (word_is(word, "$comment"))
            rest_of_section(c);
    }
    spi_sample(spi, levels);
    spi_finish(spi);
}

static bool is_plausible(const struct spi_decoder *spi)
{
    return spi->broken_transfers <= spi->whole_transfers && spi->writes.length > 0;
}

enum status capture_read(const char *text, const char *channels, struct holdings *holdings,
                         struct diags *diags)
{
    struct capture c = {.at = text, .file_name = holdings->file_name, .diags = diags};
    holdings->format_name = "capture";
    TRY(read_header(&c));
    TRY(find_wires(&c, channels));
    const char *changes = c.at;
    /* A three-wire bus may still have its idle D/C pin recorded. */
    for (unsigned word_bits = c.wires[WIRE_DC] ? 8 : 9; word_bits <= 9; word_bits++) {
        struct spi_decoder spi = {.arena = holdings->arena, .word_bits = word_bits};
        c.at = changes;
        decode(&c, &spi);
        if (is_plausible(&spi) || spi_is_full(&spi))
            return recording_keep(&spi.writes, holdings, diags);
        buffer_free(&spi.writes);
    }
    return ask_for_channels(&c,
                            "its transfers are not commands of 8 bits with dc, or of 9 without");
}
