/* The grammar of each statement, for the parser alone. */
#ifndef LUTLANG_SYNTAX_RULES_H
#define LUTLANG_SYNTAX_RULES_H

#include "lutlang/syntax/cursor.h"

enum block { IN_FILE, IN_WAVEFORM, IN_BAND, IN_DRIVE, IN_GROUP };

struct rule {
    const char *keyword;
    enum statement_kind kind;
    unsigned blocks; /* where it may stand */
    bool (*parse)(struct cursor *c, struct statement *s, enum block block);
};

extern const struct rule rules[]; /* ends at a NULL keyword */

/* NULL if the token is no keyword. */
const struct rule *rule_for(struct token token);

/* The two statements that have no keyword. */
bool parse_step(struct cursor *c, struct statement *s);
bool parse_assignment(struct cursor *c, struct statement *s);

bool at_statement_end(const struct cursor *c);

/* The way back into the parser, for a statement's body. */
bool parse_block(struct cursor *c, struct statement *s, enum block block);

#endif
