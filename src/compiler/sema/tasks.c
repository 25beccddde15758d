/* The instances of programs, the tasks of a CONFIGURATION, and which programs run together. */
#include "compiler/sema/code.h"

#include <string.h>

enum {
    DEFAULT_PRIORITY = 16,
    LOWEST_PRIORITY = 31, /* as sources count */
};

/* A program's VAR_STAT and what it has at %M lie among the globals. */
static void retain_globals_of(struct checker *checker, const struct pou *program,
                              unsigned modifiers)
{
    for (uint32_t i = 0; i < checker->model->globals.count; i++) {
        struct variable *global = checker->model->globals.items[i];
        if (global->context.scope == program && global->section != SECTION_GLOBAL &&
            (global->location.area == 0 || global->location.area == 'M') &&
            !(global->modifiers & MODIFIER_NON_RETAIN))
            global->modifiers |= modifiers;
    }
}

static void add_instance(struct checker *checker, struct pou *program, const char *name,
                         struct place place, unsigned modifiers)
{
    struct variable *instance = variable_new(checker, name, place, STORAGE_INSTANCE, program->type);
    instance->modifiers = modifiers;
    if (modifiers != 0)
        retain_globals_of(checker, program, modifiers);
    instance->entry = pou_new(checker, POU_ROUTINE, name, place);
    instance->setup = pou_new(checker, POU_ROUTINE, name, place);
    list_add(checker->arena, &program->instances, instance);
    list_add(checker->arena, &checker->model->instances, instance);
    struct symbol symbol = {SYMBOL_PRIVATE, name, place, .variable = instance};
    if (symbol_declare(checker, SCOPE_INSTANCES, symbol, SYMBOL_PRIVATE) != NULL &&
        strcasecmp(name, program->name) != 0) {
        symbol.kind = SYMBOL_VARIABLE;
        symbol_declare(checker, SCOPE_GLOBAL, symbol, SYMBOL_VARIABLE);
    }
}

static struct pou *program_of(struct checker *checker, const struct unit *unit)
{
    struct meaning meaning = resolve(
        checker, unit->form->kind == FORM_NAMED ? unit->form->name : &(struct node){NODE_BROKEN},
        WISH_TYPE, NULL);
    struct pou *program = meaning.kind == MEANS_TYPE ? meaning.type->pou : NULL;
    if (program != NULL && program->kind == POU_PROGRAM)
        return program;
    if (meaning.kind != MEANS_ERROR || unit->form->kind > FORM_NAMED)
        ERROR(checker, unit->form->place, "a task runs only a PROGRAM");
    return NULL;
}

void declare_instances(struct checker *checker)
{
    for (const struct unit *unit = checker->syntax->units; unit != NULL; unit = unit->next) {
        if (unit->kind == UNIT_RESOURCE)
            symbol_add(checker, SCOPE_RESOURCES,
                       (struct symbol){SYMBOL_PRIVATE, .name = unit->name});
        struct pou *program =
            unit->kind == UNIT_INSTANCE && unit->name != NULL ? program_of(checker, unit) : NULL;
        if (program != NULL)
            add_instance(checker, program, unit->name, unit->place, unit->modifiers);
    }
    for (uint32_t i = 0, count = checker->pous.count; i < count; i++) {
        struct pou *pou = checker->pous.items[i];
        if (pou->kind == POU_PROGRAM && pou->instances.count == 0)
            add_instance(checker, pou, pou->name, pou->place, 0);
    }
}

/* The name that plcctl knows a variable by, or NULL. */
static const char *path_of(struct checker *checker, const struct expression *place)
{
    const char *outer = place->count > 0 ? path_of(checker, place->operands[0]) : "";
    if (place->kind == EXPR_VARIABLE) {
        struct variable *variable = place->variable;
        variable->name = variable->name != NULL
                             ? variable->name
                             : arena_format(checker->arena, "__%u_event", ++checker->mark);
        return variable->is_qualified
                   ? arena_format(checker->arena, "%s.%s", variable->scope_name, variable->name)
                   : variable->name;
    }
    if (outer != NULL && place->kind == EXPR_MEMBER)
        return arena_format(checker->arena, "%s.%s", outer, place->variable->name);
    if (outer != NULL && place->kind == EXPR_ELEMENT && is_constant(place->operands[1]))
        return arena_format(checker->arena, "%s[%lld]", outer,
                            (long long)place->operands[1]->value.integer +
                                place->operands[0]->type->first);
    return NULL;
}

static void read_event(struct checker *checker, struct task *task, const struct node *node)
{
    struct expression *place = check_operand(checker, node, NULL);
    note_use(checker, place, USE_READ);
    task->event = place->type->class == TYPE_BOOL ? path_of(checker, place) : NULL;
    if (task->event == NULL && !failed(place))
        ERROR(checker, node->place, "SINGLE needs a BOOL variable");
    task->event = task->event != NULL ? task->event : "";
}

