/* Blocks of statements: choosing each statement's rule, and going on after an error. */
#include "lutlang/syntax/parser.h"

#include "lutlang/base/names.h"
#include "lutlang/chips/format.h"
#include "lutlang/syntax/expression.h"
#include "lutlang/syntax/rules.h"

static bool reject_misplaced(struct cursor *c, const struct rule *rule, enum block block)
{
    static const char *const places[] = {"outside any waveform", "in a waveform", "in a band",
                                         "in a drive block", "in a group"};
    const int home = first_row(rule->blocks);
    diag_add(c->diags, SEVERITY_ERROR, c->token.place, "'%s' belongs %s, not %s%s", rule->keyword,
             places[home], places[block],
             home < (int)block && block != IN_GROUP ? "; is a '}' missing above?" : "");
    return false;
}

static bool reject_unknown(struct cursor *c, enum block block)
{
    struct word word;
    if (!cursor_name(c, "a keyword", &word))
        return false;
    struct suggester suggester = {.wanted = word.text};
    for (size_t i = 0; rules[i].keyword; i++)
        if (rules[i].blocks & BIT(block))
            suggester_offer(&suggester, rules[i].keyword);
    suggester_report(&suggester, "keyword", word.place, c->diags);
    return false;
}

/* Whether the statement ahead ends in '{', as a step never does. */
static bool opens_block(struct token token)
{
    while (token.kind != TOKEN_END && token.kind != TOKEN_SEPARATOR && !token_is(token, "}") &&
           !token_is(token, "{"))
        token = token_after(token);
    return token_is(token, "{");
}

static bool parse_statement(struct cursor *c, struct statement *s, enum block block)
{
    const struct rule *rule = rule_for(c->token);
    if (rule && !(rule->blocks & BIT(block)))
        return reject_misplaced(c, rule, block);
    if (rule) {
        s->kind = rule->kind;
        cursor_advance(c);
        return rule->parse(c, s, block);
    }
    if ((block == IN_DRIVE || block == IN_GROUP) && !opens_block(c->token)) {
        s->kind = STATEMENT_STEP;
        return parse_step(c, s);
    }
    if (block == IN_BAND && token_is(token_after(c->token), "=")) {
        s->kind = STATEMENT_ASSIGN;
        return parse_assignment(c, s);
    }
    return reject_unknown(c, block);
}

/* Skips the rest of a broken statement, with any block that it opens. */
static void recover(struct cursor *c, enum block block)
{
    for (size_t open = 0; c->token.kind != TOKEN_END; cursor_advance(c)) {
        const bool closes = token_is(c->token, "}");
        if (open == 0 && (c->token.kind == TOKEN_SEPARATOR || (closes && block != IN_FILE)))
            return;
        open += token_is(c->token, "{");
        open -= closes && open > 0;
    }
}

static void skip_separators(struct cursor *c)
{
    while (c->token.kind == TOKEN_SEPARATOR)
        cursor_advance(c);
}

static struct statement *parse_statements(struct cursor *c, enum block block)
{
    struct statement *first = NULL;
    for (struct statement **link = &first; !c->is_stuck; link = &(*link)->next) {
        skip_separators(c);
        if (c->token.kind == TOKEN_END || (block != IN_FILE && token_is(c->token, "}")))
            break;
        struct statement *s = *link = cursor_allocate(c, sizeof *s);
        if (!s)
            break;
        *s = (struct statement){.kind = STATEMENT_UNKNOWN, .place = c->token.place};
        const uint32_t tokens_before = c->token_count;
        s->is_broken = !parse_statement(c, s, block) ||
                       !(at_statement_end(c) || (block == IN_BAND && cursor_accept(c, ",")) ||
                         cursor_expected(c, "the end of the line"));
        s->token_count = c->token_count - tokens_before;
        if (s->is_broken && !c->is_stuck)
            recover(c, block);
        /* Nobody reads past the hundredth error, and the text may not be a source at all. */
        c->is_stuck |= c->diags->dropped > 0 && c->diags->errors >= DIAGS_MAX;
    }
    return first;
}

/* block = "{" {statement} "}" */
bool parse_block(struct cursor *c, struct statement *s, enum block block)
{
    struct cursor ahead = *c;
    skip_separators(&ahead);
    if (token_is(ahead.token, "{"))
        *c = ahead;
    if (!cursor_expect(c, "{") || !cursor_descend(c))
        return false;
    const struct place opener = c->previous;
    s->body = parse_statements(c, block);
    c->depth--;
    if (c->is_stuck)
        return false;
    if (cursor_accept(c, "}"))
        return true;
    diag_add(c->diags, SEVERITY_ERROR, opener, "this '{' is never closed");
    return false;
}

/* source = ["lutlang" integer] {statement} */
enum status parse_source(const struct source *source, struct arena *arena,
                         const struct statement **out, struct diags *diags)
{
    struct cursor c = cursor_start(source, arena, diags);
    skip_separators(&c);
    if (cursor_accept(&c, "lutlang")) {
        uint32_t version;
        if (!parse_integer(&c, "the language version", UINT16_MAX, &version))
            return ST_INPUT;
        if (version < 1 || version > LUTLANG_VERSION)
            return FAIL_AT(diags, c.previous,
                           "this source is lutlang %u, but this epdwave reads versions 1 to %d",
                           version, LUTLANG_VERSION);
    }
    *out = parse_statements(&c, IN_FILE);
    return c.is_stuck ? ST_INPUT : ST_OK;
}
