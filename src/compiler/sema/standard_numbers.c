/* The standard functions for arithmetic, bits, comparison and selection. */
#include "compiler/sema/standard.h"

#include <plc/st/numbers.h>

static struct expression *small_number(struct checker *checker, uint64_t value, struct place place)
{
    return make_integer(checker, TYPE(checker, DINT), value, place);
}

/* ADD(a, b, c) and the like. */
static struct expression *check_chain(struct checker *checker, const struct standard_call *call)
{
    struct expression *result = check_value(checker, call->arguments[0], call->hint);
    for (uint32_t i = 1; i < call->count; i++) {
        struct type *hint = result->type->class == TYPE_INTEGER && !result->type->is_literal
                                ? result->nominal
                                : call->hint;
        result =
            apply_binary(checker, call->function->variant, result,
                         check_value(checker, call->arguments[i], hint), call->hint, call->place);
    }
    return result;
}

static struct expression *check_unary(struct checker *checker, const struct standard_call *call)
{
    struct expression *value = check_value(checker, call->arguments[0], call->hint);
    return call->function->variant == TOKEN_ASSIGN
               ? value
               : apply_unary(checker, call->function->variant, value, call->hint, call->place);
}

/* GT(a, b, c) is a > b AND b > c. */
static struct expression *check_comparisons(struct checker *checker,
                                            const struct standard_call *call)
{
    struct sequence statements = {0};
    struct expression *result = NULL;
    struct expression *previous = NULL;
    for (uint32_t i = 0; i < call->count; i++) {
        struct expression *value =
            check_value(checker, call->arguments[i], previous != NULL ? previous->nominal : NULL);
        if (call->count > 2 && value->type->class != TYPE_VOID)
            value = hold_value(checker, &statements, value);
        struct expression *step = i > 0 ? apply_binary(checker, call->function->variant, previous,
                                                       value, NULL, call->place)
                                        : NULL;
        result = i > 1 ? make_binary(checker, TOKEN_AND, result, step, call->place) : step;
        previous = value;
    }
    return make_sequence(checker, &statements, result);
}

static struct expression *check_abs(struct checker *checker, const struct standard_call *call)
{
    struct expression *value = check_value(checker, call->arguments[0], call->hint);
    struct type *type = plain_type(checker, value->type);
    if (!is_number(type))
        return refuse_argument(checker, call, 0, value, "a number");
    if (is_constant(value) &&
        (type->class == TYPE_REAL ? signbit(value->value.real)
                                  : type->is_signed && (int64_t)value->value.integer < 0))
        return apply_unary(checker, TOKEN_MINUS, value, NULL, call->place);
    if (is_constant(value) || (type->class == TYPE_INTEGER && !type->is_signed))
        return value;
    if (type->class == TYPE_REAL)
        return make_helper(checker, type->size == 4 ? "fabsf" : "fabs", type, call->place,
                           OPERANDS(value));
    return with_nominal(checker,
                        make_helper(checker, type->size == 8 ? "st_abs_i64" : "st_abs_i32",
                                    integer_type(checker, MAX(type->size, 4), true), call->place,
                                    OPERANDS(value)),
                        plain_type(checker, value->nominal));
}

/* Worked out in 64 bits and rounded once, so that C libraries agree on the REAL. */
static struct expression *check_math(struct checker *checker, const struct standard_call *call)
{
    struct type *wide = TYPE(checker, LREAL);
    struct type *type = TYPE(checker, REAL);
    struct expression *values[2];
    bool is_typed = false;
    for (uint32_t i = 0; i < call->count; i++) {
        values[i] = check_value(checker, call->arguments[i], call->hint);
        if (!is_number(values[i]->type))
            return refuse_argument(checker, call, i, values[i], "a number");
        is_typed |= values[i]->type->class == TYPE_REAL && !values[i]->type->is_literal;
        type = values[i]->type->size == 8 && !values[i]->type->is_literal ? wide : type;
    }
    if (!is_typed && call->hint != NULL && call->hint->kind == PLC_KIND_LREAL)
        type = wide;
    for (uint32_t i = 0; i < call->count; i++)
        values[i] = make_cast(checker, values[i], wide);
    return make_helper(checker, call->function->helper, type, call->place, values, call->count);
}

