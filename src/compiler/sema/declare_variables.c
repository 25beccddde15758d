/* Enters variables in their scopes, with the enumerators and structures that their types spell out.
 */
#include "compiler/sema/declare.h"

#include <string.h>

const char *path_in(struct checker *checker, const struct space *space, const char *name)
{
    return space != NULL ? arena_format(checker->arena, "%s.%s", space->path, name) : name;
}

struct symbol *declare_global(struct checker *checker, struct symbol symbol, unsigned rivals,
                              bool is_qualified_only)
{
    struct space *space = checker->context.space;
    struct symbol *added =
        symbol_declare(checker, space != NULL ? space->scope : SCOPE_GLOBAL, symbol, rivals);
    if (added == NULL || space == NULL || is_qualified_only)
        return added;
    symbol.original = added;
    for (struct space *outer = space->parent; checker->context.is_library && outer != NULL;
         outer = outer->parent)
        symbol_add(checker, outer->scope, symbol);
    symbol_add(checker, SCOPE_GLOBAL, symbol);
    return added;
}

/* IEC 61131-3 puts the type of an enumeration first: INT (Off := 0, On := 5). */
static void recognise_enumeration(struct checker *checker, struct form *form)
{
    const struct node *first = form->arguments;
    if (form->kind != FORM_NAMED || first == NULL || form->name->kind != NODE_NAME ||
        (first->text == NULL && first->right->kind != NODE_NAME))
        return;
    const struct type *base = elementary_named(checker, form->name->text);
    if (base == NULL || base->class != TYPE_INTEGER)
        return;
    form->base = NEW(checker, struct form);
    *form->base = (struct form){FORM_NAMED, form->place, .name = form->name};
    form->kind = FORM_ENUM;
}

void declare_enumerators(struct checker *checker, struct form *form)
{
    while (form->kind == FORM_ARRAY)
        form = form->base;
    recognise_enumeration(checker, form);
    if (form->kind != FORM_ENUM || form->is_declared)
        return;
    form->is_declared = true;
    const struct pou *pou = checker->context.scope;
    bool is_local = pou != NULL && pou->kind != POU_STRUCT && pou->kind != POU_UNION;
    bool is_qualified_only =
        form->unit != NULL && find_attribute(form->unit->attributes, "qualified_only");
    for (const struct node *argument = form->arguments; argument; argument = argument->next) {
        const struct node *name = argument->text != NULL ? argument : argument->right;
        struct symbol symbol = {SYMBOL_ENUMERATOR, name->text, name->place, .unit = form->unit,
                                .form = form};
        if (name->kind != NODE_NAME && argument->text == NULL)
            continue;
        if (is_local || is_qualified_only)
            symbol_add(checker, is_local ? pou->scope : checker->scope_count++, symbol);
        else
            declare_global(checker, symbol, 0, false);
    }
}

struct variable *declared_variable(struct checker *checker, const struct declaration *declaration,
                                   enum storage storage)
{
    struct variable *variable =
        variable_new(checker, declaration->name, declaration->place, storage, NULL);
    variable->declaration = declaration;
    variable->section = declaration->section;
    variable->modifiers = declaration->modifiers;
    if ((declaration->modifiers & MODIFIER_HIDDEN) || library_attribute(variable, "hidden")) {
        variable->is_hidden = true;
        variable->identity = variable->name;
    }
    /* A POU may write its own inputs, however they are declared. */
    if (declaration->section == SECTION_INPUT)
        variable->modifiers &= ~(unsigned)MODIFIER_CONSTANT;
    declare_enumerators(checker, declaration->form);
    if (declaration->address != NULL)
        locate_variable(checker, variable, declaration->address);
    else if (declaration->name == NULL)
        variable->type = &checker->error;
    return variable;
}

