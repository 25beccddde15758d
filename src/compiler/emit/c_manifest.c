/* The application's description of itself, as plc/app.h defines it. */
#include "compiler/emit/emitter.h"

#include <ctype.h>
#include <string.h>

enum {
    NAMES_OF_GLOBALS = 100
};

static const char *describe(struct emitter *emitter, struct type *type);

static void add_text_field(struct buffer *text, const char *field, const char *value)
{
    if (value == NULL)
        return;
    buffer_printf(text, ", .%s = ", field);
    add_c_string(text, value, strlen(value));
}

static const char *describe_bit(struct emitter *emitter, uint32_t bit)
{
    return arena_format(
        emitter->arena,
        "&(const struct plc_type){PLC_KIND_BOOL, 1, .first_index = %u, .flags = PLC_TYPE_BIT}",
        bit);
}

static bool has_library_attribute(const struct variable *variable, const char *name)
{
    return variable->context.is_library && variable->declaration != NULL &&
           find_attribute(variable->declaration->attributes, name) != NULL;
}

static unsigned flags_of(const struct variable *variable)
{
    unsigned addressed = is_addressed(variable) ? PLC_MEMBER_ADDRESSED : 0;
    if (variable->section == SECTION_IN_OUT)
        return addressed | PLC_MEMBER_PASSED;
    unsigned modifiers = variable->modifiers |
                         (has_library_attribute(variable, "not_carried") ? MODIFIER_CONSTANT : 0);
    bool is_parameter = variable->section == SECTION_INPUT && variable->declaration != NULL &&
                        (variable->declaration->modifiers & MODIFIER_CONSTANT);
    return addressed | (is_parameter ? PLC_MEMBER_PASSED : 0) |
           (modifiers & MODIFIER_CONSTANT ? PLC_MEMBER_CONSTANT : 0) |
           (modifiers & MODIFIER_RETAINED ? PLC_MEMBER_RETAIN : 0) |
           (modifiers & MODIFIER_PERSISTENT ? PLC_MEMBER_PERSISTENT : 0) |
           (modifiers & MODIFIER_STEP ? PLC_MEMBER_STEP : 0) |
           (modifiers & MODIFIER_NON_RETAIN ? PLC_MEMBER_NON_RETAIN : 0);
}

static void open_member(struct buffer *rows, const struct variable *variable, const char *name,
                        const char *type, uint32_t offset, unsigned flags)
{
    flags |= flags_of(variable);
    buffer_printf(rows, "    {\"%s\", %s, %u, %u", name, type, offset, variable->type->size);
    if (flags != 0)
        buffer_printf(rows, ", .flags = %u", flags);
}

static uint32_t add_members(struct emitter *emitter, const struct pou *record, struct buffer *rows)
{
    uint32_t count = record->base != NULL ? add_members(emitter, record->base, rows) : 0;
    if (record->base == NULL && record->class_number != 0) {
        buffer_printf(rows, "    {\".class\", &plc_type_udint, 0, 4, .flags = %d},\n",
                      PLC_MEMBER_PRIVATE | PLC_MEMBER_CONSTANT);
        count++;
    }
    for (uint32_t i = 0, unnamed = 0; i < record->members.count; i++) {
        struct variable *member = record->members.items[i];
        const char *name = member->is_hidden ? member->identity : member->name;
        if (name == NULL)
            name = arena_format(emitter->arena, ".%u.%u", record->generation, ++unnamed);
        open_member(rows, member, name,
                    member->type->is_bit ? describe_bit(emitter, member->bit)
                                         : describe(emitter, member->type),
                    member->offset,
                    (member->is_hidden ? PLC_MEMBER_PRIVATE : 0) |
                        (member->can_be_named ? PLC_MEMBER_HIDDEN : 0));
        buffer_add_text(rows, "},\n");
        count++;
    }
    return count;
}

/* Puts the table before the type, and adds the fields that name it. */
static void add_table(struct emitter *emitter, const char *field, struct buffer *rows,
                      uint32_t count, struct buffer *fields)
{
    if (count > 0) {
        PUT(emitter, "static const struct plc_%.*s %s%u[] = {\n%s};\n", (int)strlen(field) - 1,
            field, field, ++emitter->number, rows->bytes);
        buffer_printf(fields, ", .count = %u, .%s = %s%u", count, field, field, emitter->number);
    }
    buffer_free(rows);
}

/* 0 if it is not known. A type that is only pointed to may never have been laid out. */
static uint32_t size_of(const struct type *type)
{
    uint64_t count = 1;
    for (; type->layout != FINISHED && type->class == TYPE_ARRAY; type = type->element) {
        uint64_t length = (uint64_t)(type->last - type->first) + 1;
        count = MIN(count * MIN(length, DATA_LIMIT + 1), DATA_LIMIT + 1);
    }
    return count * type->size <= DATA_LIMIT ? (uint32_t)(count * type->size) : 0;
}

