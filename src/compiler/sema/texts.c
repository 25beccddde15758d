/* Strings that are built at run time, and the conversions to and from strings. */
#include "compiler/sema/code.h"

#include <string.h>

enum {
    OPERAND_LIMIT = 8,
};

struct expression *make_text_helper(struct checker *checker, const char *name, enum plc_kind kind,
                                    uint64_t length, bool is_bounded, struct place place,
                                    struct expression *const *operands, size_t count)
{
    /* With few sizes, the buffers are easy to use again. */
    uint32_t capacity = SHORTEST_BUFFER;
    while (capacity < length && capacity < STRING_LENGTH_LIMIT)
        capacity = 2 * capacity + 1;
    struct expression *buffer =
        make_temporary(checker, string_type(checker, kind, capacity), place);
    struct expression *all[OPERAND_LIMIT] = {
        make(checker, EXPR_POINTER, &checker->nothing, place, OPERANDS(buffer)),
        make_integer(checker, TYPE(checker, DINT), capacity, place),
    };
    for (size_t i = 0; i < count; i++)
        all[1 + is_bounded + i] = operands[i];
    struct type *type =
        string_type(checker, kind, (uint32_t)MIN(MAX(length, SHORTEST_BUFFER), capacity));
    return make_helper(checker, name, type, place, all, 1 + is_bounded + count);
}

static struct expression *number(struct checker *checker, uint64_t value, struct place place)
{
    return make_integer(checker, TYPE(checker, DINT), value, place);
}

static struct expression *change_width(struct checker *checker, struct expression *text,
                                       enum plc_kind kind)
{
    if (text->type->kind == kind)
        return text;
    struct pou *body = checker->context.body;
    body->needs_conversions = true;
    body->needs_code_page = checker->model->code_page != NULL;
    bool widens = kind == PLC_KIND_WSTRING;
    struct expression *table = make_runtime(checker, body->needs_code_page ? "code_page" : "NULL",
                                            &checker->nothing, text->place);
    return make_text_helper(checker, widens ? "st_widen" : "st_narrow", kind,
                            (uint64_t)text->type->count * (widens ? 1 : 3), true, text->place,
                            OPERANDS(text, table));
}

static struct expression *constant_named(struct checker *checker, const char *text,
                                         struct place place)
{
    return make_text(checker, PLC_KIND_STRING, text, (uint32_t)strlen(text), place);
}

static struct expression *digits_of(struct checker *checker, struct expression *value)
{
    return make_text_helper(checker,
                            value->type->is_signed ? "st_signed_to_text" : "st_unsigned_to_text",
                            PLC_KIND_STRING, 0, false, value->place, OPERANDS(value));
}

static struct expression *name_of_enumerator(struct checker *checker, struct expression *value)
{
    const struct type *type = value->nominal;
    struct place place = value->place;
    struct sequence statements = {0};
    struct expression *text =
        make_temporary(checker, string_type(checker, PLC_KIND_STRING, NAME_LIMIT), place);
    value = hold_value(checker, &statements, make_cast(checker, value, TYPE(checker, LINT)));
    add_assignment(checker, &statements, text, digits_of(checker, value));
    for (uint32_t i = type->count; i-- > 0;) {
        const struct plc_enumerator *enumerator = &type->enumerators[i];
        struct sequence naming = {0};
        add_assignment(checker, &naming, text, constant_named(checker, enumerator->name, place));
        add_if(checker, &statements,
               make_binary(checker, TOKEN_EQUAL, value,
                           make_integer(checker, value->type, enumerator->value, place), place),
               &naming);
    }
    return make_sequence(checker, &statements, text);
}

static struct expression *spell(struct checker *checker, struct expression *value)
{
    const struct type *type = value->type;
    struct place place = value->place;
    checker->context.body->needs_conversions |=
        type->class != TYPE_CHAR && type->class != TYPE_BOOL;
    switch (type->class) {
    case TYPE_BOOL:
        return make_choice(checker, value, constant_named(checker, "TRUE", place),
                           constant_named(checker, "FALSE", place));
    case TYPE_CHAR:
        return make_text_helper(checker, "st_one_character",
                                type->size == 2 ? PLC_KIND_WSTRING : PLC_KIND_STRING, 0, false,
                                place, OPERANDS(value, number(checker, type->size, place)));
    case TYPE_REAL:
        return make_text_helper(checker, "st_real_to_text", PLC_KIND_STRING, 0, false, place,
                                OPERANDS(value, number(checker, type->size == 4, place)));
    case TYPE_TIME:
        return make_text_helper(checker, "st_time_to_text", PLC_KIND_STRING, 0, false, place,
                                OPERANDS(value, number(checker, type->kind, place)));
    default:
        return find_attribute(value->nominal->attributes, "to_string") != NULL
                   ? name_of_enumerator(checker, value)
                   : digits_of(checker, value);
    }
}

struct expression *convert_to_text(struct checker *checker, struct expression *value,
                                   enum plc_kind kind)
{
    return change_width(checker, value->type->class == TYPE_STRING ? value : spell(checker, value),
                        kind);
}

static struct expression *first_character(struct checker *checker, struct expression *text,
                                          struct type *type)
{
    if (is_constant(text) && character_size(text->type) <= type->size) {
        uint16_t code = 0;
        memcpy(&code, text->value.bytes, MIN(text->value.size, character_size(text->type)));
        return make_integer(checker, type, code, text->place);
    }
    text = change_width(checker, text, type->size == 2 ? PLC_KIND_WSTRING : PLC_KIND_STRING);
    return make_helper(checker, "st_character", type, text->place,
                       OPERANDS(text, number(checker, 0, text->place)));
}

struct expression *convert_from_text(struct checker *checker, struct expression *text,
                                     struct type *type)
{
    struct place place = text->place;
    if (type->class == TYPE_CHAR)
        return first_character(checker, text, type);
    checker->context.body->needs_conversions = true;
    text = change_width(checker, text, PLC_KIND_STRING);
    if (type->class == TYPE_REAL)
        return make_helper(checker, "st_text_to_real", type, place,
                           OPERANDS(text, number(checker, type->size == 4, place)));
    if (type->class == TYPE_TIME)
        return make_helper(checker, "st_text_to_time", type, place,
                           OPERANDS(text, number(checker, type->kind, place)));
    return make_helper(checker, type->class == TYPE_BOOL ? "st_text_to_bool" : "st_text_to_integer",
                       type, place, OPERANDS(text));
}
