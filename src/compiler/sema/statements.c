/* Statements. The three loops become one, with jumps for EXIT and CONTINUE. */
#include "compiler/sema/code.h"

struct label *label_new(struct checker *checker, const char *name)
{
    struct label *label = NEW(checker, struct label);
    *label = (struct label){name, ++checker->context.body->label_count, .is_used = false};
    return label;
}

static void add_jump(struct checker *checker, struct sequence *statements, struct label *label,
                     struct place place)
{
    label->is_used = true;
    add_statement(checker, statements, STMT_JUMP, place)->label = label;
}

void add_label(struct checker *checker, struct sequence *statements, struct label *label,
               struct place place)
{
    label->is_placed = true;
    add_statement(checker, statements, STMT_LABEL, place)->label = label;
}

static void leave_if(struct checker *checker, struct sequence *statements,
                     struct expression *condition, struct place place)
{
    struct sequence leaving = {0};
    add_jump(checker, &leaving, checker->loop->exit, place);
    add_if(checker, statements, placed_at(checker, condition, place), &leaving);
}

static struct expression *check_condition(struct checker *checker, const struct node *node)
{
    struct expression *value = check_value(checker, node, TYPE(checker, BOOL));
    if (!is_number(value->type) || value->type->is_literal)
        return convert(checker, value, TYPE(checker, BOOL));
    ERROR(checker, value->place, "a condition must be a BOOL, not %s; compare it, as in x <> 0",
          describe_type(value->nominal).text);
    return make_error(checker);
}

static void check_if(struct checker *checker, struct sequence *statements,
                     const struct clause *clause)
{
    struct branch **end = &add_statement(checker, statements, STMT_IF, clause->place)->branches;
    uint32_t busy = checker->context.body->busy_temporaries;
    for (const struct arm *arm = clause->arms; arm != NULL; arm = arm->next) {
        struct sequence body = {0};
        *end = NEW(checker, struct branch);
        (*end)->condition = arm->test != NULL ? check_condition(checker, arm->test) : NULL;
        checker->context.body->busy_temporaries = busy;
        check_clauses(checker, &body, arm->body);
        (*end)->body = body.first;
        end = &(*end)->next;
    }
}

struct counting {
    struct expression *counter, *step;
    struct expression *goes_up; /* constant if the step is */
};

static struct expression *by_direction(struct checker *checker, const struct counting *counting,
                                       struct expression *up, struct expression *down)
{
    if (is_constant(counting->goes_up))
        return counting->goes_up->value.integer ? up : down;
    return make_choice(checker, counting->goes_up, up, down);
}

/* Returns the condition for a pass. */
static struct expression *begin_counting(struct checker *checker, struct sequence *statements,
                                         const struct clause *clause, struct counting *counting)
{
    struct expression *counter = check_operand(checker, clause->subject, NULL);
    if (!failed(counter) && (counter->type->class != TYPE_INTEGER || counter->kind == EXPR_BITS))
        ERROR(checker, clause->subject->place, "FOR counts with a whole-number variable, not %s",
              describe_type(counter->type).text);
    if (counter->type->class != TYPE_INTEGER || !check_writable(checker, counter))
        counter = make_error(checker);
    counting->counter = counter;
    add_assignment(checker, statements, counter, check_as(checker, clause->from, counter->type));
    struct expression *zero = make_integer(checker, TYPE(checker, LINT), 0, clause->place);
    struct expression *limit = check_value(checker, clause->to, counter->type);
    if (!failed(limit) && limit->type->class != TYPE_INTEGER)
        limit = convert(checker, limit, counter->type);
    counting->step = clause->by != NULL ? hold_value(checker, statements,
                                                     check_count(checker, clause->by, "the step"))
                                        : make_integer(checker, zero->type, 1, clause->place);
    if (is_constant(counting->step) && counting->step->value.integer == 0)
        ERROR(checker, counting->step->place, "with a step of 0 this loop never ends");
    counting->goes_up = make_binary(checker, TOKEN_AT_LEAST, counting->step, zero, clause->place);
    return by_direction(checker, counting,
                        apply_binary(checker, TOKEN_AT_MOST, counter, limit, NULL, clause->place),
                        apply_binary(checker, TOKEN_AT_LEAST, counter, limit, NULL, clause->place));
}

