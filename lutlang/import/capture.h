/* A logic analyser's value change dump. */
#ifndef LUTLANG_IMPORT_CAPTURE_H
#define LUTLANG_IMPORT_CAPTURE_H

#include "lutlang/import/holdings.h"

enum { MAX_CAPTURE_MIB = 120 };

bool capture_is_recognised(const char *text);

/* `channels` is NULL, or names some of them: "sck=D0,sda=D1,cs=D2,dc=none". */
enum status capture_read(const char *text, const char *channels, struct holdings *holdings,
                         struct diags *diags);

#endif
