/* %M, %I and %Q in one piece each, for a program that asks where they begin. All of %M becomes one
 * variable. Inputs and outputs keep their own bindings and tasks, and are only laid out as their
 * addresses say, so the bytes between them are no I/O. */
#include "compiler/sema/types.h"

enum {
    MEMORY_SIZE = 65536 /* as on the MK905 */
};

static bool is_wanted(const struct checker *checker, int segment)
{
    return segment >= 0 && (checker->wanted_segments >> segment & 1);
}

static struct variable *add_bytes(struct checker *checker, char area, uint32_t first,
                                  uint32_t count, struct place place)
{
    struct type *type = array_of(checker, TYPE(checker, BYTE), 0, count - 1, place);
    struct variable *bytes =
        variable_new(checker, NULL, place, STORAGE_GLOBAL, complete(checker, type));
    bytes->location = (struct location){area, 8 * first, 8};
    bytes->is_backing = true;
    place_global(checker, bytes);
    return bytes;
}

/* With a variable that reaches beyond its end. */
static uint32_t size_of_memory(const struct list *globals)
{
    uint32_t size = MEMORY_SIZE;
    for (uint32_t i = 0; i < globals->count; i++) {
        const struct variable *global = globals->items[i];
        if (global->location.area == 'M' && global->location.bit / 8 < MEMORY_SIZE)
            size = MAX(size, global->location.bit / 8 + global->type->size);
    }
    return size;
}

void prepare_segments(struct checker *checker)
{
    const struct list *globals = &checker->model->globals;
    if (is_wanted(checker, SEGMENT_MEMORY))
        checker->memory = add_bytes(checker, 'M', 0, size_of_memory(globals), (struct place){0});
    /* A lone bit has a byte of its own. An output's stays so, or its neighbours would be driven. */
    for (uint32_t i = 0, count = globals->count; is_wanted(checker, SEGMENT_INPUTS) && i < count;
         i++) {
        const struct variable *global = globals->items[i];
        uint32_t byte = global->location.bit / 8;
        if (global->location.area == 'I' && global->location.width == 1 &&
            name_index_add(&checker->names, SCOPE_ADDRESSES,
                           arena_format(checker->arena, "input byte %u", byte), 0) == NAME_ABSENT)
            add_bytes(checker, 'I', byte, 1, global->place);
    }
}

void gather_segments(struct checker *checker)
{
    struct model *model = checker->model;
    model->segments[SEGMENT_MEMORY].size = MEMORY_SIZE;
    model->segments[SEGMENT_INPUTS].size = checker->setup->image_sizes[0];
    model->segments[SEGMENT_OUTPUTS].size = checker->setup->image_sizes[1];
    for (uint32_t i = 0; i < model->globals.count; i++) {
        struct variable *global = model->globals.items[i];
        struct location location = global->location;
        int segment = segment_at(location);
        global->is_in_segment =
            is_wanted(checker, segment) && global->alias == NULL && location.width > 1;
        if (segment >= 0)
            model->segments[segment].size =
                MAX(model->segments[segment].size, (location.bit + location.width + 7) / 8);
        /* Any of these may be reached through an address that is kept as a number. */
        global->is_addressed |= global->is_in_segment || is_wanted(checker, SEGMENT_DATA) ||
                                (location.area == 'M' && checker->memory != NULL);
    }
    for (uint32_t i = 0; is_wanted(checker, SEGMENT_DATA) && i < model->instances.count; i++)
        ((struct variable *)model->instances.items[i])->is_addressed = true;
}

void measure_segments(struct checker *checker)
{
    struct model *model = checker->model;
    const struct variable *memory = checker->memory;
    uint32_t offset = 0;
    if (memory != NULL && memory->alias != NULL)
        memory = fixed_place(memory->alias, &offset);
    if (memory != NULL)
        model->segments[SEGMENT_MEMORY].address = PLC_DATA_START + memory->offset;
    const struct variable *last =
        model->instances.count > 0 ? model->instances.items[model->instances.count - 1] : NULL;
    model->segments[SEGMENT_DATA] = (struct segment_extent){
        PLC_DATA_START, last != NULL ? last->offset + last->type->size : model->globals_size};
}
