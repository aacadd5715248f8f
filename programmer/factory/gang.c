#include "programmer/factory/gang.h"

#include "programmer/bus/mpsse/ftdi.h"
#include "programmer/device.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MS = 100 };

bool gang_is_stopping(const struct gang *gang)
{
    return gang->station.stop_requests && *gang->station.stop_requests > 0;
}

enum status gang_add_fixture(struct gang *gang, const char *device)
{
    TRY(device_check_name(device, gang->diags));
    for (size_t i = 0; i < gang->count; i++)
        if (strcmp(gang->fixtures[i].device, device) == 0 && strcmp(device, "sim") != 0)
            return FAIL(gang->diags, ST_INPUT, "-d %s is given twice", device);
    for (size_t i = 0; i < gang->count; i++)
        if (device_is_spidev(device) && device_is_spidev(gang->fixtures[i].device))
            return FAIL(
                gang->diags, ST_INPUT,
                "a station takes one spidev fixture, since a recipe has one set of GPIO pins");
    if (gang->count == MAX_FIXTURES)
        return FAIL(gang->diags, ST_INPUT, "a station takes up to %d fixtures", MAX_FIXTURES);
    gang->fixtures[gang->count++].device = device;
    return ST_OK;
}

enum status gang_add_all_adapters(struct gang *gang)
{
    struct adapter_list found;
    ftdi_scan(&found);
    for (size_t i = 0; i < found.count; i++) {
        const struct label name = label_printf("ftdi:%s", adapter_selector(&found.items[i]).text);
        const char *device = arena_string(&gang->arena, name.text, strlen(name.text));
        TRY(device ? gang_add_fixture(gang, device) : FAIL_NO_MEMORY(gang->diags));
    }
    return found.count > 0
               ? ST_OK
               : FAIL(gang->diags, ST_DEVICE, "no FT232H, FT2232H or FT4232H is attached");
}

/* The device of an earlier fixture that has the same barcode, or NULL. */
static const char *find_same_barcode(const struct gang *gang, size_t index)
{
    const char *text = gang->fixtures[index].barcode.text;
    for (size_t i = 0; i < index && *text; i++)
        if (strcmp(gang->fixtures[i].barcode.text, text) == 0)
            return gang->fixtures[i].device;
    return NULL;
}

enum status gang_set_barcode(struct gang *gang, size_t index, const char *text)
{
    const char *fault = barcode_read(decoder_of_string(text), &gang->fixtures[index].barcode);
    if (fault)
        return FAIL(gang->diags, ST_INPUT, "--barcode: %s", fault);
    const char *twin = find_same_barcode(gang, index);
    return twin ? FAIL(gang->diags, ST_INPUT, "%s has this barcode already", twin) : ST_OK;
}

static enum status read_scan(struct gang *gang, struct scanner *scanner, size_t index,
                             struct scanned *scan)
{
    const char *device = gang->fixtures[index].device;
    const struct label question =
        index == 0
            ? label_printf("Seat, then press Enter or scan for %.36s; q ends the batch: ", device)
            : label_printf("Scan for %.60s: ", device);
    gang->on_messages(gang->diags);
    TRY(scanner_next(scanner, question.text, scan, gang->diags));
    gang->fixtures[index].barcode = scan->barcode;
    const char *twin = scan->kind == SCAN_BARCODE ? find_same_barcode(gang, index) : NULL;
    return twin ? scanner_refuse(scanner, scan,
                                 label_printf("%.60s has this barcode already", twin).text,
                                 gang->diags)
                : ST_OK;
}

