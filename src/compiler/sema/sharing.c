/* Which tasks use which globals: who owns each, who needs a copy of an input, and what two tasks
 * share without the protection of a link. */
#include "compiler/sema/checker.h"

enum {
    WORD_SIZE = 4 /* what every supported CPU reads and writes in one piece */
};

static const char *title_of(struct checker *checker, const struct variable *variable)
{
    if (variable->storage == STORAGE_MEMBER && variable->name != NULL)
        return arena_format(checker->arena, "%s.%s", variable->context.body->name, variable->name);
    return variable->name != NULL      ? variable->name
           : variable->channel != NULL ? variable->channel
                                       : "this";
}

static bool is_input(const struct variable *variable)
{
    return variable->binding == PLC_BIND_INPUT || variable->binding == PLC_BIND_QUALITY;
}

/* Groups come one after another, so only the last can come again. Returns whether this one is
 * the second that really runs. */
static bool add_group(struct group_set *set, const struct group *group)
{
    if (set->last == group)
        return false;
    set->last = group;
    set->has[group->number] = true;
    set->first = set->first != NULL ? set->first : group;
    set->count++;
    return group->runs && set->count == 2;
}

static void report_writers(struct checker *checker, const struct variable *variable,
                           const struct group *second, struct place place)
{
    const char *first = variable->usage->writers.first->name;
    if (variable->binding == PLC_BIND_OUTPUT)
        ERROR(checker, place,
              "the output %s is written by the tasks %s and %s; an output has one writing task",
              title_of(checker, variable), first, second->name);
    else
        WARNING(checker, place,
                "%s is %s by the tasks %s and %s, so one may undo the other's work; let one task "
                "write it",
                title_of(checker, variable),
                variable->storage == STORAGE_INSTANCE ? "called" : "written", first, second->name);
}

/* The other events come while no task is in a cycle. */
static bool runs_beside_tasks(const struct handler *handler)
{
    return handler->event == PLC_EVENT_TIMER || handler->event == PLC_EVENT_DOWNLOAD ||
           handler->event == PLC_EVENT_LOGIN || handler->event == PLC_EVENT_LOGOUT;
}

static void check_handler_as_writer(struct checker *checker, const struct variable *variable,
                                    const struct group *handlers, struct place place)
{
    const struct group_set *writers = &variable->usage->writers;
    if (variable->binding == PLC_BIND_OUTPUT && writers->count == 1 && writers->first != handlers &&
        writers->first->is_slower)
        ERROR(checker, place,
              "the output %s is written by the task %s and by an event handler, which runs in the "
              "fastest task; an output has one writing task",
              title_of(checker, variable), writers->first->name);
}

enum purpose {
    ALL_USES,
    USES_BESIDE_TASKS, /* all those of such a handler */
    ONLY_INPUTS,
};

static void note(struct checker *checker, const struct use *use, const struct group *group,
                 enum purpose purpose)
{
    uint32_t offset = 0;
    struct variable *variable =
        use->variable->alias != NULL ? fixed_place(use->variable->alias, &offset) : use->variable;
    if (purpose == ONLY_INPUTS && !is_input(variable))
        return;
    if (variable->usage == NULL)
        variable->usage = NEW(checker, struct usage);
    struct usage *usage = variable->usage;
    /* A library sees to its own state. */
    if (variable->storage == STORAGE_GLOBAL && variable->context.is_library &&
        variable->name != NULL) {
        add_group(&usage->users, group);
        return;
    }
    if (add_group(&usage->users, group)) {
        usage->shared_at = use->place;
        usage->second_user = group;
        list_add(checker->arena, &checker->shared, variable);
    }
    if ((use->kinds & USE_WRITE) && purpose == USES_BESIDE_TASKS)
        check_handler_as_writer(checker, variable, group, use->place);
    if ((use->kinds & USE_WRITE) && !is_input(variable) && add_group(&usage->writers, group))
        report_writers(checker, variable, group, use->place);
}

static void follow(struct checker *checker, struct pou *root, const struct group *group,
                   enum purpose purpose)
{
    struct list pending = {0};
    list_add(checker->arena, &pending, root);
    for (uint32_t next = 0; next < pending.count; next++) {
        const struct pou *pou = pending.items[next];
        for (uint32_t i = 0; i < pou->uses.count; i++)
            note(checker, pou->uses.items[i], group, purpose);
        for (uint32_t i = 0; i < pou->calls.count; i++) {
            struct pou *callee = ((struct call *)pou->calls.items[i])->callee;
            if (callee->mark != checker->mark)
                list_add(checker->arena, &pending, callee);
            callee->mark = checker->mark;
            if (callee->group == NULL && purpose != ONLY_INPUTS)
                callee->group = group;
        }
    }
}

