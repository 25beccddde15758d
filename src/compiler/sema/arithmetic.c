/* Casts and operators on operands of one type, and their values if those are constant. */
#include "compiler/sema/build.h"

#include <plc/st/numbers.h>

bool is_comparison(enum token_kind mark)
{
    return mark == TOKEN_EQUAL || mark == TOKEN_UNEQUAL || mark == TOKEN_LESS ||
           mark == TOKEN_GREATER || mark == TOKEN_AT_MOST || mark == TOKEN_AT_LEAST;
}

static bool is_negative(const struct expression *constant)
{
    return constant->type->is_signed && (int64_t)constant->value.integer < 0;
}

bool constant_fits(const struct expression *constant, const struct type *type)
{
    uint64_t value = constant->value.integer;
    uint64_t highest = UINT64_MAX >> (64 - 8 * type->size + type->is_signed);
    if (is_negative(constant) ? !type->is_signed || ~value > highest : value > highest)
        return false;
    return !type->has_range || ((is_negative(constant) || value <= INT64_MAX) &&
                                (int64_t)value >= type->first && (int64_t)value <= type->last);
}

struct literal constant_text(const struct expression *constant)
{
    struct literal literal;
    uint64_t value = constant->value.integer;
    if (constant->type->class == TYPE_REAL)
        return format_real(constant->value.real, constant->type->size == 4);
    snprintf(literal.text, sizeof literal.text, "%s%llu", is_negative(constant) ? "-" : "",
             (unsigned long long)(is_negative(constant) ? -value : value));
    return literal;
}

static struct expression *cast_constant(struct checker *checker, const struct expression *constant,
                                        struct type *type)
{
    const struct literal_value *value = &constant->value;
    bool was_real = constant->type->class == TYPE_REAL;
    if (type->class != TYPE_REAL)
        return make_integer(checker, type, was_real ? value->real != 0 : value->integer,
                            constant->place);
    /* Each way rounds only once. */
    double real =
        was_real ? (type->size == 4 ? value->single : value->real)
        : constant->type->is_signed
            ? (type->size == 4 ? (float)(int64_t)value->integer : (double)(int64_t)value->integer)
            : (type->size == 4 ? (float)value->integer : (double)value->integer);
    return make_real(checker, type, real, constant->place);
}

struct expression *make_cast(struct checker *checker, struct expression *value, struct type *type)
{
    if (value->type == type)
        return with_nominal(checker, value, type);
    if (is_constant(value) && !is_error(type))
        return cast_constant(checker, value, type);
    return make(checker, EXPR_CAST, type, value->place, OPERANDS(value));
}

static bool fold_comparison(enum token_kind mark, const struct expression *left,
                            const struct expression *right)
{
    const struct literal_value *a = &left->value;
    const struct literal_value *b = &right->value;
    bool is_real = left->type->class == TYPE_REAL;
    uint64_t flip = left->type->is_signed ? UINT64_C(1) << 63 : 0;
    bool is_less = is_real ? a->real < b->real : (a->integer ^ flip) < (b->integer ^ flip);
    bool is_greater = is_real ? a->real > b->real : (a->integer ^ flip) > (b->integer ^ flip);
    bool is_equal = is_real ? a->real == b->real : a->integer == b->integer;
    if (mark == TOKEN_EQUAL || mark == TOKEN_UNEQUAL)
        return is_equal == (mark == TOKEN_EQUAL);
    return (mark == TOKEN_LESS || mark == TOKEN_AT_MOST ? is_less : is_greater) ||
           (is_equal && (mark == TOKEN_AT_MOST || mark == TOKEN_AT_LEAST));
}

static uint64_t fold_integers(enum token_kind mark, uint64_t a, uint64_t b, bool is_signed)
{
    switch (mark) {
    case TOKEN_PLUS:
        return a + b;
    case TOKEN_MINUS:
        return a - b;
    case TOKEN_STAR:
        return a * b;
    case TOKEN_SLASH:
        return !is_signed ? a / b : (int64_t)b == -1 ? -a : (uint64_t)((int64_t)a / (int64_t)b);
    case TOKEN_MOD:
        return is_signed ? (uint64_t)st_mod_i64((int64_t)a, (int64_t)b) : st_mod_u64(a, b);
    case TOKEN_XOR:
        return a ^ b;
    default:
        return mark == TOKEN_AND || mark == TOKEN_AND_THEN ? a & b : a | b;
    }
}

/* A double has room for the exact result, so rounding it to a REAL is the same as a REAL's own. */
static double fold_reals(enum token_kind mark, double a, double b)
{
    return mark == TOKEN_PLUS    ? a + b
           : mark == TOKEN_MINUS ? a - b
           : mark == TOKEN_STAR  ? a * b
                                 : a / b;
}

static struct expression *make_operator(struct checker *checker, const char *name,
                                        struct type *type, struct place place,
                                        struct expression *const *operands, size_t count)
{
    struct expression *expression = make(checker, EXPR_OPERATOR, type, place, operands, count);
    expression->name = name;
    return expression;
}

