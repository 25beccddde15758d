/* The plain constructors, temporaries and statements. */
#include "compiler/sema/build.h"

#include <string.h>

struct expression *make_error(struct checker *checker)
{
    struct expression *expression = NEW(checker, struct expression);
    expression->type = expression->nominal = &checker->error;
    return expression;
}

bool failed(const struct expression *expression)
{
    return is_error(expression->type);
}

bool is_constant(const struct expression *expression)
{
    return expression->kind == EXPR_CONSTANT;
}

struct expression *make(struct checker *checker, enum expression_kind kind, struct type *type,
                        struct place place, struct expression *const *operands, size_t count)
{
    struct expression *expression =
        arena_allocate(checker->arena, 1, sizeof *expression + count * sizeof(void *));
    *expression = (struct expression){kind, .count = (uint32_t)count, .type = type, .nominal = type,
                                      .place = place};
    bool has_failed = is_error(type);
    for (size_t i = 0; i < count; i++) {
        expression->operands[i] = operands[i];
        has_failed |= operands[i] != NULL && failed(operands[i]);
        expression->has_effects |= operands[i] != NULL && operands[i]->has_effects;
    }
    if (has_failed)
        *expression = *make_error(checker);
    return expression;
}

struct expression *make_integer(struct checker *checker, struct type *type, uint64_t value,
                                struct place place)
{
    struct expression *constant = make(checker, EXPR_CONSTANT, type, place, NULL, 0);
    unsigned unused = 64 - 8 * MIN(type->size, 8);
    constant->value.integer = type->class == TYPE_BOOL ? value != 0
                              : type->is_signed ? (uint64_t)((int64_t)(value << unused) >> unused)
                                                : value << unused >> unused;
    return constant;
}

struct expression *make_real(struct checker *checker, struct type *type, double value,
                             struct place place)
{
    struct expression *constant = make(checker, EXPR_CONSTANT, type, place, NULL, 0);
    constant->value.single = (float)value;
    constant->value.real = type->size == 4 ? constant->value.single : value;
    return constant;
}

struct expression *make_text(struct checker *checker, enum plc_kind kind, const char *bytes,
                             uint32_t size, struct place place)
{
    uint32_t width = kind == PLC_KIND_WSTRING ? 2 : 1;
    uint32_t length = 0;
    /* A string ends at its first zero, also where $00 puts one into a literal. */
    while (length < size / width &&
           (bytes[(size_t)length * width] | bytes[(size_t)length * width + width - 1]) != 0)
        length++;
    struct expression *constant =
        make(checker, EXPR_CONSTANT, string_type(checker, kind, length), place, NULL, 0);
    constant->value = (struct literal_value){kind, .bytes = bytes, .size = length * width};
    return constant;
}

struct expression *make_variable(struct checker *checker, struct variable *variable,
                                 struct place place)
{
    struct type *type = complete(checker, type_of_variable(checker, variable));
    struct expression *expression = make(checker, EXPR_VARIABLE, type, place, NULL, 0);
    expression->variable = variable;
    checker->context.body->names_data |= variable->storage >= STORAGE_GLOBAL;
    if (variable->storage == STORAGE_GLOBAL)
        place_global(checker, variable);
    return expression;
}

struct expression *make_self(struct checker *checker, struct pou *class, struct place place)
{
    return make(checker, EXPR_SELF, class->type, place, NULL, 0);
}

struct expression *make_helper(struct checker *checker, const char *name, struct type *type,
                               struct place place, struct expression *const *operands, size_t count)
{
    struct expression *expression = make(checker, EXPR_HELPER, type, place, operands, count);
    expression->name = name;
    for (size_t i = 0; i < expression->count; i++) {
        if (has_later_effects(operands, count, i))
            expression->operands[i] = make_snapshot(checker, operands[i]);
    }
    return expression;
}

