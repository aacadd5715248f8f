/* The waveforms of a bench run: the one under test, trial by trial, and the one that clears. */
#include "lutlang/shipped.h"
#include "tools/programmer/bench/bench_run.h"
#include "tools/source_options.h"

enum status bench_build_base(struct bench_run *b)
{
    struct run *run = b->run;
    TRY(read_build_options(run, &b->options));
    TRY(read_check_settings(run, &b->checks));
    b->options.first_only = true;
    if (run->arguments.operands.count > 0) {
        TRY(device_build_source(run, &b->device, b->options, &b->base));
    } else {
        TRY(device_panel(run, &b->device, &b->options.panel));
        TRY(build_shipped_with(&b->base, &b->options, &run->diags));
    }
    b->options.panel = b->results.panel = b->base.target.panel;
    b->options.panel_name = NULL;
    b->results.source_name = b->base.source->name;
    return ST_OK;
}

static void describe_first_error(const struct diags *diags, struct buffer *out)
{
    for (size_t i = 0; i < diags->count && out->length == 0; i++) {
        const struct diag *diag = &diags->items[i];
        if (diag->severity == SEVERITY_ERROR)
            buffer_puts(out, diag->message);
        if (diag->severity == SEVERITY_ERROR && diag->check)
            buffer_printf(out, " [%s]", diag->check);
    }
}

enum status bench_build_trial(struct bench_run *b, size_t trial, const struct source *source,
                              struct build *build, struct diags *diags)
{
    enum status status = sweep_build(&b->sweep, trial, source, &b->options, build, diags);
    if (status == ST_OK)
        status = checks_run(build, &b->checks, diags);
    if (status == ST_OK)
        return ST_OK;
    struct buffer reason = {0};
    describe_first_error(diags, &reason);
    b->results.trials[trial].outcome = TRIAL_SKIPPED;
    b->results.trials[trial].reason = results_keep_text(&b->results, buffer_text(&reason));
    buffer_free(&reason);
    return status;
}

/* The params are left as the source has them: an experiment must not weaken the clearing. */
static struct build_options clearing_options(const struct bench_run *b, const char *name)
{
    return (struct build_options){.panel = b->results.panel,
                                  .waveform_name = name,
                                  .first_only = true,
                                  .vcom = b->options.vcom};
}

static enum status build_clearing(struct bench_run *b, const char *name, struct diags *diags)
{
    const struct build_options options = clearing_options(b, name);
    build_free(&b->clearing);
    TRY(build_text(&b->clearing, b->base.source->name, b->base.source->text, &options, diags));
    if (b->clearing.items[0].waveform->update != UPDATE_FULL)
        return FAIL_AT(diags, b->clearing.items[0].waveform->place,
                       "--full takes a waveform for full updates, and '%s' is for partial ones",
                       name);
    return checks_run(&b->clearing, &b->checks, diags);
}

static bool find_clearing_in_source(struct bench_run *b)
{
    struct build_options options = clearing_options(b, NULL);
    struct build all = {0};
    struct diags ignored = {0};
    bool is_found = false;
    options.first_only = false;
    if (build_text(&all, b->base.source->name, b->base.source->text, &options, &ignored) == ST_OK)
        for (size_t i = 0; i < all.count && !is_found; i += build_band_count(&all, i))
            is_found = all.items[i].waveform->update == UPDATE_FULL &&
                       build_clearing(b, all.items[i].waveform->name, &ignored) == ST_OK;
    build_free(&all);
    diags_free(&ignored);
    return is_found;
}

static enum status clear_with_shipped(struct bench_run *b)
{
    const struct build_options options = clearing_options(b, NULL);
    struct diags problems = {0};
    build_free(&b->clearing);
    const bool is_usable = build_shipped_with(&b->clearing, &options, &problems) == ST_OK &&
                           checks_run(&b->clearing, &b->checks, &problems) == ST_OK;
    diags_free(&problems);
    diag_add(
        &b->run->diags, is_usable ? SEVERITY_NOTE : SEVERITY_ERROR, NOWHERE,
        "%s has no full update that passes the checks as it is written, %s", b->base.source->name,
        is_usable ? "so the glass is cleared with the shipped one, which is not validated on glass"
                  : "and no shipped one suits this panel; add one, to clear the glass with");
    return is_usable ? ST_OK : ST_INPUT;
}

enum status bench_choose_clearing(struct bench_run *b)
{
    const char *name = run_option(b->run, OPTION_FULL);
    const bool clears_itself =
        !name && !b->results.compares_trials && b->base.items[0].waveform->update == UPDATE_FULL;
    b->settings.clearing = clears_itself ? &b->base : &b->clearing;
    if (name)
        return build_clearing(b, name, &b->run->diags);
    return clears_itself || find_clearing_in_source(b) ? ST_OK : clear_with_shipped(b);
}