void declare_global_variable(struct checker *checker, const struct declaration *declaration,
                             bool is_qualified_only)
{
    struct variable *variable = declared_variable(checker, declaration, STORAGE_GLOBAL);
    const struct space *space = checker->context.space;
    variable->context.body = checker->model->setup;
    variable->scope_name = space != NULL ? space->path : NULL;
    variable->is_hidden |= checker->context.is_library && !library_attribute(variable, "exported");
    variable->is_qualified =
        space != NULL &&
        (is_qualified_only || (checker->context.is_library && variable->is_hidden));
    if (!checker->context.is_library || !variable->is_hidden)
        place_global(checker, variable);
    if (variable->name == NULL)
        return;
    struct symbol *other = symbol_find(checker, SCOPE_GLOBAL, variable->name, SYMBOL_VARIABLE);
    struct symbol symbol = {SYMBOL_VARIABLE, variable->name, variable->place, .variable = variable};
    if (!declare_global(checker, symbol, SYMBOL_VARIABLE, is_qualified_only) || other == NULL ||
        checker->context.is_library)
        return;
    /* A global that is named like a channel is that channel. */
    if (other->place.file == NULL && variable->location.area == 0) {
        variable->binding = other->variable->binding;
        variable->channel = other->variable->channel;
        variable->channel_number = other->variable->channel_number;
        other->variable = variable;
    } else if (!is_qualified_only && !other->context.is_library) {
        variable->is_qualified = variable->scope_name != NULL;
        other->variable->is_qualified = other->variable->scope_name != NULL;
    }
}

static const char *why_misplaced(const struct pou *pou, const struct declaration *declaration)
{
    enum section section = declaration->section;
    bool has_instances = pou->type != NULL;
    bool is_parameter = section >= SECTION_INPUT && section <= SECTION_IN_OUT;
    bool is_open = declaration->address != NULL && strchr(declaration->address->text, '*') != NULL;
    if (section == SECTION_INST && (pou->kind != POU_METHOD || pou->owner->kind == POU_INTERFACE))
        return "VAR_INST is only for the methods of a block";
    if (pou->kind == POU_INTERFACE)
        return "an interface has no variables; give it a PROPERTY";
    if (is_parameter && pou->unit != NULL && pou->unit->kind >= UNIT_ACTION &&
        pou->kind == POU_METHOD)
        return "an action or a property has no parameters";
    if ((declaration->modifiers & (MODIFIER_RISING | MODIFIER_FALLING)) &&
        (section != SECTION_INPUT || !has_instances))
        return "R_EDGE and F_EDGE are only for the inputs of a block or a program";
    if ((declaration->modifiers & MODIFIER_RETAINED) && section == SECTION_TEMP)
        return "a VAR_TEMP cannot be retained";
    if (declaration->address != NULL &&
        (section == SECTION_IN_OUT || (is_parameter && !has_instances) ||
         (is_open && (!has_instances || section == SECTION_TEMP))))
        return "this variable lasts for one call only, so it cannot have an address";
    return NULL;
}

enum storage storage_for(const struct pou *pou, enum section section)
{
    if (section == SECTION_STAT)
        return STORAGE_GLOBAL;
    if (section == SECTION_INST || (pou->type != NULL && section != SECTION_TEMP))
        return STORAGE_MEMBER;
    return section == SECTION_IN_OUT ? STORAGE_BORROWED : STORAGE_LOCAL;
}

