#include "lutlang/base/temporaries.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stddef.h>
#include <unistd.h>

/* Far more than any command has open at once. */
enum { MAX_TEMPORARIES = 64 };

/* Global, as a signal handler can be handed nothing. */
static const char *_Atomic paths[MAX_TEMPORARIES];

static void replace_entry(const char *old, const char *new)
{
    for (size_t i = 0; i < MAX_TEMPORARIES; i++) {
        if (paths[i] == old) {
            paths[i] = new;
            return;
        }
    }
}

int temporary_create(const char *path)
{
    /* No signal may come between the file and its entry. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    const int error = errno;
    if (fd >= 0)
        replace_entry(NULL, path);
    sigprocmask(SIG_SETMASK, &before, NULL);
    errno = error;
    return fd;
}

void temporary_forget(const char *path)
{
    replace_entry(path, NULL);
}

void temporaries_remove(void)
{
    for (size_t i = 0; i < MAX_TEMPORARIES; i++) {
        const char *path = paths[i];
        if (path)
            unlink(path);
    }
}
