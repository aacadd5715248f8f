#include "lutlang/base/names.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { MAX_COMPARED_LENGTH = 40, MAX_LISTED_CHOICES = 32 };

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, replacements and swaps of neighbours, ignoring letter case. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t a_length = strnlen(a, MAX_COMPARED_LENGTH);
    const size_t b_length = strnlen(b, MAX_COMPARED_LENGTH);
    uint8_t cost[MAX_COMPARED_LENGTH + 1][MAX_COMPARED_LENGTH + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = (uint8_t)(i + j);
                continue;
            }
            const int replace = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
            const int insert_or_delete = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            cost[i][j] = (uint8_t)MIN(replace, insert_or_delete);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                cost[i][j] = (uint8_t)MIN(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a_length][b_length];
}

/* In a very short name a different letter is no typo: vss must not suggest vsh. */
static bool could_be_a_slip(const char *wanted, const char *name)
{
    return strlen(name) > 3 || strlen(wanted) != strlen(name) ||
           strspn(name, wanted) == strlen(name);
}

void suggester_offer(struct suggester *suggester, const char *name)
{
    const size_t distance = edit_distance(suggester->wanted, name);
    const size_t tolerated = (strlen(name) + 1) / 3;
    if (distance <= tolerated && (distance == 0 || could_be_a_slip(suggester->wanted, name)) &&
        (!suggester->closest || distance < suggester->closest_distance)) {
        suggester->closest = name;
        suggester->closest_distance = distance;
    }
    if (suggester->offered <= MAX_LISTED_CHOICES)
        buffer_list_item(&suggester->choices,
                         suggester->offered < MAX_LISTED_CHOICES ? name : "...");
    suggester->offered++;
}

void suggester_report(struct suggester *suggester, const char *kind, struct place place,
                      struct diags *diags)
{
    struct buffer advice = {0};
    if (suggester->closest)
        buffer_printf(&advice, "; did you mean '%s'?", suggester->closest);
    else if (suggester->offered > 0)
        buffer_printf(&advice, "; choose from %s", buffer_text(&suggester->choices));
    diag_add(diags, SEVERITY_ERROR, place, "unknown %s '%.80s'%s", kind, suggester->wanted,
             buffer_text(&advice));
    buffer_free(&advice);
    buffer_free(&suggester->choices);
}

int name_index(const char *const *names, const char *wanted)
{
    for (int i = 0; names[i]; i++)
        if (strcasecmp(names[i], wanted) == 0)
            return i;
    return -1;
}

int name_lookup(const char *const *names, const char *wanted, const char *kind, struct place place,
                struct diags *diags)
{
    const int index = name_index(names, wanted);
    if (index < 0) {
        struct suggester suggester = {.wanted = wanted};
        for (; *names; names++)
            suggester_offer(&suggester, *names);
        suggester_report(&suggester, kind, place, diags);
    }
    return index;
}

bool text_contains(const char *text, const char *word)
{
    const size_t length = strlen(word);
    while (*text && strncasecmp(text, word, length) != 0)
        text++;
    return *text || length == 0;
}

const char *file_base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *file_extension(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot + 1 : "";
}
