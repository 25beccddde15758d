/* Small programs for the tests in virtual time. Each test gives tasks to those that it needs. */
#include <plc/app.h>

#include <stdlib.h>

struct shared {
    uint64_t order;  /* a digit for each run of First, Second and Third */
    uint32_t events; /* a digit for each system event but the timer */
    uint32_t ticks;
};

static const struct plc_member shared_members[] = {
    {PLC_VAR(struct shared, order)},
    {PLC_VAR(struct shared, events)},
    {PLC_VAR(struct shared, ticks)},
};

struct counter {
    uint32_t digit, runs, now_ms;
    uint64_t now_ns;
};

static const struct plc_member counter_members[] = {
    {PLC_VAR(struct counter, runs)},
    {PLC_VAR(struct counter, now_ms)},
    {PLC_VAR(struct counter, now_ns)},
};

static void count(struct plc_task *task, void *state)
{
    struct counter *counter = state;
    struct shared *shared = task->globals;
    counter->runs++;
    counter->now_ms = task->now_ms;
    counter->now_ns = task->now_ns;
    shared->order = 10 * shared->order + counter->digit;
}

/* Plays the bits of `pattern`, one in each cycle, from the lowest. */
struct player {
    uint64_t pattern;
    bool level;
};

static const struct plc_member player_members[] = {
    {PLC_VAR(struct player, pattern)},
    {PLC_VAR(struct player, level)},
};

static void play(struct plc_task *task, void *state)
{
    (void)task;
    struct player *player = state;
    player->level = player->pattern & 1;
    player->pattern >>= 1;
}

struct block {
    uint32_t words[256 * 1024];
    uint32_t torn;
};

static const struct plc_member block_members[] = {
    {PLC_ARRAY(struct block, words)},
    {PLC_VAR(struct block, torn)},
};

static void fill(struct plc_task *task, void *state)
{
    struct block *block = state;
    for (size_t i = 0; i < PLC_COUNT(block->words); i++)
        block->words[i] = (uint32_t)task->cycle;
}

static void inspect(struct plc_task *task, void *state)
{
    (void)task;
    struct block *block = state;
    for (size_t i = 0; i < PLC_COUNT(block->words); i++)
        block->torn += block->words[i] != block->words[0];
}

struct timers {
    bool in;
    uint32_t preset;
    struct plc_ton on;
    struct plc_tof off;
    struct plc_tp pulse;
};

static const struct plc_member timers_members[] = {
    {PLC_VAR(struct timers, in)},    {PLC_TYPED(struct timers, preset, &plc_type_time)},
    {PLC_VAR(struct timers, on)},    {PLC_VAR(struct timers, off)},
    {PLC_VAR(struct timers, pulse)},
};

static void run_timers(struct plc_task *task, void *state)
{
    struct timers *timers = state;
    plc_ton(task, &timers->on, timers->in, timers->preset);
    plc_tof(task, &timers->off, timers->in, timers->preset);
    plc_tp(task, &timers->pulse, timers->in, timers->preset);
}

struct monitor {
    uint64_t cycles, overruns, present, errors;
};

static const struct plc_member monitor_members[] = {
    {PLC_VAR(struct monitor, cycles)},
    {PLC_VAR(struct monitor, overruns)},
    {PLC_VAR(struct monitor, present)},
    {PLC_VAR(struct monitor, errors)},
};

static void monitor(struct plc_task *task, void *state)
{
    struct plc_task_status first = {0};
    struct plc_bus_status bus = {0};
    plc_task_status(task, 0, &first);
    plc_bus_status(task, 0, &bus);
    *(struct monitor *)state =
        (struct monitor){first.cycles, first.overruns, bus.present, bus.errors};
}

struct wrecker {
    char way[8];
    int32_t *nowhere;
};

static const struct plc_member wrecker_members[] = {{PLC_STRING(struct wrecker, way)}};

static int descend(volatile const char *above)
{
    volatile char frame[512] = {*above};
    return frame[0] != 0 ? descend(frame) + frame[1] : 0;
}

/* Ends the application in its third cycle, in the way whose first letter is given. */
static void wreck(struct plc_task *task, void *state)
{
    volatile struct wrecker *wrecker = state;
    char way = task->cycle == 3 ? wrecker->way[0] : '\0';
    if (way == 'p')
        *wrecker->nowhere = 1;
    if (way == 'a')
        abort();
    if (way == 'e')
        exit(7);
    if (way == 's')
        wrecker->way[1] = (char)descend(&way);
    if (way == 'f')
        plc_fault(task, "the valve is stuck");
    while (way == 'h' && wrecker->way[0] != '\0')
        continue;
}

static void on_event(struct plc_task *task, enum plc_event event)
{
    struct shared *shared = task->globals;
    if (event == PLC_EVENT_TIMER)
        shared->ticks++;
    else
        shared->events = 10 * shared->events + event;
}

static const struct counter digits[] = {{.digit = 1}, {.digit = 2}, {.digit = 3}};

static const struct plc_program programs[] = {
    {PLC_GLOBALS(struct shared, shared_members)},
    {PLC_PROGRAM("First", struct counter, counter_members, count), .initial = &digits[0]},
    {PLC_PROGRAM("Second", struct counter, counter_members, count), .initial = &digits[1]},
    {PLC_PROGRAM("Third", struct counter, counter_members, count), .initial = &digits[2]},
    {PLC_PROGRAM("Player", struct player, player_members, play)},
    {PLC_PROGRAM("Sender", struct block, block_members, fill)},
    {PLC_PROGRAM("Receiver", struct block, block_members, inspect)},
    {PLC_PROGRAM("Timers", struct timers, timers_members, run_timers)},
    {PLC_PROGRAM("Monitor", struct monitor, monitor_members, monitor)},
    {PLC_PROGRAM("Wrecker", struct wrecker, wrecker_members, wreck)},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs), .on_event = on_event};
