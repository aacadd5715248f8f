#include "tools/terminal.h"

#include "lutlang/base/macros.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { DEFAULT_COLUMNS = 80 };

bool terminal_allows_colour(int descriptor)
{
    const char *type = getenv("TERM");
    return isatty(descriptor) && !getenv("NO_COLOR") && !(type && strcmp(type, "dumb") == 0);
}

size_t terminal_columns(int descriptor)
{
    struct winsize size = {0};
    if (!isatty(descriptor) || ioctl(descriptor, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
        return DEFAULT_COLUMNS;
    return size.ws_col;
}

/* "en_GB.UTF-8", "C.utf8", or just "UTF-8". */
static bool names_utf8(const char *locale)
{
    const char *dot = strchr(locale, '.');
    const char *codeset = dot ? dot + 1 : locale;
    return strncasecmp(codeset, "UTF-8", strlen("UTF-8")) == 0 ||
           strncasecmp(codeset, "UTF8", strlen("UTF8")) == 0;
}

/* By name, because setlocale would change how sources are read, and needs the locale installed. */
bool terminal_has_utf8(void)
{
    static const char *const by_precedence[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    for (size_t i = 0; i < COUNT_OF(by_precedence); i++) {
        const char *locale = getenv(by_precedence[i]);
        if (locale && *locale)
            return names_utf8(locale);
    }
    return false;
}
