/* Enters every unit in its scope, before any of them is looked at. */
#include "compiler/sema/declare.h"

#include "base/file.h"

#include <string.h>

static struct space *space_named(struct checker *checker, struct space *parent, const char *name)
{
    uint32_t scope = parent != NULL ? parent->scope : SCOPE_GLOBAL;
    const struct symbol *known = symbol_find(checker, scope, name, SYMBOL_SPACE);
    if (known != NULL && known->gives_way == checker->context.is_library)
        return known->space;
    struct space *space = NEW(checker, struct space);
    *space = (struct space){name, checker->scope_count++, parent, path_in(checker, parent, name),
                            checker->context.is_library &&
                                (parent != NULL
                                     ? parent->is_internal || strcmp(name, INTERNAL_SPACE) == 0
                                     : strcmp(name, NATIVE_SPACE) == 0)};
    struct symbol symbol = {SYMBOL_SPACE, name, .space = space};
    symbol_add(checker, scope, symbol);
    if (checker->context.is_library && parent != NULL)
        symbol_add(checker, SCOPE_GLOBAL, symbol);
    return space;
}

static struct space *space_of(struct checker *checker, const struct node *path,
                              const struct source_file *file)
{
    if (path != NULL)
        return space_named(checker, space_of(checker, path->left, file), path->text);
    return file->library != NULL ? space_named(checker, NULL, file->library) : NULL;
}

static void declare_implicit(struct checker *checker, struct pou *pou)
{
    const struct unit *unit = pou->unit;
    if (unit->form != NULL && pou->type != NULL) {
        ERROR(checker, unit->form->place, "only a function or a method has a result");
    } else if (unit->form != NULL) {
        struct declaration *result = NEW(checker, struct declaration);
        *result = (struct declaration){unit->name, unit->place, .form = unit->form,
                                       .section =
                                           unit->kind == UNIT_SETTER ? SECTION_INPUT : SECTION_VAR};
        struct variable *variable = declared_variable(checker, result, STORAGE_LOCAL);
        pou_add_variable(checker, pou, variable);
        pou->result = unit->kind != UNIT_SETTER ? variable : NULL;
    }
    declare_variables(checker, pou, unit->declarations);
    if (unit->mentions_eno && unit->kind < UNIT_ACTION &&
        symbol_find(checker, pou->scope, "ENO", SYMBOL_VARIABLE) == NULL && unit->extends == NULL) {
        pou->eno = variable_new(checker, "ENO", unit->place, storage_for(pou, SECTION_OUTPUT),
                                TYPE(checker, BOOL));
        pou->eno->section = SECTION_OUTPUT;
        pou_add_variable(checker, pou, pou->eno);
    }
}

static struct pou *declare_code(struct checker *checker, const struct unit *unit,
                                enum pou_kind kind, struct pou *owner)
{
    const char *name =
        owner != NULL ? arena_format(checker->arena, "%s.%s", owner->name, unit->name) : unit->name;
    struct pou *pou = pou_new(checker, kind, name, unit->place);
    pou->unit = unit;
    pou->is_damaged = unit->is_damaged;
    pou->is_external = find_attribute(unit->attributes, "external") != NULL;
    if (kind >= POU_BLOCK)
        pou_give_type(checker, pou, kind == POU_INTERFACE ? TYPE_INTERFACE : TYPE_BLOCK);
    pou->owner = kind >= POU_BLOCK ? pou : owner;
    struct context outer = switch_context(checker, pou->context);
    declare_implicit(checker, pou);
    declare_wires(checker, pou);
    switch_context(checker, outer);
    return pou;
}

