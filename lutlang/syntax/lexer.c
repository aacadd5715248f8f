#include "lutlang/syntax/lexer.h"

#include "lutlang/base/unicode.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* Bytes beyond ASCII count as letters, so that a unit such as degrees Celsius is one token. */
static bool is_letter(char c)
{
    return isalpha((unsigned char)c) || c == '_' || (unsigned char)c >= 0x80;
}

static bool is_digit(char c)
{
    return isdigit((unsigned char)c);
}

static const char *skip_name(const char *at)
{
    while (is_letter(*at) || is_digit(*at))
        at++;
    return at;
}

static const char *skip_number(const char *at)
{
    while (is_digit(*at))
        at++;
    /* A decimal comma joins the token, so that the parser can name it. */
    if ((*at == '.' || *at == ',') && is_digit(at[1]))
        at++;
    return skip_name(at);
}

static size_t quote_length(const char *at)
{
    return *at == '"' ? 1 : curly_quote_length(at);
}

/* Between straight quotes a curly one is text. After a curly one, either kind closes. */
static const char *skip_string(const char *at, enum token_kind *kind)
{
    const bool is_curly = *at != '"';
    for (at += quote_length(at); *at && *at != '"' && *at != '\n'; at++) {
        if (is_curly && curly_quote_length(at) > 0)
            break;
        if (*at == '\\' && (at[1] == '"' || at[1] == '\\'))
            at++;
    }
    *kind = quote_length(at) > 0 ? TOKEN_STRING : TOKEN_UNCLOSED_STRING;
    return at + quote_length(at);
}

static const char *skip_token(const char *at, enum token_kind *kind)
{
    if (*at == '\0') {
        *kind = TOKEN_END;
        return at;
    }
    if (quote_length(at) > 0)
        return skip_string(at, kind);
    if (is_digit(*at) || (*at == '.' && is_digit(at[1]))) {
        *kind = TOKEN_NUMBER;
        return skip_number(at);
    }
    if (is_letter(*at)) {
        *kind = TOKEN_NAME;
        return skip_name(at);
    }
    *kind = *at == '\n' || *at == ';' ? TOKEN_SEPARATOR : TOKEN_SYMBOL;
    const bool is_pair = (*at == '.' && at[1] == '.') || (strchr("<>=", *at) && at[1] == '=');
    return at + 1 + is_pair;
}

struct token token_at(const struct source *source, size_t offset)
{
    const char *at = source->text + offset;
    at += strspn(at, " \t\f\v");
    if (*at == '#')
        at += strcspn(at, "\n");
    enum token_kind kind;
    const char *end = skip_token(at, &kind);
    return (struct token){kind, {source, (uint32_t)(at - source->text), (uint32_t)(end - at)}};
}

struct token token_after(struct token token)
{
    return token_at(token.place.source, (size_t)token.place.offset + token.place.length);
}

struct token token_as_word(struct token token)
{
    if (token.kind != TOKEN_NAME && token.kind != TOKEN_NUMBER)
        return token;
    const char *end = skip_name(token_text(token));
    while (*end == '-' || *end == '.')
        end = skip_name(end + 1);
    token.kind = TOKEN_NAME;
    token.place.length = (uint32_t)(end - token_text(token));
    return token;
}

const char *token_text(struct token token)
{
    return token.place.source->text + token.place.offset;
}

struct place token_contents(struct token token)
{
    struct place place = token.place;
    if (token.kind != TOKEN_STRING)
        return place;
    const char *text = token_text(token);
    const uint32_t opening = (uint32_t)quote_length(text);
    /* All curly quotes are of one length. */
    place.length -= opening + (text[place.length - 1] == '"' ? 1 : opening);
    place.offset += opening;
    return place;
}

bool token_is(struct token token, const char *text)
{
    /* The first letter settles nearly all of the parser's many questions. */
    return (token.kind == TOKEN_NAME || token.kind == TOKEN_SYMBOL) &&
           tolower((unsigned char)*token_text(token)) == tolower((unsigned char)*text) &&
           strlen(text) == token.place.length &&
           strncasecmp(token_text(token), text, token.place.length) == 0;
}