struct expression *make_nothing(struct checker *checker, struct place place)
{
    return make(checker, EXPR_CONSTANT, &checker->nothing, place, NULL, 0);
}

struct expression *make_site(struct checker *checker, struct place place)
{
    return make(checker, EXPR_SITE, &checker->nothing, place, NULL, 0);
}

struct expression *make_runtime(struct checker *checker, const char *name, struct type *type,
                                struct place place)
{
    struct expression *expression = make(checker, EXPR_RUNTIME, type, place, NULL, 0);
    expression->name = name;
    return expression;
}

struct expression *placed_at(struct checker *checker, const struct expression *expression,
                             struct place place)
{
    size_t size = sizeof *expression + expression->count * sizeof(void *);
    struct expression *copy = memcpy(arena_allocate(checker->arena, 1, size), expression, size);
    copy->place = place;
    return copy;
}

struct expression *with_nominal(struct checker *checker, struct expression *expression,
                                struct type *nominal)
{
    if (expression->nominal == nominal || failed(expression))
        return expression;
    struct expression *copy = placed_at(checker, expression, expression->place);
    copy->nominal = nominal;
    return copy;
}

struct expression *make_choice(struct checker *checker, struct expression *condition,
                               struct expression *then, struct expression *otherwise)
{
    if (is_constant(condition) && is_constant(then) && is_constant(otherwise))
        return condition->value.integer ? then : otherwise;
    struct type *type = then->type->size >= otherwise->type->size ? then->type : otherwise->type;
    struct expression *choice =
        make(checker, EXPR_CHOICE, type, condition->place, OPERANDS(condition, then, otherwise));
    return type_is_aggregate(type) ? choice : with_nominal(checker, choice, then->nominal);
}

struct expression *make_sequence(struct checker *checker, const struct sequence *statements,
                                 struct expression *value)
{
    if (statements->first == NULL || failed(value))
        return value;
    struct expression *expression =
        make(checker, EXPR_SEQUENCE, value->type, value->place, OPERANDS(value));
    expression->statements = statements->first;
    expression->nominal = value->nominal;
    expression->has_effects = true;
    return expression;
}

static struct variable *add_local(struct checker *checker, enum storage storage, struct type *type,
                                  struct place place)
{
    struct variable *local = variable_new(checker, NULL, place, storage, type);
    list_add(checker->arena, &checker->context.body->locals, local);
    return local;
}

/* Large temporaries are used again by later statements, so that the stack stays small. */
struct expression *make_temporary(struct checker *checker, struct type *type, struct place place)
{
    enum {
        SEARCH_LIMIT = 64
    };
    struct pou *body = checker->context.body;
    struct list *pool = &body->temporaries;
    if (!type_is_aggregate(type))
        return make_variable(checker, add_local(checker, STORAGE_LOCAL, type, place), place);
    uint32_t end = MIN(pool->count, body->busy_temporaries + SEARCH_LIMIT);
    uint32_t found = body->busy_temporaries;
    while (found < end && ((struct variable *)pool->items[found])->type != type)
        found++;
    if (found == end) {
        found = pool->count;
        list_add(checker->arena, pool, add_local(checker, STORAGE_LOCAL, type, place));
    }
    struct variable *local = pool->items[found];
    pool->items[found] = pool->items[body->busy_temporaries];
    pool->items[body->busy_temporaries++] = local;
    return make_variable(checker, local, place);
}

struct type *type_to_hold(struct checker *checker, const struct expression *value)
{
    struct type *type = value->type;
    return type->class == TYPE_STRING && type->count < SHORTEST_BUFFER && !is_constant(value)
               ? string_type(checker, type->kind, SHORTEST_BUFFER)
               : type;
}

bool has_later_effects(struct expression *const *operands, size_t count, size_t index)
{
    while (++index < count) {
        if (operands[index] != NULL && operands[index]->has_effects)
            return true;
    }
    return false;
}

