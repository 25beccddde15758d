/* The bytes of a bus: where its outputs come from, and where its inputs go. */
#include "daemon/bus.h"

#include "project/bus_channels.h"

#include <stdlib.h>

static void apply_layer(const struct bus *bus, enum layer_kind kind, uint8_t *bytes, size_t size)
{
    if (bus->layers[kind].is_used)
        merge_bits(bytes, bus->layers[kind].bytes, bus->layers[kind].mask, size);
}

/* Of a frame, only the bits that its task owns are taken, whatever the runner has written. */
static void take_task_outputs(const struct tap *tap, uint32_t run, uint8_t *outputs)
{
    for (uint32_t i = 0; i < tap->output_count; i++) {
        uint32_t index = tap->outputs[i].port;
        const struct plan_port *port = &tap->linkage->plan.ports[index];
        const struct frame *frame = four_slot_read(&tap->image->ports[index]);
        if (frame->run == run)
            merge_bits(outputs + port->first_byte, frame->bytes, tap->linkage->port_masks[index],
                       port->size);
    }
}

void bus_compose(struct bus *bus, uint32_t run)
{
    uint32_t size = bus->hal.output_size;
    memcpy(bus->composed, bus->hal.safe_outputs, size);
    pthread_mutex_lock(&bus->lock);
    merge_bits(bus->composed, bus->outputs, bus->config->hold_mask, size);
    if (run != 0 && run == bus->gate->run && bus->tap != NULL) {
        apply_layer(bus, LAYER_MANUAL, bus->composed, size);
        take_task_outputs(bus->tap, run, bus->composed);
        apply_layer(bus, LAYER_FORCED_OUTPUTS, bus->composed, size);
    }
    pthread_mutex_unlock(&bus->lock);
}

bool bus_has_outputs_of(struct bus *bus, uint32_t run, int64_t slot_ns)
{
    bool found = false;
    pthread_mutex_lock(&bus->lock);
    const struct tap *tap = bus->tap;
    for (uint32_t i = 0; tap != NULL && i < tap->output_count; i++) {
        if (tap->outputs[i].task == bus->config->task) {
            const struct frame *frame = four_slot_read(&tap->image->ports[tap->outputs[i].port]);
            found = frame->run == run && frame->slot_ns >= slot_ns;
        }
    }
    pthread_mutex_unlock(&bus->lock);
    return found;
}

static uint64_t all_modules(const struct bus *bus)
{
    return bus->hal.module_count > 0 ? UINT64_MAX >> (64 - bus->hal.module_count) : 0;
}

/* A NaN counts as below every limit. */
static void compute_flags(const struct bus_config *config, uint8_t *inputs)
{
    for (size_t i = 0; i < config->flag_count; i++) {
        const struct limit_flag *flag = &config->flags[i];
        double value = plc_signal_read(&flag->source, inputs);
        plc_signal_write(&flag->flag, inputs,
                         flag->is_upper ? value > flag->limit : !(value >= flag->limit));
    }
}

static void put_own_channels(struct bus *bus)
{
    const struct plc_module *own = &bus->config->own.hal;
    uint64_t present = bus->report.present;
    struct bus_channels channels = {{(uint32_t)present, (uint32_t)(present >> 32)},
                                    (uint32_t)bus->report.transactions,
                                    (uint32_t)bus->report.errors,
                                    bus->report.state};
    memcpy(bus->inputs + own->input_offset, &channels, sizeof channels);
}

static void take_inputs(struct bus *bus)
{
    memcpy(bus->inputs, bus->exchange.inputs, bus->hal.input_size);
    compute_flags(bus->config, bus->inputs);
    if (bus->config->own.hal.input_size > 0)
        put_own_channels(bus);
    for (uint64_t lost = all_modules(bus) & ~bus->exchange.present; lost != 0; lost &= lost - 1) {
        const struct plc_module *module = bus->hal.modules[__builtin_ctzll(lost)];
        merge_bits(bus->inputs + module->input_offset,
                   bus->config->loss_bytes + module->input_offset,
                   bus->config->loss_mask + module->input_offset, module->input_size);
    }
    apply_layer(bus, LAYER_FORCED_INPUTS, bus->inputs, bus->hal.input_size);
}