void pou_add_variable(struct checker *checker, struct pou *pou, struct variable *variable)
{
    struct pou *holder = variable->section == SECTION_INST ? pou->owner : pou;
    if (variable->storage == STORAGE_GLOBAL) {
        variable->context.body = checker->model->setup;
        variable->scope_name = path_in(checker, checker->context.space, pou->name);
        if (pou->unit != NULL && pou->unit->kind == UNIT_SETTER)
            variable->scope_name = arena_format(checker->arena, "%s.SET", variable->scope_name);
        variable->is_qualified = true;
        if (!checker->context.is_library)
            place_global(checker, variable);
    } else {
        list_add(checker->arena,
                 variable->storage == STORAGE_MEMBER ? &holder->members : &holder->locals,
                 variable);
    }
    if (variable->section >= SECTION_INPUT && variable->section <= SECTION_IN_OUT)
        list_add(checker->arena, &pou->parameters, variable);
    if (variable->name == NULL)
        return;
    struct symbol symbol = {SYMBOL_VARIABLE, variable->name, variable->place, .variable = variable,
                            .pou = holder};
    symbol_declare(checker, pou->scope, symbol, RIVAL_MEMBERS);
    const struct attribute *alias = library_attribute(variable, "alias");
    if (alias != NULL) {
        symbol.name = alias->value;
        symbol_add(checker, pou->scope, symbol);
    }
}

static struct variable *add_edge_memory(struct checker *checker, struct pou *pou,
                                        const struct variable *input, const char *role)
{
    struct variable *member =
        variable_new(checker, NULL, input->place, STORAGE_MEMBER, TYPE(checker, BOOL));
    member->modifiers = input->modifiers & (MODIFIER_RETAINED | MODIFIER_NON_RETAIN);
    if (input->name != NULL && input->storage == STORAGE_MEMBER)
        member->identity = arena_format(checker->arena, "%s.%s", input->name, role);
    list_add(checker->arena, &pou->members, member);
    return member;
}

static void check_retention(struct checker *checker, const struct variable *variable)
{
    bool is_passed = variable->section == SECTION_IN_OUT;
    if ((variable->modifiers & MODIFIER_RETAINED) && variable->name != NULL &&
        (is_passed || variable->storage == STORAGE_LOCAL))
        WARNING(checker, variable->place, "%s is not retained, since it %s", variable->name,
                is_passed ? "only stands for the caller's variable"
                          : "lasts for one call only; make it a VAR_STAT");
}

void declare_variables(struct checker *checker, struct pou *pou, const struct declaration *list)
{
    for (const struct declaration *each = list; each != NULL; each = each->next) {
        const char *complaint = why_misplaced(pou, each);
        if (complaint != NULL) {
            ERROR(checker, each->place, "%s", complaint);
            pou->is_damaged = true;
        } else if (each->section == SECTION_GLOBAL) {
            declare_global_variable(checker, each, false);
        } else if (each->section != SECTION_EXTERNAL) {
            struct variable *variable =
                declared_variable(checker, each, storage_for(pou, each->section));
            pou_add_variable(checker, pou, variable);
            check_retention(checker, variable);
            if (!(each->modifiers & (MODIFIER_RISING | MODIFIER_FALLING)))
                continue;
            variable->edge = add_edge_memory(checker, pou, variable, "edge");
            variable->edge->edge = add_edge_memory(checker, pou, variable, "before");
        }
    }
}

void pou_give_type(struct checker *checker, struct pou *pou, enum type_class class)
{
    pou->type = NEW(checker, struct type);
    *pou->type = (struct type){class, PLC_KIND_STRUCT, pou->name, .pou = pou, .place = pou->place};
    if (class == TYPE_INTERFACE)
        *pou->type =
            (struct type){class, PLC_KIND_DWORD, pou->name, 4, 4, .pou = pou, .layout = FINISHED};
}

struct pou *declare_record(struct checker *checker, const struct form *form, const char *name)
{
    struct pou *pou = pou_new(checker, form->kind == FORM_UNION ? POU_UNION : POU_STRUCT, name,
                              form->unit != NULL ? form->unit->place : form->place);
    pou->unit = form->unit;
    pou->is_damaged = form->unit != NULL && form->unit->is_damaged;
    pou_give_type(checker, pou, TYPE_STRUCT);
    /* The names in a structure's declaration are those around it, not its own members. */
    struct context outer = checker->context;
    pou->context.scope = outer.scope;
    switch_context(checker, pou->context);
    declare_variables(checker, pou, form->declarations);
    switch_context(checker, outer);
    return pou;
}