enum shift {
    SHIFT_LEFT,
    SHIFT_RIGHT,
    ROTATE_LEFT,
    ROTATE_RIGHT,
};

static struct expression *check_shift(struct checker *checker, const struct standard_call *call)
{
    static uint64_t (*const folders[])(uint64_t, uint64_t, unsigned) = {st_shl, st_shr, st_rol,
                                                                        st_ror};
    enum shift shift = call->function->variant;
    struct expression *value = check_value(checker, call->arguments[0], call->hint);
    struct expression *count = check_whole(checker, call->arguments[1], "the number of bits");
    if (value->type->class != TYPE_INTEGER && value->type->class != TYPE_POINTER)
        return refuse_argument(checker, call, 0, value, "a whole number or a bit string");
    /* A literal has no width of its own. */
    struct type *wanted =
        call->hint != NULL && call->hint->class == TYPE_INTEGER && !call->hint->is_literal
            ? plain_type(checker, call->hint)
            : NULL;
    bool is_widened =
        value->type->is_literal && (wanted == NULL || (wanted->size < 4 && shift <= SHIFT_RIGHT));
    value = settle(checker, value,
                   !is_widened                         ? wanted
                   : (int64_t)value->value.integer < 0 ? TYPE(checker, DINT)
                                                       : TYPE(checker, DWORD));
    struct type *type = plain_type(checker, value->nominal);
    bool keeps_sign = shift == SHIFT_RIGHT && type->is_signed;
    value = make_cast(checker, value, type);
    struct expression *result = NULL;
    if (is_constant(value) && is_constant(count))
        result = make_integer(
            checker, type,
            keeps_sign
                ? (uint64_t)st_shr_signed((int64_t)value->value.integer, count->value.integer)
                : folders[shift](value->value.integer, count->value.integer, 8 * type->size),
            call->place);
    else if (keeps_sign)
        result = make_helper(checker, "st_shr_signed", type, call->place, OPERANDS(value, count));
    else
        result = make_helper(
            checker, call->function->helper, type, call->place,
            OPERANDS(value, count, small_number(checker, 8 * (uint64_t)type->size, call->place)));
    return is_widened && wanted != NULL && type->size == 4 ? with_nominal(checker, result, wanted)
                                                           : result;
}

static bool is_beyond_signed(const struct expression *value)
{
    return value->type->class == TYPE_INTEGER && value->type->size == 8 && !value->type->is_signed;
}

/* No type holds both, but a ULINT holds the larger and a LINT the smaller. */
static struct expression *pick_mixed(struct checker *checker, bool is_larger, struct expression *a,
                                     struct expression *b, struct place place)
{
    struct sequence statements = {0};
    struct type *type = integer_type(checker, 8, !is_larger);
    a = hold_value(checker, &statements, a);
    b = hold_value(checker, &statements, b);
    struct expression *is_first =
        apply_binary(checker, is_larger ? TOKEN_GREATER : TOKEN_LESS, a, b, NULL, place);
    return make_sequence(
        checker, &statements,
        make_choice(checker, is_first, make_cast(checker, a, type), make_cast(checker, b, type)));
}

