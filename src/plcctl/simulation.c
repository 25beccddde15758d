/* Conducts virtual time. */
#include "plcctl/simulation.h"

#include "base/file.h"
#include "base/scratch.h"
#include "daemon/assembly.h"

#include <errno.h>
#include <sched.h>
#include <stdlib.h>

/* How far time may run before the tasks' log rings are emptied. */
enum {
    STRIDE_CYCLES = 32
};

/* Only one thread runs at a time, and handing over on the same CPU is several times faster. */
static void stay_on_this_cpu(void)
{
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET(MAX(sched_getcpu(), 0), &cpus);
    sched_setaffinity(0, sizeof cpus, &cpus);
}

/* There is only one simulation at a time. */
static struct {
    char *path;
    bool is_temporary;
} folder;

static bool open_folder(const char *files, struct error *error)
{
    folder.is_temporary = files == NULL;
    folder.path = files == NULL ? scratch_create(error) : NULL;
    if (files == NULL || !folder_create(files, error))
        return folder.path != NULL;
    folder.path = realpath(files, NULL);
    return folder.path != NULL || FAIL(error, "%s: %s", files, strerror(errno));
}

static void close_folder(void)
{
    if (folder.is_temporary)
        scratch_destroy(folder.path);
    else
        free(folder.path);
}

struct controller *simulation_open(const struct build *build, const char *files,
                                   struct buffer *messages)
{
    static const struct host_config host = {.autostart = false, .realtime = REALTIME_OFF};
    stay_on_this_cpu();
    struct error error;
    bool has_folder = open_folder(files, &error);
    struct controller_options options = {
        .host = &host, .simulate = true, .virtual_time = true, .files = folder.path};
    struct controller *controller = has_folder ? controller_create(&options, &error) : NULL;
    if (controller == NULL) {
        close_folder();
        buffer_add_text(messages, error.text);
        return NULL;
    }
    struct order order = {.event = EVENT_POWER_ON, .path = build->project_path};
    buffer_add(&order.bundle, build->bundle.bytes, build->bundle.size);
    if (blocking_order(controller, order, messages))
        return controller;
    simulation_close(controller);
    return NULL;
}

void simulation_close(struct controller *controller)
{
    struct buffer messages = {0};
    blocking_order(controller, (struct order){.event = EVENT_SHUTDOWN}, &messages);
    buffer_free(&messages);
    controller_destroy(controller);
    close_folder();
}

static bool is_well(struct controller *controller, struct error *error)
{
    if (controller_instance(controller) != NULL)
        return true;
    while (controller->mode != PLC_MODE_SAFE || controller->operations != NULL)
        blocking_step(controller, NEVER);
    return FAIL(error, "SAFE: %s", controller->cause);
}

json_t *simulation_command(struct controller *controller, json_t *request, struct error *error)
{
    json_t *result = blocking_command(controller, request, error);
    if (is_well(controller, error))
        return result;
    json_decref(result);
    return NULL;
}

bool simulation_start(struct controller *controller, struct error *error)
{
    json_t *result = simulation_command(controller, json_pack("{s:s}", "command", "start"), error);
    json_decref(result);
    return result != NULL;
}

bool simulation_step(struct controller *controller, int64_t deadline_ns, struct error *error)
{
    timeline_wait(MIN(timeline_next_due(), deadline_ns));
    controller_poll(controller);
    return is_well(controller, error);
}

static int64_t fastest_period(const struct controller *controller)
{
    const struct project *project = controller_project(controller);
    return project->tasks[project->fastest_task].period_ns;
}

bool simulation_run_until(struct controller *controller, int64_t time_ns, struct error *error)
{
    do {
        timeline_wait(MIN(time_ns, clock_now() + STRIDE_CYCLES * fastest_period(controller)));
        controller_poll(controller);
        if (!is_well(controller, error))
            return false;
    } while (clock_now() < time_ns);
    return true;
}

bool simulation_run_cycles(struct controller *controller, uint64_t cycles, struct error *error)
{
    bool ok = is_well(controller, error);
    while (ok) {
        const struct instance *instance = controller->deployment->instance;
        uint64_t done = instance->image.tasks[instance->linkage.plan.handler_task].report->cycles;
        if (done >= cycles)
            break;
        /* The last cycle is approached step by step, so that time stops right behind it. */
        int64_t stride = (int64_t)MIN(cycles - done - 1, STRIDE_CYCLES);
        ok = stride > 0 ? simulation_run_until(
                              controller, clock_now() + stride * fastest_period(controller), error)
                        : simulation_step(controller, NEVER, error);
    }
    return ok;
}
