/* Conversions between types: those that happen unasked, and X_TO_Y. */
#include "compiler/sema/code.h"

#include <math.h>

static struct type *smallest_for(struct checker *checker, const struct expression *constant)
{
    static const enum plc_kind kinds[] = {PLC_KIND_SINT, PLC_KIND_USINT, PLC_KIND_INT,
                                          PLC_KIND_UINT, PLC_KIND_DINT,  PLC_KIND_UDINT,
                                          PLC_KIND_LINT};
    for (size_t i = 0; i < PLC_COUNT(kinds); i++) {
        if (constant_fits(constant, &checker->types[kinds[i]]))
            return &checker->types[kinds[i]];
    }
    return TYPE(checker, ULINT);
}

struct expression *settle(struct checker *checker, struct expression *value, struct type *hint)
{
    if (!value->type->is_literal)
        return value;
    if (value->type->class == TYPE_REAL) {
        bool is_long = (hint != NULL && hint->size == 8 && is_number(hint) && !hint->is_literal) ||
                       isinf(value->value.single);
        return make_cast(checker, value, is_long ? TYPE(checker, LREAL) : TYPE(checker, REAL));
    }
    if (hint != NULL && (hint->class == TYPE_INTEGER || hint->class == TYPE_POINTER) &&
        !hint->is_literal && constant_fits(value, plain_type(checker, hint)))
        return make_cast(checker, value, plain_type(checker, hint));
    return make_cast(checker, value, smallest_for(checker, value));
}

struct expression *narrow(struct checker *checker, struct expression *value)
{
    return value->nominal != value->type ? make_cast(checker, value, value->nominal) : value;
}

struct expression *nearest_lint(struct checker *checker, struct expression *value)
{
    struct type *wide = TYPE(checker, LINT);
    if (value->type->size < 8 || value->type->is_signed)
        return make_cast(checker, value, wide);
    struct expression *highest = make_integer(checker, value->type, INT64_MAX, value->place);
    if (is_constant(value))
        return make_cast(checker, value->value.integer < INT64_MAX ? value : highest, wide);
    return make_helper(checker, "st_min_u64", wide, value->place, OPERANDS(value, highest));
}

static struct expression *refuse(struct checker *checker, const struct expression *value,
                                 const struct type *type)
{
    const struct type *from = value->nominal;
    bool can_be_asked =
        from->class >= TYPE_BOOL && from->class <= TYPE_STRING && from->name != NULL &&
        type->class <= TYPE_STRING && from->class != TYPE_INTERFACE &&
        (type->class < TYPE_POINTER || type->class == TYPE_STRING) && !from->is_literal;
    const char *wanted = type->class != TYPE_STRING ? plain_type(checker, (struct type *)type)->name
                         : character_size(type) == 2 ? "WSTRING"
                                                     : "STRING";
    const char *advice = can_be_asked
                             ? arena_format(checker->arena, "; convert it with TO_%s()", wanted)
                         : from->is_literal && is_duration(type) ? "; write a time as in T#100ms"
                                                                 : "";
    if (type->class == TYPE_STRING && from->class == TYPE_STRING && is_constant(value))
        advice = "; a STRING stands in 'single' quotes and a WSTRING in \"double\" ones";
    ERROR(checker, value->place, "expected %s, not %s%s",
          type->class == TYPE_STRING ? wanted : describe_type(type).text,
          from->class == TYPE_STRING ? (character_size(from) == 2 ? "WSTRING" : "STRING")
                                     : describe_type(from).text,
          advice);
    return make_error(checker);
}

static void warn_of_loss(struct checker *checker, const struct expression *value, struct type *type)
{
    WARNING(checker, value->place,
            "%s becomes %s here and may lose a part; if that is meant, write TO_%s()",
            describe_type(value->nominal).text, describe_type(type).text,
            plain_type(checker, type)->name);
}

