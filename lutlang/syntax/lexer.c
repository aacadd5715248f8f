#include "lutlang/syntax/lexer.h"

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

static const char *skip_string(const char *at, enum token_kind *kind)
{
    for (at++; *at && *at != '"' && *at != '\n'; at++)
        if (*at == '\\' && (at[1] == '"' || at[1] == '\\'))
            at++;
    *kind = *at == '"' ? TOKEN_STRING : TOKEN_UNCLOSED_STRING;
    return at + (*at == '"');
}

static const char *skip_token(const char *at, enum token_kind *kind)
{
    if (*at == '\0') {
        *kind = TOKEN_END;
        return at;
    }
    if (*at == '"')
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

bool token_is(struct token token, const char *text)
{
    return (token.kind == TOKEN_NAME || token.kind == TOKEN_SYMBOL) &&
           strlen(text) == token.place.length &&
           strncasecmp(token_text(token), text, token.place.length) == 0;
}
