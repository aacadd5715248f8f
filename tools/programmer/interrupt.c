#include "tools/programmer/interrupt.h"

#include "lutlang/base/macros.h"

#include <stddef.h>
#include <unistd.h>

static volatile sig_atomic_t requests;

static void on_signal(int number)
{
    static const char message[] = "\nepdwave: stopping once the panel is idle, since a waveform "
                                  "cut short is not DC balanced; "
                                  "interrupt again to reset it now\n";
    /* Only Ctrl-C insists: a terminal that closes may well send its signal twice. */
    if (requests == 0 || number == SIGINT)
        requests = requests == 0 ? 1 : 2;
    if (requests == 1 && write(STDERR_FILENO, message, sizeof message - 1) < 0)
        return;
}

const volatile sig_atomic_t *interrupts_catch(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        sigaction(numbers[i], &action, NULL);
    /* None of these may stop the program with the rails up. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGTSTP, SIG_IGN);
    return &requests;
}
