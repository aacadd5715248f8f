/* What a chip says of itself. */
#ifndef PROGRAMMER_DRIVERS_PROBE_REPORT_H
#define PROGRAMMER_DRIVERS_PROBE_REPORT_H

#include "lutlang/base/buffer.h"
#include "lutlang/base/label.h"

/* One decoded fact from `probe`. */
struct finding {
    const char *key; /* as in JSON */
    enum { FINDING_FLAG, FINDING_NUMBER, FINDING_TEXT } kind;
    double number; /* 0 or 1 for a flag; NAN if unknown */
    struct label text;
};

struct probe_report {
    uint8_t status;
    int32_t temperature_mc;
    bool supply_is_low; /* or the high voltage did not come up */
    struct finding findings[12];
    size_t finding_count;
};

void report_flag(struct probe_report *report, const char *key, bool value);
void report_number(struct probe_report *report, const char *key, double value);
void report_bytes(struct probe_report *report, const char *key, const uint8_t *bytes,
                  size_t length);

#endif