static void read_interval(struct checker *checker, struct task *task, const struct node *node)
{
    struct expression *interval = check_as(checker, node, TYPE(checker, LTIME));
    uint64_t period_ns = is_constant(interval) ? interval->value.integer : 1;
    if (!failed(interval) && period_ns != 0 && (period_ns < US(250) || period_ns > HOURS(1)))
        ERROR(checker, node->place, "INTERVAL must be a constant from T#250us to T#1h");
    task->period_ns = (int64_t)period_ns;
}

static void read_priority(struct checker *checker, struct task *task, const struct node *node)
{
    int64_t priority = 0;
    if (check_constant_integer(checker, node, "PRIORITY", &priority) &&
        (priority < 0 || priority > LOWEST_PRIORITY))
        ERROR(checker, node->place, "PRIORITY must be from 0, the highest, to %d", LOWEST_PRIORITY);
    task->priority = (uint32_t)(LOWEST_PRIORITY + 1 - priority);
}

static struct task *add_task(struct checker *checker, const char *name, struct place place)
{
    struct task *task = NEW(checker, struct task);
    *task = (struct task){name, .priority = DEFAULT_PRIORITY};
    struct symbol symbol = {SYMBOL_SPACE, name, place, .number = checker->model->tasks.count};
    if (symbol_declare(checker, SCOPE_TASKS, symbol, SYMBOL_SPACE) != NULL)
        list_add(checker->arena, &checker->model->tasks, task);
    return task;
}

static void read_task(struct checker *checker, const struct unit *unit)
{
    struct task *task = add_task(checker, unit->name, unit->place);
    for (const struct node *argument = unit->arguments; argument != NULL;
         argument = argument->next) {
        const char *name = argument->text != NULL && argument->right != NULL ? argument->text : "";
        if (strcasecmp(name, "INTERVAL") == 0)
            read_interval(checker, task, argument->right);
        else if (strcasecmp(name, "SINGLE") == 0)
            read_event(checker, task, argument->right);
        else if (strcasecmp(name, "PRIORITY") == 0)
            read_priority(checker, task, argument->right);
        else if (!unit->is_damaged)
            ERROR(checker, argument->place, "a task takes INTERVAL or SINGLE, and PRIORITY");
    }
    if (task->event != NULL && task->period_ns != 0)
        ERROR(checker, unit->place, "a task with both SINGLE and INTERVAL is not supported");
    if (task->event == NULL && task->period_ns == 0) {
        task->period_ns = MS(10);
        if (!unit->is_damaged)
            WARNING(checker, unit->place, "this task has no INTERVAL, so it runs every 10 ms");
    }
}

/* For the programs that name no task, and for the events if there is no other cyclic task. */
static struct task *background_task(struct checker *checker)
{
    const struct symbol *known = symbol_find(checker, SCOPE_TASKS, "_background", SYMBOL_SPACE);
    if (known != NULL)
        return checker->model->tasks.items[known->number];
    struct task *task = add_task(checker, "_background", (struct place){0});
    task->period_ns = MS(10);
    task->priority = 1;
    return task;
}

static void assign_instance(struct checker *checker, const struct unit *unit)
{
    struct pou *program = program_of(checker, unit);
    const struct symbol *named =
        unit->name ? symbol_find(checker, SCOPE_INSTANCES, unit->name, SYMBOL_PRIVATE) : NULL;
    const struct symbol *symbol =
        unit->task ? symbol_find(checker, SCOPE_TASKS, unit->task->text, SYMBOL_SPACE) : NULL;
    if (unit->task != NULL && symbol == NULL)
        report_no_member(checker, unit->task, "the configuration", NULL, SCOPE_TASKS);
    if (program == NULL || (unit->task != NULL && symbol == NULL))
        return;
    struct variable *instance = named != NULL ? named->variable : program->instances.items[0];
    struct task *task =
        symbol != NULL ? checker->model->tasks.items[symbol->number] : background_task(checker);
    list_add(checker->arena, &task->instances, instance);
    if (unit->form->arguments == NULL)
        return;
    struct sequence statements = {0};
    struct context outer = switch_context(checker, instance->entry->context);
    struct meaning meaning = {MEANS_VALUE, .value = make_variable(checker, instance, unit->place)};
    if (!failed(meaning.value))
        add_evaluation(checker, &statements,
                       call_block(checker, meaning, unit->form->arguments, unit->place));
    instance->entry->body = statements.first;
    switch_context(checker, outer);
}

