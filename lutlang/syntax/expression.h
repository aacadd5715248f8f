/* Arithmetic over quantities and params: parsing it, and working it out. */
#ifndef LUTLANG_SYNTAX_EXPRESSION_H
#define LUTLANG_SYNTAX_EXPRESSION_H

#include "lutlang/syntax/cursor.h"

/* These return NULL or false after reporting a syntax error. */
const struct expression *parse_expression(struct cursor *c);
bool parse_integer(struct cursor *c, const char *what, uint32_t max, uint32_t *out);

/* An expression that makes up a whole source, such as the value of a command-line option. */
const struct expression *parse_lone_expression(const struct source *source, struct arena *arena,
                                               struct diags *diags);

/* An option's value, such as "-1.4V". `option` names it in messages. */
enum status parse_quantity(const char *option, const char *text, struct quantity *out,
                           struct diags *diags);

/* The same, of one dimension and in thousandths. */
enum status parse_milli(const char *option, const char *text, enum dimension dimension,
                        int32_t *milli, struct diags *diags);

#endif
