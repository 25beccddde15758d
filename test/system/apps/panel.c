/* Drives every output of the tests' rack away from its safe value, and shows what it is told. */
#include <plc/app.h>

struct panel {
    bool button, level_good, motor, lamp, valve;
    float level, speed;
    int32_t count, twice, order, seen_order;
    int16_t table[3];
    char text[16];
    struct plc_ton timer;
    uint64_t task_cycles, bus_present, bus_errors, bus_transactions;
    uint32_t task_state, task_count, bus_state, bus_count;
};

static const struct plc_member variables[] = {
    {PLC_INPUT(struct panel, button, "button")},
    {PLC_INPUT(struct panel, level, "level")},
    {PLC_QUALITY(struct panel, level_good, "level")},
    {PLC_OUTPUT(struct panel, motor, "motor")},
    {PLC_OUTPUT(struct panel, lamp, "lamp")},
    {PLC_OUTPUT(struct panel, valve, "valve")},
    {PLC_OUTPUT(struct panel, speed, "speed")},
    {PLC_VAR(struct panel, count)},
    {PLC_VAR(struct panel, twice)},
    {PLC_VAR(struct panel, order)},
    {PLC_VAR(struct panel, seen_order)},
    {PLC_ARRAY(struct panel, table)},
    {PLC_STRING(struct panel, text)},
    {PLC_VAR(struct panel, timer)},
    {PLC_VAR(struct panel, task_cycles)},
    {PLC_VAR(struct panel, task_state)},
    {PLC_VAR(struct panel, task_count)},
    {PLC_VAR(struct panel, bus_present)},
    {PLC_VAR(struct panel, bus_errors)},
    {PLC_VAR(struct panel, bus_transactions)},
    {PLC_VAR(struct panel, bus_state)},
    {PLC_VAR(struct panel, bus_count)},
};

static void read_diagnostics(struct plc_task *task, struct panel *panel)
{
    struct plc_task_status own;
    for (panel->task_count = 0; plc_task_status(task, panel->task_count, &own);
         panel->task_count++) {
        panel->task_cycles = own.cycles;
        panel->task_state = own.state;
    }
    struct plc_bus_status bus;
    for (panel->bus_count = 0; plc_bus_status(task, panel->bus_count, &bus); panel->bus_count++) {
        panel->bus_present = bus.present;
        panel->bus_errors = bus.errors;
        panel->bus_transactions = bus.transactions;
        panel->bus_state = bus.state;
    }
}

static void cycle(struct plc_task *task, void *state)
{
    struct panel *panel = state;
    panel->count++;
    panel->motor = true;
    panel->lamp = false;
    panel->valve = true;
    panel->speed = 20;
    if (panel->order != panel->seen_order)
        plc_log(task, PLC_WARNING, "order %d", panel->order);
    panel->seen_order = panel->order;
    read_diagnostics(task, panel);
    panel->twice = 2 * panel->count;
}

static const struct panel initial = {.table = {1, 2, 3}, .text = "idle"};

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Main", struct panel, variables, cycle), .initial = &initial},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs)};
