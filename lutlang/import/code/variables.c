/* Locals, globals and class members. */
#include "lutlang/import/code/machine.h"
#include "lutlang/import/words.h"

#include <stdlib.h>
#include <string.h>

bool names_own_object(const struct syntax *node)
{
    return node->kind == SYNTAX_NAME && is_one_of(node->symbol->text, "self this cls Self");
}

struct local *local_find(struct machine *m, const struct symbol *name)
{
    m->scan->work += (m->local_count - m->frame.first_local) / 16;
    for (size_t i = m->local_count; i-- > m->frame.first_local;)
        if (m->locals[i].name == name)
            return &m->locals[i];
    return NULL;
}

static struct binding *binding_of(struct machine *m, const struct symbol *name,
                                  const struct symbol *owner)
{
    struct binding *binding = name->bindings;
    for (; binding && binding->owner != owner; m->scan->work++)
        binding = binding->next;
    return binding;
}

/* The one in the scope that is named or current; else the global; else the only one there is. */
static struct binding *binding_meant(struct machine *m, const struct syntax *name)
{
    const bool is_member = name->kind == SYNTAX_MEMBER;
    const bool is_qualified = is_member && !names_own_object(name->a);
    const bool hides_members = !is_member && m->frame.function && m->scan->language != LANGUAGE_C;
    const struct symbol *owner = is_qualified    ? name->a->symbol
                                 : hides_members ? NULL
                                                 : m->frame.owner;
    struct binding *binding = binding_of(m, name->symbol, owner);
    if (!binding || !binding->is_set)
        binding = binding_of(m, name->symbol, NULL);
    if (!binding && name->symbol->bindings && !name->symbol->bindings->next)
        binding = name->symbol->bindings;
    return binding && binding->is_set ? binding : NULL;
}

struct datum variable_read(struct machine *m, const struct syntax *name)
{
    const struct local *local = name->kind == SYNTAX_NAME ? local_find(m, name->symbol) : NULL;
    if (local)
        return local->value;
    const struct binding *binding = binding_meant(m, name);
    if (binding) {
        const bool may_be_stale = m->frame.function && name->symbol->is_reassigned &&
                                  binding->path != m->path && binding->value.kind != DATUM_LIST;
        return may_be_stale ? datum_unknown(name) : binding->value;
    }
    if (is_one_of(name->symbol->text, "true True"))
        return datum_truth(true);
    if (is_one_of(name->symbol->text, "false False None NULL nullptr nil"))
        return datum_truth(false);
    /* Arduino's names for bytes, B0 to B11111111. */
    const char *text = name->symbol->text;
    if (m->scan->language == LANGUAGE_C && text[0] == 'B' && strlen(text) > 1 &&
        strlen(text) <= 9 && strspn(text + 1, "01") == strlen(text + 1))
        return datum_number(strtol(text + 1, NULL, 2));
    return datum_unknown(name);
}

static void bind(struct machine *m, const struct syntax *name, struct binding *binding,
                 struct datum value)
{
    if (!binding) {
        binding = SCAN_NEW(m->scan, struct binding);
        *binding = (struct binding){.owner = m->frame.owner, .next = name->symbol->bindings};
        name->symbol->bindings = binding;
    }
    machine_remember(m, binding, sizeof *binding);
    binding->value = m->doubt > 0 ? datum_blame(value, name) : value;
    binding->path = m->path;
    binding->is_set = true;
}

void variable_declare(struct machine *m, const struct syntax *name, struct datum value)
{
    if (m->frame.function && m->local_count == MAX_LOCALS) {
        m->flow = FLOW_STOP;
    } else if (m->frame.function) {
        m->locals[m->local_count++] = (struct local){name->symbol, value};
    } else {
        /* Of two definitions, as under Rust's cfg, there is no telling which is built. */
        struct binding *binding = binding_of(m, name->symbol, m->frame.owner);
        const bool is_second = binding && binding->path == m->path &&
                               m->scan->language != LANGUAGE_PYTHON &&
                               !is_one_of(name->symbol->text, "iota ?");
        bind(m, name, binding, is_second ? datum_unknown(name) : value);
    }
}

void variable_assign(struct machine *m, const struct syntax *name, struct datum value)
{
    const bool is_python = m->scan->language == LANGUAGE_PYTHON;
    const bool is_plain = name->kind != SYNTAX_MEMBER;
    struct local *local = is_plain ? local_find(m, name->symbol) : NULL;
    if (m->doubt > 0)
        value = datum_blame(value, name);
    if (local)
        local->value = value;
    else if (is_python && is_plain)
        variable_declare(m, name, value);
    else if (is_python && names_own_object(name->a))
        bind(m, name, binding_of(m, name->symbol, m->frame.owner), value);
    else {
        struct binding *binding = binding_meant(m, name);
        bind(m, name, binding ? binding : binding_of(m, name->symbol, m->frame.owner), value);
    }
}
