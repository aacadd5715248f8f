#include "lutlang/import/code/follow.h"

#include "lutlang/import/code/bus.h"

#include <string.h>

enum { MAX_PATHS = 48, MAX_PATH_WORK = 300000 };

/* Rust and Go may use a constant before they define it. Each round settles one more such step. */
enum { FORWARD_ROUNDS = 3 };

/* The paths still to take through one function. Each turns one decision of an earlier one round. */
struct paths {
    struct decisions items[MAX_PATHS];
    size_t count;
};

static void start_path(struct machine *m, bool is_lasting, size_t work)
{
    m->path++;
    m->is_lasting = is_lasting;
    m->work_limit = m->scan->work + work;
    m->flow = FLOW_ON;
    m->bus->count = 0;
    m->definitions = m->last_definition = NULL;
}

static void end_path(struct machine *m, const char *name)
{
    /* A path that was cut short may have left a table half sent, or a list half made. */
    if (m->flow == FLOW_STOP) {
        bus_doubt(m);
        m->definitions = NULL;
    }
    m->flow = FLOW_ON;
    m->work_limit = m->scan->work + MAX_LASTING_WORK;
    bus_keep(m, (struct sequence){.kind = SEQUENCE_CODE, .name = name});
    definitions_list(m);
    machine_undo(m);
    arena_free(&m->scan->path_arena);
}

static void take_path(struct machine *m, struct function *function, bool is_lasting)
{
    const struct syntax *node = function->node;
    start_path(m, is_lasting, MAX_PATH_WORK);
    const struct datum result = function_enter(m, function, NULL);
    m->frame.owner = function->owner;
    if (result.kind == DATUM_LIST && !is_lasting)
        definition_note(m, node, result);
    m->frame.owner = NULL;
    end_path(m, node->symbol->text);
}

static bool is_turned_round(const struct paths *paths, int64_t condition)
{
    for (size_t i = 1; i < paths->count; i++)
        if (paths->items[i].items[paths->items[i].count - 1].condition == condition)
            return true;
    return false;
}

static void follow_function(struct machine *m, struct function *function, struct paths *paths)
{
    paths->count = 1;
    paths->items[0].count = 0;
    for (size_t i = 0; i < paths->count && m->scan->work < MAX_WORK; i++) {
        m->decisions = paths->items[i];
        take_path(m, function, false);
        for (size_t at = paths->items[i].count; at < m->decisions.count; at++) {
            if (paths->count == MAX_PATHS ||
                is_turned_round(paths, m->decisions.items[at].condition))
                continue;
            struct decisions *next = &paths->items[paths->count++];
            *next = m->decisions;
            next->count = at + 1;
            next->items[at].holds = !next->items[at].holds;
        }
    }
}

static void fold_top_level(struct machine *m, struct syntax *statements)
{
    const struct syntax program = {.kind = SYNTAX_SCOPE, .a = statements};
    const bool looks_ahead = m->scan->language == LANGUAGE_RUST || m->scan->language == LANGUAGE_GO;
    for (int round = looks_ahead ? -FORWARD_ROUNDS : 0; round <= 0; round++) {
        start_path(m, true, MAX_LASTING_WORK);
        fold(m, &program);
        if (m->flow == FLOW_STOP)
            scan_refuse(
                m->scan, NOWHERE,
                "the top level of %s takes more than %d steps to evaluate, which is the limit",
                m->scan->source->name, MAX_LASTING_WORK);
    }
    end_path(m, "script");
}

void follow_program(struct scan *scan, struct syntax *statements)
{
    struct machine *m = SCAN_NEW(scan, struct machine);
    struct paths *paths = SCAN_NEW(scan, struct paths);
    m->scan = scan;
    m->bus = SCAN_NEW(scan, struct bus);
    m->locals = scan_alloc(scan, &scan->arena, MAX_LOCALS, sizeof *m->locals);
    fold_top_level(m, statements);
    for (struct function *f = m->functions; f && scan->work < MAX_WORK; f = f->next)
        if (strcmp(f->node->symbol->text, "__init__") == 0)
            take_path(m, f, true);
    for (struct function *f = m->functions; f; f = f->next)
        if (f->node->place.source == scan->source)
            follow_function(m, f, paths);
}