enum status gang_scan_round(struct gang *gang, struct scanner *scanner, bool *has_round)
{
    struct scanned scan = {.kind = SCAN_BARCODE};
    size_t count = 0;
    for (size_t i = 0; i < gang->count; i++)
        gang->fixtures[i].barcode.text[0] = '\0';
    while (count < gang->count && scan.kind != SCAN_END) {
        const enum status status = read_scan(gang, scanner, count, &scan);
        if (status != ST_OK && !scanner->is_terminal)
            return status;
        if (status == ST_OK && scan.kind != SCAN_END)
            count = count == 0 && scan.kind == SCAN_ENTER ? gang->count : count + 1;
    }
    *has_round = count == gang->count;
    if (*has_round || count == 0 || scanner->is_terminal || gang_is_stopping(gang))
        return ST_OK;
    return FAIL(gang->diags, ST_INPUT, "%s ends with %s for %s, from %s on", scanner->name,
                count_label(count, "barcode").text, count_label(gang->count, "fixture").text,
                gang->fixtures[0].barcode.text);
}

/* Reads the whole list once, so that a fault in it shows before any unit is touched. */
static enum status check_list(struct gang *gang, struct scanner *scanner)
{
    for (bool has_round = true; has_round;)
        TRY(gang_scan_round(gang, scanner, &has_round));
    scanner_rewind(scanner);
    return ST_OK;
}

enum status gang_check(struct gang *gang, struct scanner *scanner)
{
    bool is_emulated = true;
    for (size_t i = 0; i < gang->count; i++)
        is_emulated &= device_is_emulated(gang->fixtures[i].device);
    if (scanner && scanner->is_file)
        TRY(check_list(gang, scanner));
    for (size_t i = 0; i < gang->count; i++) {
        const struct device device = {.is_spidev = device_is_spidev(gang->fixtures[i].device),
                                      .link = gang->station.link,
                                      .pinout = gang->station.recipe->pinout};
        TRY(station_check_wiring(&gang->station, device_capabilities(&device), gang->diags));
    }
    return station_check(&gang->station, is_emulated, gang->diags);
}

/* One fixture's share of a round. */
struct worker {
    const struct gang *gang;
    struct fixture *fixture;
    pid_t parent; /* 0 unless it has been forked */
};

/* A worker whose supervisor has died stops as if it had been asked to. */
static void report_step(enum factory_step step, void *context)
{
    const struct worker *worker = context;
    if (worker->parent && getppid() != worker->parent)
        raise(SIGTERM);
    worker->gang->on_step(worker->fixture, step);
}

/* The operator is about to see FAIL, so the log must not keep the pass. */
static void withdraw_pass(const struct worker *worker, enum status status, struct diags *diags)
{
    struct unit_log log;
    record_failure(&worker->fixture->record, status, diags);
    if (log_open(&log, worker->gang->station.log_path, LOG_TO_WRITE, diags) == ST_OK)
        log_save(&log, &worker->fixture->record);
    log_close(&log);
}

static enum status work_on(struct worker *worker, struct device *device, struct diags *diags)
{
    struct fixture *fixture = worker->fixture;
    TRY(device_claim(fixture->device, device, diags));
    device->link = worker->gang->station.link;
    device->pinout = worker->gang->station.recipe->pinout;
    device->panel = worker->gang->station.recipe->panel;
    TRY(device_open(device, FRESH_BLANK, NULL, diags));
    const enum status status = job_factory(&worker->gang->station, fixture, device->bus,
                                           (struct step_listener){report_step, worker}, diags);
    const enum status closing = device_close(device, diags);
    if (status == ST_OK && closing != ST_OK)
        withdraw_pass(worker, closing, diags);
    return first_failure(status, closing);
}

/* Fixtures work side by side, so with several of them a message must say whose it is. */
static void name_fixture(const struct fixture *fixture, struct diags *diags)
{
    for (size_t i = 0; i < diags->count; i++) {
        struct buffer named = {0};
        buffer_printf(&named, "%s: %s", fixture->device, diags->items[i].message);
        if (named.failed) {
            buffer_free(&named);
            continue;
        }
        free(diags->items[i].message);
        diags->items[i].message = named.data;
    }
}

