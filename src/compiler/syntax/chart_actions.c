/* The control of a chart's actions. Each has one, whose inputs are the ORs of the steps that name
 * it with a qualifier, as IEC 61131-3 has it. */
#include "compiler/syntax/chart.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct action {
    const char *spelling, *control;
    struct node *subject;
    struct buffer associations; /* pointers */
};

struct controller {
    struct parser *parser;
    struct unit *pou;
    const struct chart *chart;
    struct clauses *code;
};

struct node *compose_step_member(struct parser *parser, const struct chart_step *step,
                                 const char *member)
{
    return compose_member(parser, compose_name(parser, step->name, step->place), member,
                          step->place);
}

struct node *compose_any(struct parser *parser, struct buffer *nodes, struct place place)
{
    struct node **items = (void *)nodes->bytes;
    size_t count = nodes->size / sizeof(void *);
    for (size_t gap = 1; gap < count; gap *= 2) {
        for (size_t i = 0; i + gap < count; i += 2 * gap)
            items[i] = compose_binary(parser, TOKEN_OR, items[i], items[i + gap], place);
    }
    struct node *any = count > 0 ? items[0] : compose_bool(parser, false, place);
    buffer_free(nodes);
    return any;
}

/* An online change finds the control again by this name, which is made by FNV-1a. */
const char *name_control(struct arena *arena, const struct unit *pou, const struct unit *unit,
                         const char *subject)
{
    const char *words[] = {pou->extends != NULL ? pou->name : "", unit != pou ? unit->name : "",
                           subject};
    unsigned long long hash = 0xCBF29CE484222325;
    for (size_t i = 0; i < PLC_COUNT(words); i++) {
        for (const char *at = words[i]; *at != '\0'; at++)
            hash = (hash ^ (unsigned char)tolower((unsigned char)*at)) * 0x100000001B3;
        hash = (hash ^ ',') * 0x100000001B3;
    }
    char name[32];
    snprintf(name, sizeof name, "__0_action_%016llx", hash);
    return arena_text(arena, name);
}

static struct node *member(const struct controller *controller, const struct action *action,
                           const char *block, const char *name)
{
    struct place place = action->subject->place;
    return compose_member(controller->parser, compose_name(controller->parser, block, place), name,
                          place);
}

static void assign(const struct controller *controller, struct node *target, struct node *value)
{
    clauses_add(controller->code, compose_assignment(controller->parser, target, value));
}

/* Adds the flags of the steps that have it with that qualifier, or with any for QUALIFIER_COUNT. */
static void add_flags(const struct controller *controller, const struct action *action,
                      enum qualifier qualifier, struct buffer *flags)
{
    const struct association *const *associations = (const void *)action->associations.bytes;
    for (size_t i = 0; i < action->associations.size / sizeof(void *); i++) {
        if (qualifier != QUALIFIER_COUNT && associations[i]->qualifier != qualifier)
            continue;
        struct node *flag = compose_step_member(controller->parser, associations[i]->step, "X");
        buffer_add(flags, &flag, sizeof(void *));
    }
}

/* The duration stays when its step is left. Of several active steps, the first one's counts. */
static void set_durations(const struct controller *controller, const struct action *action,
                          enum qualifier qualifier, const char *block)
{
    struct parser *parser = controller->parser;
    const struct association *const *associations = (const void *)action->associations.bytes;
    for (size_t i = action->associations.size / sizeof(void *); i-- > 0;) {
        const struct association *each = associations[i];
        if (each->qualifier == qualifier)
            clauses_add(
                controller->code,
                compose_if(parser, compose_step_member(parser, each->step, "X"),
                           compose_assignment(parser, member(controller, action, block, "PT"),
                                              each->duration)));
    }
}

static const char *name_block(struct parser *parser, const char *control, enum qualifier qualifier)
{
    char text[64];
    snprintf(text, sizeof text, "%s_%s", control, qualifier_name(qualifier));
    return arena_text(parser->lexer.arena, text);
}

