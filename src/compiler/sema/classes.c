/* Inheritance and interfaces. An instance that can be reached through a base or an interface
 * holds the number of its class, and a dispatcher picks the method by it. */
#include "compiler/sema/code.h"

#include <stdio.h>
#include <string.h>

enum symbol_kind method_symbol_kind(const struct pou *method)
{
    enum unit_kind kind = method->unit->kind;
    return kind == UNIT_GETTER   ? SYMBOL_GETTER
           : kind == UNIT_SETTER ? SYMBOL_SETTER
                                 : SYMBOL_METHOD;
}

static void link_class(struct checker *checker, struct pou *pou);

static struct pou *find_parent(struct checker *checker, struct pou *pou, const struct node *name,
                               enum pou_kind kind)
{
    struct meaning meaning = resolve(checker, name, WISH_TYPE, NULL);
    struct pou *parent = meaning.kind == MEANS_TYPE ? meaning.type->pou : NULL;
    if (parent == NULL || parent->kind != kind) {
        if (meaning.kind != MEANS_ERROR)
            ERROR(checker, name->place, "%s is not %s", name->text,
                  kind == POU_INTERFACE ? "an interface"
                  : kind == POU_STRUCT  ? "a structure"
                                        : "a function block");
        return NULL;
    }
    if (parent->linking == NOT_BEGUN && descend(checker, name->place)) {
        link_class(checker, parent);
        ascend(checker);
    }
    if (parent->linking == IN_PROGRESS)
        ERROR(checker, name->place, "%s extends itself", pou->name);
    else if (parent->generation >= NESTING_LIMIT)
        ERROR(checker, name->place, "%s has more ancestors than the limit of 256", pou->name);
    else if (parent->unit != NULL && (parent->unit->modifiers & MODIFIER_FINAL))
        ERROR(checker, name->place, "%s is FINAL, so it cannot be extended", parent->name);
    else if (parent->linking == FINISHED)
        return parent;
    return NULL;
}

static void add_parents(struct checker *checker, struct pou *pou, const struct node *names,
                        enum pou_kind kind)
{
    for (const struct node *name = names; name != NULL; name = name->next) {
        struct pou *parent = find_parent(checker, pou, name, kind);
        pou->is_damaged |= parent == NULL;
        if (parent == NULL)
            continue;
        if (kind == POU_INTERFACE)
            list_add(checker->arena, &pou->interfaces, parent);
        else if (pou->base == NULL)
            pou->base = parent;
        else
            ERROR(checker, name->place, "%s can extend only one; interfaces follow IMPLEMENTS",
                  pou->name);
        list_add(checker->arena, &parent->heirs, pou);
        pou->generation = MAX(pou->generation, parent->generation + 1);
    }
}

static void link_class(struct checker *checker, struct pou *pou)
{
    const struct unit *unit = pou->unit;
    pou->linking = IN_PROGRESS;
    struct context context = pou->context;
    context.scope = NULL;
    struct context outer = switch_context(checker, context);
    bool may_extend =
        pou->kind == POU_BLOCK || pou->kind == POU_STRUCT || pou->kind == POU_INTERFACE;
    if (unit != NULL &&
        ((unit->extends && !may_extend) || (unit->implements && pou->kind != POU_BLOCK)))
        ERROR(checker, (unit->implements != NULL ? unit->implements : unit->extends)->place,
              "%s cannot %s", pou->name,
              unit->implements != NULL
                  ? "implement an interface; only a block can"
                  : "extend anything; only blocks, interfaces and structures can");
    else if (unit != NULL) {
        add_parents(checker, pou, unit->extends, pou->kind);
        add_parents(checker, pou, unit->implements, POU_INTERFACE);
    }
    switch_context(checker, outer);
    pou->linking = FINISHED;
}

/* A name is taken in the scope of the class that has it, and noted in those of its ancestors. */
static bool take_name(struct name_index *names, const struct pou *class, const char *name)
{
    for (const struct pou *each = class; each != NULL; each = each->base) {
        if (name_index_find(names, 2 * each->scope, name) != NAME_ABSENT)
            return false;
    }
    if (name_index_find(names, 2 * class->scope + 1, name) != NAME_ABSENT)
        return false;
    name_index_add(names, 2 * class->scope, name, 0);
    for (const struct pou *each = class->base; each != NULL; each = each->base)
        name_index_add(names, 2 * each->scope + 1, name, 0);
    return true;
}

/* It does not depend on the variables of other methods, so that it outlasts edits of them. */
static const char *name_in_instance(struct checker *checker, const struct pou *class,
                                    const struct variable *member)
{
    const struct pou *method = member->context.body;
    bool is_override = class->base != NULL && member_find(checker, class->base, method->unit->name,
                                                          method_symbol_kind(method)) != NULL;
    return arena_format(checker->arena, "%.32s%s%.32s%s__%.44s", is_override ? class->name : "",
                        is_override ? "__" : "", method->unit->name,
                        method->unit->kind == UNIT_SETTER ? "__SET" : "", member->name);
}

