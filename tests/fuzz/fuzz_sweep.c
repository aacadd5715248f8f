/* What --sweep and --vary take, one on each line: parsed, then the first and last trials built. */
#include "lutlang/compile/sweep.h"
#include "tests/fuzz/harness.h"

#include <string.h>

static void build_trial(const struct sweep *sweep, size_t trial)
{
    static const char text[] = "chip uc8151\nparam pulse = 100ms\nparam n = 2\nparam v = 11V\n"
                               "waveform w { rail vsh = v\n drive black { repeat n {\n"
                               "pulse vsh\npulse vsl\n} } }";
    const struct source source = {"w.lut", text, sizeof text - 1};
    struct diags diags = {0};
    struct build build = {0};
    succeeded(sweep_build(sweep, trial, &source, &(struct build_options){0}, &build, &diags),
              &diags);
    build_free(&build);
}

static void parse(const char *const *specs, size_t count, const struct sweep_rules *rules)
{
    struct arena arena = {0};
    struct diags diags = {0};
    struct sweep sweep;
    if (succeeded(
            sweep_parse(specs, count, rules, &(struct build_options){0}, &arena, &sweep, &diags),
            &diags)) {
        size_t trials = 1;
        for (size_t i = 0; i < sweep.axis_count; i++)
            trials *= sweep.axes[i].count;
        REQUIRE(trials == sweep.trial_count && trials >= 1 && trials <= rules->max_trials);
        build_trial(&sweep, 0);
        build_trial(&sweep, trials - 1);
    }
    arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buffer text = {0};
    const char *specs[MAX_SWEEP_AXES + 1];
    size_t count = 0;
    buffer_add(&text, data, size);
    for (char *line = size > 0 ? strtok(text.data, "\n") : NULL; line && count < COUNT_OF(specs);
         line = strtok(NULL, "\n"))
        specs[count++] = line;
    parse(specs, count, &bench_sweep_rules);
    parse(specs, count, &(struct sweep_rules){"--vary", MAX_SWEEP_TRIALS, true, 0.02});
    parse(specs, count, &(struct sweep_rules){"--vary", MAX_SWEEP_TRIALS, true, 0});
    buffer_free(&text);
    return 0;
}
