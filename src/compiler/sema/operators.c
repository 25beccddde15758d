/* Which operands an operator takes, and the type that it works in. */
#include "compiler/sema/code.h"

#include <math.h>

static bool is_whole(const struct type *type)
{
    return type->class == TYPE_INTEGER || type->class == TYPE_POINTER;
}

static bool is_logical(enum token_kind mark)
{
    return mark >= TOKEN_AND && mark <= TOKEN_XOR;
}

static bool is_truth(const struct expression *value)
{
    return value->type->class == TYPE_BOOL ||
           (value->type->is_literal && value->type->class == TYPE_INTEGER &&
            value->value.integer <= 1);
}

/* A literal takes the other operand's type if it fits, and keeps its signedness if it can. */
static struct expression *adapt(struct checker *checker, struct expression *value,
                                const struct expression *other)
{
    if (!value->type->is_literal)
        return value;
    struct type *wanted = plain_type(checker, other->nominal);
    for (uint32_t size = wanted->size; size <= 4 && !constant_fits(value, wanted); size *= 2)
        wanted = integer_type(checker, size, wanted->is_signed);
    return settle(checker, value, wanted);
}

/* The type that users see for a result. */
static struct type *wider(struct checker *checker, struct type *a, struct type *b)
{
    if (a->size == b->size && a->is_signed != b->is_signed)
        return plain_type(checker, a->is_signed == (a->size < 4) ? a : b);
    return plain_type(checker, a->size >= b->size ? a : b);
}

static struct type *working_type(struct checker *checker, const struct expression *left,
                                 const struct expression *right)
{
    uint32_t size = MAX(4, MAX(left->type->size, right->type->size));
    bool is_signed = left->type->is_signed || right->type->is_signed;
    if ((!left->type->is_signed && left->nominal->size == size) ||
        (!right->type->is_signed && right->nominal->size == size))
        is_signed = false;
    return integer_type(checker, size, is_signed);
}

bool may_be_negative(const struct expression *value)
{
    return value->type->class == TYPE_INTEGER && value->type->is_signed &&
           (!is_constant(value) || (int64_t)value->value.integer < 0);
}

static struct expression *compare_mixed(struct checker *checker, enum token_kind mark,
                                        struct expression *left, struct expression *right,
                                        struct place place)
{
    bool is_swapped = !may_be_negative(left);
    struct sequence first = {0};
    if (is_swapped && (left->has_effects || right->has_effects))
        left = hold_value(checker, &first, left);
    struct expression *with_sign =
        make_cast(checker, is_swapped ? right : left, TYPE(checker, LINT));
    struct expression *without =
        make_cast(checker, is_swapped ? left : right, TYPE(checker, ULINT));
    struct expression *order = is_constant(left) && is_constant(right)
                                   ? make_integer(checker, TYPE(checker, DINT), UINT64_MAX, place)
                                   : make_helper(checker, "st_order_mixed", TYPE(checker, DINT),
                                                 place, OPERANDS(with_sign, without));
    struct expression *zero = make_integer(checker, TYPE(checker, DINT), 0, place);
    return make_sequence(
        checker, &first,
        make_binary(checker, mark, is_swapped ? zero : order, is_swapped ? order : zero, place));
}

static bool fits_signed(enum token_kind mark, int64_t a, int64_t b)
{
    int64_t result = 0;
    return !(mark == TOKEN_PLUS    ? __builtin_add_overflow(a, b, &result)
             : mark == TOKEN_MINUS ? __builtin_sub_overflow(a, b, &result)
                                   : mark == TOKEN_STAR && __builtin_mul_overflow(a, b, &result));
}

static bool fits_unsigned(enum token_kind mark, int64_t a, int64_t b)
{
    uint64_t result = 0;
    return !(mark == TOKEN_PLUS    ? __builtin_add_overflow(a, b, &result)
             : mark == TOKEN_MINUS ? __builtin_sub_overflow(a, b, &result)
                                   : __builtin_mul_overflow(a, b, &result));
}