/* Adds the block for one qualifier, and returns its output; NULL if no step has that qualifier. */
static struct node *qualify(const struct controller *controller, const struct action *action,
                            enum qualifier qualifier)
{
    struct parser *parser = controller->parser;
    struct place place = action->subject->place;
    struct buffer flags = {0};
    add_flags(controller, action, qualifier, &flags);
    if (flags.size == 0)
        return NULL;
    char text[64];
    const char *block = name_block(parser, action->control, qualifier);
    snprintf(text, sizeof text, "__SFC_%s",
             qualifier_name(qualifier == QUALIFIER_P1 ? QUALIFIER_P : qualifier));
    declare_for_chart(parser, controller->pou, block, arena_text(parser->lexer.arena, text), place);
    if (qualifier >= QUALIFIER_L)
        set_durations(controller, action, qualifier, block);
    assign(controller, member(controller, action, block, "IN"), compose_any(parser, &flags, place));
    assign(controller, member(controller, action, block, "R"),
           member(controller, action, action->control, "R"));
    clauses_add(controller->code,
                compose_call(controller->parser, compose_name(parser, block, place)));
    return member(controller, action, block, "Q");
}

static void control(const struct controller *controller, const struct action *action)
{
    static const char *const inputs[] = {"N", "P1", "P0"};
    struct parser *parser = controller->parser;
    struct place place = action->subject->place;
    struct buffer terms[PLC_COUNT(inputs)] = {0};
    struct buffer resets = {0};
    declare_for_chart(parser, controller->pou, action->control, "__SFC_ACTION", place);
    add_flags(controller, action, QUALIFIER_R, &resets);
    assign(controller, member(controller, action, action->control, "R"),
           compose_any(parser, &resets, place));
    add_flags(controller, action, QUALIFIER_N, &terms[0]);
    for (unsigned qualifier = QUALIFIER_S; qualifier < QUALIFIER_COUNT; qualifier++) {
        struct node *output = qualify(controller, action, qualifier);
        if (output != NULL)
            buffer_add(&terms[qualifier == QUALIFIER_P1   ? 1
                              : qualifier == QUALIFIER_P0 ? 2
                                                          : 0],
                       &output, sizeof(void *));
    }
    for (size_t i = 0; i < PLC_COUNT(inputs); i++)
        assign(controller, member(controller, action, action->control, inputs[i]),
               compose_any(parser, &terms[i], place));
    clauses_add(controller->code,
                compose_call(controller->parser, compose_name(parser, action->control, place)));
}

static void add_for(const struct controller *controller, enum clause_kind kind,
                    struct node *subject, struct clause *body)
{
    struct clause *clause = compose_clause(controller->parser, kind, subject->place);
    clause->subject = subject;
    clause->body = body;
    clauses_add(controller->code, clause);
}

static void drive_variable(const struct controller *controller, const struct action *action,
                           bool is_shared)
{
    struct parser *parser = controller->parser;
    struct clause *clause = compose_assignment(parser, action->subject,
                                               member(controller, action, action->control, "Q"));
    if (is_shared) {
        struct buffer reasons = {0};
        struct node *changed = member(controller, action, action->control, "Changed");
        buffer_add(&reasons, &changed, sizeof(void *));
        add_flags(controller, action, QUALIFIER_COUNT, &reasons);
        clause = compose_if(parser, compose_any(parser, &reasons, changed->place), clause);
    }
    add_for(controller, CLAUSE_IF_VARIABLE, action->subject, clause);
}

static void run_if(const struct controller *controller, struct node *condition,
                   struct node *subject)
{
    if (subject != NULL)
        add_for(
            controller, CLAUSE_IF_ACTION, subject,
            compose_if(controller->parser, condition, compose_call(controller->parser, subject)));
}

static void run_step_actions(const struct controller *controller)
{
    struct parser *parser = controller->parser;
    const struct chart_step *first = controller->chart->steps;
    for (const struct chart_step *step = first; step != NULL; step = step->next)
        run_if(controller, compose_step_member(parser, step, "_left"), step->on_exit);
    for (const struct chart_step *step = first; step != NULL; step = step->next)
        run_if(controller, compose_step_member(parser, step, "_entered"), step->on_entry);
    for (const struct chart_step *step = first; step != NULL; step = step->next)
        run_if(controller, compose_step_member(parser, step, "X"), step->while_active);
}

static bool has_qualifier(const struct action *action, enum qualifier qualifier)
{
    const struct association *const *associations = (const void *)action->associations.bytes;
    for (size_t i = 0; i < action->associations.size / sizeof(void *); i++) {
        if (associations[i]->qualifier == qualifier)
            return true;
    }
    return false;
}

