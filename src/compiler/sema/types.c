/* The elementary types, those made of others, and what can be asked of a type. */
#include "compiler/sema/types.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *name, *long_name;
    enum type_class class;
    uint32_t size;
} elementary[PLC_KIND_STRING] = {
    [PLC_KIND_BOOL] = {"BOOL", NULL, TYPE_BOOL, 1},
    [PLC_KIND_SINT] = {"SINT", NULL, TYPE_INTEGER, 1},
    [PLC_KIND_INT] = {"INT", NULL, TYPE_INTEGER, 2},
    [PLC_KIND_DINT] = {"DINT", "__XINT", TYPE_INTEGER, 4},
    [PLC_KIND_LINT] = {"LINT", NULL, TYPE_INTEGER, 8},
    [PLC_KIND_USINT] = {"USINT", NULL, TYPE_INTEGER, 1},
    [PLC_KIND_UINT] = {"UINT", NULL, TYPE_INTEGER, 2},
    [PLC_KIND_UDINT] = {"UDINT", "__UXINT", TYPE_INTEGER, 4},
    [PLC_KIND_ULINT] = {"ULINT", NULL, TYPE_INTEGER, 8},
    [PLC_KIND_BYTE] = {"BYTE", NULL, TYPE_INTEGER, 1},
    [PLC_KIND_WORD] = {"WORD", NULL, TYPE_INTEGER, 2},
    [PLC_KIND_DWORD] = {"DWORD", "__XWORD", TYPE_INTEGER, 4},
    [PLC_KIND_LWORD] = {"LWORD", NULL, TYPE_INTEGER, 8},
    [PLC_KIND_REAL] = {"REAL", NULL, TYPE_REAL, 4},
    [PLC_KIND_LREAL] = {"LREAL", NULL, TYPE_REAL, 8},
    [PLC_KIND_TIME] = {"TIME", NULL, TYPE_TIME, 4},
    [PLC_KIND_LTIME] = {"LTIME", NULL, TYPE_TIME, 8},
    [PLC_KIND_DATE] = {"DATE", NULL, TYPE_TIME, 4},
    [PLC_KIND_TOD] = {"TOD", "TIME_OF_DAY", TYPE_TIME, 4},
    [PLC_KIND_DT] = {"DT", "DATE_AND_TIME", TYPE_TIME, 4},
    [PLC_KIND_LDATE] = {"LDATE", NULL, TYPE_TIME, 8},
    [PLC_KIND_LTOD] = {"LTOD", "LTIME_OF_DAY", TYPE_TIME, 8},
    [PLC_KIND_LDT] = {"LDT", "LDATE_AND_TIME", TYPE_TIME, 8},
    [PLC_KIND_CHAR] = {"CHAR", NULL, TYPE_CHAR, 1},
    [PLC_KIND_WCHAR] = {"WCHAR", NULL, TYPE_CHAR, 2},
};

static struct type scalar(enum type_class class, enum plc_kind kind, const char *name)
{
    uint32_t size = elementary[kind].size;
    return (struct type){class,
                         kind,
                         name,
                         size,
                         size,
                         .layout = FINISHED,
                         .is_signed = kind >= PLC_KIND_SINT && kind <= PLC_KIND_LINT};
}

void types_prepare(struct checker *checker)
{
    for (unsigned kind = PLC_KIND_BOOL; kind < PLC_KIND_STRING; kind++)
        checker->types[kind] = scalar(elementary[kind].class, kind, elementary[kind].name);
    checker->error = scalar(TYPE_ERROR, PLC_KIND_BYTE, "?");
    checker->nothing = scalar(TYPE_VOID, PLC_KIND_BYTE, "a call with no result");
    checker->bit = scalar(TYPE_BOOL, PLC_KIND_BOOL, "BIT");
    checker->bit.is_bit = true;
    checker->whole_literal = scalar(TYPE_INTEGER, PLC_KIND_LINT, "a whole number");
    checker->large_literal = scalar(TYPE_INTEGER, PLC_KIND_ULINT, "a whole number");
    checker->real_literal = scalar(TYPE_REAL, PLC_KIND_LREAL, "a real number");
    checker->whole_literal.is_literal = true;
    checker->large_literal.is_literal = true;
    checker->real_literal.is_literal = true;
}

struct type *elementary_named(struct checker *checker, const char *name)
{
    for (unsigned kind = PLC_KIND_BOOL; kind < PLC_KIND_STRING; kind++) {
        if (strcasecmp(name, elementary[kind].name) == 0 ||
            (elementary[kind].long_name != NULL &&
             strcasecmp(name, elementary[kind].long_name) == 0))
            return &checker->types[kind];
    }
    if (strcasecmp(name, "STRING") == 0)
        return string_type(checker, PLC_KIND_STRING, DEFAULT_STRING_LENGTH);
    if (strcasecmp(name, "WSTRING") == 0)
        return string_type(checker, PLC_KIND_WSTRING, DEFAULT_STRING_LENGTH);
    return strcasecmp(name, "BIT") == 0 ? &checker->bit : NULL;
}

static const char *name_of_kind(unsigned kind)
{
    return kind == PLC_KIND_STRING    ? "STRING"
           : kind == PLC_KIND_WSTRING ? "WSTRING"
                                      : elementary[kind].name;
}

void offer_elementary(struct suggestion *suggestion)
{
    for (unsigned kind = PLC_KIND_BOOL; kind <= PLC_KIND_WSTRING; kind++)
        suggestion_offer(suggestion, name_of_kind(kind));
}