static void write_routines(struct checker *checker, struct variable *instance)
{
    struct sequence entry = {0};
    struct sequence setup = {0};
    struct context outer = switch_context(checker, instance->entry->context);
    struct meaning meaning = {MEANS_VALUE,
                              .value = make_variable(checker, instance, instance->place)};
    if (instance->entry->body == NULL && !failed(meaning.value)) {
        add_evaluation(checker, &entry,
                       make_call(checker, instance->type->pou, meaning, NULL, instance->place));
        instance->entry->body = entry.first;
    }
    switch_context(checker, instance->setup->context);
    initialize(checker, &setup, make_variable(checker, instance, instance->place), NULL);
    instance->setup->body = setup.first;
    switch_context(checker, outer);
}

void check_tasks(struct checker *checker)
{
    struct model *model = checker->model;
    bool has_cyclic = false;
    for (const struct unit *unit = checker->syntax->units; unit != NULL; unit = unit->next) {
        if (unit->kind == UNIT_TASK)
            read_task(checker, unit);
    }
    for (const struct unit *unit = checker->syntax->units; unit != NULL; unit = unit->next) {
        if (unit->kind == UNIT_INSTANCE)
            assign_instance(checker, unit);
    }
    for (uint32_t i = 0; i < model->tasks.count; i++)
        has_cyclic |= ((struct task *)model->tasks.items[i])->event == NULL;
    if (model->tasks.count > 0 && !has_cyclic)
        background_task(checker);
    for (uint32_t i = 0; i < model->instances.count; i++)
        write_routines(checker, model->instances.items[i]);
    check_configurations(checker);
}

/* Past the limit, which no project that loads reaches, the last group takes the rest. */
static struct group *add_group(struct checker *checker, const char *name, bool runs)
{
    struct list *groups = &checker->model->groups;
    if (groups->count == GROUP_LIMIT)
        return groups->items[groups->count - 1];
    struct group *group = NEW(checker, struct group);
    *group = (struct group){name, groups->count, .runs = runs};
    list_add(checker->arena, groups, group);
    return group;
}

static void join(struct checker *checker, struct group *group, struct variable *instance)
{
    if (instance->group != NULL)
        return;
    instance->group = group;
    list_add(checker->arena, &group->instances, instance);
}

static void group_by_setup(struct checker *checker, const struct setup_task *task)
{
    struct group *group = NULL;
    for (size_t i = 0; i < task->program_count; i++) {
        const struct symbol *symbol =
            symbol_find(checker, SCOPE_INSTANCES, task->programs[i], SYMBOL_PRIVATE);
        if (symbol == NULL || symbol->variable->group != NULL)
            continue;
        group = group != NULL ? group : add_group(checker, task->name, true);
        group->is_event = task->is_event;
        group->is_slower = task->is_slower;
        join(checker, group, symbol->variable);
    }
}

static void group_by_task(struct checker *checker, const struct task *task, bool is_slower)
{
    if (task->instances.count == 0)
        return;
    struct group *group = add_group(checker, task->name, true);
    group->is_event = task->event != NULL;
    group->is_slower = is_slower;
    for (uint32_t i = 0; i < task->instances.count; i++)
        join(checker, group, task->instances.items[i]);
}

static void group_by_configuration(struct checker *checker)
{
    const struct list *tasks = &checker->model->tasks;
    /* The first group reads the inputs that start event tasks, which is work for the fastest. */
    for (uint32_t i = 0; i < tasks->count && checker->model->groups.count == 0; i++) {
        if (((const struct task *)tasks->items[i])->event != NULL)
            add_group(checker, "the fastest", false);
    }
    uint32_t fastest = 0;
    int64_t shortest_ns = INT64_MAX;
    for (uint32_t i = 0; i < tasks->count; i++) {
        const struct task *task = tasks->items[i];
        if (task->event == NULL && task->period_ns < shortest_ns) {
            fastest = i;
            shortest_ns = task->period_ns;
        }
    }
    for (uint32_t i = 0; i < tasks->count; i++)
        group_by_task(checker, tasks->items[i], i != fastest);
}

void form_groups(struct checker *checker)
{
    struct model *model = checker->model;
    for (size_t i = 0; i < checker->setup->task_count; i++)
        group_by_setup(checker, &checker->setup->tasks[i]);
    if (checker->setup->task_count == 0)
        group_by_configuration(checker);
    bool knows_tasks = model->groups.count > 0;
    const struct symbol *usual = symbol_find(checker, SCOPE_INSTANCES, "PLC_PRG", SYMBOL_PRIVATE);
    if (!knows_tasks && usual != NULL)
        join(checker, add_group(checker, usual->name, true), usual->variable);
    struct group *rest = NULL;
    for (uint32_t i = 0; i < model->instances.count; i++) {
        struct variable *instance = model->instances.items[i];
        if (instance->group != NULL || instance->is_called)
            continue;
        if (rest == NULL || !knows_tasks)
            rest = add_group(checker, instance->name, false);
        join(checker, rest, instance);
    }
    /* They run between the cycles of the fastest task, and share its thread. */
    if (model->handlers.count > 0)
        model->handlers_group = add_group(checker, "the event handlers", false);
}