/* A counter that would wrap has passed every limit, so the loop ends there too. */
static void count_on(struct checker *checker, struct sequence *body,
                     const struct counting *counting, struct place place)
{
    struct type *type = counting->counter->type;
    struct type *wide = integer_type(checker, 8, type->is_signed || type->size < 8);
    uint64_t highest = UINT64_MAX >> (64 - 8 * type->size + type->is_signed);
    struct expression *counter = make_cast(checker, counting->counter, wide);
    struct expression *step = make_cast(checker, counting->step, wide);
    struct expression *top =
        make_binary(checker, TOKEN_MINUS, make_integer(checker, wide, highest, place), step, place);
    struct expression *bottom = make_binary(
        checker, TOKEN_MINUS, make_integer(checker, wide, type->is_signed ? ~highest : 0, place),
        step, place);
    struct expression *wraps =
        hold_value(checker, body,
                   placed_at(checker,
                             by_direction(checker, counting,
                                          make_binary(checker, TOKEN_GREATER, counter, top, place),
                                          make_binary(checker, TOKEN_LESS, counter, bottom, place)),
                             place));
    add_assignment(
        checker, body, placed_at(checker, counting->counter, place),
        make_cast(checker, make_binary(checker, TOKEN_PLUS, counter, step, place), type));
    leave_if(checker, body, wraps, place);
}

static void mark_pass(struct checker *checker, struct sequence *body, struct place place)
{
    add_evaluation(checker, body,
                   make_runtime(checker, arena_format(checker->arena, "ST_PASS(%u)", place.line),
                                &checker->nothing, place));
}

static void check_loop(struct checker *checker, struct sequence *statements,
                       const struct clause *clause)
{
    struct loop loop = {label_new(checker, "next"), label_new(checker, "exit")};
    const struct loop *outer = checker->loop;
    struct counting counting = {0};
    checker->loop = &loop;
    checker->context.body->needs_tracing = true;
    struct expression *condition =
        clause->kind == CLAUSE_FOR     ? begin_counting(checker, statements, clause, &counting)
        : clause->kind == CLAUSE_WHILE ? check_condition(checker, clause->subject)
                                       : NULL;
    struct sequence body = {0};
    if (clause->kind == CLAUSE_FOR && counting.counter->type->has_range)
        add_evaluation(checker, &body, convert(checker, counting.counter, counting.counter->type));
    if (clause->kind != CLAUSE_FOR)
        mark_pass(checker, &body, clause->place);
    check_clauses(checker, &body, clause->body);
    add_label(checker, &body, loop.next, clause->place);
    if (clause->kind == CLAUSE_FOR)
        count_on(checker, &body, &counting, clause->place);
    else if (clause->kind == CLAUSE_REPEAT)
        leave_if(checker, &body, check_condition(checker, clause->subject), clause->subject->place);
    checker->loop = outer;
    struct statement *statement = add_statement(checker, statements, STMT_LOOP, clause->place);
    statement->value = condition;
    statement->body = body.first;
    add_label(checker, statements, loop.exit, clause->place);
}

static struct label *named_label(struct checker *checker, const struct clause *clause)
{
    struct pou *pou = checker->context.body;
    struct symbol *symbol = symbol_find(checker, pou->scope, clause->label, SYMBOL_LABEL);
    if (symbol == NULL) {
        symbol = symbol_add(checker, pou->scope,
                            (struct symbol){SYMBOL_LABEL, clause->label,
                                            .label = label_new(checker, clause->label)});
        symbol->label->place = clause->place;
        list_add(checker->arena, &pou->labels, symbol->label);
    }
    return symbol->label;
}

void declare_jumps(struct checker *checker, const struct clause *list)
{
    for (; list != NULL; list = list->next) {
        if (list->kind == CLAUSE_JUMP)
            named_label(checker, list);
        for (const struct arm *arm = list->arms; arm != NULL; arm = arm->next)
            declare_jumps(checker, arm->body);
        declare_jumps(checker, list->body);
    }
}

