#include "tools/programmer/backup.h"

#include "lutlang/base/file.h"
#include "programmer/jobs/store_export.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { MAX_BACKUPS_IN_A_SECOND = 1000 };

/* Makes an empty file, so that no other run takes the name. */
static bool reserve(const char *path)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, 0666);
    return fd >= 0 && close(fd) == 0;
}

static bool reserve_own_name(const struct panel *panel, const char *extension, struct buffer *path)
{
    const time_t now = time(NULL);
    struct tm utc;
    char stamp[32] = "";
    if (gmtime_r(&now, &utc))
        strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", &utc);
    for (unsigned number = 1; number <= MAX_BACKUPS_IN_A_SECOND; number++) {
        buffer_truncate(path, 0);
        buffer_printf(path, "backup-%s-%s-%u.%s", panel->name, stamp, number, extension);
        if (reserve(buffer_text(path)))
            return true;
        if (errno != EEXIST)
            break;
    }
    return false;
}

static enum status write_new(struct run *run, const struct panel *panel, const char *extension,
                             const struct buffer *contents, struct buffer *path)
{
    const char *given = run_option(run, OPTION_BACKUP);
    buffer_puts(path, given ? given : "");
    if (given ? !reserve(given) : !reserve_own_name(panel, extension, path))
        return FAIL(
            &run->diags, ST_INPUT,
            "cannot save the backup as %s: %s; nothing was burnt, and --backup names another file",
            buffer_text(path), strerror(errno));
    const enum status status = file_write(buffer_text(path), contents, &run->diags);
    if (status != ST_OK)
        unlink(buffer_text(path));
    return status;
}

enum status backup_save(struct run *run, const struct panel *panel, const struct store_state *state,
                        struct buffer *path)
{
    struct buffer contents = {0};
    enum status status = store_state_export(panel, state, &contents, &run->diags);
    if (status == ST_OK)
        status = write_new(run, panel, state->dump.length > 0 ? "bin" : "lut", &contents, path);
    if (status != ST_OK)
        buffer_truncate(path, 0);
    buffer_free(&contents);
    return status;
}
