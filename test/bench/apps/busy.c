/* Uses all that a cycle may: channels, a link, an event, the log, diagnostics and a handler. Its
 * program Control allocates, to show that allocations are seen. */
#include <plc/app.h>

#include <stdlib.h>

struct busy {
    float level, speed;
    bool good, lamp, pulse;
    uint32_t count, setpoint;
};

struct follower {
    uint32_t count;
};

static const struct plc_member busy_members[] = {
    {PLC_INPUT(struct busy, level, "level")},
    {PLC_QUALITY(struct busy, good, "level")},
    {PLC_OUTPUT(struct busy, speed, "speed")},
    {PLC_OUTPUT(struct busy, lamp, "lamp")},
    {PLC_VAR(struct busy, pulse)},
    {PLC_VAR(struct busy, count)},
    {PLC_VAR(struct busy, setpoint)},
};

static const struct plc_member follower_members[] = {{PLC_VAR(struct follower, count)}};

static void run_busy(struct plc_task *task, void *state)
{
    struct busy *busy = state;
    struct plc_task_status own;
    struct plc_bus_status bus;
    busy->lamp = plc_task_status(task, 0, &own) && plc_bus_status(task, 0, &bus) && busy->good;
    busy->speed = busy->level;
    busy->pulse = ++busy->count % 50 == 0;
}

static void run_follower(struct plc_task *task, void *state)
{
    plc_log(task, PLC_DEBUG, "%s %u %.1f", "pulse", ((struct follower *)state)->count, 0.5);
}

static void run_control(struct plc_task *task, void *state)
{
    (void)task;
    (void)state;
    void *volatile memory = malloc(1);
    free(memory);
}

static void on_event(struct plc_task *task, enum plc_event event)
{
    plc_log(task, PLC_DEBUG, "event %d", event);
}

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Busy", struct busy, busy_members, run_busy)},
    {PLC_PROGRAM("Follower", struct follower, follower_members, run_follower)},
    {PLC_PROGRAM("Control", struct follower, follower_members, run_control)},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs), .on_event = on_event};
