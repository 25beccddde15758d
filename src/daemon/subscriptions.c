/* Binds subscriptions to the application. Each task samples the union of what is subscribed. */
#include "daemon/subscriptions.h"

#include "daemon/delivery.h"

#include <stdlib.h>

/* A task sends samples as soon as it has any extent, and this one adds no bytes. */
static const struct extent tick = {0, 0};

/* Of the services alone, if `has_guests` is false. */
static struct layout layout_of(const struct subscriptions *all, uint32_t task, bool has_guests)
{
    struct layout layout = {0};
    for (const struct plc_subscription *each = all->list; each != NULL; each = each->next) {
        if (each->handler == NULL || (each->on_news != NULL && !has_guests))
            continue;
        if (each->clock == task)
            layout_add(&layout, tick);
        for (size_t i = 0; i < each->bound.count; i++) {
            const struct target *target = &each->bound.items[i].target;
            if (target->task == task)
                layout_add(&layout, (struct extent){target->variable.offset, target->type->size});
        }
    }
    layout_finish(&layout);
    return layout;
}

static bool task_has_room(const struct subscriptions *all, uint32_t task, bool has_guests)
{
    struct layout layout = layout_of(all, task, has_guests);
    bool fits = layout_fits(&layout);
    buffer_free(&layout.extents);
    return fits;
}

static void unbind(struct plc_subscription *subscription)
{
    assignments_free(&subscription->bound);
    subscription->bound = (struct assignments){0};
    subscription->clock = NO_TASK;
    subscription->is_behind = false;
    selection_free(&subscription->selection);
    for (uint32_t task = 0; task < TASK_LIMIT; task++) {
        subscription->all->feeds.tasks[task].is_stale |= subscription->needs[task] != 0;
        subscription->needs[task] = 0;
    }
}

static void crowd_out(struct plc_subscription *subscription, const char *what)
{
    subscription->is_crowded_out = true;
    error_set(&subscription->problem,
              "%s the limit of %d KiB or %d separate values watched in one task", what,
              WATCH_LIMIT / 1024, (int)(REQUEST_LIMIT / sizeof(struct extent)) - 1);
    unbind(subscription);
}

static void displace_guests(struct subscriptions *all, uint32_t task)
{
    for (struct plc_subscription *each = all->list; each != NULL; each = each->next) {
        if (each->on_news != NULL && each->needs[task] != 0 && !task_has_room(all, task, true)) {
            crowd_out(each, "the project's services go first, and with them this passes");
            each->has_news = true;
        }
    }
}

static bool join_feed(struct plc_subscription *subscription, uint32_t task)
{
    struct subscriptions *all = subscription->all;
    if (task == NO_TASK || subscription->needs[task] != 0)
        return true;
    all->feeds.tasks[task].is_stale = true;
    subscription->needs[task] = all->feeds.tasks[task].sent + 1;
    if (task_has_room(all, task, subscription->on_news != NULL))
        return true;
    crowd_out(subscription, "that passes");
    return false;
}

static uint32_t find_clock(const struct plc_subscription *subscription, const struct plan *plan)
{
    for (uint32_t task = 0; subscription->clock_name != NULL && task < plan->task_count; task++) {
        if (strcasecmp(plan->tasks[task].name, subscription->clock_name) == 0)
            return task;
    }
    return NO_TASK;
}

static void bind_names(struct plc_subscription *subscription)
{
    struct subscriptions *all = subscription->all;
    subscription->is_delivered = false;
    subscription->is_crowded_out = false;
    if (all->feeds.instance != NULL)
        subscription->clock = find_clock(subscription, &all->feeds.instance->linkage.plan);
    bool ok = subscription->clock_name == NULL || subscription->clock != NO_TASK ||
              FAIL(&subscription->problem, "there is no task \"%.80s\"", subscription->clock_name);
    for (size_t i = 0; ok && i < json_array_size(subscription->names); i++)
        ok = assignments_add(&subscription->bound, all->controller,
                             json_string_value(json_array_get(subscription->names, i)),
                             &subscription->problem) != NULL;
    for (size_t i = 0; ok && i < subscription->bound.count; i++)
        ok = join_feed(subscription, subscription->bound.items[i].target.task);
    if (!ok || !join_feed(subscription, subscription->clock))
        unbind(subscription);
    else if (subscription->wants_changes)
        selection_init(&subscription->selection, &subscription->bound);
    for (uint32_t task = 0; subscription->on_news == NULL && task < TASK_LIMIT; task++)
        displace_guests(all, task);
}

/* True if any has gone. */
static bool sweep(struct subscriptions *all)
{
    bool has_swept = false;
    for (struct plc_subscription **link = &all->list; *link != NULL;) {
        struct plc_subscription *subscription = *link;
        if (subscription->handler != NULL) {
            link = &subscription->next;
            continue;
        }
        *link = subscription->next;
        unbind(subscription);
        json_decref(subscription->names);
        free(subscription->values);
        free(subscription->origins);
        free(subscription->clock_name);
        free(subscription);
        has_swept = true;
    }
    return has_swept;
}

static void tell_news(struct subscriptions *all)
{
    for (struct plc_subscription *each = all->list; each != NULL; each = each->next) {
        bool has_news = each->has_news && each->handler != NULL;
        each->has_news = false;
        if (has_news)
            each->on_news(each->context);
    }
}

