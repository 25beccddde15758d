/* Checks how a chart hangs together, and writes the code that moves it from step to step. All the
 * conditions of one call see the same steps active. */
#include "compiler/syntax/chart.h"

#include "base/suggest.h"

#include <stdlib.h>

struct lowering {
    struct parser *parser;
    struct messages *messages;
    struct chart *chart;
    struct name_index *rivals; /* all the names of the POU; a step has MODIFIER_STEP */
    struct name_index names;
    struct chart_step **steps;
    uint32_t *leaders; /* a union-find of the steps that transitions link */
    bool *is_entered;
    struct clauses code;
};

static void note_rivals(const struct unit *pou, struct name_index *names)
{
    for (const struct declaration *each = pou->declarations; each != NULL; each = each->next) {
        if (each->name != NULL)
            name_index_add(names, 0, each->name, 0);
    }
    for (const struct unit *member = pou->members; member != NULL; member = member->next)
        name_index_add(names, 0, member->name, 0);
}

/* False if a name is taken, since each use of that step would be one more error. */
static bool declare_steps(struct lowering *lowering, struct unit *pou)
{
    bool ok = true;
    for (struct chart_step *step = lowering->chart->steps; step != NULL; step = step->next) {
        uint32_t rival = name_index_add(lowering->rivals, 0, step->name, MODIFIER_STEP);
        lowering->steps[step->index] = step;
        lowering->leaders[step->index] = step->index;
        name_index_add(&lowering->names, 0, step->name, step->index);
        if (rival == NAME_ABSENT)
            declare_for_chart(lowering->parser, pou, step->name, "SFC_STEP", step->place)
                ->modifiers = MODIFIER_STEP;
        else
            add_error(lowering->messages, step->place,
                      "%s has a %s named %s already; letter case does not count", pou->name,
                      rival == MODIFIER_STEP ? "step" : "variable, action or transition",
                      step->name);
        ok &= rival == NAME_ABSENT;
    }
    return ok;
}

static struct chart_step *step_named(const struct lowering *lowering, const struct node *name)
{
    uint32_t index = name_index_find(&lowering->names, 0, name->text);
    return index != NAME_ABSENT ? lowering->steps[index] : NULL;
}

static uint32_t leader_of(const struct lowering *lowering, uint32_t index)
{
    uint32_t *leaders = lowering->leaders;
    while (leaders[index] != index)
        index = leaders[index] = leaders[leaders[index]];
    return index;
}

static bool check_names(struct lowering *lowering, const struct node *names)
{
    bool ok = names != NULL;
    for (; names != NULL && !messages_are_full(lowering->messages); names = names->next) {
        if (step_named(lowering, names) != NULL)
            continue;
        struct suggestion suggestion = suggestion_for(names->text);
        for (const struct chart_step *step = lowering->chart->steps; step; step = step->next)
            suggestion_offer(&suggestion, step->name);
        add_error(lowering->messages, names->place, "there is no step \"%s\"%s", names->text,
                  suggestion.text);
        ok = false;
    }
    return ok && names == NULL;
}

/* A transition whose steps are not all known loses them. */
static void link_steps(struct lowering *lowering, struct chart_transition *transition)
{
    bool has_sources = check_names(lowering, transition->from);
    if (!check_names(lowering, transition->to) || !has_sources) {
        transition->from = transition->to = NULL;
        lowering->chart->is_damaged = true;
        return;
    }
    uint32_t leader = leader_of(lowering, step_named(lowering, transition->from)->index);
    for (const struct node *each = transition->from; each != NULL; each = each->next)
        lowering->leaders[leader_of(lowering, step_named(lowering, each)->index)] = leader;
    for (const struct node *each = transition->to; each != NULL; each = each->next) {
        uint32_t index = step_named(lowering, each)->index;
        lowering->leaders[leader_of(lowering, index)] = leader;
        lowering->is_entered[index] = true;
    }
}

/* A network starts whenever none of its steps is active. That needs no flag, so an online change
 * neither restarts one that runs nor leaves a new one waiting. */
