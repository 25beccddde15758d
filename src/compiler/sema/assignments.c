/* What can be written, and the ways to write it. */
#include "compiler/sema/code.h"

#include <string.h>

static bool is_own_instance(const struct expression *holder)
{
    return holder->kind == EXPR_SELF ||
           (holder->kind == EXPR_OVERLAY && holder->operands[0]->kind == EXPR_SELF);
}

static void warn_of_foreign_write(struct checker *checker, const struct expression *member)
{
    const struct variable *variable = member->variable;
    const struct pou *class = member->operands[0]->type->pou;
    if (class->kind == POU_BLOCK && !is_own_instance(member->operands[0]) &&
        variable->name != NULL && variable->section != SECTION_INPUT &&
        variable->section != SECTION_IN_OUT)
        WARNING(checker, member->place, "%s is no input of %s, so only the block should write it",
                variable->name, class->name);
}

static const struct variable *constant_around(const struct expression *place)
{
    for (bool is_borrowed = false;; place = place->operands[0]) {
        bool is_named = place->kind == EXPR_VARIABLE || place->kind == EXPR_MEMBER;
        if (is_named && (place->variable->modifiers & MODIFIER_CONSTANT) &&
            (!is_borrowed || place->variable->section == SECTION_IN_OUT))
            return place->variable;
        is_borrowed |= place->kind == EXPR_TARGET;
        if (place->count == 0 || place->kind > EXPR_BITS ||
            (place->kind == EXPR_TARGET && !place->is_reference))
            return NULL;
    }
}

bool check_writable(struct checker *checker, const struct expression *place)
{
    if (failed(place))
        return false;
    const struct variable *constant = is_place(place) ? constant_around(place) : NULL;
    if (!is_place(place) || place->type->class == TYPE_OPEN_ARRAY)
        ERROR(checker, place->place, "%s",
              is_place(place) ? "an ARRAY[*] can only be written element by element"
                              : "this is a value, not a variable, so it cannot be written");
    else if (constant != NULL)
        ERROR(checker, place->place, "%s is CONSTANT, so it cannot be written", constant->name);
    else if (place->kind == EXPR_MEMBER && !checker->context.is_library &&
             library_attribute(place->variable, "read_only") != NULL)
        ERROR(checker, place->place, "only the chart changes a step's %s; add a transition",
              place->variable->name);
    else if (place->kind == EXPR_MEMBER)
        warn_of_foreign_write(checker, place);
    else if (place->kind == EXPR_VARIABLE && place->variable->binding == PLC_BIND_INPUT)
        WARNING(checker, place->place, "%s is an input, so the next cycle overwrites this",
                place->variable->channel);
    note_use(checker, place, USE_WRITE);
    return is_place(place) && constant == NULL && place->type->class != TYPE_OPEN_ARRAY;
}

static bool can_stand_for(struct checker *checker, const struct type *given,
                          const struct type *wanted, bool is_read_only)
{
    if (given->class == TYPE_STRING && given->kind == wanted->kind)
        return is_read_only || given->count >= wanted->count;
    if (given->pou != NULL && wanted->pou != NULL && given->class != TYPE_INTERFACE)
        return given->class == wanted->class && pou_derives_from(checker, given->pou, wanted->pou);
    /* WORD and UINT differ in name only. */
    bool are_plain = given->class == TYPE_INTEGER && wanted->class == TYPE_INTEGER &&
                     !wanted->has_range && wanted->enumerators == NULL && !given->has_range;
    return same_type(given, wanted) ||
           (are_plain && given->size == wanted->size && given->is_signed == wanted->is_signed);
}

struct expression *check_borrowed(struct checker *checker, const struct node *node,
                                  struct type *type, bool is_read_only)
{
    return borrow(checker, node, check_operand(checker, node, type), type, is_read_only);
}

