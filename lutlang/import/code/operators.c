/* Arithmetic on numbers, pointers and lists. */
#include "lutlang/import/code/machine.h"
#include "lutlang/import/words.h"

#include <string.h>

/* The size of a list of bytes or of such lists; a field that is no list counts as one byte. */
static int64_t size_of(struct machine *m, struct datum value, size_t depth)
{
    if (value.kind != DATUM_LIST || depth > 4 || ++m->scan->work > m->work_limit)
        return 1;
    int64_t size = value.list->text != NULL && !value.list->is_sized;
    for (size_t i = 0; i < value.list->count; i++)
        size += size_of(m, value.list->items[i], depth + 1);
    m->scan->work += value.list->count / ITEMS_PER_STEP;
    return size;
}

static struct datum fold_sizeof(struct machine *m, const struct syntax *node)
{
    if (node->a->kind == SYNTAX_NAME && is_one_of(node->a->symbol->text, "uint8_t char byte"))
        return datum_number(1);
    const struct datum value = fold(m, node->a);
    const bool is_item = value.kind == DATUM_NUMBER &&
                         (node->a->kind == SYNTAX_INDEX || node->a->kind == SYNTAX_UNARY);
    return value.kind == DATUM_LIST || is_item ? datum_number(size_of(m, value, 0))
                                               : datum_blame(value, node);
}

static struct datum address_of(struct machine *m, const struct syntax *node)
{
    struct datum value, container;
    const struct datum *cell = access_cell(m, node->a, &value, &container);
    if (value.kind == DATUM_LIST || m->scan->language != LANGUAGE_C)
        return value;
    if (cell && node->a->kind == SYNTAX_INDEX) {
        container.number = cell - container.list->items;
        return container;
    }
    if (value.kind == DATUM_UNKNOWN)
        return value;
    const struct datum list = list_new(m, 1, node);
    list.list->items[0] = value;
    return list;
}

struct datum operate_unary(struct machine *m, const struct syntax *node)
{
    const char mark = node->symbol->text[0];
    struct datum value, container;
    if (mark == 's')
        return fold_sizeof(m, node);
    if (mark == '&')
        return address_of(m, node);
    if (mark == '*') {
        access_cell(m, node, &value, &container);
        return value;
    }
    value = fold(m, node->a);
    const bool is_not = mark == '!' || mark == 'n';
    if (value.kind == DATUM_UNKNOWN) {
        value.number ^= is_not ? 1 : mark << 1;
        return value;
    }
    if (value.kind == DATUM_LIST)
        return is_not ? datum_truth(value.list->count == 0) : datum_unknown(node);
    /* Rust's "!" is also its complement. */
    if (mark == '~' || mark == '^' ||
        (is_not && m->scan->language == LANGUAGE_RUST && !value.is_truth))
        return datum_number(~value.number);
    if (is_not)
        return datum_truth(!value.number);
    return datum_number(mark == '-' ? (int64_t)(0 - (uint64_t)value.number) : value.number);
}

static bool divide(bool is_python, const char *mark, int64_t a, int64_t b, int64_t *out)
{
    if (b == 0 || a == INT64_MIN)
        return false;
    const bool rounds_down = is_python && a % b != 0 && (a < 0) != (b < 0);
    *out = mark[0] == '%' ? a % b + (rounds_down ? b : 0) : a / b - rounds_down;
    return !is_python || strcmp(mark, "/") != 0 || a % b == 0;
}

static bool power(int64_t base, int64_t exponent, int64_t *out)
{
    *out = 1;
    for (int64_t i = 0; i < exponent && exponent < 64; i++)
        if (__builtin_mul_overflow(*out, base, out))
            return false;
    return exponent >= 0 && exponent < 64;
}

static bool order(const char *mark, int64_t a, int64_t b, int64_t *out)
{
    int64_t factor;
    if (mark[1] != mark[0]) {
        *out = (mark[0] == '<' ? a < b : a > b) || (mark[1] == '=' && a == b);
        return true;
    }
    if (!power(2, b, &factor))
        return false;
    return mark[0] == '<' ? !__builtin_mul_overflow(a, factor, out)
                          : divide(true, "//", a, factor, out);
}

