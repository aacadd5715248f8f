/* The stand-in's settings, log and messages. */
#include "tests/usb/stand_in.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool has_fault(const char *name)
{
    const char *fault = getenv("EPDWAVE_USB_FAULT");
    return fault && strcmp(fault, name) == 0;
}

unsigned long fault_count(const char *name)
{
    const char *fault = getenv("EPDWAVE_USB_FAULT");
    const size_t length = strlen(name);
    if (!fault || strncmp(fault, name, length) != 0 || fault[length] != ':')
        return 0;
    return strtoul(fault + length + 1, NULL, 10);
}

void log_event(const char *format, ...)
{
    const char *path = getenv("EPDWAVE_USB_LOG");
    FILE *log = path ? fopen(path, "a") : NULL;
    if (!log)
        return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(log, format, arguments);
    va_end(arguments);
    fputc('\n', log);
    fclose(log);
}

void report(struct diags *diags)
{
    struct buffer text = {0};
    for (size_t i = 0; i < diags->count; i++)
        diag_render(&diags->items[i], "stand-in libusb", &text);
    fputs(buffer_text(&text), stderr);
    buffer_free(&text);
    diags_free(diags);
}
