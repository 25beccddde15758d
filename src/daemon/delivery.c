/* Every subscription takes its own values from the feeds' mirror and from the buses. */
#include "daemon/delivery.h"

#include <time.h>

#define SKIPPERS_SHARE MS(100) /* of each poll */

/* An input that a task has latched comes with that task's cycles, but stays live in STOP. */
static bool comes_from_bus(const struct subscriptions *all, const struct target *target)
{
    return target->task == NO_TASK ||
           (target->reads_bus && controller_outward_mode(all->controller) != PLC_MODE_RUN);
}

/* Puts one value in that place of the sample. True if it is a bus's, and new. */
static bool gather_one(struct plc_subscription *subscription, size_t index, size_t place)
{
    const struct subscriptions *all = subscription->all;
    const struct assignment *item = &subscription->bound.items[index];
    const struct target *target = &item->target;
    bool from_bus = comes_from_bus(all, target);
    subscription->values[place] =
        (struct named_value){item->name, target->type,
                             from_bus ? item->bytes : all->feeds.mirror + target->variable.offset};
    subscription->origins[place] = (struct plc_origin){
        from_bus ? PLC_NO_TASK : target->task,
        !from_bus && all->feeds.instance->linkage.plan.tasks[target->task].period_ns > 0};
    if (!from_bus)
        return false;
    uint8_t *before = memcpy(item->mask, item->bytes, target->type->size);
    access_peek(all->controller, target, item->bytes);
    return memcmp(before, item->bytes, target->type->size) != 0;
}

/* `changes` is NULL between the tasks' samples, and only then are the buses looked at. */
static bool gather_changes(struct plc_subscription *subscription, const struct buffer *changes)
{
    struct selection *selection = &subscription->selection;
    bool is_running = controller_outward_mode(subscription->all->controller) == PLC_MODE_RUN;
    selection_clear(selection);
    for (uint32_t i = 0; !subscription->is_delivered && i < subscription->bound.count; i++)
        selection_add(selection, i);
    for (size_t i = 0;
         (changes == NULL || is_running != subscription->was_running) && i < selection->bus_count;
         i++) {
        if (gather_one(subscription, selection->buses[i], 0) ||
            is_running != subscription->was_running)
            selection_add(selection, selection->buses[i]);
    }
    subscription->was_running = is_running;
    if (changes != NULL)
        selection_add_touched(selection, changes);
    for (size_t i = 0; i < selection->count; i++)
        gather_one(subscription, selection->chosen[i], i);
    return selection->count > 0;
}

/* True if there is anything new, other than that a task has sent a sample. */
static bool gather(struct plc_subscription *subscription, const struct buffer *changes)
{
    if (subscription->wants_changes)
        return gather_changes(subscription, changes);
    bool has_changed = false;
    for (size_t i = 0; i < subscription->bound.count; i++)
        has_changed |= gather_one(subscription, i, i);
    return has_changed;
}

static bool is_ready(const struct plc_subscription *subscription)
{
    const struct feeds *feeds = &subscription->all->feeds;
    for (uint32_t task = 0; task < feeds_task_count(feeds); task++) {
        if (feeds->tasks[task].seen < subscription->needs[task])
            return false;
    }
    return subscription->handler != NULL && subscription->bound.count > 0;
}

static void deliver(struct plc_subscription *subscription, struct sample sample)
{
    sample.values = subscription->values;
    sample.origins = subscription->origins;
    sample.count =
        subscription->wants_changes ? subscription->selection.count : subscription->bound.count;
    sample.indices = subscription->selection.chosen;
    const struct instance *instance = subscription->all->feeds.instance;
    sample.calendar_ns = clock_calendar_now();
    if (instance != NULL)
        sample.calendar_ns -=
            clock_now() - instance->image.orders->epoch_ns - (int64_t)sample.time_ns;
    sample.lost += subscription->skipped;
    subscription->is_delivered = true;
    subscription->handler(subscription->context, &sample);
}

static int64_t own_cpu_time_ns(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return SECONDS(used.tv_sec) + used.tv_nsec;
}

/* A small change brings a whole value, so a full ring could keep the loop for many seconds. */
static void deliver_or_skip(struct plc_subscription *subscription, struct sample sample)
{
    struct subscriptions *all = subscription->all;
    if (all->skippers_ns >= SKIPPERS_SHARE) {
        bool owes_cycle = subscription->is_behind && subscription->newest.is_cycle;
        subscription->skipped += owes_cycle && sample.is_cycle;
        sample.is_cycle |= owes_cycle;
        subscription->is_behind = true;
        subscription->newest = sample;
        return;
    }
    int64_t began_ns = own_cpu_time_ns();
    gather(subscription, NULL);
    deliver(subscription, sample);
    all->skippers_ns += own_cpu_time_ns() - began_ns;
}

void deliver_sample(void *context, uint32_t task, const struct sample_header *header,
                    const struct buffer *changes)
{
    struct subscriptions *all = context;
    struct sample sample = {.cycle = header->cycle,
                            .time_ns = header->time_ns,
                            .lost = all->feeds.instance->image.tasks[task].samples.writer->lost,
                            .task = task,
                            .run = header->is_running ? all->controller->runs : 0,
                            .is_cycle = header->is_cycle};
    for (struct plc_subscription *each = all->list; each != NULL; each = each->next) {
        if (each->needs[task] == 0 || !is_ready(each))
            continue;
        if (each->may_skip) {
            deliver_or_skip(each, sample);
        } else {
            gather(each, changes);
            deliver(each, sample);
        }
    }
}

static struct sample present_moment(const struct subscriptions *all)
{
    const struct instance *instance = all->feeds.instance;
    struct sample sample = {.task = PLC_NO_TASK, .run = all->controller->gate.run};
    if (instance != NULL) {
        sample.cycle = instance->image.tasks[instance->linkage.plan.handler_task].report->cycles;
        sample.time_ns = (uint64_t)(clock_now() - instance->image.orders->epoch_ns);
    }
    return sample;
}

void deliver_between_samples(struct plc_subscription *subscription)
{
    bool is_behind = subscription->is_behind;
    subscription->is_behind = false;
    if (is_ready(subscription) &&
        (gather(subscription, NULL) || !subscription->is_delivered || is_behind))
        deliver(subscription, is_behind ? subscription->newest : present_moment(subscription->all));
}