/* False where there is no whole-number result. */
static bool calculate(bool is_python, const char *mark, int64_t a, int64_t b, int64_t *out)
{
    switch (mark[0]) {
    case '+':
        return !__builtin_add_overflow(a, b, out);
    case '-':
        return !__builtin_sub_overflow(a, b, out);
    case '*':
        return mark[1] ? power(a, b, out) : !__builtin_mul_overflow(a, b, out);
    case '/':
    case '%':
        return divide(is_python, mark, a, b, out);
    case '<':
    case '>':
        return order(mark, a, b, out);
    case '&':
        *out = a & (mark[1] ? ~b : b);
        return true;
    case '|':
    case '^':
        *out = mark[0] == '|' ? a | b : a ^ b;
        return true;
    case '=':
    case '!':
        *out = (a == b) == (mark[0] == '=');
        return true;
    default:
        return false;
    }
}

static struct datum repeated(struct machine *m, const struct syntax *node, struct datum list,
                             int64_t times)
{
    const size_t length = list_length(list);
    const struct datum out =
        list_new(m, length * (size_t)CLAMP(times, 0, MAX_ARRAY_BYTES + 1), node);
    for (size_t i = 0; length > 0 && i < list_length(out); i++)
        out.list->items[i] = list_items(list)[i % length];
    return out;
}

static struct datum operate_on_list(struct machine *m, const struct syntax *node, struct datum list,
                                    struct datum other, bool is_list_first)
{
    const char *mark = node->symbol->text;
    const bool is_c = m->scan->language == LANGUAGE_C;
    int64_t result;
    if (other.kind == DATUM_NUMBER) {
        if (is_one_of(mark, "== !="))
            return datum_truth(mark[0] == '!');
        if (!is_c && strcmp(mark, "*") == 0)
            return repeated(m, node, list, other.number);
        const bool moves = is_c && is_one_of(mark, is_list_first ? "+ -" : "+") &&
                           calculate(false, mark, list.number, other.number, &result);
        if (moves)
            list.number = result;
        return moves ? list : datum_unknown(node);
    }
    if (list.list->text && other.list->text && is_one_of(mark, "== !="))
        return datum_truth((list.list->text == other.list->text) == (mark[0] == '='));
    if (is_c && list.list == other.list &&
        calculate(false, mark, list.number, other.number, &result))
        return datum_number(result);
    if (is_c || strcmp(mark, "+") != 0)
        return datum_unknown(node);
    const size_t first = list_length(list), second = list_length(other);
    const struct datum joined = list_new(m, first + second, node);
    for (size_t i = 0; i < list_length(joined); i++)
        joined.list->items[i] = i < first ? list_items(list)[i] : list_items(other)[i - first];
    return joined;
}

static uint64_t identity(struct datum value)
{
    return value.kind == DATUM_LIST && value.list->text ? value.list->text->hash
                                                        : (uint64_t)value.number;
}

/* The lowest bit of an unknown negates it, so "a != b" is known to be the opposite of "a == b". */
static struct datum combine_unknown(const char *mark, struct datum left, struct datum right)
{
    const bool is_negated = strcmp(mark, "!=") == 0;
    const uint64_t operands[] = {identity(left), identity(right)};
    const uint64_t hash =
        hash_bytes(hash_bytes(0, is_negated ? "==" : mark, 2), operands, sizeof operands);
    struct datum value = left.kind == DATUM_UNKNOWN ? left : right;
    value.number = (int64_t)(hash >> 2 << 1 | is_negated);
    return value;
}

struct datum operate_binary(struct machine *m, const struct syntax *node, struct datum left,
                            struct datum right)
{
    if (left.kind == DATUM_UNKNOWN || right.kind == DATUM_UNKNOWN)
        return combine_unknown(node->symbol->text, left, right);
    if (left.kind == DATUM_LIST)
        return operate_on_list(m, node, left, right, true);
    if (right.kind == DATUM_LIST)
        return operate_on_list(m, node, right, left, false);
    struct datum value = left;
    value.is_truth =
        is_one_of(node->symbol->text, "== != < <= > >=") || (left.is_truth && right.is_truth);
    return calculate(m->scan->language == LANGUAGE_PYTHON, node->symbol->text, left.number,
                     right.number, &value.number)
               ? value
               : datum_unknown(node);
}
