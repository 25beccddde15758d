/* Makes a benchmark of the application that it is linked with: the globals, and then one program
 * whose first variable is the checksum. */
#include "bench.h"

#include <plc/app.h>

#include <stdlib.h>
#include <string.h>

static struct plc_task task;
static void *state;

static uint32_t room_for(const struct plc_program *program)
{
    return (program->type->size + PLC_DATA_STEP - 1) / PLC_DATA_STEP * PLC_DATA_STEP;
}

void bench_init(void)
{
    uint32_t offset = PLC_DATA_START + room_for(&plc_application.programs[0]);
    task.stack_top = offset + room_for(&plc_application.programs[1]);
    task.stack_end = task.data_size = task.stack_top + plc_application.stack_size;
    task.data = calloc(1, task.data_size);
    task.globals = (char *)task.data + PLC_DATA_START;
    state = (char *)task.data + offset;
    plc_application.initialize(&task);
}

void bench_scan(uint32_t now_ms)
{
    task.now_ms = now_ms;
    plc_application.programs[1].cycle(&task, state);
}

uint32_t bench_checksum(void)
{
    uint32_t checksum = 0;
    memcpy(&checksum, state, sizeof checksum);
    return checksum;
}
