/* The tokens of a .lut source, one at a time. Comments are skipped; line ends are tokens. */
#ifndef LUTLANG_SYNTAX_LEXER_H
#define LUTLANG_SYNTAX_LEXER_H

#include "lutlang/base/diag.h"

enum token_kind {
    TOKEN_END,
    TOKEN_SEPARATOR, /* a line end or ';' */
    TOKEN_NAME,
    TOKEN_NUMBER, /* with any letters attached to it */
    TOKEN_STRING,
    TOKEN_UNCLOSED_STRING,
    TOKEN_SYMBOL,
};

struct token {
    enum token_kind kind;
    struct place place;
};

/* The first token at or after `offset`. */
struct token token_at(const struct source *source, size_t offset);
struct token token_after(struct token token);

/* `token` stretched over a name such as waveshare-2in13-v4, which is otherwise a subtraction. */
struct token token_as_word(struct token token);

/* Not NUL-terminated. */
const char *token_text(struct token token);

/* What is between the quotes of a string; all of any other token. */
struct place token_contents(struct token token);

/* Whether a name or symbol is `text`, ignoring letter case. */
bool token_is(struct token token, const char *text);

#endif
