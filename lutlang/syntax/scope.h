/*
 * The params in force for one waveform in one band. A param is worked out when it is first used, so
 * one that is defined through another follows that other's value in this band.
 */
#ifndef LUTLANG_SYNTAX_SCOPE_H
#define LUTLANG_SYNTAX_SCOPE_H

#include "lutlang/syntax/tree.h"

enum { MAX_PARAMS = 256 };

struct param {
    const struct word *name;
    const struct expression *declared; /* NULL after a syntax error */
    const struct expression *override; /* from a band or the command line */
    enum { PARAM_UNSEEN, PARAM_IN_PROGRESS, PARAM_DONE } state;
    struct quantity value;
    struct param *next_in_chain;
};

struct scope {
    struct param params[MAX_PARAMS];
    size_t count;
    struct param *chains[MAX_PARAMS]; /* by the hash of a name */
    bool has_overflowed;              /* so an unknown name may well be declared */
    unsigned depth;
    struct diags *diags;
};

void scope_declare(struct scope *scope, const struct statement *param);

/* NULL if there is no such param. `scope_require` tries other letter case, then reports that. */
struct param *scope_find(struct scope *scope, const char *name);
struct param *scope_require(struct scope *scope, const char *name, struct place place);

/* Works out every param, so that an error in one is found even if nothing uses it. */
void scope_evaluate_params(struct scope *scope);

/* Invalid after an error, or for a NULL expression. */
struct quantity scope_evaluate(struct scope *scope, const struct expression *expression);

#endif
