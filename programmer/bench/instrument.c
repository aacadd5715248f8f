#include "programmer/bench/instrument.h"

#include "lutlang/base/label.h"
#include "programmer/link/host_clock.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

enum { MAX_ANSWER_KIB = 64, POLL_MS = 5 };

struct child {
    const struct instrument *instrument;
    pid_t pid; /* and its process group; 0 once it has ended */
    int output_fd;
    int wait_status;
};

void variables_add(struct buffer *variables, const char *name, const char *value)
{
    buffer_printf(variables, "%s=%s", name, value);
    buffer_byte(variables, '\0');
}

static bool is_replaced(const char *entry, char *const *added, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strncmp(entry, added[i], strcspn(added[i], "=") + 1) == 0)
            return true;
    return false;
}

/* The caller frees the list, but not the strings. */
static char **make_environment(const struct buffer *variables)
{
    size_t room = variables->length + 1;
    for (char **entry = environ; *entry; entry++)
        room++;
    char **list = variables->failed ? NULL : calloc(room, sizeof *list);
    if (!list)
        return NULL;
    size_t added = 0;
    for (size_t at = 0; at < variables->length; at += strlen(variables->data + at) + 1)
        list[added++] = variables->data + at;
    size_t count = added;
    for (char **entry = environ; *entry; entry++)
        if (!is_replaced(*entry, list, added))
            list[count++] = *entry;
    return list;
}

/* A group of its own lets us stop all that it starts. It must not inherit our deafness to signals.
 */
static int spawn(struct child *child, char *program, char **environment, int output_fd)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t all;
    sigfillset(&all);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, output_fd, STDOUT_FILENO);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
    const int error = posix_spawnp(&child->pid, program, &actions, &attributes,
                                   (char *[]){program, NULL}, environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static const char *start_hint(const char *program, int error)
{
    if (error == ENOEXEC)
        return "; a script needs a first line such as #!/bin/sh";
    if (error == ENOENT && strchr(program, '/') && access(program, F_OK) == 0)
        return "; its #! line names a missing program, or ends in CRLF";
    if (error == ENOENT && strchr(program, ' '))
        return "; it is run without a shell, so put any arguments in a script";
    return error == ENOENT && !strchr(program, '/') ? "; for one in this folder, write ./NAME" : "";
}

static enum status start(struct child *child, const struct buffer *variables, struct diags *diags)
{
    const char *program = child->instrument->program;
    char **environment = make_environment(variables);
    char *name = strdup(program);
    int ends[2];
    int error = !environment || !name ? ENOMEM : pipe(ends) != 0 ? errno : 0;
    if (environment && name && error == 0) {
        fcntl(ends[0], F_SETFD, FD_CLOEXEC);
        fcntl(ends[1], F_SETFD, FD_CLOEXEC);
        child->output_fd = ends[0];
        error = spawn(child, name, environment, ends[1]);
        close(ends[1]);
    }
    free(name);
    free(environment);
    if (error == 0)
        return ST_OK;
    child->pid = 0;
    return FAIL(diags, ST_INPUT, "cannot run %s: %s%s", program, strerror(error),
                start_hint(program, error));
}

/* Whether anything came within `wait_ms`. */
static bool read_some(struct child *child, int wait_ms, struct buffer *answer)
{
    struct pollfd watched = {.fd = child->output_fd, .events = POLLIN};
    char chunk[4096];
    if (poll(&watched, 1, wait_ms) <= 0)
        return false;
    const ssize_t length = read(child->output_fd, chunk, sizeof chunk);
    if (length > 0) {
        buffer_add(answer, chunk, (size_t)length);
        return true;
    }
    close(child->output_fd);
    child->output_fd = -1;
    return false;
}

/* It goes by the program's end and not the pipe's, which a server that it starts may keep open. */
static enum status await_end(struct child *child, struct buffer *answer, struct diags *diags)
{
    const struct instrument *instrument = child->instrument;
    const int64_t deadline_ns = host_now_ns() + instrument->timeout_ms * NS_PER_MS;
    while (read_some(child, child->pid ? POLL_MS : 0, answer) || child->pid) {
        if (answer->length > (size_t)MAX_ANSWER_KIB << 10)
            return FAIL(diags, ST_FAILED, "%s printed more than the limit of %d KiB",
                        instrument->program, MAX_ANSWER_KIB);
        if (instrument->stop_requests && *instrument->stop_requests > 0)
            return ST_INTERRUPTED;
        if (host_now_ns() > deadline_ns)
            return FAIL(diags, ST_FAILED, "%s did not finish within %s; --timeout sets that",
                        instrument->program,
                        time_label(instrument->timeout_ms * INT64_C(1000)).text);
        if (child->pid && waitpid(child->pid, &child->wait_status, WNOHANG) != 0)
            child->pid = 0;
    }
    if (WIFSIGNALED(child->wait_status))
        return FAIL(diags, ST_FAILED, "%s was ended by signal %d", instrument->program,
                    WTERMSIG(child->wait_status));
    if (WEXITSTATUS(child->wait_status) != 0)
        return FAIL(diags, ST_FAILED, "%s exited with status %d", instrument->program,
                    WEXITSTATUS(child->wait_status));
    return ST_OK;
}

enum status instrument_run(const struct instrument *instrument, const struct buffer *variables,
                           struct buffer *answer, struct diags *diags)
{
    struct child child = {.instrument = instrument, .output_fd = -1};
    enum status status = start(&child, variables, diags);
    if (status == ST_OK)
        status = await_end(&child, answer, diags);
    if (child.pid > 0) {
        kill(-child.pid, SIGKILL);
        waitpid(child.pid, NULL, 0);
    }
    if (child.output_fd >= 0)
        close(child.output_fd);
    return status;
}