static void work(struct worker *worker)
{
    struct fixture *fixture = worker->fixture;
    struct device device;
    struct diags diags = {0};
    fixture->status = work_on(worker, &device, &diags);
    if (fixture->trace && (fflush(fixture->trace) != 0 || ferror(fixture->trace)))
        diag_add(&diags, SEVERITY_WARNING, NOWHERE, "part of the trace was lost: %s",
                 strerror(errno));
    bool has_warning = false;
    for (size_t i = 0; i < diags.count; i++)
        has_warning |= diags.items[i].severity != SEVERITY_NOTE;
    if (fixture->status != ST_OK)
        record_failure(&fixture->record, fixture->status, &diags);
    if (worker->gang->count > 1)
        name_fixture(fixture, &diags);
    if (has_warning)
        worker->gang->on_messages(&diags);
    diags_free(&diags);
    device_free(&device);
}

static void fail(struct fixture *fixture, const char *reason)
{
    fixture->status = ST_DEVICE;
    RECORD_SET(fixture->record.result, RESULT_FAIL);
    RECORD_SET(fixture->record.reason, reason);
}

/* Returns the pipe on which the finished fixture comes back, or -1. */
static int start_worker(struct worker *worker, pid_t *pid)
{
    int ends[2];
    if (pipe(ends) != 0)
        return -1;
    *pid = fork();
    if (*pid == 0) {
        FILE *out = fdopen(ends[1], "w");
        work(worker);
        _exit(!out || fwrite(worker->fixture, sizeof *worker->fixture, 1, out) != 1 ||
              fclose(out) != 0);
    }
    close(ends[1]);
    if (*pid < 0)
        close(ends[0]);
    return *pid < 0 ? -1 : ends[0];
}

static void collect(int fd, pid_t pid, struct fixture *fixture)
{
    struct fixture finished;
    FILE *in = fdopen(fd, "r");
    if (in && fread(&finished, sizeof finished, 1, in) == 1)
        *fixture = finished;
    else
        fail(fixture, "its process died, so the panel may still be powered; the log has the step");
    if (in)
        fclose(in);
    waitpid(pid, NULL, 0);
}

/* Passes a request to stop on to the workers. It needs no deadline, since each of them has one. */
static void run_side_by_side(struct gang *gang)
{
    struct fixture *fixtures = gang->fixtures;
    const size_t count = gang->count;
    struct pollfd pipes[MAX_FIXTURES];
    pid_t pids[MAX_FIXTURES] = {0};
    size_t running = 0;
    for (size_t i = 0; i < count; i++) {
        struct worker worker = {gang, &fixtures[i], getpid()};
        pipes[i] = (struct pollfd){.fd = start_worker(&worker, &pids[i]), .events = POLLIN};
        running += pipes[i].fd >= 0;
        if (pipes[i].fd < 0)
            fail(&fixtures[i], strerror(errno));
    }
    for (bool has_told = false; running > 0;) {
        const bool tells = !has_told && gang_is_stopping(gang);
        const bool has_news = poll(pipes, count, POLL_MS) > 0;
        has_told |= tells;
        for (size_t i = 0; i < count; i++) {
            if (pipes[i].fd >= 0 && tells)
                kill(pids[i], SIGTERM);
            if (pipes[i].fd < 0 || !has_news || !pipes[i].revents)
                continue;
            collect(pipes[i].fd, pids[i], &fixtures[i]);
            pipes[i].fd = -1;
            running--;
        }
    }
}

static void run_fixtures(struct gang *gang)
{
    struct fixture *fixtures = gang->fixtures;
    const size_t count = gang->count;
    for (size_t i = 0; i < count; i++) {
        record_clear(&fixtures[i].record);
        RECORD_SET(fixtures[i].record.barcode, fixtures[i].barcode.text);
        RECORD_SET(fixtures[i].record.adapter, fixtures[i].device);
        fixtures[i].record.dry_run = gang->station.is_dry_run;
        fixtures[i].record.emulated = device_is_emulated(fixtures[i].device);
    }
    if (count == 1)
        work(&(struct worker){gang, fixtures, 0});
    else
        run_side_by_side(gang);
}

