#include "programmer/jobs/burn.h"

#include "lutlang/chips/settings.h"
#include "programmer/jobs/otp.h"
#include "programmer/jobs/probe.h"

#include <stdlib.h>

enum { SURPRISING_VCOM_MV = 200 };

static enum status check_user_id(const struct chip *chip, const struct burn_job *job,
                                 struct diags *diags)
{
    if (job->wanted.user_id && chip->user_id_bytes == 0)
        return FAIL(diags, ST_INPUT, "the %s has no user ID", chip->name);
    return ST_OK;
}

enum status burn_check(const struct chip *chip, const struct burn_job *job, struct diags *diags)
{
    const bool has_contents = job->has_image || job->wanted.whole_flash;
    unsigned parts;
    if (!has_contents && job->vcom != VCOM_AS_IS && !chip->support[OPERATION_STORE_BURN].note)
        TRY(chip_require(chip, OPERATION_VCOM_BURN, diags));
    TRY(chip_require(chip, OPERATION_STORE_BURN, diags));
    TRY(check_user_id(chip, job, diags));
    if (job->vcom != VCOM_AS_IS && !has_contents && !store_ops_for(chip)->has_vcom_apart)
        return FAIL(
            diags, ST_REFUSED,
            "on the %s VCOM is part of the one-time image, and cannot be burnt by itself; burn "
            "it with the image: epdwave otp burn FILE --vcom sensed",
            chip->name);
    if (job->wanted.may_use_spare_vcom && !chip->store->has_spare_vcom)
        return FAIL(diags, ST_INPUT, "the %s is not known to have a spare VCOM slot", chip->name);
    if (job->vendor_sequence && chip->store->medium == STORE_FLASH)
        return FAIL(diags, ST_INPUT,
                    "the %s's flash is not written by a sequence of controller commands",
                    chip->name);
    if (job->vendor_sequence)
        TRY(sequence_parts(chip, job->vendor_sequence, &parts, diags));
    return job->sense ? sense_check(chip, job->sense, diags) : ST_OK;
}

static enum scan scan_for(const struct burn_job *job)
{
    return job->has_image ? SCAN_COARSE : SCAN_NONE;
}

/* Puts VCOM where this chip keeps it: in the image if that is being burnt and has room, else apart.
 */
static enum status place_vcom(struct session *session, struct burn_job *job)
{
    struct wanted *wanted = &job->wanted;
    const uint8_t kept =
        job->has_image
            ? store_ops_for(session->chip)->vcom_to_keep(&job->image, &job->before, job->vcom)
            : 0;
    const bool has_code = job->vcom != VCOM_AS_IS || kept != 0;
    wanted->image = job->has_image ? &job->image : NULL;
    if (job->vcom == VCOM_SENSED)
        wanted->vcom_code = job->sensed.code;
    if (kept != 0)
        wanted->vcom_code = kept;
    if (has_code && job->has_image && store_holds(&job->image, SETTING_VCOM)) {
        TRY(image_check_vcom(&job->image, wanted->vcom_code, session->diags));
        image_set_vcom(&job->image, wanted->vcom_code);
    } else {
        wanted->has_vcom |= has_code;
    }
    return ST_OK;
}

static enum status read_unit(struct session *session, struct burn_job *job)
{
    TRY(job_read_store(session, scan_for(job), job->has_image ? &job->image : NULL, &job->before));
    job->is_read = true;
    return place_vcom(session, job);
}

static enum status sense(struct session *session, struct burn_job *job)
{
    int32_t given_mv;
    if (!job->sense)
        return ST_OK;
    TRY(job_sense_vcom(session, job->sense,
                       job->vcom == VCOM_SENSED ? SENSE_TO_BURN : SENSE_TO_SHOW, &job->sensed));
    rail_millivolts(&session->chip->rails[SETTING_VCOM], job->wanted.vcom_code, &given_mv);
    if (job->vcom == VCOM_GIVEN && abs(given_mv - job->sensed.mean_mv) > SURPRISING_VCOM_MV)
        diag_add(session->diags, SEVERITY_WARNING, NOWHERE,
                 "the requested VCOM of %s is far from the sensed %s", volts_label(given_mv).text,
                 volts_label(job->sensed.mean_mv).text);
    return ST_OK;
}