/* Each of a POU's charts has a control of its own for an action, and R must clear them all. */
static void reset_other_charts(const struct controller *controller, const struct action *action,
                               const struct name_index *writers)
{
    static const enum qualifier storing[] = {QUALIFIER_S, QUALIFIER_SD, QUALIFIER_DS, QUALIFIER_SL};
    struct parser *parser = controller->parser;
    const struct unit *pou = controller->pou;
    struct place place = action->subject->place;
    struct clauses code = {0};
    uint32_t number = 0;
    for (const struct unit *unit = pou; unit != NULL;
         unit = number++ == 0 ? pou->members : unit->next) {
        bool is_other = unit->chart != NULL && unit->chart != controller->chart;
        for (size_t i = 0; is_other && i < PLC_COUNT(storing); i++) {
            if (!is_associated(writers, number, storing[i], action->spelling))
                continue;
            const char *block = name_block(
                parser, name_control(parser->lexer.arena, pou, unit, action->spelling), storing[i]);
            clauses_add(&code, compose_assignment(parser, member(controller, action, block, "R"),
                                                  compose_bool(parser, true, place)));
            clauses_add(&code, compose_call(parser, compose_name(parser, block, place)));
        }
    }
    if (code.first != NULL)
        clauses_add(
            controller->code,
            compose_if(parser, member(controller, action, action->control, "R"), code.first));
}

/* What tidies up after a step runs before what begins the next. */
static void run_actions(const struct controller *controller, const struct action *actions,
                        size_t count)
{
    struct parser *parser = controller->parser;
    for (const struct action *action = actions; action < actions + count; action++) {
        if (controller->chart->is_codesys)
            run_if(controller, member(controller, action, action->control, "Final"),
                   action->subject);
        if (has_qualifier(action, QUALIFIER_P0))
            run_if(controller, member(controller, action, action->control, "Parting"),
                   action->subject);
    }
    for (const struct action *action = actions; action < actions + count; action++)
        run_if(controller,
               compose_binary(
                   parser, TOKEN_GREATER, member(controller, action, action->control, "Q"),
                   member(controller, action, action->control, "Parting"), action->subject->place),
               action->subject);
}

static int compare_actions(const void *a, const void *b)
{
    return strcasecmp(((const struct action *)a)->spelling, ((const struct action *)b)->spelling);
}

/* In the order in which they are first named. Returns their number. */
static uint32_t gather(const struct controller *controller, const struct unit *unit,
                       struct action *actions)
{
    struct parser *parser = controller->parser;
    struct arena *arena = parser->lexer.arena;
    struct name_index names = {0};
    uint32_t count = 0;
    for (const struct association *each = unit->chart->associations; each; each = each->next) {
        const char *spelling = spell_variable(arena, each->subject);
        uint32_t index = name_index_add(&names, 0, spelling, count);
        if (index == NAME_ABSENT) {
            index = count++;
            actions[index] =
                (struct action){spelling, name_control(arena, controller->pou, unit, spelling),
                                .subject = each->subject};
        }
        buffer_add(&actions[index].associations, &each, sizeof(void *));
        /* An indicator is only for the reader of the chart, but it must be a BOOL. */
        for (const struct node *argument = each->indicators; argument; argument = argument->next)
            clauses_add(controller->code,
                        compose_if(parser, compose_bool(parser, false, argument->place),
                                   compose_if(parser, argument->right, NULL)));
    }
    name_index_free(&names);
    return count;
}

void lower_actions(struct parser *parser, struct unit *pou, struct unit *unit,
                   const struct name_index *writers, struct clauses *code)
{
    struct controller controller = {parser, pou, unit->chart, code};
    struct action *actions = allocate(unit->chart->association_count + 1, sizeof *actions);
    uint32_t count = gather(&controller, unit, actions);
    if (unit->chart->is_codesys)
        qsort(actions, count, sizeof *actions, compare_actions);
    run_step_actions(&controller);
    for (const struct action *action = actions; action < actions + count; action++) {
        bool is_shared = is_assigned(writers, action->spelling);
        control(&controller, action);
        if (is_shared && has_qualifier(action, QUALIFIER_R))
            reset_other_charts(&controller, action, writers);
        drive_variable(&controller, action, is_shared);
    }
    run_actions(&controller, actions, count);
    for (uint32_t i = 0; i < count; i++)
        buffer_free(&actions[i].associations);
    free(actions);
}