static void add_pointer_fields(struct buffer *fields, const struct type *pointer)
{
    const struct type *target = pointer->class == TYPE_INTERFACE ? NULL : pointer->element;
    bool varies = target == NULL || (target->class >= TYPE_STRUCT && target->pou->heirs.count > 0 &&
                                     pointer->class != TYPE_OPEN_ARRAY);
    buffer_printf(fields, ", .flags = PLC_TYPE_POINTER, .target_kind = %d, .target_size = %u",
                  target != NULL ? target->kind : PLC_KIND_STRUCT, varies ? 0 : size_of(target));
}

static void add_fields(struct emitter *emitter, struct type *type, struct buffer *fields)
{
    struct buffer rows = {0};
    if (type->class == TYPE_ARRAY) {
        buffer_printf(fields, ", .count = %u, .first_index = %lld, .element = %s",
                      type->size / type->element->size, (long long)type->first,
                      describe(emitter, type->element));
    } else if (type->class == TYPE_OPEN_ARRAY) {
        buffer_add_text(&rows, "    {\"address\", &(const struct plc_type){PLC_KIND_DWORD, 4");
        add_pointer_fields(&rows, type);
        buffer_printf(&rows, "}, 0, 4, .flags = %d},\n", PLC_MEMBER_PASSED);
        for (uint32_t i = 0; i < 2 * type->count; i++)
            buffer_printf(&rows, "    {\"%s%u\", &plc_type_dint, %u, 4},\n",
                          i % 2 ? "upper" : "lower", i / 2 + 1, 4 + 4 * i);
        add_table(emitter, "members", &rows, 1 + 2 * type->count, fields);
    } else if (type->class >= TYPE_STRUCT) {
        add_table(emitter, "members", &rows, add_members(emitter, type->pou, &rows), fields);
        if (type->pou->kind != POU_STRUCT)
            buffer_printf(fields, ", .flags = PLC_TYPE_%s",
                          type->class == TYPE_BLOCK ? "BLOCK" : "UNION");
    } else if (type->enumerators != NULL) {
        for (uint32_t i = 0; i < type->count; i++)
            buffer_printf(&rows, "    {\"%s\", (int64_t)%lluull},\n", type->enumerators[i].name,
                          (unsigned long long)type->enumerators[i].value);
        add_table(emitter, "enumerators", &rows, type->count, fields);
    } else if (type->has_range) {
        buffer_printf(
            fields,
            ", .flags = PLC_TYPE_RANGE, .minimum = (int64_t)%lluull, .maximum = (int64_t)%lluull",
            (unsigned long long)type->first, (unsigned long long)type->last);
    } else if (type->class >= TYPE_POINTER && type->class <= TYPE_INTERFACE) {
        add_pointer_fields(fields, type);
    } else if (character_size(type) == 1) {
        add_text_field(fields, "encoding", emitter->model->code_page);
    }
    if (type->class != TYPE_ARRAY && type->class != TYPE_STRING && type->class != TYPE_CHAR)
        add_text_field(fields, "name", describe_type(type).text);
}

/* Returns C for a pointer to the type's description. */
static const char *describe(struct emitter *emitter, struct type *type)
{
    while (type->original != NULL)
        type = type->original;
    if (type->c_description != NULL)
        return type->c_description;
    if (type->class < TYPE_CHAR && type->enumerators == NULL && !type->has_range) {
        char *name = arena_format(emitter->arena, "&plc_type_%s", type->name);
        for (char *at = name; *at != '\0'; at++)
            *at = (char)tolower((unsigned char)*at);
        return type->c_description = name;
    }
    struct buffer fields = {0};
    add_fields(emitter, type, &fields);
    PUT(emitter, "static const struct plc_type type%u = {%d, %u%s};\n", ++emitter->number,
        type->class == TYPE_OPEN_ARRAY ? PLC_KIND_STRUCT : type->kind, type->size,
        buffer_text(&fields));
    buffer_free(&fields);
    return type->c_description = arena_format(emitter->arena, "&type%u", emitter->number);
}

const char *put_description(struct emitter *emitter, struct type *type)
{
    return describe(emitter, type);
}

/* One without a channel can only be found again by its name, which is therefore made from what it
 * is, by FNV-1a, and not from where it stands. Sources cannot declare such names. */
static const char *hidden_name(struct emitter *emitter, const struct variable *global,
                               const struct group *copy)
{
    if (global->channel != NULL)
        return arena_format(emitter->arena, "__%u", ++emitter->number);
    const char *identity =
        global->identity != NULL
            ? global->identity
            : arena_format(emitter->arena, "%s.%s", global->scope_name ? global->scope_name : "",
                           global->name ? global->name : "");
    if (copy != NULL)
        identity = arena_format(emitter->arena, "%s of %s", identity, copy->name);
    unsigned long long hash = 0xCBF29CE484222325;
    for (const char *at = identity; *at != '\0'; at++)
        hash = (hash ^ (unsigned char)tolower((unsigned char)*at)) * 0x100000001B3;
    const char *name = arena_format(emitter->arena, "__0_%016llx", hash);
    /* The first of several that are alike counts the others. */
    uint32_t first = name_index_add(&emitter->names, NAMES_OF_GLOBALS, name, emitter->alike.count);
    if (first == NAME_ABSENT) {
        list_add(emitter->arena, &emitter->alike,
                 arena_allocate(emitter->arena, 1, sizeof(uint32_t)));
        return name;
    }
    return arena_format(emitter->arena, "%s_%u", name, ++*(uint32_t *)emitter->alike.items[first]);
}

