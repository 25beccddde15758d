/* Drives the tests' rack, and fails in the way that Main.fault names: in a cycle, or in the handler
 * of the event Main.event. The tests find each fault's line by the comment on it. */
#include <plc/app.h>

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct faulty {
    bool motor, lamp, valve;
    float speed;
    char fault[24];
    uint32_t event, at_cycle;
    uint64_t seed;
};

static const struct plc_member variables[] = {
    {PLC_OUTPUT(struct faulty, motor, "motor")}, {PLC_OUTPUT(struct faulty, lamp, "lamp")},
    {PLC_OUTPUT(struct faulty, valve, "valve")}, {PLC_OUTPUT(struct faulty, speed, "speed")},
    {PLC_STRING(struct faulty, fault)},          {PLC_VAR(struct faulty, event)},
    {PLC_VAR(struct faulty, at_cycle)},          {PLC_VAR(struct faulty, seed)},
};

static volatile int zero;
static int *volatile nowhere;

/* On one line, since any of its instructions may be the one that overflows. */
/* clang-format off */
static int recurse(int n) { volatile char pad[512] = {0}; return n < 0 ? 0 : recurse(n + 1) + pad[0]; } /* recurse */
/* clang-format on */

/* Fills all the shared memory that this process may write with noise. */
static void scribble(uint64_t *seed)
{
    char line[512];
    FILE *maps = fopen("/proc/self/maps", "r");
    while (fgets(line, sizeof line, maps) != NULL) {
        void *start = NULL;
        void *end = NULL;
        if (strstr(line, "rw-s") == NULL || strstr(line, "memfd:plcd-") == NULL ||
            sscanf(line, "%p-%p", &start, &end) != 2)
            continue;
        for (volatile uint32_t *word = start; word < (uint32_t *)end; word++) {
            *seed = *seed * 6364136223846793005U + 1442695040888963407U;
            *word = (uint32_t)(*seed >> 32);
        }
    }
    fclose(maps);
}

static void block_signals(void)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
}

/* Hangs, and takes the first signal only when the supervisor has long begun to clear up. */
static void await_signal_and_dawdle(void)
{
    block_signals();
    sigset_t pending;
    while (sigpending(&pending) == 0 && sigisemptyset(&pending))
        usleep(1000);
    usleep(50000);
}

static bool is(const struct faulty *faulty, const char *fault)
{
    return strcmp(faulty->fault, fault) == 0;
}

static void fail(struct plc_task *task, struct faulty *faulty)
{
    if (is(faulty, "null"))
        *nowhere = 1; /* null */
    if (is(faulty, "divide"))
        zero = (int)task->cycle / zero; /* divide */
    if (is(faulty, "abort"))
        abort(); /* abort */
    if (is(faulty, "recurse"))
        zero = recurse(zero);
    if (is(faulty, "exit"))
        exit(3); /* exit */
    if (is(faulty, "_exit"))
        _exit(4);
    if (is(faulty, "plc_fault"))
        plc_fault(task, "the belt has torn"); /* plc_fault */
    if (is(faulty, "hang_deaf"))
        block_signals();
    if (is(faulty, "answer_late")) {
        await_signal_and_dawdle();
        sigsuspend(&(sigset_t){0}); /* answer_late */
    }
    /* clang-format off */
    if (is(faulty, "hang") || is(faulty, "hang_deaf"))
        for (;;) { zero = 0; } /* hang */
    if (is(faulty, "sleep"))
        for (;;) { pause(); } /* sleep */
    /* clang-format on */
    if (is(faulty, "scribble"))
        scribble(&faulty->seed);
    while (is(faulty, "scribble_on"))
        scribble(&faulty->seed);
}

static void cycle(struct plc_task *task, void *state)
{
    struct faulty *faulty = state;
    /* What a cycle that fails has computed so far must never reach the bus. */
    faulty->speed = 11;
    if (faulty->event == 0 && task->cycle >= faulty->at_cycle)
        fail(task, faulty);
    faulty->motor = faulty->valve = true;
    faulty->speed = 20;
}

static void idle(struct plc_task *task, void *state)
{
    (void)task;
    (void)state;
}

static void on_event(struct plc_task *task, enum plc_event event)
{
    struct faulty *faulty = plc_state(task, "Main");
    if (event == faulty->event)
        fail(task, faulty);
}

static const struct plc_member idle_variables[] = {{PLC_VAR(struct faulty, seed)}};

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Before", struct faulty, idle_variables, idle)},
    {PLC_PROGRAM("Beside", struct faulty, idle_variables, idle)},
    {PLC_PROGRAM("Main", struct faulty, variables, cycle)},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs), .on_event = on_event};