static struct expression *pick(struct checker *checker, const struct standard_call *call,
                               bool is_larger, struct expression *a, struct expression *b)
{
    static const char *const helpers[][2] = {
        {"st_min_u32", "st_max_u32"},  {"st_min_u64", "st_max_u64"}, {"st_min_i32", "st_max_i32"},
        {"st_min_i64", "st_max_i64"},  {"st_min_f32", "st_max_f32"}, {"st_min_f64", "st_max_f64"},
        {"st_min_text", "st_max_text"}};
    if ((is_beyond_signed(a) && may_be_negative(b)) || (is_beyond_signed(b) && may_be_negative(a)))
        return pick_mixed(checker, is_larger, a, b, call->place);
    if (!unify(checker, &a, &b, call->hint))
        return make_error(checker);
    struct type *type = a->type->size >= b->type->size ? a->type : b->type;
    if (type->class == TYPE_VOID || (type->class > TYPE_POINTER && type->class != TYPE_STRING))
        return refuse_argument(checker, call, 0, a, "values that can be compared");
    if (is_constant(a) && is_constant(b) && type->class != TYPE_STRING)
        return make_choice(
            checker,
            make_binary(checker, is_larger ? TOKEN_GREATER : TOKEN_LESS, a, b, call->place), a, b);
    size_t row = type->class == TYPE_STRING
                     ? 6
                     : (type->class == TYPE_REAL ? 4 : 2 * type->is_signed) + (type->size == 8);
    struct expression *result =
        make_helper(checker, helpers[row][is_larger], type, call->place, OPERANDS(a, b));
    return type->class == TYPE_STRING ? result : with_nominal(checker, result, a->nominal);
}

static struct expression *check_beside(struct checker *checker, const struct standard_call *call,
                                       uint32_t index, const struct expression *other)
{
    return check_value(checker, call->arguments[index],
                       other->nominal->enumerators != NULL ? other->nominal : call->hint);
}

static struct expression *check_extreme(struct checker *checker, const struct standard_call *call)
{
    struct expression *result = check_value(checker, call->arguments[0], call->hint);
    for (uint32_t i = 1; i < call->count; i++)
        result = pick(checker, call, call->function->variant, result,
                      check_beside(checker, call, i, result));
    return result;
}

/* With the value first, a NaN gives the lower limit. */
static struct expression *check_limit(struct checker *checker, const struct standard_call *call)
{
    struct sequence statements = {0};
    struct expression *value = check_value(checker, call->arguments[1], call->hint);
    struct expression *lowest = check_beside(checker, call, 0, value);
    if ((value->has_effects || lowest->has_effects) && lowest->type->class != TYPE_VOID)
        lowest = hold_value(checker, &statements, lowest);
    value = pick(checker, call, true, value, lowest);
    return make_sequence(checker, &statements,
                         pick(checker, call, false, value, check_beside(checker, call, 2, value)));
}

/* Instances of different blocks, or 0 and 1, have in common only the type that is asked for. */
static struct expression *as_alternative(struct checker *checker, struct expression *value,
                                         struct type *hint)
{
    bool is_asked_for = hint != NULL && (hint->class == TYPE_INTERFACE ||
                                         (hint->class == TYPE_BOOL && value->type->is_literal));
    return is_asked_for ? convert(checker, value, hint) : value;
}

/* A choice between literals must not be unsigned just because they are small. */
static struct expression *settle_alternative(struct checker *checker, struct expression *literal,
                                             struct type *hint)
{
    struct expression *value = settle(checker, literal, hint);
    if (value->type->size >= 4 || (hint != NULL && value->type == plain_type(checker, hint)))
        return value;
    return with_nominal(checker, make_cast(checker, value, TYPE(checker, DINT)), value->type);
}