/* Tasks to wake once every frame and edge of an exchange is in place. */
struct sleepers {
    struct bell *bells[TASK_LIMIT + EVENT_TASK_LIMIT];
    size_t count;
};

static void publish_inputs(struct bus *bus, const struct frame *header, struct sleepers *sleepers)
{
    struct tap *tap = bus->tap;
    for (uint32_t i = 0; i < tap->input_count; i++) {
        const struct plan_port *port = &tap->linkage->plan.ports[tap->inputs[i].port];
        struct four_slot *slots = &tap->image->ports[tap->inputs[i].port];
        struct frame *frame = four_slot_begin(slots);
        *frame = *header;
        memcpy(frame->bytes, bus->inputs + port->first_byte, port->size);
        four_slot_publish(slots);
        if (header->run != 0 && (port->synchronous || header->run != tap->announced_run))
            sleepers->bells[sleepers->count++] =
                &tap->image->tasks[tap->inputs[i].task].report->bell;
    }
    tap->announced_run = header->run;
}

static void count_edges(struct bus *bus, struct sleepers *sleepers)
{
    struct tap *tap = bus->tap;
    for (struct tap_trigger *trigger = tap->triggers; trigger < tap->triggers + tap->trigger_count;
         trigger++) {
        int level = bus->inputs[trigger->signal->offset] >> trigger->signal->bit & 1;
        if (level == 1 && trigger->level == 0) {
            const struct task_view *task = &tap->image->tasks[trigger->task];
            task->orders->edge_ns = clock_now();
            task->orders->edges++;
            sleepers->bells[sleepers->count++] = &task->report->bell;
        }
        trigger->level = level;
    }
}

static void count(const struct bus *bus, struct bus_report *report)
{
    uint64_t present = bus->exchange.present & all_modules(bus);
    PUBLISH(report->transactions, bus->report.transactions + bus->exchange.transactions);
    PUBLISH(report->errors, bus->report.errors + bus->exchange.errors);
    if (!bus->exchange.read)
        return;
    PUBLISH(report->present, present);
    PUBLISH(report->state, present == all_modules(bus) ? PLC_BUS_OK
                           : present != 0              ? PLC_BUS_DEGRADED
                                                       : PLC_BUS_DOWN);
}

void bus_record(struct bus *bus, uint32_t run, int64_t slot_ns, int64_t exchange_ns)
{
    struct frame header = {slot_ns, exchange_ns, bus->exchange.present, run};
    struct sleepers sleepers;
    sleepers.count = 0;
    pthread_mutex_lock(&bus->lock);
    if (bus->tap != NULL)
        count(bus, &bus->tap->image->buses[bus->index]);
    count(bus, &bus->report);
    if (bus->exchange.write)
        memcpy(bus->outputs, bus->composed, bus->hal.output_size);
    if (bus->exchange.read)
        take_inputs(bus);
    if (bus->exchange.read && bus->tap != NULL) {
        publish_inputs(bus, &header, &sleepers);
        count_edges(bus, &sleepers);
    }
    for (size_t i = 0; i < sleepers.count; i++)
        bell_ring(sleepers.bells[i]);
    pthread_mutex_unlock(&bus->lock);
}

static void select_ports(const struct plan *plan, uint32_t bus, uint32_t task, struct span span,
                         struct tap_port *ports, uint32_t *count)
{
    for (uint32_t port = span.first; port < span.first + span.count; port++) {
        if (plan->ports[port].bus == bus)
            ports[(*count)++] = (struct tap_port){port, task};
    }
}