/* A library's state, which a later build finds again by the name of its task. */
static bool is_per_task(const struct variable *global)
{
    return has_library_attribute(global, "per_task");
}

static void add_global(struct emitter *emitter, struct variable *global, const struct group *group,
                       bool is_named, struct buffer *rows)
{
    uint32_t offset = 0;
    const struct variable *host =
        global->alias != NULL ? fixed_place(global->alias, &offset) : global;
    const char *scope = is_named ? scope_of_global(global) : NULL;
    const char *name = is_named ? global->name : NULL;
    /* Of two that go by one name, as in a list and a POU that are namesakes, the first has it. */
    if (name != NULL &&
        name_index_add(&emitter->names, NAMES_OF_GLOBALS,
                       global->is_qualified ? arena_format(emitter->arena, "%s.%s", scope, name)
                                            : name,
                       0) != NAME_ABSENT)
        name = scope = NULL;
    unsigned flags = (name == NULL || global->is_hidden ? PLC_MEMBER_HIDDEN : 0) |
                     (host != global ? PLC_MEMBER_ALIAS : 0) |
                     (scope != NULL && global->is_qualified ? PLC_MEMBER_QUALIFIED : 0);
    offset += host->offset + (host->has_copies ? group->number * host->type->size : 0);
    bool is_bit = global->alias != NULL && global->alias->kind == EXPR_BITS;
    open_member(rows, global,
                name != NULL ? name
                             : hidden_name(emitter, global, is_per_task(global) ? group : NULL),
                is_bit ? describe_bit(emitter, (uint32_t)global->alias->value.integer)
                       : describe(emitter, global->type),
                offset, flags);
    if (global->binding != PLC_BIND_NONE)
        buffer_printf(rows, ", .binding = PLC_BIND_%s",
                      global->binding == PLC_BIND_INPUT    ? "INPUT"
                      : global->binding == PLC_BIND_OUTPUT ? "OUTPUT"
                                                           : "QUALITY");
    add_text_field(rows, "channel", global->channel);
    add_text_field(rows, "owner", program_of(group));
    add_text_field(rows, "scope", scope);
    buffer_add_text(rows, "},\n");
}

static void put_globals(struct emitter *emitter)
{
    const struct model *model = emitter->model;
    struct buffer rows = {0};
    struct buffer fields = {0};
    uint32_t count = 0;
    for (uint32_t i = 0; i < model->globals.count; i++) {
        struct variable *global = model->globals.items[i];
        for (uint32_t g = 0; is_per_task(global) && g < model->groups.count; g++, count++)
            add_global(emitter, global, model->groups.items[g], false, &rows);
        if (is_per_task(global))
            continue;
        uint32_t offset = 0;
        const struct group *owner =
            (global->alias != NULL ? fixed_place(global->alias, &offset) : global)->owner;
        add_global(emitter, global, owner, true, &rows);
        count++;
        for (uint32_t g = 0; global->has_copies && g < model->groups.count; g++) {
            if (global->usage->users.has[g] && model->groups.items[g] != owner) {
                add_global(emitter, global, model->groups.items[g], false, &rows);
                count++;
            }
        }
    }
    add_table(emitter, "members", &rows, count, &fields);
    PUT(emitter,
        "static const struct plc_type globals = {PLC_KIND_STRUCT, %u%s, .name = \"GLOBALS\"};\n",
        model->globals_size, buffer_text(&fields));
    buffer_free(&fields);
}

void put_manifest(struct emitter *emitter)
{
    const struct model *model = emitter->model;
    struct buffer programs = {0};
    PUT(emitter, "\n#line 1 \"plc/st/application\"\n");
    put_globals(emitter);
    for (uint32_t i = 0; i < model->instances.count; i++) {
        struct variable *instance = model->instances.items[i];
        buffer_printf(&programs, "    {\"%s\", %s, .cycle = cycle%u, .flags = %u", instance->name,
                      describe(emitter, instance->type), i, flags_of(instance));
        add_text_field(&programs, "caller",
                       instance->group == NULL ? program_of(instance->owner) : NULL);
        buffer_add_text(&programs, "},\n");
    }
    struct buffer fields = {0};
    put_entries(emitter, &fields);
    PUT(emitter,
        "\nstatic const struct plc_program programs[] = {\n    {NULL, &globals},\n%s};\n\n"
        "const struct plc_application plc_application = {\n"
        "    PLC_APPLICATION(programs), .stack_size = %u%s};\n",
        buffer_text(&programs), model->stack_size, buffer_text(&fields));
    buffer_free(&fields);
    buffer_free(&programs);
}