static void begin_network(struct lowering *lowering, uint32_t leader)
{
    struct parser *parser = lowering->parser;
    struct buffer flags = {0};
    struct clauses beginning = {0};
    for (const struct chart_step *step = lowering->chart->steps; step; step = step->next) {
        if (leader_of(lowering, step->index) != leader)
            continue;
        struct node *flag = compose_step_member(parser, step, "X");
        buffer_add(&flags, &flag, sizeof(void *));
        if (step->is_initial)
            clauses_add(&beginning,
                        compose_call(parser, compose_step_member(parser, step, "_Begin")));
    }
    struct place place = lowering->steps[leader]->place;
    struct node *any = compose_any(parser, &flags, place);
    if (beginning.first != NULL)
        clauses_add(&lowering->code,
                    compose_if(parser, compose_not(parser, any, place), beginning.first));
}

static void check_starts(const struct lowering *lowering)
{
    const struct chart *chart = lowering->chart;
    bool has_initial = false;
    for (const struct chart_step *step = chart->steps; step != NULL; step = step->next)
        has_initial |= step->is_initial;
    if (!has_initial)
        add_error(lowering->messages, chart->steps != NULL ? chart->steps->place : chart->place,
                  "this chart has no initial step, so it would never start");
    bool *has_beginning = allocate(chart->step_count + 1, sizeof(bool)); /* by leader */
    for (const struct chart_step *step = chart->steps; has_initial && step; step = step->next) {
        if (!step->is_initial && !lowering->is_entered[step->index])
            add_warning(lowering->messages, step->place, "no transition leads to this step");
        has_beginning[leader_of(lowering, step->index)] |=
            step->is_initial || !lowering->is_entered[step->index];
    }
    for (const struct chart_step *step = chart->steps; has_initial && step; step = step->next) {
        bool *is_known = &has_beginning[leader_of(lowering, step->index)];
        if (!*is_known)
            add_warning(lowering->messages, step->place,
                        "this step's network has no initial step, so it never starts");
        *is_known = true;
    }
    free(has_beginning);
}

static struct node *and_then(struct parser *parser, struct node *left, struct node *right)
{
    return left != NULL ? compose_binary(parser, TOKEN_AND, left, right, right->place) : right;
}

/* A step that an earlier transition leaves is not left twice, and one that was started and has
 * actions stays until they have run. */
static struct node *compose_enabled(const struct lowering *lowering,
                                    const struct chart_transition *transition)
{
    struct parser *parser = lowering->parser;
    struct buffer obstacles = {0};
    for (const struct node *each = transition->from; each != NULL; each = each->next) {
        const struct chart_step *step = step_named(lowering, each);
        struct node *ready = compose_step_member(parser, step, "X");
        if (step->has_actions)
            ready = and_then(parser, ready, compose_step_member(parser, step, "_was"));
        struct node *obstacle =
            compose_binary(parser, TOKEN_OR, compose_not(parser, ready, step->place),
                           compose_step_member(parser, step, "_leaves"), step->place);
        buffer_add(&obstacles, &obstacle, sizeof(void *));
    }
    return compose_not(parser, compose_any(parser, &obstacles, transition->place),
                       transition->place);
}

static void mark(const struct lowering *lowering, const struct node *names, const char *member,
                 struct clauses *code)
{
    struct parser *parser = lowering->parser;
    for (; names != NULL; names = names->next) {
        struct node *step = compose_name(parser, names->text, names->place);
        clauses_add(code,
                    compose_assignment(parser, compose_member(parser, step, member, step->place),
                                       compose_bool(parser, true, step->place)));
    }
}

static void test_transition(struct lowering *lowering, const struct chart_transition *transition)
{
    struct clauses clearing = {0};
    struct clauses test = {0};
    mark(lowering, transition->from, "_leaves", &clearing);
    mark(lowering, transition->to, "_enters", &clearing);
    clauses_add(&test, transition->code);
    clauses_add(&test, compose_if(lowering->parser, transition->condition, clearing.first));
    clauses_add(&lowering->code,
                compose_if(lowering->parser, compose_enabled(lowering, transition), test.first));
}