static struct expression *apply_to_literals(struct checker *checker, enum token_kind mark,
                                            struct expression *left, struct expression *right,
                                            struct place place)
{
    struct type *type = left->type->is_signed ? right->type : left->type;
    int64_t a = (int64_t)left->value.integer;
    int64_t b = (int64_t)right->value.integer;
    if (type->is_signed && !fits_signed(mark, a, b)) {
        type = &checker->large_literal;
        if (!fits_unsigned(mark, a, b)) {
            ERROR(checker, place, "this result does not fit in 64 bits; write a real, as in 1.0");
            return make_error(checker);
        }
    }
    if (is_comparison(mark) && !type->is_signed &&
        (may_be_negative(left) || may_be_negative(right)))
        return compare_mixed(checker, mark, left, right, place);
    struct expression *result = make_binary(checker, mark, make_cast(checker, left, type),
                                            make_cast(checker, right, type), place);
    return result->type == &checker->large_literal && result->value.integer <= INT64_MAX
               ? make_cast(checker, result, &checker->whole_literal)
               : result;
}

static struct expression *apply_to_integers(struct checker *checker, enum token_kind mark,
                                            struct expression *left, struct expression *right,
                                            struct place place)
{
    if (left->type->is_literal && right->type->is_literal)
        return apply_to_literals(checker, mark, left, right, place);
    left = adapt(checker, left, right);
    right = adapt(checker, right, left);
    struct type *type = working_type(checker, left, right);
    struct type *nominal = wider(checker, left->nominal, right->nominal);
    struct type *result = type;
    /* A signed and an unsigned operand are divided and compared by their values. */
    bool needs_sign = !type->is_signed && (may_be_negative(left) || may_be_negative(right));
    bool divides = type == TYPE(checker, UDINT) && (mark == TOKEN_SLASH || mark == TOKEN_MOD);
    if (needs_sign && is_comparison(mark) && type->size == 8)
        return compare_mixed(checker, mark, left, right, place);
    if (needs_sign && (is_comparison(mark) || divides))
        type = TYPE(checker, LINT);
    if (divides && left->type->is_signed)
        result = nominal = TYPE(checker, DINT);
    struct expression *value = make_binary(checker, mark, make_cast(checker, left, type),
                                           make_cast(checker, right, type), place);
    if (is_comparison(mark))
        return value;
    bool moves_pointer =
        (left->type->class == TYPE_POINTER) != (right->type->class == TYPE_POINTER) &&
        (mark == TOKEN_PLUS || (mark == TOKEN_MINUS && left->type->class == TYPE_POINTER));
    if (moves_pointer)
        return make_cast(checker, value,
                         left->type->class == TYPE_POINTER ? left->type : right->type);
    return with_nominal(checker, make_cast(checker, value, result), nominal);
}

static struct type *real_type_for(struct checker *checker, const struct type *a,
                                  const struct type *b, const struct type *hint)
{
    if (a->is_literal && b->is_literal)
        return &checker->real_literal;
    uint32_t size = 0;
    for (const struct type *const *each = (const struct type *[]){a, b, NULL}; *each; each++) {
        if ((*each)->class == TYPE_REAL && !(*each)->is_literal)
            size = MAX(size, (*each)->size);
    }
    if (size == 0 && ((hint != NULL && hint->kind == PLC_KIND_LREAL && !hint->is_literal) ||
                      (a->is_literal ? b : a)->size == 8))
        size = 8;
    return size == 8 ? TYPE(checker, LREAL) : TYPE(checker, REAL);
}

static struct expression *apply_power(struct checker *checker, struct expression *base,
                                      struct expression *exponent, struct type *hint)
{
    struct type *type = real_type_for(checker, base->type, exponent->type, hint);
    struct type *wide = TYPE(checker, LREAL);
    /* A literal beside a REAL is a REAL, here as in every other operation. */
    base = make_cast(checker,
                     base->type->class == TYPE_REAL ? make_cast(checker, base, type) : base, wide);
    exponent = make_cast(
        checker, exponent->type->class == TYPE_REAL ? make_cast(checker, exponent, type) : exponent,
        wide);
    if (is_constant(base) && is_constant(exponent))
        return make_real(checker, type, pow(base->value.real, exponent->value.real), base->place);
    return make_helper(checker, "pow", type, base->place, OPERANDS(base, exponent));
}

static struct expression *apply_to_truths(struct checker *checker, enum token_kind mark,
                                          struct expression *left, struct expression *right,
                                          struct place place)
{
    struct type *type = TYPE(checker, BOOL);
    if (!is_logical(mark) && !is_comparison(mark))
        return NULL;
    return make_binary(checker, mark, make_cast(checker, left, type),
                       make_cast(checker, right, type), place);
}