void subscriptions_poll(struct subscriptions *all)
{
    struct feeds *feeds = &all->feeds;
    tell_news(all);
    bool has_swept = sweep(all);
    for (struct plc_subscription *each = all->list; has_swept && each != NULL; each = each->next) {
        if (each->is_crowded_out && each->on_news == NULL)
            bind_names(each);
    }
    all->skippers_ns = 0;
    feeds_drain(feeds, deliver_sample, all);
    for (uint32_t task = 0; task < feeds_task_count(feeds); task++) {
        const struct feed *feed = &feeds->tasks[task];
        if (feed->is_stale && !feed->is_sending && instance_is_alive(feeds->instance))
            feeds_send(feeds, task, layout_of(all, task, true));
    }
    for (struct plc_subscription *each = all->list; each != NULL; each = each->next) {
        if (each->clock != NO_TASK)
            each->cycles = feeds->tasks[each->clock].cycles;
        deliver_between_samples(each);
    }
}

static void resume_feed(struct subscriptions *all, uint32_t task)
{
    bool is_current = feeds_resume(&all->feeds, task, layout_of(all, task, true));
    for (struct plc_subscription *each = all->list; is_current && each != NULL; each = each->next)
        each->needs[task] -= each->needs[task] != 0;
}

void subscriptions_bind(struct subscriptions *all)
{
    sweep(all);
    for (struct plc_subscription *each = all->list; each != NULL; each = each->next)
        unbind(each);
    feeds_reset(&all->feeds, controller_instance(all->controller));
    for (struct plc_subscription *each = all->list; each != NULL; each = each->next) {
        bind_names(each);
        each->has_news = each->on_news != NULL;
    }
    for (uint32_t task = 0; task < feeds_task_count(&all->feeds); task++)
        resume_feed(all, task);
    tell_news(all);
}

static void add_extents(const struct plc_subscription *subscription, const struct linkage *linkage,
                        struct layout *layouts)
{
    uint32_t clock = find_clock(subscription, &linkage->plan);
    if (clock != NO_TASK)
        layout_add(&layouts[clock], tick);
    for (size_t i = 0; i < json_array_size(subscription->names); i++) {
        struct target target;
        struct error ignored;
        const char *name = json_string_value(json_array_get(subscription->names, i));
        if (target_find(linkage->project, linkage, name, &target, &ignored) &&
            target.task != NO_TASK)
            layout_add(&layouts[target.task],
                       (struct extent){target.variable.offset, target.type->size});
        target_free(&target);
    }
}

void subscriptions_brief(const struct subscriptions *all, struct instance *successor,
                         struct buffer *requests)
{
    struct layout layouts[TASK_LIMIT] = {0};
    for (const struct plc_subscription *each = all->list; each != NULL; each = each->next) {
        if (each->handler != NULL)
            add_extents(each, &successor->linkage, layouts);
    }
    for (uint32_t task = 0; task < TASK_LIMIT; task++) {
        layout_finish(&layouts[task]);
        if (layouts[task].extents.size > 0 && layout_fits(&layouts[task]))
            layout_order(&layouts[task], &successor->watched[task], &requests[task]);
        buffer_free(&layouts[task].extents);
    }
}

struct subscriptions *subscriptions_create(struct controller *controller)
{
    struct subscriptions *all = allocate(1, sizeof *all);
    all->controller = controller;
    return all;
}

void subscriptions_destroy(struct subscriptions *all)
{
    for (struct plc_subscription *each = all->list; each != NULL; each = each->next)
        unsubscribe(each);
    sweep(all);
    feeds_reset(&all->feeds, NULL);
    free(all);
}

struct plc_subscription *subscribe_as_guest(struct subscriptions *all, json_t *names,
                                            const char *clock, sample_handler *handler,
                                            news_handler *on_news, void *context)
{
    struct plc_subscription *subscription = allocate(1, sizeof *subscription);
    *subscription = (struct plc_subscription){
        .next = all->list,
        .all = all,
        .names = json_incref(names),
        .clock_name = clock != NULL ? text_copy(clock) : NULL,
        .handler = handler,
        .on_news = on_news,
        .context = context,
        .values = allocate(json_array_size(names), sizeof *subscription->values),
        .origins = allocate(json_array_size(names), sizeof *subscription->origins),
        .problem = {"no names were given"},
        .clock = NO_TASK,
    };
    all->list = subscription;
    bind_names(subscription);
    controller_wake(all->controller);
    return subscription;
}

struct plc_subscription *subscribe(struct subscriptions *all, json_t *names,
                                   sample_handler *handler, void *context)
{
    return subscribe_as_guest(all, names, NULL, handler, NULL, context);
}

void subscription_keep_to_changes(struct plc_subscription *subscription)
{
    subscription->wants_changes = true;
    selection_init(&subscription->selection, &subscription->bound);
}

void subscription_allow_skipping(struct plc_subscription *subscription)
{
    subscription->may_skip = !subscription->all->controller->options.virtual_time;
}

size_t subscriptions_with_clock(const struct subscriptions *all)
{
    size_t count = 0;
    for (const struct plc_subscription *each = all->list; each != NULL; each = each->next)
        count += each->handler != NULL && each->clock_name != NULL;
    return count;
}

struct guest_state subscription_state(const struct plc_subscription *subscription)
{
    return (struct guest_state){subscription->clock, subscription->cycles,
                                subscription->is_crowded_out};
}

const char *subscription_problem(const struct plc_subscription *subscription)
{
    return subscription->bound.count == 0 ? subscription->problem.text : NULL;
}

/* A delivery may be under way, so it is freed by the next poll. */
void unsubscribe(struct plc_subscription *subscription)
{
    subscription->handler = NULL;
}
