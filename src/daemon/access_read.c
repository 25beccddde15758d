/* Takes reads to the tasks and buses that they concern. */
#include "daemon/access.h"

#include <stdlib.h>

struct read {
    json_t *names;
    struct named_value *values;
    size_t count;
    struct arena arena;
    read_handler *handler;
    void *context;
};

struct task_read {
    struct extent *extents;
    uint8_t **places;
    size_t count;
};

static void finish_read(void *context, const char *error)
{
    struct read *read = context;
    read->handler(read->context, error == NULL ? read->values : NULL, read->count, error);
    json_decref(read->names);
    arena_free(&read->arena);
    free(read);
}

static void add_extent(struct task_read *task, const struct target *target, uint8_t *place)
{
    task->extents = array_grow(task->extents, task->count, sizeof *task->extents);
    task->places = array_grow(task->places, task->count, sizeof *task->places);
    task->extents[task->count] = (struct extent){target->variable.offset, target->type->size};
    task->places[task->count++] = place;
}

static bool plan_read(const struct controller *controller, struct read *read,
                      struct task_read *tasks, struct error *error)
{
    bool ok = true;
    for (size_t i = 0, total = 0; ok && i < read->count; i++) {
        const char *name = json_string_value(json_array_get(read->names, i));
        if (name == NULL)
            return FAIL(error, "a name must be a text");
        struct target target;
        ok = access_find(controller, name, &target, error) &&
             access_add_size(&total, name, &target, error);
        if (ok) {
            uint8_t *bytes = arena_allocate(&read->arena, target.type->size, 1);
            read->values[i] = (struct named_value){name, target.type, bytes};
            if (target.reads_bus)
                access_peek(controller, &target, bytes);
            else
                add_extent(&tasks[target.task], &target, bytes);
        }
        target_free(&target);
    }
    return ok;
}

void access_read(struct controller *controller, json_t *names, read_handler *handler, void *context)
{
    struct read *read = allocate(1, sizeof *read);
    *read = (struct read){json_incref(names), NULL, json_array_size(names), {0}, handler, context};
    read->values = arena_allocate(&read->arena, read->count, sizeof *read->values);
    struct task_read tasks[TASK_LIMIT] = {0};
    struct error error;
    bool ok = plan_read(controller, read, tasks, &error);
    struct errand *errand = ok ? errand_begin(controller, finish_read, read) : NULL;
    for (uint32_t i = 0; i < TASK_LIMIT; i++) {
        if (ok && tasks[i].count > 0)
            errand_read(errand, i, tasks[i].extents, tasks[i].places, tasks[i].count);
        free(tasks[i].extents);
        free(tasks[i].places);
    }
    if (ok)
        errand_end(errand);
    else
        finish_read(read, error.text);
}