static struct expression *compare_others(struct checker *checker, enum token_kind mark,
                                         struct expression *left, struct expression *right,
                                         struct place place)
{
    enum type_class a = left->type->class;
    enum type_class b = right->type->class;
    bool are_texts = (a == TYPE_STRING || a == TYPE_CHAR) && (b == TYPE_STRING || b == TYPE_CHAR);
    bool are_instances = (a == TYPE_INTERFACE || b == TYPE_INTERFACE) &&
                         (mark == TOKEN_EQUAL || mark == TOKEN_UNEQUAL);
    if (!are_texts && !are_instances &&
        !((a == TYPE_CHAR || b == TYPE_CHAR) &&
          (left->type->is_literal || right->type->is_literal)))
        return NULL;
    if (a != b || a == TYPE_STRING) {
        if (!unify(checker, &left, &right, NULL))
            return make_error(checker);
    }
    struct type *type = TYPE(checker, DINT);
    if (left->type->class != TYPE_STRING)
        return make_binary(checker, mark, make_cast(checker, left, type),
                           make_cast(checker, right, type), place);
    return make_binary(checker, mark,
                       make_helper(checker, "st_compare", type, left->place, OPERANDS(left, right)),
                       make_integer(checker, type, 0, place), place);
}

static void check_enumerations(struct checker *checker, enum token_kind mark, const struct type *a,
                               const struct type *b, struct place place)
{
    const struct type *strict = find_attribute(a->attributes, "strict") ? a : b;
    if (!is_comparison(mark) && find_attribute(strict->attributes, "strict") != NULL)
        ERROR(checker, place, "%s is strict, so it is no number; convert it with TO_INT()",
              describe_type(strict).text);
    else if (a->enumerators != NULL && b->enumerators != NULL && a->enumerators != b->enumerators &&
             is_comparison(mark))
        WARNING(checker, place, "this compares a value of %s with one of %s", describe_type(a).text,
                describe_type(b).text);
}

static struct expression *try_binary(struct checker *checker, enum token_kind mark,
                                     struct expression *left, struct expression *right,
                                     struct type *hint, struct place place)
{
    const struct type *a = left->type;
    const struct type *b = right->type;
    bool is_lazy = mark == TOKEN_AND_THEN || mark == TOKEN_OR_ELSE;
    if (is_truth(left) && is_truth(right) &&
        (a->class == TYPE_BOOL || b->class == TYPE_BOOL || is_lazy))
        return apply_to_truths(checker, mark, left, right, place);
    if (is_lazy)
        return NULL;
    if (mark == TOKEN_POWER)
        return is_number(a) && is_number(b) ? apply_power(checker, left, right, hint) : NULL;
    if (is_whole(a) && is_whole(b)) {
        check_enumerations(checker, mark, left->nominal, right->nominal, place);
        return apply_to_integers(checker, mark, left, right, place);
    }
    if (is_logical(mark))
        return NULL;
    if (is_number(a) && is_number(b) && mark != TOKEN_MOD) {
        struct type *type = real_type_for(checker, a, b, hint);
        return make_binary(checker, mark, make_cast(checker, left, type),
                           make_cast(checker, right, type), place);
    }
    if (a->class == TYPE_TIME || b->class == TYPE_TIME)
        return apply_to_times(checker, mark, left, right, place);
    return is_comparison(mark) ? compare_others(checker, mark, left, right, place) : NULL;
}

static const char *advice_for(enum token_kind mark, const struct type *a, const struct type *b)
{
    if (a->class == TYPE_STRING && mark == TOKEN_PLUS)
        return "; join strings with CONCAT()";
    if ((is_duration(a) && b->is_literal) || (is_duration(b) && a->is_literal))
        return "; write a time as in T#100ms";
    if (is_logical(mark) && (a->class == TYPE_BOOL) != (b->class == TYPE_BOOL))
        return "; compare the number, as in x <> 0";
    return a->class < TYPE_ARRAY && b->class < TYPE_ARRAY && a->class != b->class ? "; convert one "
                                                                                    "of them"
                                                                                  : "";
}