static void declare_pou(struct checker *checker, const struct unit *unit, enum pou_kind kind)
{
    struct pou *pou = declare_code(checker, unit, kind, NULL);
    declare_global(checker, (struct symbol){SYMBOL_POU, unit->name, unit->place, .pou = pou},
                   RIVAL_UNITS, false);
    if (!checker->context.is_library && kind != POU_INTERFACE) {
        list_add(checker->arena, &checker->model->indexed, pou);
        pou->index = checker->model->indexed.count;
    }
    struct list members = {0};
    for (struct unit *member = unit->members; member != NULL; member = member->next)
        list_add(checker->arena, &members, member);
    for (uint32_t i = members.count; i-- > 0;) {
        const struct unit *member = members.items[i];
        struct pou *method = declare_code(checker, member, POU_METHOD, pou);
        enum symbol_kind symbol = method_symbol_kind(method);
        unsigned partner = symbol & SYMBOL_PROPERTY ? SYMBOL_PROPERTY ^ symbol : 0;
        symbol_declare(checker, pou->scope,
                       (struct symbol){symbol, member->name, member->place, .pou = method},
                       RIVAL_MEMBERS & ~partner);
        list_add(checker->arena, &pou->methods, method);
    }
}

static void declare_type(struct checker *checker, const struct unit *unit)
{
    struct form *form = unit->form;
    if (form->kind == FORM_STRUCT || form->kind == FORM_UNION)
        form->resolved = declare_record(checker, form, unit->name)->type;
    else if (unit->extends != NULL && form->kind != FORM_BROKEN)
        ERROR(checker, unit->extends->place, "only a STRUCT can extend another type");
    declare_enumerators(checker, form);
    declare_global(checker, (struct symbol){SYMBOL_TYPE, unit->name, unit->place, .unit = unit},
                   RIVAL_UNITS, false);
}

/* A list goes by the name that its export gives it, or else by that of its file. */
static const char *list_name(struct checker *checker, const struct unit *unit)
{
    const struct attribute *given = find_attribute(unit->attributes, "list");
    char *name =
        arena_text(checker->arena, given ? given->value : path_name(unit->place.file->text->name));
    name[strcspn(name, ".")] = '\0';
    return name_is_valid(name) ? name : NULL;
}

static void declare_list(struct checker *checker, const struct unit *unit)
{
    const char *name = unit->space == NULL ? list_name(checker, unit) : NULL;
    if (name != NULL)
        checker->context.space = space_named(checker, checker->context.space, name);
    bool is_qualified_only = find_attribute(unit->attributes, "qualified_only") != NULL;
    for (struct declaration *each = unit->declarations; each != NULL; each = each->next) {
        if (each->section == SECTION_CONFIG)
            list_add(checker->arena, &checker->configurations, each);
        else
            declare_global_variable(checker, each, is_qualified_only);
    }
}

static void declare_channel(struct checker *checker, const struct setup_channel *channel)
{
    struct variable *variable = variable_new(checker, channel->name, (struct place){0},
                                             STORAGE_GLOBAL, &checker->types[channel->kind]);
    variable->type = channel->is_unread ? &checker->error : variable->type;
    variable->binding = channel->is_output ? PLC_BIND_OUTPUT : PLC_BIND_INPUT;
    variable->channel = channel->name;
    variable->channel_number = (uint32_t)(channel - checker->setup->channels) + 1;
    symbol_add(
        checker, SCOPE_GLOBAL,
        (struct symbol){SYMBOL_VARIABLE, channel->name, .variable = variable, .gives_way = true});
}

void declare_all(struct checker *checker)
{
    struct context outer = checker->context;
    for (size_t i = 0; i < checker->setup->channel_count; i++)
        declare_channel(checker, &checker->setup->channels[i]);
    for (const struct unit *unit = checker->syntax->units; unit != NULL; unit = unit->next) {
        static const enum pou_kind kinds[] = {POU_FUNCTION, POU_BLOCK, POU_PROGRAM, POU_INTERFACE};
        checker->context = outer;
        checker->context.is_library = unit->place.file->library != NULL;
        checker->context.space = space_of(checker, unit->space, unit->place.file);
        if (unit->kind <= UNIT_INTERFACE)
            declare_pou(checker, unit, kinds[unit->kind]);
        else if (unit->kind == UNIT_TYPE)
            declare_type(checker, unit);
        else if (unit->kind == UNIT_GLOBALS)
            declare_list(checker, unit);
    }
    checker->context = outer;
}
