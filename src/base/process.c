/* Starts other programs without copying this one's memory. */
#include "base/process.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/literal.h"
#include "base/thread.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static void arrange_descriptors(posix_spawn_file_actions_t *actions,
                                const struct process_options *options)
{
    assert(options->descriptor_count <= PROCESS_DESCRIPTOR_LIMIT);
    int count = (int)options->descriptor_count;
    int spare = MAX(PROCESS_FIRST_DESCRIPTOR + count, options->output + 1);
    for (int i = 0; i < count; i++)
        spare = MAX(spare, options->descriptors[i] + 1);
    /* By way of spare numbers, since one's target may be another's source. */
    for (int i = 0; i < count; i++)
        posix_spawn_file_actions_adddup2(actions, options->descriptors[i], spare + i);
    posix_spawn_file_actions_adddup2(actions, options->output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(actions, options->output, STDERR_FILENO);
    posix_spawn_file_actions_addopen(actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    for (int i = 0; i < count; i++)
        posix_spawn_file_actions_adddup2(actions, spare + i, PROCESS_FIRST_DESCRIPTOR + i);
    posix_spawn_file_actions_addclosefrom_np(actions, PROCESS_FIRST_DESCRIPTOR + count);
}

pid_t process_start(const struct process_options *options, struct error *error)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    arrange_descriptors(&actions, options);
    if (options->folder != NULL)
        posix_spawn_file_actions_addchdir_np(&actions, options->folder);

    posix_spawnattr_t attributes;
    sigset_t signals;
    posix_spawnattr_init(&attributes);
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigfillset(&signals);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
                                              POSIX_SPAWN_SETSIGDEF);

    pid_t process = -1;
    int result = posix_spawnp(&process, options->arguments[0], &actions, &attributes,
                              (char *const *)options->arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (result != 0)
        error_set(error, "cannot run %s: %s", options->arguments[0], strerror(result));
    return result == 0 ? process : -1;
}

/* A process's last thread announces the end, and then clears away its entries in /proc. If the
 * caller preempts it there, waitpid() spins until that thread runs again: for ever under
 * SCHED_FIFO, and beyond any kill. So the caller first stands back, and then takes normal
 * scheduling. */
static int reap(pid_t process)
{
    siginfo_t details;
    while (waitid(P_PID, (id_t)process, &details, WEXITED | WNOWAIT) != 0 && errno == EINTR)
        continue;
    usleep(1000);
    int policy = SCHED_OTHER;
    struct sched_param rank = {0};
    pthread_getschedparam(pthread_self(), &policy, &rank);
    if (rank.sched_priority > 0)
        thread_set_priority(pthread_self(), PRIORITY_NORMAL);
    int status = 0;
    while (waitpid(process, &status, 0) < 0 && errno == EINTR)
        continue;
    if (rank.sched_priority > 0)
        pthread_setschedparam(pthread_self(), policy, &rank);
    return status;
}

int process_end(pid_t process)
{
    /* To kill(), the -1 of a failed start means every process, and 0 our own group. */
    if (process <= 0)
        return 0;
    kill(process, SIGKILL);
    kill(-process, SIGKILL);
    return reap(process);
}

static bool collect_output(int descriptor, int64_t deadline_ns, struct buffer *output)
{
    char chunk[4096];
    while (clock_real_now() < deadline_ns && wait_readable(descriptor, deadline_ns)) {
        ssize_t count = read(descriptor, chunk, sizeof chunk);
        if (count <= 0)
            return true;
        if (output->size < MIB(1))
            buffer_add(output, chunk, MIN((size_t)count, MIB(1) - output->size));
    }
    return false;
}

/* A program may close its output long before it ends. */
static bool await_end(pid_t process, int64_t deadline_ns, int *status)
{
    for (useconds_t pause = 50; waitpid(process, status, WNOHANG) == 0;
         pause = MIN(2 * pause, 10000)) {
        if (clock_real_now() > deadline_ns)
            return false;
        usleep(pause);
    }
    return true;
}

bool process_run(const struct process_options *options, int64_t patience_ns, struct buffer *output,
                 struct error *error)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return FAIL(error, "cannot run %s: %s", options->arguments[0], strerror(errno));
    struct process_options piped = *options;
    piped.output = ends[1];
    pid_t process = process_start(&piped, error);
    close(ends[1]);
    int64_t deadline_ns = patience_ns == NEVER ? NEVER : clock_real_now() + patience_ns;
    int status = -1;
    bool in_time = process > 0 && collect_output(ends[0], deadline_ns, output) &&
                   await_end(process, deadline_ns, &status);
    close(ends[0]);
    if (process < 0)
        return false;
    if (!in_time) {
        process_end(process);
        return FAIL(error, "%s did not finish within %s", options->arguments[0],
                    format_duration((uint64_t)patience_ns).text);
    }
    return status == 0 || FAIL(error, "%s failed", options->arguments[0]);
}
