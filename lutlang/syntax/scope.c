#include "lutlang/syntax/scope.h"

#include "lutlang/base/names.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* Operators within operators, through any chain of params. */
enum { MAX_DEPTH = 1000 };

/* Names that differ only in letter case share a chain. */
static struct param **chain_of(struct scope *scope, const char *name)
{
    size_t hash = 0;
    for (; *name; name++)
        hash = hash * 31 + (size_t)tolower((unsigned char)*name);
    return &scope->chains[hash % COUNT_OF(scope->chains)];
}

struct param *scope_find(struct scope *scope, const char *name)
{
    struct param *param = *chain_of(scope, name);
    while (param && strcmp(param->name->text, name) != 0)
        param = param->next_in_chain;
    return param;
}

/* NULL unless just one param has that name in some letter case. */
static struct param *find_in_other_case(struct scope *scope, const char *name)
{
    struct param *found = NULL;
    for (struct param *param = *chain_of(scope, name); param; param = param->next_in_chain) {
        if (strcasecmp(param->name->text, name) != 0)
            continue;
        if (found)
            return NULL;
        found = param;
    }
    return found;
}

struct param *scope_require(struct scope *scope, const char *name, struct place place)
{
    struct param *param = scope_find(scope, name);
    if (!param)
        param = find_in_other_case(scope, name);
    if (param || scope->has_overflowed || diags_drop_if_full(scope->diags, SEVERITY_ERROR))
        return param;
    struct suggester suggester = {.wanted = name};
    for (size_t i = 0; i < scope->count; i++)
        suggester_offer(&suggester, scope->params[i].name->text);
    suggester_report(&suggester, "param", place, scope->diags);
    return NULL;
}

void scope_declare(struct scope *scope, const struct statement *param)
{
    if (!param->name.text || scope->has_overflowed)
        return;
    const struct param *earlier = scope_find(scope, param->name.text);
    if (earlier) {
        diag_add(scope->diags, SEVERITY_ERROR, param->name.place,
                 "param '%s' is already declared on line %u", param->name.text,
                 place_line(earlier->name->place));
    } else if (scope->count == MAX_PARAMS) {
        diag_add(scope->diags, SEVERITY_ERROR, param->name.place,
                 "this is more than the limit of %d params", MAX_PARAMS);
        scope->has_overflowed = true;
    } else {
        struct param **chain = chain_of(scope, param->name.text);
        scope->params[scope->count] =
            (struct param){.name = &param->name, .declared = param->value, .next_in_chain = *chain};
        *chain = &scope->params[scope->count++];
    }
}

static struct quantity param_value(struct scope *scope, struct param *param, struct place use)
{
    if (param->state == PARAM_IN_PROGRESS) {
        diag_add(scope->diags, SEVERITY_ERROR, use, "param '%s' is defined in terms of itself",
                 param->name->text);
        return (struct quantity){0};
    }
    if (param->state == PARAM_DONE)
        return param->value;

    param->state = PARAM_IN_PROGRESS;
    const struct quantity declared = scope_evaluate(scope, param->declared);
    param->value = param->override ? scope_evaluate(scope, param->override) : declared;
    if (param->override && declared.dimension != DIMENSION_INVALID &&
        !quantity_is(param->value, declared.dimension,
                     label_printf("param '%s'", param->name->text).text, param->override->place,
                     scope->diags))
        param->value = (struct quantity){0};
    param->state = PARAM_DONE;
    return param->value;
}

void scope_evaluate_params(struct scope *scope)
{
    for (size_t i = 0; i < scope->count; i++)
        param_value(scope, &scope->params[i], NOWHERE);
}

static struct quantity evaluate(struct scope *scope, const struct expression *expression)
{
    if (expression->kind == EXPRESSION_LITERAL)
        return expression->literal;
    if (expression->kind == EXPRESSION_PARAM) {
        struct param *param = scope_require(scope, expression->param, expression->place);
        return param ? param_value(scope, param, expression->place) : (struct quantity){0};
    }
    const struct quantity left = scope_evaluate(scope, expression->left);
    const struct quantity right = scope_evaluate(scope, expression->right);
    return quantity_combine(expression->op, left, right, expression->place, scope->diags);
}

struct quantity scope_evaluate(struct scope *scope, const struct expression *expression)
{
    if (!expression)
        return (struct quantity){0};
    if (scope->depth == MAX_DEPTH && expression->kind != EXPRESSION_LITERAL) {
        diag_add(scope->diags, SEVERITY_ERROR, expression->place,
                 "this is more than the limit of %d operations deep", MAX_DEPTH);
        return (struct quantity){0};
    }
    scope->depth++;
    const struct quantity value = evaluate(scope, expression);
    scope->depth--;
    return value;
}