static void name_members(struct checker *checker, struct name_index *names, const struct pou *class,
                         bool of_methods)
{
    for (uint32_t i = 0; i < class->members.count; i++) {
        struct variable *member = class->members.items[i];
        if (member->name == NULL || (member->section == SECTION_INST) != of_methods)
            continue;
        if (!of_methods) {
            if (strstr(member->name, "__") != NULL)
                take_name(names, class, member->name);
            continue;
        }
        const char *wanted = name_in_instance(checker, class, member);
        member->name = wanted;
        for (uint32_t number = 2; !take_name(names, class, member->name); number++)
            member->name = arena_format(checker->arena, "%s_%u", wanted, number);
    }
}

/* A VAR_INST is the member Method__name, with a number if that is taken. */
static void name_instance_variables(struct checker *checker)
{
    struct name_index names = {0};
    uint32_t youngest = 0;
    for (uint32_t i = 0; i < checker->pous.count; i++) {
        const struct pou *pou = checker->pous.items[i];
        name_members(checker, &names, pou, false);
        youngest = MAX(youngest, pou->generation);
    }
    for (uint32_t generation = 0; generation <= youngest; generation++) {
        for (uint32_t i = 0; i < checker->pous.count; i++) {
            const struct pou *pou = checker->pous.items[i];
            if (pou->generation == generation)
                name_members(checker, &names, pou, true);
        }
    }
    name_index_free(&names);
}

void link_classes(struct checker *checker)
{
    for (uint32_t i = 0; i < checker->pous.count; i++) {
        struct pou *pou = checker->pous.items[i];
        if (pou->linking == NOT_BEGUN)
            link_class(checker, pou);
    }
    for (uint32_t i = 0; i < checker->pous.count; i++) {
        struct pou *pou = checker->pous.items[i];
        if (pou->kind == POU_BLOCK && (pou->generation > 0 || pou->heirs.count > 0))
            pou->class_number = ++checker->class_count;
    }
    name_instance_variables(checker);
}

static bool same_variable(struct checker *checker, struct variable *a, struct variable *b)
{
    if (a == NULL || b == NULL)
        return a == b;
    return a->section == b->section &&
           same_type(type_of_variable(checker, a), type_of_variable(checker, b));
}

static void check_signature(struct checker *checker, const struct pou *method,
                            const struct pou *model)
{
    bool is_same = method->parameters.count == model->parameters.count &&
                   same_variable(checker, method->result, model->result);
    for (uint32_t i = 0; is_same && i < method->parameters.count; i++)
        is_same = same_variable(checker, method->parameters.items[i], model->parameters.items[i]);
    if (!is_same && !method->is_damaged && !model->is_damaged)
        ERROR(checker, method->place, "%s must have the same parameters and result as %s",
              method->name, model->name);
}

static struct pou *implementation_in(struct checker *checker, struct pou *class,
                                     const struct pou *model)
{
    if (model->kind != POU_METHOD)
        return class;
    const struct symbol *symbol =
        member_find(checker, class, model->unit->name, method_symbol_kind(model));
    return symbol != NULL ? symbol->pou : NULL;
}

static bool is_abstract(const struct pou *pou)
{
    return pou->owner->kind == POU_INTERFACE || (pou->unit->modifiers & MODIFIER_ABSTRACT);
}

static void gather_ancestors(struct checker *checker, struct pou *pou, struct list *list)
{
    if (pou == NULL || pou->mark == checker->mark)
        return;
    pou->mark = checker->mark;
    list_add(checker->arena, list, pou);
    gather_ancestors(checker, pou->base, list);
    for (uint32_t i = 0; i < pou->interfaces.count; i++)
        gather_ancestors(checker, pou->interfaces.items[i], list);
}

static void check_inherited(struct checker *checker, struct pou *class, struct pou *model)
{
    struct pou *method = implementation_in(checker, class, model);
    if ((method == NULL || is_abstract(method)) && !is_abstract(class) && !class->is_damaged)
        ERROR(checker, class->place, "%s lacks %s%s; add it, or make the block ABSTRACT",
              class->name,
              model->unit->kind == UNIT_GETTER   ? "the GET of "
              : model->unit->kind == UNIT_SETTER ? "the SET of "
                                                 : "the method ",
              model->name);
    if (method == NULL || method == model || strcasecmp(model->unit->name, "FB_init") == 0)
        return;
    if (model->unit->modifiers & MODIFIER_FINAL)
        ERROR(checker, method->place, "%s is FINAL, so it cannot be overridden", model->name);
    check_signature(checker, method, model);
}

