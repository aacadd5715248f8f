#include "programmer/drivers/probe_report.h"

void report_flag(struct probe_report *report, const char *key, bool value)
{
    report->findings[report->finding_count++] =
        (struct finding){.key = key, .kind = FINDING_FLAG, .number = value};
}

void report_number(struct probe_report *report, const char *key, double value)
{
    report->findings[report->finding_count++] =
        (struct finding){.key = key, .kind = FINDING_NUMBER, .number = value};
}

void report_bytes(struct probe_report *report, const char *key, const uint8_t *bytes, size_t length)
{
    struct buffer hex = {0};
    buffer_hex(&hex, bytes, length, " ");
    report->findings[report->finding_count++] = (struct finding){
        .key = key, .kind = FINDING_TEXT, .text = label_printf("%s", buffer_text(&hex))};
    buffer_free(&hex);
}
