#include "tools/signals.h"

#include "lutlang/base/macros.h"
#include "lutlang/base/temporaries.h"

#include <signal.h>
#include <stddef.h>

static void clean_up_and_die(int number)
{
    temporaries_remove();
    signal(number, SIG_DFL);
    raise(number);
}

void signals_guard_files(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXCPU};
    struct sigaction action = {.sa_handler = clean_up_and_die};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        /* What the caller ignores, as nohup does, stays ignored. */
        struct sigaction inherited;
        if (sigaction(numbers[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
    }
    /* A write past a size limit then fails, and is reported as any other is. */
    signal(SIGXFSZ, SIG_IGN);
}
