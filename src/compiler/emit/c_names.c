/* The C names of variables, POUs and types. A name from the source ends in "_", so that it can be
 * no keyword, no macro and none of the emitter's own. */
#include "compiler/emit/emitter.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    NAMES_OF_DATA = 1,
    NAMES_OF_FUNCTIONS,
    NAMES_OF_TAGS,
    NAMES_OF_TYPEDEFS,
};

/* `wanted`, or that with a number if it is taken. */
static const char *unique_name(struct emitter *emitter, uint32_t scope, const char *wanted)
{
    const char *name = wanted;
    while (name_index_add(&emitter->names, scope, name, 0) != NAME_ABSENT)
        name = arena_format(emitter->arena, "%s_%u", wanted, ++emitter->number);
    return name;
}

/* As in uint8_t and INT16_MAX. */
static bool is_from_stdint(const char *name)
{
    const char *start = name + (*name == 'u' || *name == 'U');
    return (strncmp(start, "int", 3) == 0 && strstr(name, "_t") != NULL) ||
           (strncmp(start, "INT", 3) == 0 &&
            (strstr(name, "_MAX") != NULL || strstr(name, "_MIN") != NULL));
}

static bool means_something_in_c(const char *name)
{
    static const char keywords[] =
        " asm auto bool break case char const continue default do double else enum extern false "
        "float for goto if inline int linux long register restrict return self short signed sizeof "
        "static struct switch task true typedef typeof union unix unsigned void volatile while "
        "errno stdin stdout stderr EOF INFINITY NAN NULL SIZE_MAX ";
    char word[NAME_LIMIT + 3];
    snprintf(word, sizeof word, " %s ", name);
    return strstr(keywords, word) != NULL || is_from_stdint(name);
}

static const char *shielded(struct emitter *emitter, const char *name)
{
    if (emitter->is_header && !means_something_in_c(name))
        return name;
    return arena_format(emitter->arena, name[0] == '_' ? "u%s_u" : "%s_", name);
}

const char *name_of_variable(struct emitter *emitter, struct variable *variable)
{
    if (emitter->is_header && variable->name != NULL && !variable->type->is_bit)
        return shielded(emitter, variable->name);
    if (variable->storage == STORAGE_MEMBER && (variable->name == NULL || variable->type->is_bit))
        return arena_format(emitter->arena, "%s%u", variable->name != NULL ? "bits" : "hidden",
                            variable->offset);
    if (variable->c_name == NULL && variable->name == NULL)
        variable->c_name = arena_format(emitter->arena, "temp%u", ++emitter->number);
    else if (variable->c_name == NULL && variable->storage >= STORAGE_GLOBAL)
        variable->c_name = unique_name(emitter, NAMES_OF_DATA, shielded(emitter, variable->name));
    else if (variable->c_name == NULL)
        variable->c_name = shielded(emitter, variable->name);
    return variable->c_name;
}

/* plcd-locate turns "pou_Motor__Start" back into "Motor.Start". */
const char *name_of_pou(struct emitter *emitter, struct pou *pou)
{
    if (pou->c_name != NULL)
        return pou->c_name;
    struct buffer name = {0};
    buffer_add_text(&name, pou->is_external               ? "call_"
                           : pou->kind == POU_INITIALIZER ? "initialize_"
                           : pou->kind == POU_ROUTINE     ? "run_"
                           : pou->kind == POU_DISPATCHER  ? "dispatch_"
                           : pou->kind == POU_CLASS_TEST  ? "is_"
                                                          : "pou_");
    for (const char *at = pou->name; *at != '\0'; at++)
        buffer_add(&name, *at == '.' ? "__" : at, *at == '.' ? 2 : 1);
    pou->c_name = unique_name(emitter, NAMES_OF_FUNCTIONS, arena_text(emitter->arena, name.bytes));
    buffer_free(&name);
    return pou->c_name;
}

static size_t scalar_index(const struct type *type)
{
    return (type->class == TYPE_REAL ? 6 : 4 * (size_t)type->is_signed) +
           (size_t)__builtin_ctz(type->size);
}

const char *value_type(const struct type *type)
{
    static const char *const names[] = {"uint8_t", "uint16_t", "uint32_t", "uint64_t", "int8_t",
                                        "int16_t", "int32_t",  "int64_t",  "float",    "double"};
    return type->class == TYPE_VOID ? "void" : names[scalar_index(type)];
}

