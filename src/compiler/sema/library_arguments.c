/* What the vendors' functions take that Structured Text has no words for. A library asks for it
 * with an attribute on the parameter; docs/plcc.md lists them. */
#include "compiler/sema/code.h"

#include <string.h>

enum {
    SITE_HEADER_WORDS = 8
};

/* A located variable is known to have neighbours only when all code has been checked. */
struct zone {
    const struct variable *located;
    struct expression *size;
};

static bool is_plain_integer(const struct type *type)
{
    return type->class == TYPE_INTEGER && !type->has_range && type->enumerators == NULL;
}

static bool are_alike(const struct type *given, const struct type *wanted)
{
    return is_plain_integer(given) && is_plain_integer(wanted) && given->size == wanted->size;
}

struct expression *overlook_signs(struct checker *checker, const struct variable *parameter,
                                  struct expression *operand)
{
    struct type *given = operand->type;
    struct type *wanted = parameter->type;
    if (!parameter->context.is_library || !is_place(operand) || operand->kind == EXPR_BITS ||
        same_type(given, wanted))
        return operand;
    bool are_arrays = (given->class == TYPE_ARRAY || given->class == TYPE_OPEN_ARRAY) &&
                      (wanted->class == TYPE_ARRAY || wanted->class == TYPE_OPEN_ARRAY) &&
                      are_alike(given->element, wanted->element);
    if (are_arrays && given->class != wanted->class && given->class == TYPE_ARRAY)
        wanted = array_of(checker, wanted->element, given->first, given->last, operand->place);
    else if (!(are_arrays ? given->class == wanted->class && given->size == wanted->size
                          : are_alike(given, wanted)))
        return operand;
    return make_overlay(checker, operand, 0, wanted);
}

/* The variable that a place is a part of. Those of a block or a program count one by one. */
static struct expression *enclosing(struct expression *place)
{
    while (!place->has_effects && place->kind >= EXPR_MEMBER && place->kind <= EXPR_OVERLAY &&
           place->operands[0]->type->class != TYPE_BLOCK)
        place = place->operands[0];
    return place;
}

static struct expression *last_word(struct checker *checker, struct expression *start)
{
    struct place place = start->place;
    struct type *number = TYPE(checker, DINT);
    struct expression *whole = enclosing(start);
    if (start->has_effects)
        return make_integer(checker, number, (uint64_t)(start->type->size / 2) - 1, place);
    struct expression *size = make_integer(checker, number, whole->type->size, place);
    if (whole->kind == EXPR_VARIABLE && whole->variable->location.area != 0) {
        struct zone *zone = NEW(checker, struct zone);
        *zone = (struct zone){whole->variable, size};
        whole->variable->is_pointed_to = true;
        list_add(checker->arena, &checker->zones, zone);
    }
    return make_helper(checker, "st_last_word", number, place,
                       OPERANDS(make(checker, EXPR_POINTER, number, place, OPERANDS(start)),
                                make(checker, EXPR_POINTER, number, place, OPERANDS(whole)), size));
}

struct expression *check_zone(struct checker *checker, const struct variable *parameter,
                              const struct node *node)
{
    struct expression *start =
        overlook_signs(checker, parameter, check_operand(checker, node, NULL));
    if (failed(start) || (is_place(start) && same_type(start->type, parameter->type)))
        return start;
    if (!is_place(start) || start->kind == EXPR_BITS || start->type->class == TYPE_OPEN_ARRAY) {
        ERROR(checker, node->place, "%s needs the variable at which its words begin",
              parameter->name);
        return make_error(checker);
    }
    if (parameter->modifiers & MODIFIER_CONSTANT)
        note_use(checker, start, USE_READ);
    else
        check_writable(checker, start);
    struct sequence statements = {0};
    struct type *address = TYPE(checker, DWORD);
    struct expression *description = make_temporary(checker, parameter->type, node->place);
    add_assignment(checker, &statements, open_bound(checker, description, 0, false),
                   make_integer(checker, TYPE(checker, DINT), 0, node->place));
    add_assignment(checker, &statements, open_bound(checker, description, 0, true),
                   last_word(checker, start));
    add_assignment(checker, &statements, make_overlay(checker, description, 0, address),
                   make_cast(checker, make_address(checker, start, ADDRESS_OF_REFERENCE), address));
    return make_sequence(checker, &statements, description);
}

void measure_zones(struct checker *checker)
{
    for (uint32_t i = 0; i < checker->zones.count; i++) {
        const struct zone *zone = checker->zones.items[i];
        uint32_t offset = 0;
        if (zone->located->alias != NULL) {
            const struct variable *host = fixed_place(zone->located->alias, &offset);
            zone->size->value.integer = host->type->size - offset;
        }
    }
}

struct expression *make_site_state(struct checker *checker, const struct pou *callee,
                                   const struct variable *parameter, struct expression **values,
                                   struct place place)
{
    const char *name = library_attribute(parameter, "per_call")->value;
    uint32_t index = 0;
    while (callee->parameters.items[index] != parameter &&
           strcasecmp(((struct variable *)callee->parameters.items[index])->name, name) != 0)
        index++;
    const struct expression *count = values[index];
    if (count == NULL || !is_constant(count)) {
        if (count == NULL || !failed(count))
            ERROR(checker, place, "%s of %s must be a constant", name, callee->name);
        return make_error(checker);
    }
    struct pou *body = checker->context.body;
    struct type *type = array_of(checker, parameter->type->element, 0,
                                 (int64_t)count->value.integer + SITE_HEADER_WORDS - 1, place);
    struct variable *global = variable_new(checker, NULL, place, STORAGE_GLOBAL, type);
    global->valuing = FINISHED;
    global->identity = arena_format(checker->arena, "%s call %u", body->name, ++body->site_count);
    return describe_array(checker, make_variable(checker, global, place), parameter->type,
                          &(struct node){NODE_BROKEN, .place = place});
}

static struct expression *pass_number_as_pointer(struct checker *checker,
                                                 const struct variable *parameter,
                                                 struct expression *number)
{
    struct place place = number->place;
    struct type *address = TYPE(checker, UDINT);
    struct expression *none = make_integer(checker, parameter->type, 0, place);
    WARNING(checker, place,
            "%s takes an address, and a number below %d counts as none; ADR() is probably missing",
            parameter->name, LOWEST_ADDRESS);
    if (is_constant(number) && number->value.integer < LOWEST_ADDRESS)
        return none;
    checker->needs_high_addresses = true;
    struct sequence statements = {0};
    number = hold_value(checker, &statements, make_cast(checker, number, address));
    struct expression *is_low = make_binary(
        checker, TOKEN_LESS, number, make_integer(checker, address, LOWEST_ADDRESS, place), place);
    return make_sequence(
        checker, &statements,
        make_choice(checker, is_low, none, make_cast(checker, number, parameter->type)));
}

struct expression *pass_value(struct checker *checker, const struct variable *parameter,
                              struct expression *value)
{
    if (library_attribute(parameter, "optional") && value->type->class == TYPE_INTEGER &&
        !(is_constant(value) && value->value.integer == 0))
        return pass_number_as_pointer(checker, parameter, value);
    value = convert(checker, value, parameter->type);
    if (library_attribute(parameter, "segment"))
        checker->wanted_segments |= !is_constant(value) ? ~0U
                                    : value->value.integer < SEGMENT_COUNT
                                        ? 1U << value->value.integer
                                        : 0;
    return value;
}