void add_written_jump(struct checker *checker, struct sequence *statements, struct label *label,
                      struct place place)
{
    checker->context.body->needs_tracing |= label->is_placed;
    checker->context.body->jumps_back |= label->is_placed;
    if (label->is_placed)
        mark_pass(checker, statements, place);
    add_jump(checker, statements, label, place);
}

static void check_named_label(struct checker *checker, struct sequence *statements,
                              const struct clause *clause)
{
    struct label *label = named_label(checker, clause);
    if (clause->kind == CLAUSE_JUMP)
        add_written_jump(checker, statements, label, clause->place);
    else if (label->is_placed)
        ERROR(checker, clause->place, "there is a label %s already", clause->label);
    else
        add_label(checker, statements, label, clause->place);
}

void check_labels(struct checker *checker, const struct pou *pou)
{
    for (uint32_t i = 0; i < pou->labels.count; i++) {
        const struct label *label = pou->labels.items[i];
        if (!label->is_placed)
            ERROR(checker, label->place, "%s has no label \"%s\"%s", pou->name, label->name,
                  label->names_case ? "; JMP cannot go to a label of a CASE" : "");
    }
}

static void check_simple(struct checker *checker, struct sequence *statements,
                         const struct node *node)
{
    if (node->kind == NODE_ASSIGN) {
        check_assignment(checker, statements, node, false);
        return;
    }
    if (node->kind == NODE_INSTRUCTIONS) {
        check_instructions(checker, statements, node);
        return;
    }
    if (node->kind == NODE_CALL) {
        add_evaluation(checker, statements, check_call(checker, node, NULL));
        return;
    }
    /* CoDeSys 2.3 calls a block, a program or an action by its bare name. */
    struct meaning meaning = resolve(checker, node, WISH_VALUE, NULL);
    if (meaning.kind == MEANS_METHOD ||
        (meaning.kind == MEANS_VALUE && meaning.value->type->class == TYPE_BLOCK))
        add_evaluation(
            checker, statements,
            check_call(checker,
                       &(struct node){NODE_CALL, .place = node->place, .left = (struct node *)node},
                       NULL));
    else if (!failed(operand_of(checker, meaning, node)))
        WARNING(checker, node->place, "this statement does nothing");
}

static void check_clause(struct checker *checker, struct sequence *statements,
                         const struct clause *clause)
{
    struct pou *pou = checker->context.body;
    switch (clause->kind) {
    case CLAUSE_EXPRESSION:
        check_simple(checker, statements, clause->subject);
        break;
    case CLAUSE_BOX:
        check_box(checker, statements, clause);
        break;
    case CLAUSE_IF_ACTION:
    case CLAUSE_IF_VARIABLE:
        check_association(checker, statements, clause);
        break;
    case CLAUSE_IF:
        check_if(checker, statements, clause);
        break;
    case CLAUSE_CASE:
        check_case(checker, statements, clause);
        break;
    case CLAUSE_EXIT:
    case CLAUSE_CONTINUE:
        if (checker->loop != NULL)
            add_jump(checker, statements,
                     clause->kind == CLAUSE_EXIT ? checker->loop->exit : checker->loop->next,
                     clause->place);
        else if (!pou->is_damaged)
            ERROR(checker, clause->place, "%s is only for loops; RETURN leaves a POU",
                  clause->kind == CLAUSE_EXIT ? "EXIT" : "CONTINUE");
        break;
    case CLAUSE_RETURN:
        pou->end = pou->end != NULL ? pou->end : label_new(checker, "end");
        add_jump(checker, statements, pou->end, clause->place);
        break;
    case CLAUSE_LABEL:
    case CLAUSE_JUMP:
        check_named_label(checker, statements, clause);
        break;
    default:
        check_loop(checker, statements, clause);
    }
}

void check_clauses(struct checker *checker, struct sequence *statements, const struct clause *list)
{
    struct pou *pou = checker->context.body;
    for (; list != NULL && !must_stop(checker->messages, checker->arena, list->place);
         list = list->next) {
        uint32_t busy = pou->busy_temporaries;
        check_clause(checker, statements, list);
        pou->busy_temporaries = busy;
    }
}