static struct tap *make_tap(const struct bus *bus, const struct linkage *linkage,
                            const struct image *image)
{
    const struct plan *plan = &linkage->plan;
    struct tap *tap = allocate(1, sizeof *tap);
    tap->linkage = linkage;
    tap->image = image;
    uint32_t order[TASK_LIMIT];
    plan_rank_tasks(plan, order);
    for (uint32_t rank = 0; rank < plan->task_count; rank++) {
        uint32_t task = order[rank];
        const struct channel *trigger = linkage->triggers[task];
        select_ports(plan, bus->index, task, plan->tasks[task].inputs, tap->inputs,
                     &tap->input_count);
        select_ports(plan, bus->index, task, plan->tasks[task].outputs, tap->outputs,
                     &tap->output_count);
        if (trigger != NULL && trigger->bus == bus->index)
            tap->triggers[tap->trigger_count++] =
                (struct tap_trigger){task, &trigger->hal.signal, -1};
    }
    return tap;
}

void bus_attach(struct bus *bus, const struct linkage *linkage, const struct image *image)
{
    struct tap *tap = linkage != NULL ? make_tap(bus, linkage, image) : NULL;
    if (tap != NULL)
        image->buses[bus->index].defers_outputs = bus_defers_outputs(bus);
    pthread_mutex_lock(&bus->lock);
    struct tap *old = bus->tap;
    bus->tap = tap;
    if (tap != NULL && bus->report.state != PLC_BUS_STARTING) {
        /* A step may come before a slow bus's next read. */
        struct frame header = {clock_now(), 0, bus->report.present, 0};
        struct sleepers none;
        none.count = 0;
        publish_inputs(bus, &header, &none);
        count_edges(bus, &none);
        image->buses[bus->index].present = bus->report.present;
        image->buses[bus->index].state = bus->report.state;
    }
    pthread_mutex_unlock(&bus->lock);
    free(old);
}

void bus_copy(struct bus *bus, uint8_t **inputs, uint8_t **outputs)
{
    *inputs = allocate(bus->hal.input_size, 1);
    *outputs = allocate(bus->hal.output_size, 1);
    pthread_mutex_lock(&bus->lock);
    memcpy(*inputs, bus->inputs, bus->hal.input_size);
    memcpy(*outputs, bus->outputs, bus->hal.output_size);
    pthread_mutex_unlock(&bus->lock);
}

void bus_peek(struct bus *bus, bool is_output, const struct transfer *transfer, uint8_t *value)
{
    pthread_mutex_lock(&bus->lock);
    transfer_inputs(transfer, 1, is_output ? bus->outputs : bus->inputs, bus->report.present,
                    value);
    pthread_mutex_unlock(&bus->lock);
}

struct layer layer_new(size_t size)
{
    return (struct layer){allocate(size, 1), allocate(size, 1), false};
}

void layer_free(struct layer *layer)
{
    free(layer->bytes);
    free(layer->mask);
}

void layer_put(struct layer *layer, const struct transfer *transfer, const uint8_t *value)
{
    transfer_outputs(transfer, 1, value, layer->bytes);
    transfer_mark(transfer, layer->mask);
    layer->is_used = true;
}

void bus_replace_layer(struct bus *bus, enum layer_kind kind, struct layer layer)
{
    pthread_mutex_lock(&bus->lock);
    struct layer old = bus->layers[kind];
    bus->layers[kind] = layer;
    pthread_mutex_unlock(&bus->lock);
    layer_free(&old);
}

void bus_set_manual(struct bus *bus, const struct layer *changes)
{
    struct layer *manual = &bus->layers[LAYER_MANUAL];
    pthread_mutex_lock(&bus->lock);
    merge_bits(manual->bytes, changes->bytes, changes->mask, bus->hal.output_size);
    merge_bits(manual->mask, changes->mask, changes->mask, bus->hal.output_size);
    manual->is_used = true;
    pthread_mutex_unlock(&bus->lock);
}
