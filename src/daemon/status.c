/* Describes the controller as JSON. */
#include "daemon/status.h"

#include "base/elf.h"
#include "daemon/change/trials.h"
#include "daemon/debug/session.h"
#include "daemon/fittings/panel.h"
#include "daemon/fittings/run_switch.h"
#include "daemon/forces.h"
#include "daemon/journal.h"
#include "daemon/pair/pair.h"
#include "daemon/retaining.h"
#include "daemon/services.h"

#include <math.h>

/* To a tenth. */
static json_t *microseconds(int64_t time_ns)
{
    return json_real(round((double)time_ns / 100) / 10);
}

/* Pairs of a bucket's end and its count, from the first that has any to the last. */
static json_t *list_buckets(const struct histogram *histogram)
{
    json_t *buckets = json_array();
    size_t used = 0;
    for (unsigned bar = 0; bar < HISTOGRAM_BARS; bar++) {
        int64_t end_ns = 0;
        uint64_t count = histogram_bar(histogram, bar, &end_ns);
        if (count > 0 || used > 0)
            json_array_append_new(
                buckets, json_pack("[f, o]", (double)end_ns / US(1), json_unsigned(count)));
        used = count > 0 ? json_array_size(buckets) : used;
    }
    while (json_array_size(buckets) > used)
        json_array_remove(buckets, json_array_size(buckets) - 1);
    return buckets;
}

static json_t *describe_histogram(const struct histogram *histogram, bool wants_details)
{
    struct percentiles percentiles = histogram_summarise(histogram);
    return json_pack("{s:o, s:o, s:o, s:o*}", "p50", microseconds(percentiles.p50_ns), "p99",
                     microseconds(percentiles.p99_ns), "max", microseconds(percentiles.max_ns),
                     "histogram", wants_details ? list_buckets(histogram) : NULL);
}

static json_t *describe_task(const struct task_config *config, const struct task_report *report,
                             bool wants_details)
{
    return json_pack("{s:o, s:s, s:I, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "name",
                     json_text(config->name), "policy", report->is_realtime ? "fifo" : "other",
                     "priority", (json_int_t)config->priority, "period_us",
                     config->period_ns > 0 ? microseconds(config->period_ns) : json_null(), "event",
                     json_text(config->event != NULL ? config->event->text : NULL), "cycles",
                     json_unsigned(report->cycles), "overruns", json_unsigned(report->overruns),
                     "skipped", json_unsigned(report->skipped), "latency_us",
                     describe_histogram(&report->latency, wants_details), "exec_us",
                     describe_histogram(&report->exec, wants_details));
}

static json_t *describe_tasks(const struct deployment *deployment, bool wants_details)
{
    json_t *tasks = json_array();
    const struct instance *instance = deployment != NULL ? deployment->instance : NULL;
    for (uint32_t i = 0; instance && instance->image.memory && i < deployment->project->task_count;
         i++)
        json_array_append_new(tasks, describe_task(&deployment->project->tasks[i],
                                                   instance->image.tasks[i].report, wants_details));
    return tasks;
}

static json_t *describe_bus(const struct bus *bus)
{
    static const char *const states[] = {"starting", "ok", "degraded", "down"};
    const char *state = gate_owns_buses(bus->gate) ? states[bus_state(bus)] : "idle";
    uint64_t present = bus_present(bus);
    json_t *modules = json_array();
    for (size_t i = 0; i < bus->hal.module_count; i++)
        json_array_append_new(modules, json_pack("{s:i, s:o, s:o, s:b}", "position", (int)i + 1,
                                                 "type", json_text(bus->hal.modules[i]->type),
                                                 "name", json_text(bus->config->modules[i].name),
                                                 "present", (int)(present >> i & 1)));
    return json_pack("{s:o, s:o, s:s, s:o, s:o, s:o}", "name", json_text(bus->hal.name), "driver",
                     json_text(bus->config->driver_name), "state", state, "transactions",
                     json_unsigned(bus->report.transactions), "errors",
                     json_unsigned(bus->report.errors), "modules", modules);
}

static json_t *describe_buses(const struct backplane *backplane)
{
    json_t *buses = json_array();
    for (uint32_t i = 0; backplane != NULL && i < backplane->bus_count; i++)
        json_array_append_new(buses, describe_bus(&backplane->buses[i]));
    return buses;
}

static json_t *describe_forces(const struct request *request)
{
    json_t *forces = json_object();
    for (const struct force *force = request->controller->forces; force != NULL;
         force = force->next) {
        const struct assignment *forced = &force->assignment;
        json_object_set_new(forces, forced->name,
                            request_value(request, forced->target.type, forced->bytes));
    }
    return forces;
}

static json_t *describe_fittings(const struct controller *controller)
{
    return json_pack("{s:o, s:o}", "run_switch", run_switch_describe(controller), "troubles",
                     panel_troubles(controller->panel));
}

static json_t *describe_services(const struct controller *controller)
{
    json_t *services = services_status(controller->services);
    json_t *more = services_status(controller->host_services);
    json_array_extend(services, more);
    json_decref(more);
    return services;
}

void run_status(struct request *request)
{
    const struct controller *controller = request->controller;
    const struct deployment *deployment = controller->deployment;
    const struct instance *instance = controller_instance(controller);
    bool realtime = deployment != NULL ? deployment->realtime : controller->may_use_realtime;
    bool is_locked =
        controller->is_memory_locked && (instance == NULL || instance->is_memory_locked);
    request_succeed(
        request,
        json_pack(
            "{s:s, s:o, s:o, s:o, s:s, s:b, s:b, s:b, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, "
            "s:o}",
            "mode", mode_name(controller->mode), "cause", json_text(controller->cause), "project",
            json_text(deployment != NULL ? deployment->project->name : NULL), "runner_pid",
            instance != NULL ? json_integer(instance->process) : json_null(), "cpu", elf_own_cpu(),
            "simulated", controller->options.simulate, "realtime", realtime, "memory_locked",
            is_locked, "forced", describe_forces(request), "tasks",
            describe_tasks(deployment, json_is_true(json_object_get(request->body, "details"))),
            "buses", describe_buses(controller->backplane), "services",
            describe_services(controller), "retain", retaining_status(controller), "shadow",
            trials_describe_shadow(controller, false), "probation",
            trials_describe_probation(controller), "fittings", describe_fittings(controller),
            "debugger", debug_describe(controller), "standby", pair_describe(controller)));
}

void run_log(struct request *request)
{
    const json_t *lines = json_object_get(request->body, "lines");
    json_int_t after = json_integer_value(json_object_get(request->body, "after"));
    json_int_t limit = lines != NULL ? json_integer_value(lines) : LOGBOOK_LENGTH;
    request_succeed(request, logbook_to_json(&request->controller->logbook, (uint64_t)MAX(after, 0),
                                             (uint64_t)MAX(limit, 0)));
}

static void show_records(void *request, json_t *records, const char *error)
{
    if (records != NULL)
        request_succeed(request, records);
    else
        request_fail(request, error);
}

void run_journal(struct request *request)
{
    journal_ask(request->controller->journal, request->body, show_records, request);
}

void run_faults(struct request *request)
{
    request_succeed(request, json_incref(request->controller->faults));
}
