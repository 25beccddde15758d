/* Forces on their way to the partner: for each its name and a NUL, its bytes and its mask. An empty
 * name ends the list. Both units have the same application, so the name tells the size. */
#include "daemon/forces.h"
#include "daemon/pair/unit.h"

void force_list_pack(const struct controller *controller, struct buffer *list)
{
    for (const struct force *force = controller->forces; force != NULL; force = force->next) {
        const struct assignment *forced = &force->assignment;
        buffer_add(list, forced->name, strlen(forced->name) + 1);
        buffer_add(list, forced->bytes, forced->target.type->size);
        buffer_add(list, forced->mask, forced->target.type->size);
    }
    buffer_extend(list, 1);
}

bool force_list_unpack(const struct controller *controller, const struct buffer *list,
                       struct assignments *forces, struct error *error)
{
    for (size_t at = 0; at < list->size && list->bytes[at] != '\0';) {
        forces->size = 0;
        const struct assignment *forced =
            assignments_add(forces, controller, list->bytes + at, error);
        if (forced == NULL)
            return false;
        size_t size = forced->target.type->size;
        at += strlen(forced->name) + 1;
        if (at > list->size || 2 * size > list->size - at || forces->count > FORCE_LIMIT)
            return FAIL(error, "the list of forces is damaged");
        memcpy(forced->bytes, list->bytes + at, size);
        memcpy(forced->mask, list->bytes + at + size, size);
        at += 2 * size;
    }
    return true;
}
