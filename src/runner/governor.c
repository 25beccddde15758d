/* The kernel's own throttling is often switched off on controllers, and where it is on, it stops
 * the buses together with the tasks. So when the tasks leave no CPU free, those that take the
 * most drop to normal scheduling for a tenth of the time. They go on running there, and the
 * others keep their priority. */
#include "runner/governor.h"

#include <sched.h>
#include <time.h>
#include <unistd.h>

#define WINDOW MS(90)
#define RESPITE MS(10)

static int64_t cpu_time(const struct task *task)
{
    clockid_t clock = 0;
    struct timespec used = {0};
    if (pthread_getcpuclockid(task->thread.handle, &clock) == 0)
        clock_gettime(clock, &used);
    return SECONDS(used.tv_sec) + used.tv_nsec;
}

static int cpu_count(void)
{
    cpu_set_t cpus;
    return sched_getaffinity(0, sizeof cpus, &cpus) == 0 ? CPU_COUNT(&cpus) : 1;
}

static void set_priorities(const struct runner *runner, const bool *greedy, bool realtime)
{
    for (uint32_t i = 0; i < runner->plan->task_count; i++) {
        const struct task *task = &runner->tasks[i];
        int priority = PRIORITY_TASK_BASE + (int)task->plan->priority;
        if (greedy[i] && task->thread.is_realtime)
            thread_set_priority(task->thread.handle, realtime ? priority : PRIORITY_NORMAL);
    }
}

static void govern(const struct runner *runner, int cpus)
{
    uint32_t count = runner->plan->task_count;
    int64_t used_ns[TASK_LIMIT];
    int64_t start_ns = clock_now();
    for (uint32_t i = 0; i < count; i++)
        used_ns[i] = -cpu_time(&runner->tasks[i]);
    clock_sleep_until(start_ns + WINDOW);
    int64_t total_ns = 0;
    for (uint32_t i = 0; i < count; i++) {
        used_ns[i] += cpu_time(&runner->tasks[i]);
        total_ns += used_ns[i];
    }
    /* A thread that is queued behind a task does not always move to a free CPU, so one task that
     * never sleeps counts as well. */
    int64_t full_ns = WINDOW - WINDOW / 10;
    bool is_full = total_ns > full_ns * cpus;
    bool greedy[TASK_LIMIT];
    bool any = false;
    for (uint32_t i = 0; i < count; i++) {
        greedy[i] = used_ns[i] > full_ns || (is_full && used_ns[i] >= total_ns / count / 2);
        any |= greedy[i];
    }
    if (any) {
        set_priorities(runner, greedy, false);
        clock_sleep_until(clock_now() + RESPITE);
        set_priorities(runner, greedy, true);
    }
}

_Noreturn void governor_run(const struct runner *runner)
{
    bool needed = runner->plan->realtime && thread_set_priority(pthread_self(), PRIORITY_GOVERNOR);
    for (int cpus = cpu_count();;) {
        if (needed)
            govern(runner, cpus);
        else
            pause();
    }
}
