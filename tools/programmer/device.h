/* The -d option, and running a job on the device that it names. */
#ifndef TOOLS_PROGRAMMER_DEVICE_H
#define TOOLS_PROGRAMMER_DEVICE_H

#include "lutlang/build.h"
#include "programmer/drivers/session.h"
#include "programmer/emulator/unit.h"
#include "tools/command.h"

struct device {
    bool is_emulated;
    const char *selector; /* what follows the colon, or "" */
    struct link_settings link;
    struct unit *unit; /* an emulated one, once there is one */
    int claim_fd;
    const struct panel *panel; /* once a job has run */
    struct label name;
};

/* Reads the options, and claims and loads a unit's file. Free the device even if this fails. */
enum status device_prepare(struct run *run, struct device *device);
void device_free(struct device *device);

/* --panel, or else the emulated unit's own. */
enum status device_panel(struct run *run, const struct device *device, const struct panel **out);

/* For a source that names no panel; NULL unless the unit is an emulated one. */
const struct panel *device_own_panel(const struct device *device);

/* Builds one waveform of the first operand, for a panel. Free the build even if this fails. */
enum status device_build_source(struct run *run, const struct device *device,
                                struct build_options options, struct build *build);

/* Opens the device and any recordings, runs `job`, and powers the panel down whatever came of it.
 */
enum status device_run(struct run *run, struct device *device, const struct panel *panel,
                       enum status (*job)(struct session *session, void *context), void *context);

/* The parts of the above, for a caller that has several devices and its own settings. */
enum fresh_unit { FRESH_SHIPPED, FRESH_BLANK };
bool device_is_emulated(const char *spec);
enum status device_check_name(const char *spec, struct diags *diags);
enum status device_claim(const char *spec, struct device *device, struct diags *diags);
enum status device_open(struct device *device, enum fresh_unit fresh, struct port **port,
                        struct diags *diags);
enum status device_close(const struct device *device, struct port *port, struct diags *diags);

/* The opening of every report, which says whether it came from hardware. */
void device_report(struct run *run, const struct device *device);
void device_report_json(const struct device *device, struct json_writer *json);

#endif
