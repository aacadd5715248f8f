#include "lutlang/compare/diff.h"
#include "tests/support/support.h"

#include <string.h>

enum { ROUNDS = 100, MAX_STEPS = 5, MAX_PLAYED = 1024 };

static const char *const test_chips[] = {"ssd1680", "ssd1677", "ssd1683", "uc8151", "uc8159"};
static const char *const levels[] = {"gnd", "vsh", "vsl"};

struct step {
    uint32_t frames, level, passes;
};

struct row_model {
    struct step steps[MAX_STEPS];
};

static struct row_model random_row(uint64_t *seed)
{
    struct row_model row;
    for (size_t i = 0; i < MAX_STEPS; i++) {
        row.steps[i].frames = 1 + random_below(seed, 9);
        row.steps[i].level = random_below(seed, COUNT_OF(levels));
        row.steps[i].passes = 1 + random_below(seed, 3);
    }
    return row;
}

/* A letter for each frame, worked out without the compiler. Each pass ends with one at vsh. */
static void play(const struct row_model *row, char *out)
{
    for (const struct step *step = row->steps; step < row->steps + MAX_STEPS; step++) {
        for (uint32_t pass = 0; pass < step->passes; pass++) {
            memset(out, '0' + (int)step->level, step->frames);
            out += step->frames;
            *out++ = '1';
        }
    }
    *out = '\0';
}

static void build_row(const char *chip, const struct row_model *row, bool pins, struct build *build)
{
    struct buffer text = {0};
    struct diags diags = {0};
    buffer_printf(&text, "chip %s\nwaveform w { drive black {\n", chip);
    for (const struct step *step = row->steps; step < row->steps + MAX_STEPS; step++)
        buffer_printf(&text, "%s repeat %u { %uf %s; 1f vsh }\n", pins ? "group" : "", step->passes,
                      step->frames, levels[step->level]);
    buffer_puts(&text, "} }\n");
    assert_int_equal(build_text(build, "test", text.data, &(struct build_options){0}, &diags),
                     ST_OK);
    diags_free(&diags);
    buffer_free(&text);
}

/* A is pinned to groups, and the packer places B. */
static void assert_judged_by_playback(const char *chip, const struct row_model *a,
                                      const struct row_model *b)
{
    char a_played[MAX_PLAYED], b_played[MAX_PLAYED];
    struct build builds[SIDE_COUNT] = {0};
    struct diags diags = {0};
    struct diff diff = {0};
    play(a, a_played);
    play(b, b_played);
    build_row(chip, a, true, &builds[SIDE_A]);
    build_row(chip, b, false, &builds[SIDE_B]);
    const struct diff_side sides[] = {{.build = &builds[SIDE_A]}, {.build = &builds[SIDE_B]}};
    assert_int_equal(diff_builds(sides, &(struct diff_options){0}, &diff, &diags), ST_OK);

    const bool differs = strcmp(a_played, b_played) != 0;
    assert_int_equal(diff.verdict == VERDICT_CHANGED, differs);
    assert_int_equal(diff.bands->rows != NULL, differs);
    if (diff.bands->rows) {
        assert_string_equal(diff.bands->rows->rows, "black");
        assert_true(*diff.bands->rows->edits);
        assert_null(strchr(diff.bands->rows->edits, ','));
    }
    diff_free(&diff);
    build_free(&builds[SIDE_A]);
    build_free(&builds[SIDE_B]);
}

static void a_repacking_is_never_a_change(void **state)
{
    uint64_t seed = 1;
    for (size_t round = 0; round < ROUNDS; round++) {
        const struct row_model row = random_row(&seed);
        assert_judged_by_playback(test_chips[round % COUNT_OF(test_chips)], &row, &row);
    }
}

static void one_edit_is_told_as_one(void **state)
{
    uint64_t seed = 2;
    for (size_t round = 0; round < (size_t)3 * ROUNDS; round++) {
        const struct row_model row = random_row(&seed);
        struct row_model edited = row;
        struct step *step = &edited.steps[random_below(&seed, MAX_STEPS)];
        step->frames += round % 3 == 0;
        step->passes += round % 3 == 1;
        step->level = (step->level + (round % 3 == 2)) % COUNT_OF(levels);
        assert_judged_by_playback(test_chips[round % COUNT_OF(test_chips)], &row, &edited);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_repacking_is_never_a_change),
        cmocka_unit_test(one_edit_is_told_as_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