struct expression *borrow(struct checker *checker, const struct node *node,
                          struct expression *place, struct type *type, bool is_read_only)
{
    if (failed(place) || is_error(type))
        return make_error(checker);
    bool fits = is_place(place) && place->kind != EXPR_BITS &&
                can_stand_for(checker, place->type, type, is_read_only);
    if (!fits && is_read_only) {
        struct sequence statements = {0};
        struct expression *value = convert(checker, read_value(checker, place), type);
        place = make_temporary(
            checker,
            type->class == TYPE_STRING && !failed(value) ? type_to_hold(checker, value) : type,
            node->place);
        add_assignment(checker, &statements, place, value);
        note_use(checker, place, USE_ADDRESS);
        return make_sequence(checker, &statements, place);
    }
    if (!is_place(place) || place->kind == EXPR_BITS)
        ERROR(checker, node->place, "expected a variable here, not %s",
              place->kind == EXPR_BITS ? "a bit of one" : "a value");
    else if (!fits)
        ERROR(checker, node->place, "expected a variable of the type %s, not %s%s",
              describe_type(type).text, describe_type(place->type).text,
              type->class == TYPE_STRING && place->type->kind == type->kind ? ", which is shorter"
                                                                            : "");
    else if (!is_read_only && constant_around(place) != NULL)
        ERROR(checker, node->place, "%s is CONSTANT; pass it to a VAR_IN_OUT CONSTANT",
              constant_around(place)->name);
    else
        note_use(checker, place, USE_ADDRESS | (is_read_only ? USE_READ : USE_WRITE));
    return fits ? place : make_error(checker);
}

struct expression *bind_reference(struct checker *checker, const struct node *node,
                                  struct type *type)
{
    if (node->kind == NODE_INTEGER && node->value.integer == 0)
        return make_integer(checker, type, 0, node->place);
    struct expression *place =
        check_borrowed(checker, node, complete(checker, type->element), false);
    return make_cast(checker, make_address(checker, place, ADDRESS_OF_REFERENCE), type);
}

/* A property of a reference type is written through its GET. */
static bool is_setter(struct checker *checker, struct meaning target)
{
    return target.kind == MEANS_PROPERTY &&
           (target.pou == NULL ||
            type_of_variable(checker, target.pou->result)->class != TYPE_REFERENCE);
}

static struct type *type_of_target(struct checker *checker, struct meaning *target,
                                   const struct node *node)
{
    if (is_setter(checker, *target) && target->setter != NULL)
        return complete(checker, type_of_variable(checker, target->setter->parameters.items[0]));
    if (is_setter(checker, *target)) {
        ERROR(checker, node->place, "the property %s has no SET", node->text);
    } else if (target->kind == MEANS_FUNCTION || target->kind == MEANS_METHOD) {
        ERROR(checker, node->place, "%s has no result that could be assigned here", node->text);
    } else {
        *target = (struct meaning){MEANS_VALUE, .value = operand_of(checker, *target, node)};
        if (check_writable(checker, target->value))
            return target->value->type;
    }
    target->kind = MEANS_ERROR;
    return &checker->error;
}

struct destination check_destination(struct checker *checker, const struct node *node)
{
    if (node->kind == NODE_WIRE && !node->wire->is_bool)
        return (struct destination){.place = node->place, .wire = node->wire};
    struct meaning meaning = resolve(checker, node, WISH_VALUE, NULL);
    struct type *type = type_of_target(checker, &meaning, node);
    return (struct destination){meaning, type, .place = node->place};
}

static void store(struct checker *checker, struct sequence *statements, struct destination target,
                  struct expression *value)
{
    struct meaning meaning = target.meaning;
    if (meaning.kind == MEANS_PROPERTY) {
        /* The value comes before the instance that has the property, as before any other place. */
        if (value->has_effects || meaning.value->has_effects)
            value = hold_value(checker, statements, value);
        add_evaluation(checker, statements,
                       make_call(checker, meaning.setter, meaning, &value, target.place));
    } else if (meaning.kind == MEANS_VALUE && !failed(value)) {
        add_assignment(checker, statements, placed_at(checker, meaning.value, target.place),
                       meaning.value->has_effects ? make_snapshot(checker, value) : value);
    }
}