static enum status check_acceptance(const struct session *session, const struct burn_job *job)
{
    const bool refuses = job->plan.unverified && !job->accepts_unverified;
    for (enum operation operation = 0; refuses && operation < OPERATION_COUNT; operation++)
        if (job->plan.unverified & BIT(operation))
            diag_add(session->diags, job->is_dry_run ? SEVERITY_NOTE : SEVERITY_ERROR, NOWHERE,
                     "the %s's datasheet does not print this sequence: %s; burning needs "
                     "--accept-unverified%s",
                     session->chip->name, session->chip->support[operation].note,
                     job->plan.flash.length > 0 ? ""
                                                : ", or the vendor's sequence with --sequence");
    return refuses && !job->is_dry_run ? ST_REFUSED : ST_OK;
}

static enum status announce(void *context, enum placeholder part)
{
    struct burn_job *job = context;
    return job->announce ? job->announce(job->context, part) : ST_OK;
}

/* Stopping between two parts would spoil the unit as surely as stopping within one. */
static enum status apply_plan(struct session *session, struct burn_job *job)
{
    TRY(driver_wake(session));
    /* A sequence announces its parts as it goes. Flash is one part, which a refusal leaves
     * untouched. */
    if (job->plan.flash.length > 0)
        TRY(announce(job, PLACEHOLDER_PAYLOAD));
    job->has_begun = true;
    session->is_burning = true;
    const enum status status =
        store_ops_for(session->chip)
            ->write(session, &job->before, &job->plan, &(struct announcer){announce, job});
    session->is_burning = false;
    return status;
}

static enum status report_remaining(const struct session *session, const struct burn_job *job,
                                    const char *verb)
{
    for (enum part part = 0; part < PART_COUNT; part++)
        if (job->remaining.parts & BIT(part))
            diag_add(session->diags, SEVERITY_ERROR, NOWHERE, "%s: %s: %s", verb, part_names[part],
                     job->remaining.details[part].text);
    return job->remaining.parts ? ST_FAILED : ST_OK;
}

static enum status read_back(struct session *session, struct burn_job *job)
{
    struct wanted wanted = job->wanted;
    /* On flash, every byte outside the image must have come through as well. */
    if (job->plan.flash.length > 0)
        wanted.whole_flash = &job->plan.flash;
    TRY(job_read_store(session, scan_for(job), wanted.image, &job->after));
    job->remaining = store_compare(session->chip, &wanted, &job->after);
    job->is_verified = job->remaining.parts == 0;
    if (!job->is_verified && job->plan.sequence.count > 0 &&
        store_states_agree(&job->before, &job->after))
        diag_add(session->diags, SEVERITY_NOTE, NOWHERE,
                 "nothing has changed in the OTP: is VPP reaching the panel?");
    return report_remaining(session, job, "the burn did not read back");
}

enum status job_burn(struct session *session, struct burn_job *job)
{
    TRY(burn_check(session->chip, job, session->diags));
    TRY(job_identify(session));
    TRY(job_probe(session, &job->probe));
    TRY(session_power_down(session));
    TRY(sense(session, job));
    TRY(read_unit(session, job));
    TRY(burn_plan(session->chip, &job->wanted, &job->before, job->vendor_sequence, &job->arena,
                  &job->plan, session->diags));
    job->is_verified = job->plan.differences.parts == 0;
    if (job->is_verified)
        return ST_OK;
    if (job->probe.supply_is_low)
        return FAIL(session->diags, ST_REFUSED,
                    "the chip reports a low supply, which could spoil a burn");
    TRY(check_acceptance(session, job));
    if (job->plan.sequence.count > 0 && !session->has_seen_busy)
        diag_add(
            session->diags, SEVERITY_WARNING, NOWHERE,
            "BUSY never asserted, so the end of a burn cannot be seen and VPP stays on for the "
            "whole time limit; check its wire before burning");
    if (job->is_dry_run)
        return ST_OK;

    TRY(session_power_down(session));
    TRY(session_delay(session, 0));
    if (job->approve)
        TRY(job->approve(job->context));
    TRY(apply_plan(session, job));
    TRY(announce(job, PLACEHOLDER_NONE));
    return read_back(session, job);
}

enum status job_verify(struct session *session, struct burn_job *job)
{
    TRY(check_user_id(session->chip, job, session->diags));
    TRY(read_unit(session, job));
    job->remaining = store_compare(session->chip, &job->wanted, &job->before);
    job->is_verified = job->remaining.parts == 0;
    return report_remaining(session, job, "the unit differs");
}

void burn_job_free(struct burn_job *job)
{
    store_state_free(&job->before);
    store_state_free(&job->after);
    buffer_free(&job->plan.flash);
    arena_free(&job->arena);
}
