/* The standard functions for STRING and WSTRING. */
#include "compiler/sema/standard.h"

static struct expression *check_text(struct checker *checker, const struct standard_call *call,
                                     uint32_t index, const struct expression *like)
{
    struct expression *text = check_value(checker, call->arguments[index], NULL);
    if (text->type->class == TYPE_CHAR)
        text = convert_to_text(checker, text,
                               text->type->size == 2 ? PLC_KIND_WSTRING : PLC_KIND_STRING);
    if (text->type->class != TYPE_STRING)
        return refuse_argument(checker, call, index, text, "a string");
    if (like != NULL && !failed(like) && like->type->kind != text->type->kind)
        return refuse_argument(checker, call, index, text,
                               like->type->kind == PLC_KIND_STRING ? "a STRING" : "a WSTRING");
    return text;
}

/* The first `texts` arguments are strings and the rest are numbers. Returns their joint length. */
static uint64_t check_operands(struct checker *checker, const struct standard_call *call,
                               uint32_t texts, struct expression **operands)
{
    uint64_t length = 0;
    for (uint32_t i = 0; i < call->count; i++) {
        operands[i] = i < texts
                          ? check_text(checker, call, i, i > 0 ? operands[0] : NULL)
                          : check_count(checker, call->arguments[i], "a length or a position");
        length += i < texts ? operands[i]->type->count : 0;
    }
    return length;
}

static struct expression *check_measure(struct checker *checker, const struct standard_call *call)
{
    struct expression *operands[2] = {0};
    check_operands(checker, call, call->count, operands);
    if (call->count == 1 && is_constant(operands[0]))
        return with_nominal(
            checker,
            make_integer(checker, TYPE(checker, DINT), operands[0]->type->count, call->place),
            TYPE(checker, INT));
    return with_nominal(checker,
                        make_helper(checker, call->function->helper, TYPE(checker, DINT),
                                    call->place, operands, call->count),
                        TYPE(checker, INT));
}

static struct expression *check_part_of(struct checker *checker, const struct standard_call *call)
{
    struct expression *operands[3] = {make_error(checker)};
    check_operands(checker, call, 1, operands);
    return make_helper(checker, call->function->helper, operands[0]->type, call->place, operands,
                       call->count);
}

static struct expression *check_edit(struct checker *checker, const struct standard_call *call)
{
    struct expression *operands[4] = {make_error(checker)};
    uint64_t length = check_operands(checker, call, (uint32_t)call->function->variant, operands);
    return failed(operands[0])
               ? operands[0]
               : make_text_helper(checker, call->function->helper, operands[0]->type->kind, length,
                                  true, call->place, operands, call->count);
}

static struct expression *check_concat(struct checker *checker, const struct standard_call *call)
{
    struct expression *result = check_text(checker, call, 0, NULL);
    for (uint32_t i = 1; i < call->count; i++) {
        struct expression *next = check_text(checker, call, i, result);
        if (!failed(result))
            result = make_text_helper(checker, "st_concat", result->type->kind,
                                      (uint64_t)result->type->count + next->type->count, true,
                                      call->place, OPERANDS(result, next));
    }
    return result;
}

/* The parameters have their names of IEC 61131-3 and those of CODESYS, which also has a W form. */
#define BOTH_WIDTHS(name, ...) \
    {name, __VA_ARGS__},       \
    {                          \
        "W" name, __VA_ARGS__  \
    }

const struct standard_function standard_strings[] = {
    BOTH_WIDTHS("LEN", check_measure, "IN|STR", 0, "st_length"),
    BOTH_WIDTHS("FIND", check_measure, "IN1|STR1 IN2|STR2", 0, "st_find"),
    BOTH_WIDTHS("LEFT", check_part_of, "IN|STR L|SIZE", 0, "st_left"),
    BOTH_WIDTHS("RIGHT", check_part_of, "IN|STR L|SIZE", 0, "st_right"),
    BOTH_WIDTHS("MID", check_part_of, "IN|STR L|LEN P|POS", 0, "st_mid"),
    BOTH_WIDTHS("CONCAT", check_concat, "IN1|STR1...", 0, NULL),
    BOTH_WIDTHS("INSERT", check_edit, "IN1|STR1 IN2|STR2 P|POS", 2, "st_insert"),
    BOTH_WIDTHS("DELETE", check_edit, "IN|STR L|LEN P|POS", 1, "st_delete"),
    BOTH_WIDTHS("REPLACE", check_edit, "IN1|STR1 IN2|STR2 L P", 2, "st_replace"),
    {0},
};