void store_into(struct checker *checker, struct sequence *statements, struct destination target,
                struct expression *value)
{
    if (target.wire != NULL)
        store_in_wire(checker, statements, target.wire, value);
    else
        store(checker, statements, target, convert(checker, value, target.type));
}

static void check_rebinding(struct checker *checker, struct sequence *statements,
                            const struct node *node)
{
    struct expression *target = check_operand(checker, node->left, NULL);
    struct expression *reference = target->is_reference ? target->operands[0] : target;
    if (!failed(target) && reference->type->class != TYPE_REFERENCE)
        ERROR(checker, node->left->place, "REF= needs a REFERENCE TO on its left");
    else if (check_writable(checker, reference))
        add_assignment(checker, statements, reference,
                       bind_reference(checker, node->right, reference->type));
}

/* A bit string would take the BOOL, and lose all its other bits. */
static struct destination check_switched(struct checker *checker, const struct node *node)
{
    struct destination target = check_destination(checker, node);
    if (target.type == NULL || is_error(target.type) || target.type->class == TYPE_BOOL)
        return target;
    ERROR(checker, node->place, "only a BOOL can be switched on or off, not %s%s",
          describe_type(target.type).text,
          target.type->class == TYPE_INTEGER ? "; name one of its bits, as in x.0" : "");
    return (struct destination){{.kind = MEANS_ERROR}, &checker->error, .place = node->place};
}

static struct expression *check_set_or_reset(struct checker *checker, struct sequence *statements,
                                             const struct node *node)
{
    struct sequence body = {0};
    struct type *truth = TYPE(checker, BOOL);
    struct expression *condition =
        hold_value(checker, statements, check_as(checker, node->right, truth));
    store_into(checker, &body, check_switched(checker, node->left),
               make_integer(checker, truth, node->text[0] == 'S', node->place));
    add_if(checker, statements, placed_at(checker, condition, node->place), &body);
    return condition;
}

/* a ?= b: b if it is what a needs, or else nothing. */
static struct expression *check_attempt(struct checker *checker, struct sequence *statements,
                                        const struct node *node, struct type *type)
{
    struct expression *value = check_value(checker, node->right, NULL);
    struct pou *wanted = type->class == TYPE_POINTER ? type->element->pou : type->pou;
    if (failed(value) || is_error(type))
        return make_error(checker);
    if (value->type->class != TYPE_INTERFACE || wanted == NULL || type->class >= TYPE_STRUCT ||
        wanted->kind >= POU_STRUCT) {
        ERROR(checker, node->place,
              "?= takes an interface, and gives an interface or a pointer to a block");
        return make_error(checker);
    }
    return query_class(checker, hold_value(checker, statements, value), wanted, type);
}

struct expression *check_assignment(struct checker *checker, struct sequence *statements,
                                    const struct node *node, bool is_wanted)
{
    if (node->text != NULL && strcmp(node->text, "REF") != 0)
        return check_set_or_reset(checker, statements, node);
    if (node->text != NULL) {
        check_rebinding(checker, statements, node);
        return make_nothing(checker, node->place);
    }
    struct destination target =
        (node->is_coil ? check_switched : check_destination)(checker, node->left);
    struct type *type = target.type;
    if (target.wire != NULL) {
        store_in_wire(checker, statements, target.wire, check_value(checker, node->right, NULL));
        return NULL;
    }
    if (!is_wanted && node->mark == TOKEN_ASSIGN &&
        check_guarded_call(checker, statements, node->right, &target))
        return NULL;
    struct expression *value = node->mark == TOKEN_ATTEMPT
                                   ? check_attempt(checker, statements, node, type)
                                   : check_as(checker, node->right, type);
    if (is_wanted && !failed(value)) {
        struct expression *held = make_temporary(checker, type, value->place);
        add_assignment(checker, statements, held, value);
        value = held;
    }
    store(checker, statements, target, value);
    return value;
}