/* NULL where C's own operator does the right thing. */
static const char *helper_for(enum token_kind mark, const struct expression *divisor)
{
    static const char *const names[][2][2] = {
        {{NULL, NULL}, {"st_add_i32", "st_add_i64"}},
        {{NULL, NULL}, {"st_sub_i32", "st_sub_i64"}},
        {{NULL, NULL}, {"st_mul_i32", "st_mul_i64"}},
        {{"st_div_u32", "st_div_u64"}, {"st_div_i32", "st_div_i64"}},
        {{"st_mod_u32", "st_mod_u64"}, {"st_mod_i32", "st_mod_i64"}},
    };
    static const char *const real_names[][2] = {{"st_add_f32", "st_add_f64"},
                                                {"st_sub_f32", "st_sub_f64"}};
    const struct type *type = divisor->type;
    if (type->class == TYPE_REAL && (mark == TOKEN_PLUS || mark == TOKEN_MINUS))
        return real_names[mark == TOKEN_MINUS][type->size == 8];
    bool divides = mark == TOKEN_SLASH || mark == TOKEN_MOD;
    if (type->class != TYPE_INTEGER || (!divides && (mark < TOKEN_PLUS || mark > TOKEN_STAR)) ||
        (divides && is_constant(divisor) && (int64_t)divisor->value.integer > 0))
        return NULL;
    return names[mark == TOKEN_MOD ? 4 : mark - TOKEN_PLUS][type->is_signed][type->size == 8];
}

struct expression *make_binary(struct checker *checker, enum token_kind mark,
                               struct expression *left, struct expression *right,
                               struct place place)
{
    static const char *const in_c[TOKEN_NAME] = {
        [TOKEN_EQUAL] = "==",    [TOKEN_UNEQUAL] = "!=", [TOKEN_MOD] = "%", [TOKEN_AND] = "&",
        [TOKEN_AND_THEN] = "&&", [TOKEN_OR_ELSE] = "||", [TOKEN_OR] = "|",  [TOKEN_XOR] = "^",
    };
    if (failed(left) || failed(right))
        return make_error(checker);
    struct type *type = is_comparison(mark) ? TYPE(checker, BOOL) : left->type;
    bool is_real = left->type->class == TYPE_REAL;
    bool checks_divisor =
        mark == TOKEN_SLASH && (!is_real || checker->setup->faults_on_real_division);
    if (checks_divisor && is_constant(right) &&
        (is_real ? right->value.real == 0 : right->value.integer == 0)) {
        ERROR(checker, place, "division by zero");
        return make_error(checker);
    }
    if (is_constant(left) && is_constant(right)) {
        if (is_comparison(mark))
            return make_integer(checker, type, fold_comparison(mark, left, right), left->place);
        return is_real
                   ? make_real(checker, type, fold_reals(mark, left->value.real, right->value.real),
                               left->place)
                   : make_integer(checker, type,
                                  fold_integers(mark, left->value.integer, right->value.integer,
                                                type->is_signed),
                                  left->place);
    }
    const char *helper = helper_for(mark, right);
    if (helper != NULL && mark == TOKEN_SLASH)
        return make_helper(checker, helper, type, left->place,
                           OPERANDS(make_site(checker, place), left, right));
    if (helper != NULL)
        return make_helper(checker, helper, type, left->place, OPERANDS(left, right));
    if (checks_divisor && is_real && !is_constant(right))
        right = make_helper(checker, "st_divisor", type, place,
                            OPERANDS(make_site(checker, place), right));
    return make_operator(checker, in_c[mark] != NULL ? in_c[mark] : token_spelling(mark), type,
                         left->place, OPERANDS(left, right));
}

struct expression *make_not(struct checker *checker, struct expression *value)
{
    struct type *type = value->type;
    bool is_bool = type->class == TYPE_BOOL;
    if (is_constant(value))
        return make_integer(checker, type, is_bool ? !value->value.integer : ~value->value.integer,
                            value->place);
    return make_operator(checker, is_bool ? "!" : "~", type, value->place, OPERANDS(value));
}

struct expression *make_negation(struct checker *checker, struct expression *value)
{
    struct type *type = value->type;
    if (type->class != TYPE_REAL)
        return make_binary(checker, TOKEN_MINUS, make_integer(checker, type, 0, value->place),
                           value, value->place);
    if (!is_constant(value))
        return make_operator(checker, "-", type, value->place, OPERANDS(value));
    struct expression *negated = make_real(checker, type, -value->value.real, value->place);
    negated->value.single = -value->value.single;
    return negated;
}

struct expression *make_real_to_integer(struct checker *checker, struct expression *value,
                                        struct type *type, bool rounds)
{
    struct place place = value->place;
    unsigned bits = 8 * type->size;
    if (is_constant(value)) {
        double real = rounds ? st_round(value->value.real) : value->value.real;
        return make_integer(checker, type,
                            is_bit_string(type) ? st_real_to_bits(real)
                            : type->is_signed   ? (uint64_t)st_real_to_signed(real, bits)
                                                : st_real_to_unsigned(real, bits),
                            place);
    }
    if (rounds)
        value = make_helper(checker, "st_round", TYPE(checker, LREAL), place, OPERANDS(value));
    if (is_bit_string(type))
        return make_helper(checker, "st_real_to_bits", type, place, OPERANDS(value));
    return make_helper(checker, type->is_signed ? "st_real_to_signed" : "st_real_to_unsigned", type,
                       place,
                       OPERANDS(value, make_integer(checker, TYPE(checker, DINT), bits, place)));
}
