/* Finds what names stand for, and lists the values that a request gives them. */
#include "daemon/access.h"

#include "value/value.h"

#include <stdlib.h>

bool access_find(const struct controller *controller, const char *name, struct target *target,
                 struct error *error)
{
    *target = (struct target){0};
    const struct instance *instance = controller_instance(controller);
    if (controller->deployment == NULL)
        return FAIL(error, "no project is loaded");
    if (controller->backplane == NULL)
        return FAIL(error, "the buses are being changed; try again");
    return target_find(controller_project(controller), instance != NULL ? &instance->linkage : NULL,
                       name, target, error);
}

void access_peek(const struct controller *controller, const struct target *target, uint8_t *bytes)
{
    for (uint32_t i = 0; i < target->transfers.count; i++) {
        const struct transfer *transfer = &target->transfers.items[i];
        bus_peek(&controller->backplane->buses[transfer->bus], target->is_output, transfer, bytes);
    }
}

bool access_add_size(size_t *total, const char *name, const struct target *target,
                     struct error *error)
{
    *total += target->type->size;
    return *total <= ACCESS_SIZE_LIMIT ||
           FAIL(error, "with %.80s, the values pass the limit of 1 MiB in one request; name a part",
                name);
}

struct assignment *assignments_add(struct assignments *list, const struct controller *controller,
                                   const char *name, struct error *error)
{
    struct target target;
    if (!access_find(controller, name, &target, error) ||
        !access_add_size(&list->size, name, &target, error)) {
        target_free(&target);
        return NULL;
    }
    list->items = array_grow(list->items, list->count, sizeof *list->items);
    list->items[list->count] = (struct assignment){
        text_copy(name), target, allocate(target.type->size, 1), allocate(target.type->size, 1)};
    return &list->items[list->count++];
}

bool assignments_parse(struct assignments *list, const struct controller *controller,
                       json_t *values, struct error *error)
{
    const char *name = NULL;
    json_t *value = NULL;
    if (json_object_size(values) == 0)
        return FAIL(error, "\"values\" must be an object from names to values");
    json_object_foreach(values, name, value) {
        struct assignment *item = assignments_add(list, controller, name, error);
        if (item == NULL)
            return false;
        if (item->target.variable.is_constant)
            return FAIL(error, "%.80s is CONSTANT", name);
        if (!value_parse(item->target.type, value, item->bytes, item->mask, error) ||
            !assignment_fits(item, error))
            return FAIL(error, "%.80s: %s", name, error->text);
    }
    return true;
}

void assignments_free(struct assignments *list)
{
    for (size_t i = 0; i < list->count; i++)
        assignment_free(&list->items[i]);
    free(list->items);
}