void offer_conversions(struct suggestion *suggestion)
{
    char name[32];
    if (strcasestr(suggestion->given, "TO_") == NULL)
        return;
    for (unsigned to = PLC_KIND_BOOL; to <= PLC_KIND_WSTRING; to++) {
        snprintf(name, sizeof name, "TO_%s", name_of_kind(to));
        suggestion_offer(suggestion, name);
        for (unsigned from = PLC_KIND_BOOL; from <= PLC_KIND_WSTRING; from++) {
            snprintf(name, sizeof name, "%s_TO_%s", name_of_kind(from), name_of_kind(to));
            suggestion_offer(suggestion, name);
        }
    }
}

struct type *integer_type(struct checker *checker, uint32_t size, bool is_signed)
{
    return &checker->types[(is_signed ? PLC_KIND_SINT : PLC_KIND_USINT) + __builtin_ctz(size)];
}

struct type *string_type(struct checker *checker, enum plc_kind kind, uint32_t length)
{
    char name[32];
    snprintf(name, sizeof name, "%sSTRING(%u)", kind == PLC_KIND_WSTRING ? "W" : "", length);
    const struct symbol *known = symbol_find(checker, SCOPE_STRINGS, name, SYMBOL_PRIVATE);
    if (known != NULL)
        return known->type;
    struct type *type = NEW(checker, struct type);
    *type = (struct type){TYPE_STRING, kind, arena_text(checker->arena, name), .count = length,
                          .layout = FINISHED};
    type->alignment = character_size(type);
    type->size = (length + 1) * type->alignment;
    symbol_add(checker, SCOPE_STRINGS, (struct symbol){SYMBOL_PRIVATE, type->name, .type = type});
    return type;
}

static struct type *address_type(struct checker *checker, enum type_class class,
                                 struct type *target)
{
    struct type *type = NEW(checker, struct type);
    *type = scalar(class, PLC_KIND_DWORD, NULL);
    type->element = target;
    return type;
}

struct type *pointer_to(struct checker *checker, struct type *target)
{
    if (is_error(target))
        return target;
    if (target->pointer == NULL || target->pointer->element != target)
        target->pointer = address_type(checker, TYPE_POINTER, target);
    return target->pointer;
}

struct type *reference_to(struct checker *checker, struct type *target)
{
    return is_error(target) ? target : address_type(checker, TYPE_REFERENCE, target);
}

struct type *array_of(struct checker *checker, struct type *element, int64_t first, int64_t last,
                      struct place place)
{
    if (is_error(element))
        return element;
    struct type *type = NEW(checker, struct type);
    *type = (struct type){TYPE_ARRAY,     PLC_KIND_ARRAY, .element = element,
                          .first = first, .last = last,   .place = place};
    return type;
}

struct type *plain_type(struct checker *checker, struct type *type)
{
    bool is_scalar = type->class >= TYPE_BOOL && type->class <= TYPE_INTERFACE;
    return is_scalar && !type->is_literal ? &checker->types[type->kind] : type;
}

bool is_error(const struct type *type)
{
    return type->class == TYPE_ERROR;
}

bool is_number(const struct type *type)
{
    return type->class == TYPE_INTEGER || type->class == TYPE_REAL;
}

bool is_bit_string(const struct type *type)
{
    return type->kind >= PLC_KIND_BYTE && type->kind <= PLC_KIND_LWORD;
}

bool is_duration(const struct type *type)
{
    return type->kind == PLC_KIND_TIME || type->kind == PLC_KIND_LTIME;
}

uint32_t element_count(const struct type *array)
{
    return (uint32_t)(array->last - array->first + 1);
}

bool same_type(const struct type *a, const struct type *b)
{
    while (a->class == b->class && a->element != NULL) {
        if (a->class == TYPE_ARRAY ? element_count(a) != element_count(b) : a->count != b->count)
            return false;
        if (a->class == TYPE_POINTER)
            return true;
        a = a->element;
        b = b->element;
    }
    return is_error(a) || is_error(b) ||
           (a->class == b->class && a->kind == b->kind && a->pou == b->pou &&
            a->count == b->count && a->enumerators == b->enumerators && a->first == b->first &&
            a->last == b->last);
}

struct type_text describe_type(const struct type *type)
{
    struct type_text result;
    struct buffer text = {0};
    for (; type->name == NULL && type->element != NULL && text.size < sizeof result.text;
         type = type->element) {
        if (type->class == TYPE_ARRAY)
            buffer_printf(&text, "%s%lld..%lld%s", type->is_dimension ? "" : "ARRAY[",
                          (long long)type->first, (long long)type->last,
                          type->element->is_dimension ? ", " : "] OF ");
        else
            buffer_add_text(&text, type->class == TYPE_POINTER     ? "POINTER TO "
                                   : type->class == TYPE_REFERENCE ? "REFERENCE TO "
                                                                   : "ARRAY[*] OF ");
    }
    if (type->name != NULL)
        buffer_add_text(&text, type->name);
    else if (type->has_range)
        buffer_printf(&text, "%s(%lld..%lld)", elementary[type->kind].name, (long long)type->first,
                      (long long)type->last);
    else if (type->enumerators != NULL)
        buffer_printf(&text, "(%s, ...)", type->enumerators[0].name);
    snprintf(result.text, sizeof result.text, "%s", buffer_text(&text));
    buffer_free(&text);
    return result;
}