/* A hook runs in the tasks that use its global. One for a global that is always there runs in the
 * first task. */
static void follow_hooks(struct checker *checker, struct group *group)
{
    for (uint32_t i = 0; group->instances.count > 0 && i < checker->hooks.count; i++) {
        struct handler *hook = checker->hooks.items[i];
        const struct usage *usage = hook->global->usage;
        bool is_used = usage != NULL && usage->users.has[group->number];
        bool is_first =
            !hook->global->is_hidden && hook->routine->group == NULL && !group->is_event;
        if (hook->global->is_hidden ? !is_used : !is_first)
            continue;
        hook->routine->group = group;
        list_add(checker->arena, &group->hooks, hook);
        follow(checker, hook->routine, group, ALL_USES);
    }
}

static void follow_handlers(struct checker *checker, enum purpose purpose)
{
    const struct model *model = checker->model;
    for (uint32_t i = 0; i < model->handlers.count; i++) {
        const struct handler *handler = model->handlers.items[i];
        if (runs_beside_tasks(handler) == (purpose == USES_BESIDE_TASKS))
            follow(checker, handler->routine, model->handlers_group, purpose);
    }
}

static void follow_group(struct checker *checker, struct group *group)
{
    const struct model *model = checker->model;
    checker->mark++;
    for (uint32_t i = 0; i < group->instances.count; i++)
        follow(checker, ((struct variable *)group->instances.items[i])->entry, group, ALL_USES);
    /* In this order, since a function that both kinds call is looked at only once. */
    if (group == model->handlers_group) {
        follow_handlers(checker, USES_BESIDE_TASKS);
        follow_handlers(checker, ALL_USES);
    }
    follow_hooks(checker, group);
    /* An initial value may point to an input, which must then be the copy that is kept fresh. */
    if (group->number == 0)
        follow(checker, model->setup, group, ONLY_INPUTS);
    for (uint32_t i = 0; i < model->instances.count; i++) {
        struct variable *instance = model->instances.items[i];
        if (instance->usage != NULL && instance->usage->users.first == group)
            follow(checker, instance->setup, group, ONLY_INPUTS);
    }
}

static void choose_owners(const struct list *variables, uint32_t group_count)
{
    for (uint32_t i = 0; i < variables->count; i++) {
        struct variable *variable = variables->items[i];
        const struct usage *usage = variable->usage;
        variable->has_copies = library_attribute(variable, "per_task") && group_count > 1;
        if (usage == NULL)
            continue;
        variable->owner = variable->group != NULL        ? variable->group
                          : usage->writers.first != NULL ? usage->writers.first
                                                         : usage->users.first;
        /* Only its owner sees that a variable was set, and that may be what starts another task. */
        if (variable->storage == STORAGE_GLOBAL && variable->type->size <= WORD_SIZE &&
            !is_input(variable) && usage->writers.count == 0 && variable->owner->is_event)
            variable->owner = NULL;
        /* Any task may write a library's state, and the fastest is the surest to have it stored. */
        if (variable->context.is_library && (variable->modifiers & MODIFIER_RETAINED))
            variable->owner = NULL;
        variable->has_copies |=
            is_input(variable) && usage->users.count > 1 && !variable->is_in_segment;
    }
}

void check_sharing(struct checker *checker)
{
    const struct model *model = checker->model;
    for (uint32_t i = 0; i < model->groups.count; i++)
        follow_group(checker, model->groups.items[i]);
    choose_owners(&model->globals, model->groups.count);
    choose_owners(&model->instances, model->groups.count);
    for (uint32_t i = 0; i < checker->shared.count; i++) {
        const struct variable *variable = checker->shared.items[i];
        const struct usage *usage = variable->usage;
        if (variable->type->size > WORD_SIZE && usage->writers.count == 1 &&
            usage->writers.first->runs)
            WARNING(checker, usage->shared_at,
                    "the tasks %s and %s share %s, which is larger than a word, so one may see it "
                    "half written; give each its own and join them under links: in plc.yaml",
                    usage->users.first->name, usage->second_user->name,
                    title_of(checker, variable));
    }
}