/* SEL and MUX work out only the input that they give. */
static struct expression *check_selection(struct checker *checker, const struct standard_call *call)
{
    bool is_binary = call->function->variant;
    struct sequence statements = {0};
    struct expression *selector =
        is_binary ? check_as(checker, call->arguments[0], TYPE(checker, BOOL))
                  : hold_value(checker, &statements,
                               check_count(checker, call->arguments[0], "the selector"));
    struct expression **values = arena_allocate(checker->arena, call->count, sizeof(void *));
    struct expression *widest = values[1] =
        as_alternative(checker, check_value(checker, call->arguments[1], call->hint), call->hint);
    for (uint32_t i = 2; i < call->count; i++) {
        struct expression *other = values[i] =
            as_alternative(checker, check_beside(checker, call, i, widest), call->hint);
        if (widest->type->is_literal && other->type->is_literal && !is_constant(selector) &&
            is_number(other->type)) {
            unify(checker, &widest, &other, call->hint);
            widest = settle_alternative(checker, widest, call->hint);
            other = settle_alternative(checker, other, call->hint);
        }
        if (!unify(checker, &widest, &other, call->hint))
            return make_error(checker);
    }
    if (widest->type->class == TYPE_VOID || widest->type->class == TYPE_OPEN_ARRAY)
        return refuse_argument(checker, call, 1, widest, "a value");
    struct expression *result = NULL;
    for (uint32_t i = call->count; i-- > 1;) {
        struct expression *value =
            type_is_aggregate(widest->type)
                ? convert(checker, values[i],
                          values[i]->type->class == TYPE_STRING ? values[i]->type : widest->type)
            : is_number(widest->type) ? make_cast(checker, values[i], widest->type)
                                      : convert(checker, values[i], widest->type);
        if (!type_is_aggregate(value->type))
            value = with_nominal(checker, value, widest->nominal);
        if (result == NULL)
            result = value;
        else if (is_binary)
            result = make_choice(checker, selector, result, value);
        else
            result = make_choice(
                checker,
                make_binary(checker, TOKEN_EQUAL, selector,
                            make_integer(checker, selector->type, i - 1, call->place), call->place),
                value, result);
    }
    return make_sequence(checker, &statements, result);
}

/* Every supported CPU is little-endian. */
static struct expression *check_byte_order(struct checker *checker,
                                           const struct standard_call *call)
{
    struct expression *value = narrow(
        checker, settle(checker, check_value(checker, call->arguments[0], call->hint), call->hint));
    struct type *type = plain_type(checker, value->type);
    if (type->class < TYPE_BOOL || type->class > TYPE_CHAR)
        return refuse_argument(checker, call, 0, value, "a number, a bit string or a time");
    if (!call->function->variant)
        return value;
    struct sequence statements = {0};
    struct expression *held = make_temporary(checker, type, call->place);
    struct expression *bits =
        make_overlay(checker, held, 0, integer_type(checker, type->size, false));
    add_assignment(checker, &statements, held, value);
    add_assignment(
        checker, &statements, bits,
        make_helper(checker, "st_swap_bytes", bits->type, call->place,
                    OPERANDS(bits, small_number(checker, 8 * (uint64_t)type->size, call->place))));
    return make_sequence(checker, &statements, held);
}

static struct expression *check_validity(struct checker *checker, const struct standard_call *call)
{
    struct expression *value = narrow(checker, check_value(checker, call->arguments[0], NULL));
    enum type_class class = call->function->variant;
    if (value->type->class != class)
        return refuse_argument(checker, call, 0, value,
                               class == TYPE_REAL ? "a REAL or an LREAL" : "a bit string");
    return make_helper(checker, call->function->helper, TYPE(checker, BOOL), call->place,
                       OPERANDS(value));
}