/* Each fixture records into a file of its own, so that units side by side are not interleaved. */
static enum status start_traces(struct gang *gang)
{
    for (size_t i = 0; gang->trace && i < gang->count; i++) {
        gang->fixtures[i].trace = tmpfile();
        if (!gang->fixtures[i].trace)
            return FAIL(gang->diags, ST_INPUT, "cannot make a temporary file for --trace: %s",
                        strerror(errno));
    }
    return ST_OK;
}

static void gather_trace(struct fixture *fixture, FILE *out)
{
    const struct record *record = &fixture->record;
    struct buffer text = {0};
    char chunk[BUFSIZ];
    if (fseek(fixture->trace, 0, SEEK_SET) == 0)
        for (size_t length; (length = fread(chunk, 1, sizeof chunk, fixture->trace)) > 0;)
            fwrite(chunk, 1, length, out);
    buffer_puts(&text, "# end of unit: ");
    buffer_one_line(&text, fixture->device);
    buffer_printf(&text, ", %s, %s, %s\n", *record->barcode ? record->barcode : "no barcode",
                  *record->serial ? record->serial : "no serial", record->result);
    fputs(buffer_text(&text), out);
    fflush(out);
    buffer_free(&text);
    fclose(fixture->trace);
    fixture->trace = NULL;
}

static void warn_of_shared_serials(struct gang *gang)
{
    for (size_t i = 0; i < gang->count; i++)
        for (size_t j = 0; j < i; j++) {
            const char *serial = gang->fixtures[i].record.serial;
            if (*serial && strcmp(serial, gang->fixtures[j].record.serial) == 0)
                diag_add(gang->diags, SEVERITY_WARNING, NOWHERE, "%s and %s both hold serial %s",
                         gang->fixtures[j].device, gang->fixtures[i].device, serial);
        }
}

enum status gang_run_round(struct gang *gang)
{
    TRY(start_traces(gang));
    gang->on_messages(gang->diags);
    run_fixtures(gang);
    gang->rounds++;
    for (struct fixture *fixture = gang->fixtures; fixture < gang->fixtures + gang->count;
         fixture++) {
        gang->outcome = MAX(gang->outcome, fixture->status);
        if (fixture->record.id != 0)
            buffer_add(&gang->attempt_ids, &fixture->record.id, sizeof fixture->record.id);
        if (fixture->trace)
            gather_trace(fixture, gang->trace);
    }
    warn_of_shared_serials(gang);
    gang->on_messages(gang->diags);
    return ST_OK;
}

struct tally {
    const int64_t *ids;
    size_t count;
    struct statistics *statistics;
};

static int by_value(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* Other processes may be adding rows to the same log. */
static void count_if_ours(const struct record *record, struct yield_flags flags, void *context)
{
    const struct tally *tally = context;
    if (bsearch(&record->id, tally->ids, tally->count, sizeof *tally->ids, by_value))
        statistics_add(tally->statistics, record, flags);
}

enum status gang_count_units(struct gang *gang, struct statistics *statistics)
{
    int64_t *ids = (void *)gang->attempt_ids.data;
    struct tally tally = {ids, gang->attempt_ids.length / sizeof *ids, statistics};
    if (tally.count == 0)
        return ST_OK;
    qsort(ids, tally.count, sizeof *ids, by_value);
    const struct log_filter filter = {.dry_runs = gang->station.is_dry_run, .first_id = ids[0]};
    return log_visit(gang->station.log_path, &filter, count_if_ours, &tally, gang->diags);
}

void gang_close(struct gang *gang)
{
    struct unit_log log = {0};
    if (gang->attempt_ids.length > 0 &&
        log_open(&log, gang->station.log_path, LOG_TO_WRITE, gang->diags) == ST_OK)
        log_warn_if_split(&log);
    log_close(&log);
    buffer_free(&gang->attempt_ids);
    arena_free(&gang->arena);
}
