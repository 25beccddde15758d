/* Durations, dates and times of day, as unsigned counts of their units. */
#include "compiler/sema/code.h"

#include <plc/st/calendar.h>

static struct expression *count_of(struct checker *checker, struct expression *value)
{
    return make_cast(checker, value, integer_type(checker, value->type->size, false));
}

static struct expression *with_constant(struct checker *checker, struct expression *count,
                                        enum token_kind mark, uint64_t constant)
{
    if (constant == 1 && mark != TOKEN_MOD)
        return count;
    return make_binary(checker, mark, count,
                       make_integer(checker, count->type, constant, count->place), count->place);
}

struct expression *convert_time(struct checker *checker, struct expression *value,
                                struct type *type)
{
    enum plc_kind from = value->type->kind;
    if (from == type->kind)
        return make_cast(checker, value, type);
    struct expression *time_ns = with_constant(
        checker, make_cast(checker, value, TYPE(checker, ULINT)), TOKEN_STAR, st_unit_ns(from));
    if (st_has_day(from) && st_has_clock(type->kind) && !st_has_day(type->kind))
        time_ns = with_constant(checker, time_ns, TOKEN_MOD, ST_DAY_NS);
    if (st_has_day(type->kind) && !st_has_clock(type->kind))
        time_ns = with_constant(checker, with_constant(checker, time_ns, TOKEN_SLASH, ST_DAY_NS),
                                TOKEN_STAR, ST_DAY_NS);
    return make_cast(checker, with_constant(checker, time_ns, TOKEN_SLASH, st_unit_ns(type->kind)),
                     type);
}

static bool are_alike(const struct type *a, const struct type *b)
{
    return a->class == b->class && st_has_day(a->kind) == st_has_day(b->kind) &&
           st_has_clock(a->kind) == st_has_clock(b->kind);
}

static struct expression *apply_to_alike(struct checker *checker, enum token_kind mark,
                                         struct expression *left, struct expression *right,
                                         struct place place)
{
    struct type *type =
        plain_type(checker, left->type->size >= right->type->size ? left->type : right->type);
    bool is_allowed =
        is_comparison(mark) || mark == TOKEN_MINUS || (is_duration(type) && mark != TOKEN_STAR);
    if (!is_allowed)
        return NULL;
    struct expression *result =
        make_binary(checker, mark, count_of(checker, convert_time(checker, left, type)),
                    count_of(checker, convert_time(checker, right, type)), place);
    if (is_comparison(mark) || mark == TOKEN_SLASH || failed(result))
        return result;
    struct type *duration = type->size == 8 ? TYPE(checker, LTIME) : TYPE(checker, TIME);
    return make_cast(checker,
                     with_constant(checker, result, TOKEN_STAR,
                                   st_unit_ns(type->kind) / st_unit_ns(duration->kind)),
                     duration);
}

/* A duration in the unit of the date or time of day beside it; that one as it is. */
static struct expression *in_unit_of(struct checker *checker, struct expression *value,
                                     const struct type *point)
{
    uint64_t have = st_unit_ns(value->type->kind);
    uint64_t want = st_unit_ns(point->kind);
    struct expression *count = make_cast(
        checker, value, integer_type(checker, MAX(value->type->size, point->size), false));
    count = have > want ? with_constant(checker, count, TOKEN_STAR, have / want)
                        : with_constant(checker, count, TOKEN_SLASH, want / have);
    return make_cast(checker, count, integer_type(checker, point->size, false));
}

static struct expression *scale(struct checker *checker, enum token_kind mark,
                                struct expression *left, struct expression *right,
                                struct type *type, struct place place)
{
    if (left->type->class != TYPE_REAL && right->type->class != TYPE_REAL) {
        left = left->type->class == TYPE_TIME ? count_of(checker, left) : left;
        right = right->type->class == TYPE_TIME ? count_of(checker, right) : right;
        return make_cast(checker, apply_binary(checker, mark, left, right, NULL, place), type);
    }
    struct type *real = TYPE(checker, LREAL);
    return make_real_to_integer(checker,
                                make_binary(checker, mark, make_cast(checker, left, real),
                                            make_cast(checker, right, real), place),
                                type, true);
}

struct expression *apply_to_times(struct checker *checker, enum token_kind mark,
                                  struct expression *left, struct expression *right,
                                  struct place place)
{
    struct type *a = plain_type(checker, left->type);
    struct type *b = plain_type(checker, right->type);
    if (are_alike(a, b))
        return apply_to_alike(checker, mark, left, right, place);
    if (a->class == b->class && ((mark == TOKEN_PLUS && is_duration(a)) ||
                                 ((mark == TOKEN_PLUS || mark == TOKEN_MINUS) && is_duration(b)))) {
        struct type *point = is_duration(a) ? b : a;
        return make_cast(checker,
                         make_binary(checker, mark, in_unit_of(checker, left, point),
                                     in_unit_of(checker, right, point), place),
                         point);
    }
    if (is_duration(a) && is_number(b) && (mark == TOKEN_STAR || mark == TOKEN_SLASH))
        return scale(checker, mark, left, right, a, place);
    if (is_number(a) && is_duration(b) && mark == TOKEN_STAR)
        return scale(checker, mark, left, right, b, place);
    return NULL;
}