static int compare_transitions(const void *a, const void *b)
{
    const struct chart_transition *left = *(struct chart_transition *const *)a;
    const struct chart_transition *right = *(struct chart_transition *const *)b;
    if (left->priority != right->priority)
        return left->priority < right->priority ? -1 : 1;
    if (left->x != right->x)
        return left->x < right->x ? -1 : 1;
    return left->index < right->index ? -1 : 1;
}

static void test_transitions(struct lowering *lowering)
{
    const struct chart *chart = lowering->chart;
    struct chart_transition **sorted = allocate(chart->transition_count + 1, sizeof(void *));
    for (struct chart_transition *each = chart->transitions; each != NULL; each = each->next)
        sorted[each->index] = each;
    qsort(sorted, chart->transition_count, sizeof(void *), compare_transitions);
    for (uint32_t i = 0; i < chart->transition_count; i++)
        test_transition(lowering, sorted[i]);
    free(sorted);
}

static void evolve(struct lowering *lowering)
{
    struct parser *parser = lowering->parser;
    const struct chart *chart = lowering->chart;
    for (uint32_t i = 0; i < chart->step_count; i++) {
        if (leader_of(lowering, i) == i)
            begin_network(lowering, i);
    }
    for (const struct chart_step *step = chart->steps; step != NULL; step = step->next)
        clauses_add(&lowering->code,
                    compose_call(parser, compose_step_member(parser, step, "_Age")));
    clauses_add(&lowering->code, chart->drawings.first);
    test_transitions(lowering);
    for (const struct chart_step *step = chart->steps; step != NULL; step = step->next)
        clauses_add(&lowering->code,
                    compose_call(parser, compose_name(parser, step->name, step->place)));
}

static void lower_chart(struct parser *parser, struct unit *pou, struct unit *unit,
                        const struct name_index *writers, struct name_index *rivals)
{
    struct chart *chart = unit->chart;
    struct lowering lowering = {parser,
                                parser->lexer.messages,
                                chart,
                                rivals,
                                .steps = allocate(chart->step_count + 1, sizeof(void *)),
                                .leaders = allocate(chart->step_count + 1, sizeof(uint32_t)),
                                .is_entered = allocate(chart->step_count + 1, sizeof(bool))};
    if (unit->body != NULL)
        add_error(lowering.messages, unit->body->place,
                  "%s is a chart, so its statements must stand in an ACTION", unit->name);
    bool has_names = declare_steps(&lowering, pou);
    declare_for_chart(parser, unit, CONDITION_VARIABLE, "BOOL", chart->place)->section =
        SECTION_TEMP;
    for (struct chart_transition *each = chart->transitions; each != NULL; each = each->next)
        link_steps(&lowering, each);
    if (has_names && !chart->is_damaged)
        check_starts(&lowering);
    evolve(&lowering);
    lower_actions(parser, pou, unit, writers, &lowering.code);
    unit->body = has_names ? lowering.code.first : NULL;
    name_index_free(&lowering.names);
    free(lowering.steps);
    free(lowering.leaders);
    free(lowering.is_entered);
}

void lower_charts(struct parser *parser, struct unit *pou)
{
    bool has_chart = pou->chart != NULL;
    for (const struct unit *member = pou->members; member != NULL; member = member->next)
        has_chart |= member->chart != NULL;
    if (!has_chart)
        return;
    if (pou->kind != UNIT_BLOCK && pou->kind != UNIT_PROGRAM) {
        add_error(parser->lexer.messages, pou->place,
                  "%s keeps nothing between calls, so it cannot be a chart; make it a "
                  "FUNCTION_BLOCK",
                  pou->name);
        return;
    }
    struct name_index writers = {0};
    struct name_index rivals = {0};
    note_rivals(pou, &rivals);
    find_writers(parser->lexer.arena, pou, &writers);
    if (pou->chart != NULL)
        lower_chart(parser, pou, pou, &writers, &rivals);
    for (struct unit *member = pou->members; member != NULL; member = member->next) {
        if (member->chart != NULL)
            lower_chart(parser, pou, member, &writers, &rivals);
    }
    name_index_free(&writers);
    name_index_free(&rivals);
}
