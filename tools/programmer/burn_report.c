#include "tools/output.h"
#include "tools/programmer/burning.h"
#include "tools/programmer/vcom_options.h"

#include <math.h>

enum result {
    RESULT_MATCHES,
    RESULT_DIFFERS,
    RESULT_PLANNED,
    RESULT_NOT_BURNT,
    RESULT_BURNT,
    RESULT_UNVERIFIED
};

static const struct {
    const char *name, *text;
} results[] = {
    [RESULT_MATCHES] = {"matches", "the unit matches; nothing was burnt"},
    [RESULT_DIFFERS] = {"differs", "the unit differs"},
    [RESULT_PLANNED] = {"planned", "a dry run; nothing was burnt"},
    [RESULT_NOT_BURNT] = {"not-burnt", "nothing was burnt"},
    [RESULT_BURNT] = {"burnt", "burnt, and read back the same"},
    [RESULT_UNVERIFIED] = {"unverified", "FAILED: the burn began, and did not read back"},
};

static enum result result_of(const struct burn_job *job, enum status outcome)
{
    if (job->has_begun)
        return job->is_verified ? RESULT_BURNT : RESULT_UNVERIFIED;
    if (job->is_verified)
        return RESULT_MATCHES;
    if (job->remaining.parts)
        return RESULT_DIFFERS;
    return outcome == ST_OK ? RESULT_PLANNED : RESULT_NOT_BURNT;
}

/* What is still to be put right once a burn has been read back; before that, what it is to change.
 */
static const struct differences *differences_of(const struct burn_job *job)
{
    return job->remaining.parts ? &job->remaining : &job->plan.differences;
}

static struct vcom_report vcom_of(const struct burn *burn)
{
    const struct burn_job *job = &burn->job;
    const bool is_requested = job->vcom == VCOM_GIVEN || (job->vcom == VCOM_SENSED && job->is_read);
    return (struct vcom_report){burn->panel->chip, job->is_read ? &job->before : NULL, job->sense,
                                &job->sensed, is_requested ? &job->wanted.vcom_code : NULL};
}

static double vcom_now_volts(const struct burn *burn)
{
    const struct burn_job *job = &burn->job;
    if (job->has_begun ? !job->is_verified : !job->is_read)
        return (double)NAN;
    return stored_vcom_volts(
        burn->panel->chip,
        store_vcom(burn->panel->chip, job->has_begun ? &job->after : &job->before));
}

/* One line of a trace, without its line end. */
static void describe_step(const struct chip *chip, const struct trace_step *step,
                          struct buffer *out)
{
    const struct command *command =
        step->kind == TRACE_WRITE ? chip_command(chip, step->command) : NULL;
    buffer_truncate(out, 0);
    if (step->placeholder == PLACEHOLDER_PAYLOAD) {
        buffer_printf(out, "%02X: payload  # %u bytes", step->command, step->length);
    } else if (step->kind == TRACE_WRITE) {
        buffer_printf(out, "%02X:%s", step->command, step->length > 0 ? " " : "");
        buffer_hex(out, step->data, step->length, " ");
        buffer_printf(out, "%s%s", command ? "  # " : "", command ? command->name : "");
    } else {
        trace_print_step(step, NULL, out);
        buffer_truncate(out, out->length - (out->length > 0));
    }
}

static void print_findings(const struct burn *burn)
{
    struct run *run = burn->run;
    const struct differences *differences = differences_of(&burn->job);
    const struct vcom_report vcom = vcom_of(burn);
    device_report(run, &burn->device);
    vcom_report(run, &vcom);
    for (enum part part = 0; part < PART_COUNT; part++)
        if (differences->parts & BIT(part))
            output_field(run, burn->job.remaining.parts ? "differs" : "difference", "%s: %s",
                         part_names[part], differences->details[part].text);
    if (burn->backup_path.length > 0)
        output_field(run, "backup", "%s", buffer_text(&burn->backup_path));
}

void burn_print_plan(const struct burn *burn)
{
    const struct burn_plan *plan = &burn->job.plan;
    struct buffer line = {0};
    print_findings(burn);
    if (plan->flash_sectors > 0)
        output_field(burn->run, "plan", "rewrite %s of flash, keeping every other byte",
                     count_label(plan->flash_sectors, "sector").text);
    for (size_t i = 0; i < plan->sequence.count; i++) {
        describe_step(burn->panel->chip, &plan->sequence.steps[i], &line);
        output_field(burn->run, i == 0 ? "plan" : "", "%s", buffer_text(&line));
    }
    buffer_free(&line);
}

static void print_json(const struct burn *burn, enum result result)
{
    const struct burn_job *job = &burn->job;
    const struct differences *differences = differences_of(job);
    const struct vcom_report vcom = vcom_of(burn);
    struct buffer line = {0};
    struct json_writer json;
    cJSON *root = json_begin(&json, REPORT_SCHEMA_VERSION);
    device_report_json(&burn->device, &json);
    json_put_string(&json, root, "result", results[result].name);
    json_put_number(&json, root, "vcom_v", vcom_now_volts(burn));
    vcom_report_json(&vcom, &json);
    cJSON *list = json_put_array(&json, root, "differences");
    for (enum part part = 0; part < PART_COUNT; part++)
        if (differences->parts & BIT(part)) {
            cJSON *entry = json_put_object(&json, list, NULL);
            json_put_string(&json, entry, "part", part_names[part]);
            json_put_string(&json, entry, "detail", differences->details[part].text);
        }
    list = json_put_array(&json, root, "sequence");
    for (size_t i = 0; i < job->plan.sequence.count; i++) {
        describe_step(burn->panel->chip, &job->plan.sequence.steps[i], &line);
        json_put_string(&json, list, NULL, buffer_text(&line));
    }
    json_put_number(&json, root, "flash_sectors", (double)job->plan.flash_sectors);
    json_put_bool(&json, root, "sequence_unverified", job->plan.unverified != 0);
    json_put_string(&json, root, "backup",
                    burn->backup_path.length > 0 ? burn->backup_path.data : NULL);
    json_put_string(&json, root, "not_verifiable", unverifiable(burn->panel->chip, &job->wanted));
    json_end(&json, &burn->run->output);
    buffer_free(&line);
}

void burn_report(const struct burn *burn, enum status outcome)
{
    const enum result result = result_of(&burn->job, outcome);
    const char *unseen = unverifiable(burn->panel->chip, &burn->job.wanted);
    if (!burn->job.is_read && burn->job.sensed.count == 0)
        return;
    if (run_option(burn->run, OPTION_JSON)) {
        print_json(burn, result);
        return;
    }
    (result == RESULT_PLANNED ? burn_print_plan : print_findings)(burn);
    output_field(burn->run, "result", "%s", results[result].text);
    if (unseen && outcome == ST_OK)
        output_field(burn->run, "not verifiable", "%s", unseen);
}