void define_structure(struct emitter *emitter, const char *tag, const struct list *variables,
                      uint32_t size, bool is_union)
{
    struct buffer fields = {0};
    uint32_t end = 0;
    for (uint32_t i = 0; i < variables->count; i++) {
        struct variable *variable = variables->items[i];
        uint32_t copies = variable->has_copies ? emitter->model->groups.count : 1;
        if (variable->type->is_bit &&
            (variable->bit > 0 || (is_union && end > 0 && strstr(fields.bytes, " bits0;"))))
            continue;
        if (variable->offset > end)
            buffer_printf(&fields, "    st_char gap%u[%u];\n", end, variable->offset - end);
        buffer_printf(&fields, "    %s %s", name_of_type(emitter, variable->type),
                      name_of_variable(emitter, variable));
        buffer_printf(&fields, copies > 1 ? "[%u];\n" : ";\n", copies);
        end = variable->offset + copies * variable->type->size;
    }
    if (is_union || size > end)
        buffer_printf(&fields, "    st_char gap%u[%u];\n", end, is_union ? size : size - end);
    buffer_printf(&emitter->types, "%s {\n%s} ST_RECORD;\n\n", tag, buffer_text(&fields));
    buffer_free(&fields);
}

static void gather_members(struct emitter *emitter, const struct pou *record, struct list *members)
{
    if (record->base != NULL)
        gather_members(emitter, record->base, members);
    for (uint32_t i = 0; i < record->members.count; i++)
        list_add(emitter->arena, members, record->members.items[i]);
}

static const char *define_record(struct emitter *emitter, const struct pou *record)
{
    struct list members = {0};
    const char *tag =
        arena_format(emitter->arena, "%s %s", record->kind == POU_UNION ? "union" : "struct",
                     unique_name(emitter, NAMES_OF_TAGS, shielded(emitter, record->name)));
    gather_members(emitter, record, &members);
    define_structure(emitter, tag, &members, record->type->size, record->kind == POU_UNION);
    return tag;
}

static const char *define_array(struct emitter *emitter, const char *stem, const char *element,
                                uint32_t count)
{
    const char *key = arena_format(emitter->arena, "%s[%u]", element, count);
    uint32_t index = name_index_add(&emitter->names, NAMES_OF_TYPEDEFS, key, emitter->known.count);
    if (index != NAME_ABSENT)
        return emitter->known.items[index];
    char *name = arena_format(emitter->arena, "st_%s%u", stem, emitter->known.count + 1);
    list_add(emitter->arena, &emitter->known, name);
    buffer_printf(&emitter->types, "typedef %s %s[%u];\n\n", element, name, count);
    return name;
}

const char *name_of_type(struct emitter *emitter, struct type *type)
{
    static const char *const scalars[] = {"st_u8",  "st_u16", "st_u32", "st_u64", "st_i8",
                                          "st_i16", "st_i32", "st_i64", "st_f32", "st_f64"};
    if (!type_is_aggregate(type))
        return scalars[scalar_index(type)];
    type = type->pou != NULL ? type->pou->type : type;
    const char **name = &type->c_names[emitter->is_header];
    if (*name == NULL && type->class == TYPE_STRING)
        *name = define_array(emitter, "string", character_size(type) == 2 ? "st_u16" : "st_char",
                             type->count + 1);
    else if (*name == NULL && type->class == TYPE_ARRAY)
        *name = define_array(emitter, "array", name_of_type(emitter, type->element),
                             type->size / type->element->size);
    else if (*name == NULL && type->class == TYPE_OPEN_ARRAY)
        *name = define_array(emitter, "bounds", "st_i32", type->size / 4);
    else if (*name == NULL && type->pou != NULL)
        *name = define_record(emitter, type->pou);
    return *name;
}

void add_c_string(struct buffer *text, const char *bytes, size_t size)
{
    buffer_add_text(text, "\"");
    for (size_t i = 0; i < size; i++) {
        unsigned char byte = (unsigned char)bytes[i];
        if (byte < 0x80 && isprint(byte) && strchr("\"\\?", byte) == NULL)
            buffer_add(text, &byte, 1);
        else
            buffer_printf(text, "\\%03o", byte);
    }
    buffer_add_text(text, "\"");
}

void put_variable(struct emitter *emitter, struct variable *variable)
{
    const char *name = name_of_variable(emitter, variable);
    if (variable->storage == STORAGE_BORROWED)
        PUT(emitter, "(*%s)", name);
    else
        PUT(emitter, "%s%s%s",
            variable->storage >= STORAGE_GLOBAL ? "data->"
            : variable->is_in_frame             ? "frame->"
                                                : "",
            name, variable->has_copies ? "[task->input_copy]" : "");
}