/* Also a value of the same subrange is checked, since FOR leaves its counter past the limit. */
static struct expression *into_range(struct checker *checker, struct expression *value,
                                     struct type *type)
{
    struct place place = value->place;
    if (!type->has_range || (is_constant(value) && constant_fits(value, type)))
        return make_cast(checker, value, type);
    if (is_constant(value)) {
        ERROR(checker, place, "%s is outside the subrange %lld..%lld", constant_text(value).text,
              (long long)type->first, (long long)type->last);
        return make_error(checker);
    }
    struct type *wide = TYPE(checker, LINT);
    return make_helper(checker, "st_in_range", type, place,
                       OPERANDS(make_site(checker, place), nearest_lint(checker, value),
                                make_integer(checker, wide, type->first, place),
                                make_integer(checker, wide, type->last, place)));
}

static struct expression *literal_to_integer(struct checker *checker, struct expression *value,
                                             struct type *type)
{
    struct type *plain = plain_type(checker, type);
    if (value->type->class == TYPE_REAL) {
        double real = value->value.real;
        if (real != floor(real) || fabs(real) > 0x1p53)
            return refuse(checker, value, type);
        value = make_integer(checker, &checker->whole_literal, (int64_t)real, value->place);
    }
    if (constant_fits(value, plain))
        return into_range(checker, value, type);
    struct expression *cut = make_cast(checker, value, plain);
    if (!constant_fits(value, integer_type(checker, type->size, !type->is_signed))) {
        ERROR(checker, value->place, "%s does not fit in %s", constant_text(value).text,
              plain->name);
        return make_error(checker);
    }
    WARNING(checker, value->place, "%s does not fit in %s and becomes %s",
            constant_text(value).text, plain->name, constant_text(cut).text);
    return into_range(checker, cut, type);
}

static bool is_strict(const struct type *type)
{
    return find_attribute(type->attributes, "strict") != NULL;
}

static bool is_enumerator_of(const struct expression *value, const struct type *type)
{
    for (uint32_t i = 0; is_constant(value) && i < type->count; i++) {
        if ((uint64_t)type->enumerators[i].value == value->value.integer)
            return value->nominal->enumerators == NULL;
    }
    return false;
}

static struct expression *to_integer(struct checker *checker, struct expression *value,
                                     struct type *type)
{
    const struct type *from = value->nominal;
    if (type->enumerators != NULL && from->enumerators != type->enumerators) {
        if (is_strict(type) && !is_enumerator_of(value, type)) {
            ERROR(checker, value->place,
                  "%s is strict, so it takes only its own values, such as %s",
                  describe_type(type).text, type->enumerators[0].name);
            return make_error(checker);
        }
        if (from->enumerators != NULL)
            WARNING(checker, value->place, "this is a value of %s, not of %s",
                    describe_type(from).text, describe_type(type).text);
    }
    if (from->is_literal)
        return literal_to_integer(checker, value, type);
    if (from->class != TYPE_INTEGER && from->class != TYPE_POINTER &&
        !((from->class == TYPE_BOOL || from->class == TYPE_CHAR) && is_bit_string(type)))
        return refuse(checker, value, type);
    if (from->size > type->size && !type->has_range &&
        !(is_constant(value) && constant_fits(value, type)))
        warn_of_loss(checker, value, type);
    return into_range(checker, value, type);
}

static struct expression *to_real(struct checker *checker, struct expression *value,
                                  struct type *type)
{
    const struct type *from = value->type;
    if (!is_number(from))
        return refuse(checker, value, type);
    bool shrinks = from->class == TYPE_REAL && from->size > type->size;
    if (shrinks && is_constant(value) && isinf(value->value.single) && !isinf(value->value.real)) {
        ERROR(checker, value->place, "%s is too large for a REAL", constant_text(value).text);
        return make_error(checker);
    }
    if (shrinks && !is_constant(value))
        warn_of_loss(checker, value, type);
    return make_cast(checker, value, type);
}

static struct expression *to_time(struct checker *checker, struct expression *value,
                                  struct type *type)
{
    static const enum plc_kind longer[PLC_KIND_STRUCT + 1] = {[PLC_KIND_TIME] = PLC_KIND_LTIME,
                                                              [PLC_KIND_DATE] = PLC_KIND_LDATE,
                                                              [PLC_KIND_TOD] = PLC_KIND_LTOD,
                                                              [PLC_KIND_DT] = PLC_KIND_LDT};
    enum plc_kind from = value->type->kind;
    if (from != type->kind && longer[from] != type->kind && longer[type->kind] != from)
        return refuse(checker, value, type);
    if (longer[type->kind] == from)
        warn_of_loss(checker, value, type);
    return convert_time(checker, value, type);
}