struct expression *apply_binary(struct checker *checker, enum token_kind mark,
                                struct expression *left, struct expression *right,
                                struct type *hint, struct place place)
{
    if (failed(left) || failed(right))
        return make_error(checker);
    struct expression *result = try_binary(checker, mark, left, right, hint, place);
    if (result != NULL)
        return result;
    ERROR(checker, place, "\"%s\" does not work on %s and %s%s", token_spelling(mark),
          describe_type(left->nominal).text, describe_type(right->nominal).text,
          advice_for(mark, left->type, right->type));
    return make_error(checker);
}

static struct expression *negate(struct checker *checker, struct expression *value)
{
    const struct type *type = value->type;
    if (type->class == TYPE_REAL)
        return make_negation(checker, make_cast(checker, value, plain_type(checker, value->type)));
    if (type->is_literal)
        return make_negation(checker, make_cast(checker, value, &checker->whole_literal));
    struct type *nominal = integer_type(checker, value->nominal->size, true);
    value = make_cast(checker, value, integer_type(checker, MAX(type->size, 4), true));
    return with_nominal(checker, make_negation(checker, value), nominal);
}

struct expression *apply_unary(struct checker *checker, enum token_kind mark,
                               struct expression *operand, struct type *hint, struct place place)
{
    const struct type *type = operand->type;
    if (failed(operand) || (mark == TOKEN_PLUS && is_number(type)))
        return operand;
    if (mark == TOKEN_MINUS && is_number(type))
        return negate(checker, operand);
    if (mark == TOKEN_NOT && is_truth(operand) &&
        (!type->is_literal || hint == NULL || hint->class == TYPE_BOOL))
        return make_not(checker, make_cast(checker, operand, TYPE(checker, BOOL)));
    if (mark == TOKEN_NOT && type->class == TYPE_INTEGER) {
        if (hint == NULL || hint->class != TYPE_INTEGER || hint->is_literal)
            hint = TYPE(checker, DWORD);
        operand = settle(checker, operand, hint);
        return make_not(checker,
                        make_cast(checker, operand, plain_type(checker, operand->nominal)));
    }
    ERROR(checker, place, "\"%s\" does not work on %s", token_spelling(mark),
          describe_type(operand->nominal).text);
    return make_error(checker);
}

static void unify_integers(struct checker *checker, struct expression **left,
                           struct expression **right)
{
    if ((*left)->type->is_literal && (*right)->type->is_literal) {
        if ((*left)->type == (*right)->type)
            return;
        *left = settle(checker, *left, NULL);
    }
    *left = adapt(checker, *left, *right);
    *right = adapt(checker, *right, *left);
    struct type *nominal = wider(checker, (*left)->nominal, (*right)->nominal);
    struct type *type = (*left)->type;
    if (!same_type(type, (*right)->type))
        type = working_type(checker, *left, *right);
    else if ((*left)->nominal == type && (*right)->nominal == (*right)->type)
        nominal = type;
    if (type->size == 4 && !type->is_signed && (may_be_negative(*left) || may_be_negative(*right)))
        type = TYPE(checker, LINT);
    *left = with_nominal(checker, make_cast(checker, *left, type), nominal);
    *right = with_nominal(checker, make_cast(checker, *right, type), nominal);
}

/* The higher, the more it can take in. */
static unsigned capacity_of(const struct expression *value)
{
    const struct type *type = value->type;
    if (type->is_literal || (type->class == TYPE_STRING && is_constant(value) && type->count <= 1))
        return 0;
    if (type->class == TYPE_INTERFACE)
        return UINT32_MAX - type->pou->generation;
    return type->class == TYPE_STRING ? 2 + type->size : type->size;
}

bool unify(struct checker *checker, struct expression **left, struct expression **right,
           struct type *hint)
{
    struct type *a = (*left)->type;
    struct type *b = (*right)->type;
    if (is_whole(a) && is_whole(b)) {
        unify_integers(checker, left, right);
    } else if (is_number(a) && is_number(b)) {
        struct type *type = real_type_for(checker, a, b, hint);
        *left = make_cast(checker, *left, type);
        *right = make_cast(checker, *right, type);
    } else if (a->class == TYPE_STRING && a->kind == b->kind) {
        return true;
    } else if (capacity_of(*left) >= capacity_of(*right)) {
        *right = convert(checker, *right, a);
    } else {
        *left = convert(checker, *left, b);
    }
    return !failed(*left) && !failed(*right);
}