static bool overrides(struct checker *checker, const struct pou *class, const struct pou *method)
{
    bool found = class->base != NULL && implementation_in(checker, class->base, method) != NULL;
    for (; class != NULL; class = class->base) {
        for (uint32_t i = 0; !found && i < class->interfaces.count; i++)
            found = implementation_in(checker, class->interfaces.items[i], method) != NULL;
    }
    return found;
}

static void check_method(struct checker *checker, struct pou *class, const struct pou *method)
{
    const struct unit *unit = method->unit;
    if (is_abstract(method) && unit->body != NULL)
        ERROR(checker, unit->body->place, "%s is only declared here, so it has no statements",
              method->name);
    if ((unit->modifiers & MODIFIER_OVERRIDE) && !class->is_damaged &&
        !overrides(checker, class, method))
        ERROR(checker, method->place, "%s overrides nothing", method->name);
    if (strcasecmp(unit->name, "FB_exit") == 0 || strcasecmp(unit->name, "FB_reinit") == 0)
        WARNING(checker, method->place, "%s is never called by the controller", unit->name);
}

void check_class(struct checker *checker, struct pou *pou)
{
    for (uint32_t i = 0; i < pou->methods.count; i++)
        check_method(checker, pou, pou->methods.items[i]);
    for (uint32_t i = 0; pou->base != NULL && i < pou->members.count; i++) {
        const struct variable *member = pou->members.items[i];
        if (member->name != NULL && member_find(checker, pou->base, member->name, SYMBOL_VARIABLE))
            ERROR(checker, member->place, "%s is inherited from %s already", member->name,
                  pou->base->name);
    }
    if (pou->kind != POU_BLOCK && pou->kind != POU_INTERFACE)
        return;
    struct list ancestors = {0};
    checker->mark++;
    gather_ancestors(checker, pou, &ancestors);
    for (uint32_t i = 0; i < ancestors.count; i++) {
        const struct pou *ancestor = ancestors.items[i];
        for (uint32_t m = 0; m < ancestor->methods.count; m++)
            check_inherited(checker, pou, ancestor->methods.items[m]);
    }
}

static void gather_classes(struct checker *checker, struct pou *pou, struct list *list)
{
    if (pou->mark == checker->mark)
        return;
    pou->mark = checker->mark;
    if (!is_abstract(pou))
        list_add(checker->arena, list, pou);
    for (uint32_t i = 0; i < pou->heirs.count; i++)
        gather_classes(checker, pou->heirs.items[i], list);
}

/* With a case for each class that a `class` can turn out to be. */
static struct pou *make_switch(struct checker *checker, enum pou_kind kind, struct pou *class,
                               struct pou *model, const char *key)
{
    const struct symbol *known = symbol_find(checker, class->scope, key, SYMBOL_PRIVATE);
    if (known != NULL)
        return known->pou;
    struct pou *pou = pou_new(checker, kind, model->name, model->place);
    pou->owner = class;
    pou->model = model;
    pou->progress = FINISHED;
    symbol_add(checker, class->scope,
               (struct symbol){SYMBOL_PRIVATE, arena_text(checker->arena, key), .pou = pou});
    struct list classes = {0};
    checker->mark++;
    gather_classes(checker, class, &classes);
    struct context outer = switch_context(checker, pou->context);
    for (uint32_t i = 0; i < classes.count; i++) {
        struct dispatch_case *row = NEW(checker, struct dispatch_case);
        *row = (struct dispatch_case){classes.items[i],
                                      implementation_in(checker, classes.items[i], model)};
        if (row->target == NULL || is_error(complete(checker, row->class->type)))
            continue;
        list_add(checker->arena, &pou->cases, row);
        if (kind == POU_DISPATCHER)
            add_call(checker, row->target, model->place);
    }
    switch_context(checker, outer);
    return pou;
}

struct pou *dispatcher_for(struct checker *checker, struct pou *class, struct pou *model)
{
    if (class->kind != POU_INTERFACE && class->heirs.count == 0 && !is_abstract(model))
        return model;
    char key[NAME_LIMIT + 16];
    snprintf(key, sizeof key, "%d %s", model->unit->kind, model->unit->name);
    struct pou *dispatcher = make_switch(checker, POU_DISPATCHER, class, model, key);
    bool is_needed = class->kind == POU_INTERFACE || dispatcher->cases.count == 0;
    for (uint32_t i = 0; i < dispatcher->cases.count && !is_needed; i++)
        is_needed = ((struct dispatch_case *)dispatcher->cases.items[i])->target != model;
    return is_needed ? dispatcher : model;
}

struct pou *class_test_for(struct checker *checker, struct pou *interface)
{
    return make_switch(checker, POU_CLASS_TEST, interface, interface, "class test");
}