static struct expression *to_string(struct checker *checker, struct expression *value,
                                    struct type *type)
{
    const struct type *from = value->type;
    if ((from->class != TYPE_STRING && from->class != TYPE_CHAR) ||
        character_size(from) != character_size(type))
        return refuse(checker, value, type);
    if (from->class == TYPE_CHAR)
        return convert_to_text(checker, value, type->kind);
    if (is_constant(value) && from->count > type->count)
        WARNING(checker, value->place, "this text has a length of %u and is cut to fit %s",
                from->count, type->name);
    return value;
}

static struct expression *to_interface(struct checker *checker, struct expression *value,
                                       struct type *type)
{
    struct pou *class = value->type->class == TYPE_STRUCT ? NULL : value->type->pou;
    if (class == NULL || (class->kind != POU_INTERFACE && !is_place(value)))
        return refuse(checker, value, type);
    if (!pou_derives_from(checker, class, type->pou)) {
        if (!class->is_damaged)
            ERROR(checker, value->place, "%s does not %s %s", class->name,
                  class->kind == POU_INTERFACE ? "extend" : "implement", type->name);
        return make_error(checker);
    }
    return make_cast(
        checker,
        class->kind == POU_INTERFACE ? value : make_address(checker, value, ADDRESS_OF_INTERFACE),
        type);
}

static bool is_literal_up_to(const struct expression *value, uint64_t highest)
{
    return value->type->is_literal && value->type->class == TYPE_INTEGER &&
           value->value.integer <= highest;
}

struct expression *convert(struct checker *checker, struct expression *value, struct type *type)
{
    const struct type *from = value->type;
    if (failed(value) || is_error(type))
        return make_error(checker);
    switch (type->class) {
    case TYPE_BOOL:
        if (from->class == TYPE_BOOL || is_literal_up_to(value, 1))
            return make_cast(checker, value, TYPE(checker, BOOL));
        break;
    case TYPE_INTEGER:
        return to_integer(checker, value, type);
    case TYPE_REAL:
        return to_real(checker, value, type);
    case TYPE_TIME:
        return to_time(checker, value, type);
    case TYPE_CHAR:
        if (from->class == TYPE_STRING && is_constant(value) && from->count <= 1)
            return convert_from_text(checker, value, type);
        if ((from->class == TYPE_CHAR && from->size <= type->size) ||
            (is_literal_up_to(value, UINT16_MAX) && constant_fits(value, type)))
            return make_cast(checker, value, type);
        break;
    case TYPE_POINTER:
        if (from->class == TYPE_POINTER || from->class == TYPE_INTEGER)
            return make_cast(checker, value, type);
        break;
    case TYPE_INTERFACE:
        return is_literal_up_to(value, 0) ? make_cast(checker, value, type)
                                          : to_interface(checker, value, type);
    case TYPE_STRING:
        return to_string(checker, value, type);
    default:
        if (same_type(from, type) && type->class != TYPE_OPEN_ARRAY)
            return value;
    }
    return refuse(checker, value, type);
}

struct expression *convert_explicitly(struct checker *checker, struct expression *value,
                                      struct type *type, struct place place)
{
    const struct type *from = value->type;
    if (failed(value))
        return value;
    if (from->class == TYPE_VOID || from->class > TYPE_STRING) {
        ERROR(checker, place, "%s cannot be converted", describe_type(from).text);
        return make_error(checker);
    }
    if (type->class == TYPE_STRING)
        return convert_to_text(checker, value, type->kind);
    if (from->class == TYPE_STRING)
        return convert_from_text(checker, value, type);
    if (from->class == TYPE_TIME && type->class == TYPE_TIME)
        return convert_time(checker, value, type);
    if (from->class == TYPE_REAL && type->class != TYPE_REAL && type->class != TYPE_BOOL)
        return make_real_to_integer(checker, value, type, true);
    return make_cast(checker, value, type);
}