/* Whether it lies in a temporary, where no call can reach it. */
static bool is_private(const struct expression *value)
{
    if (value->kind == EXPR_HELPER)
        return value->operands[0]->kind == EXPR_POINTER;
    if (value->kind == EXPR_SEQUENCE)
        return is_private(value->operands[0]);
    return value->kind == EXPR_VARIABLE && value->variable->storage == STORAGE_LOCAL &&
           value->variable->name == NULL;
}

struct expression *make_snapshot(struct checker *checker, struct expression *value)
{
    struct sequence statements = {0};
    if (!type_is_aggregate(value->type) || is_private(value))
        return value;
    struct expression *held = hold_value(checker, &statements, value);
    return make_sequence(checker, &statements, held);
}

struct expression *hold_value(struct checker *checker, struct sequence *statements,
                              struct expression *value)
{
    if (is_constant(value) || failed(value))
        return value;
    struct expression *held = make_temporary(checker, type_to_hold(checker, value), value->place);
    add_assignment(checker, statements, held, value);
    return type_is_aggregate(value->type) ? held : with_nominal(checker, held, value->nominal);
}

struct expression *hold_place(struct checker *checker, struct sequence *statements,
                              struct expression *place)
{
    const struct expression *part = place;
    while (part->kind == EXPR_MEMBER || part->kind == EXPR_OVERLAY ||
           (part->kind == EXPR_ELEMENT && is_constant(part->operands[1])))
        part = part->operands[0];
    if (part->kind == EXPR_VARIABLE || part->kind == EXPR_SELF || failed(place))
        return place;
    if (place->kind == EXPR_BITS)
        return make_bits(checker, hold_place(checker, statements, place->operands[0]),
                         (uint32_t)place->value.integer, place->type);
    struct statement *statement = add_statement(checker, statements, STMT_BORROW, place->place);
    statement->value = place;
    statement->target = make_variable(
        checker, add_local(checker, STORAGE_BORROWED, place->type, place->place), place->place);
    return statement->target;
}

struct statement *add_statement(struct checker *checker, struct sequence *statements,
                                enum statement_kind kind, struct place place)
{
    struct statement *statement = NEW(checker, struct statement);
    *statement = (struct statement){kind, .place = place};
    add_sequence(statements, &(struct sequence){statement, statement});
    return statement;
}

void add_sequence(struct sequence *statements, const struct sequence *more)
{
    if (more->first == NULL)
        return;
    *(statements->last != NULL ? &statements->last->next : &statements->first) = more->first;
    statements->last = more->last;
}

void add_assignment(struct checker *checker, struct sequence *statements, struct expression *target,
                    struct expression *value)
{
    struct statement *statement = add_statement(checker, statements, STMT_ASSIGN, target->place);
    statement->target = target;
    statement->value = value;
}

void add_evaluation(struct checker *checker, struct sequence *statements, struct expression *value)
{
    /* Statements that lead to nothing more need not stand in an expression. */
    for (; value->kind == EXPR_SEQUENCE; value = value->operands[0]) {
        struct sequence inner = {value->statements, value->statements};
        while (inner.last != NULL && inner.last->next != NULL)
            inner.last = inner.last->next;
        add_sequence(statements, &inner);
    }
    if (value->kind != EXPR_VARIABLE && value->kind != EXPR_CONSTANT)
        add_statement(checker, statements, STMT_EVALUATE, value->place)->value = value;
}

struct branch *add_if(struct checker *checker, struct sequence *statements,
                      struct expression *condition, const struct sequence *body)
{
    struct branch *branch = NEW(checker, struct branch);
    *branch = (struct branch){condition, .body = body->first};
    add_statement(checker, statements, STMT_IF, condition->place)->branches = branch;
    return branch;
}

void add_clearing(struct checker *checker, struct sequence *statements, struct expression *place)
{
    add_statement(checker, statements, STMT_CLEAR, place->place)->target = place;
}