const struct standard_function standard_numbers[] = {
    {"ADD", check_chain, "IN1...", TOKEN_PLUS, NULL},
    {"SUB", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"MUL", check_chain, "IN1...", TOKEN_STAR, NULL},
    {"DIV", check_chain, "IN1 IN2", TOKEN_SLASH, NULL},
    {"MOD", check_chain, "IN1 IN2", TOKEN_MOD, NULL},
    {"EXPT", check_chain, "IN1 IN2", TOKEN_POWER, NULL},
    {"AND", check_chain, "IN1...", TOKEN_AND, NULL},
    {"OR", check_chain, "IN1...", TOKEN_OR, NULL},
    {"XOR", check_chain, "IN1...", TOKEN_XOR, NULL},
    {"NOT", check_unary, "IN", TOKEN_NOT, NULL},
    {"MOVE", check_unary, "IN", TOKEN_ASSIGN, NULL},
    {"GT", check_comparisons, "IN1...", TOKEN_GREATER, NULL},
    {"GE", check_comparisons, "IN1...", TOKEN_AT_LEAST, NULL},
    {"EQ", check_comparisons, "IN1...", TOKEN_EQUAL, NULL},
    {"LE", check_comparisons, "IN1...", TOKEN_AT_MOST, NULL},
    {"LT", check_comparisons, "IN1...", TOKEN_LESS, NULL},
    {"NE", check_comparisons, "IN1 IN2", TOKEN_UNEQUAL, NULL},
    {"ABS", check_abs, "IN", 0, NULL},
    {"SQRT", check_math, "IN", 0, "sqrt"},
    {"LN", check_math, "IN", 0, "log"},
    {"LOG", check_math, "IN", 0, "log10"},
    {"EXP", check_math, "IN", 0, "exp"},
    {"SIN", check_math, "IN", 0, "sin"},
    {"COS", check_math, "IN", 0, "cos"},
    {"TAN", check_math, "IN", 0, "tan"},
    {"ASIN", check_math, "IN", 0, "asin"},
    {"ACOS", check_math, "IN", 0, "acos"},
    {"ATAN", check_math, "IN", 0, "atan"},
    {"ATAN2", check_math, "Y X", 0, "atan2"},
    {"SHL", check_shift, "IN N", SHIFT_LEFT, "st_shl"},
    {"SHR", check_shift, "IN N", SHIFT_RIGHT, "st_shr"},
    {"ROL", check_shift, "IN N", ROTATE_LEFT, "st_rol"},
    {"ROR", check_shift, "IN N", ROTATE_RIGHT, "st_ror"},
    {"MIN", check_extreme, "IN1...", false, NULL},
    {"MAX", check_extreme, "IN1...", true, NULL},
    {"LIMIT", check_limit, "MN IN MX", 0, NULL},
    {"SEL", check_selection, "G IN0 IN1", true, NULL},
    {"MUX", check_selection, "K IN0...", false, NULL},
    {"TO_BIG_ENDIAN", check_byte_order, "IN", true, NULL},
    {"FROM_BIG_ENDIAN", check_byte_order, "IN", true, NULL},
    {"TO_LITTLE_ENDIAN", check_byte_order, "IN", false, NULL},
    {"FROM_LITTLE_ENDIAN", check_byte_order, "IN", false, NULL},
    {"IS_VALID", check_validity, "IN", TYPE_REAL, "st_is_finite"},
    {"IS_VALID_BCD", check_validity, "IN", TYPE_INTEGER, "st_is_bcd"},
    {"ADD_TIME", check_chain, "IN1 IN2", TOKEN_PLUS, NULL},
    {"ADD_LTIME", check_chain, "IN1 IN2", TOKEN_PLUS, NULL},
    {"ADD_TOD_TIME", check_chain, "IN1 IN2", TOKEN_PLUS, NULL},
    {"ADD_LTOD_LTIME", check_chain, "IN1 IN2", TOKEN_PLUS, NULL},
    {"ADD_DT_TIME", check_chain, "IN1 IN2", TOKEN_PLUS, NULL},
    {"ADD_LDT_LTIME", check_chain, "IN1 IN2", TOKEN_PLUS, NULL},
    {"SUB_TIME", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_LTIME", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_DATE_DATE", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_LDATE_LDATE", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_TOD_TIME", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_LTOD_LTIME", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_TOD_TOD", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_LTOD_LTOD", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_DT_TIME", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_LDT_LTIME", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_DT_DT", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"SUB_LDT_LDT", check_chain, "IN1 IN2", TOKEN_MINUS, NULL},
    {"MUL_TIME", check_chain, "IN1 IN2", TOKEN_STAR, NULL},
    {"MUL_LTIME", check_chain, "IN1 IN2", TOKEN_STAR, NULL},
    {"DIV_TIME", check_chain, "IN1 IN2", TOKEN_SLASH, NULL},
    {"DIV_LTIME", check_chain, "IN1 IN2", TOKEN_SLASH, NULL},
    {"MULTIME", check_chain, "IN1 IN2", TOKEN_STAR, NULL},
    {"DIVTIME", check_chain, "IN1 IN2", TOKEN_SLASH, NULL},
    {0},
};
