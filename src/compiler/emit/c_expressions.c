/* Expressions. C leaves the order of operands open, so where a call among them could tell, they
 * are first put into variables, from left to right. */
#include "compiler/emit/emitter.h"

#include <math.h>
#include <string.h>

enum {
    CALL_SIZE = 10 /* operations that cost a C compiler as much as one call */
};

/* ---- Operands ---- */

struct operands {
    const struct expression *owner;
    uint32_t first_number; /* of their variables; 0 if they are written in place */
};

static bool is_passed_by_address(const struct expression *owner, uint32_t index)
{
    if (owner->kind != EXPR_CALL)
        return owner->kind == EXPR_ELEMENT && index == 0;
    const struct pou *signature = signature_of(owner->callee);
    bool has_instance = owner->callee->owner != NULL;
    if (index < has_instance || signature == NULL ||
        index - has_instance >= signature->parameters.count)
        return true;
    const struct variable *parameter = signature->parameters.items[index - has_instance];
    return parameter->storage == STORAGE_BORROWED || parameter->section == SECTION_OUTPUT;
}

static bool is_inert(const struct expression *owner, uint32_t index)
{
    const struct expression *operand = owner->operands[index];
    if (operand == NULL || operand->kind == EXPR_CONSTANT || operand->kind >= EXPR_SITE)
        return true;
    if (operand->kind == EXPR_POINTER)
        return is_fixed(operand->operands[0]);
    return is_passed_by_address(owner, index) && is_fixed(operand);
}

static void put_plainly(struct emitter *emitter, const struct expression *owner, uint32_t index)
{
    if (owner->operands[index] == NULL)
        PUT(emitter, "NULL");
    else
        (is_passed_by_address(owner, index) ? put_address : put_value)(emitter,
                                                                       owner->operands[index]);
}

static bool needs_order(const struct expression *owner)
{
    uint32_t active = 0;
    bool has_effects = false;
    for (uint32_t i = 0; owner->has_effects && i < owner->count; i++) {
        active += !is_inert(owner, i);
        has_effects |= owner->operands[i] != NULL && owner->operands[i]->has_effects;
    }
    return has_effects && active > 1;
}

static struct operands open_operands(struct emitter *emitter, const struct expression *owner)
{
    if (!needs_order(owner))
        return (struct operands){owner, 0};
    struct operands operands = {owner, emitter->number + 1};
    emitter->number += owner->count;
    PUT(emitter, "({ ");
    for (uint32_t i = 0; i < owner->count; i++) {
        if (is_inert(owner, i))
            continue;
        PUT(emitter, "__auto_type operand%u = ", operands.first_number + i);
        put_plainly(emitter, owner, i);
        PUT(emitter, "; ");
    }
    return operands;
}

static void put_operand(struct emitter *emitter, struct operands operands, uint32_t index)
{
    if (operands.first_number != 0 && !is_inert(operands.owner, index))
        PUT(emitter, "operand%u", operands.first_number + index);
    else
        put_plainly(emitter, operands.owner, index);
}

static void close_operands(struct emitter *emitter, struct operands operands)
{
    if (operands.first_number != 0)
        PUT(emitter, "; })");
}

/* ---- Places ---- */

static void put_target_address(struct emitter *emitter, const struct expression *target)
{
    struct operands operands = open_operands(emitter, target);
    PUT(emitter, "(%s *)st_at(", name_of_type(emitter, target->type));
    put_site(emitter, target->place);
    PUT(emitter, ", ");
    put_operand(emitter, operands, 0);
    PUT(emitter, ", ");
    put_operand(emitter, operands, 1);
    PUT(emitter, ", %u)", target->type->size);
    close_operands(emitter, operands);
}

static void put_element_address(struct emitter *emitter, const struct expression *element)
{
    struct operands operands = open_operands(emitter, element);
    PUT(emitter, "*");
    put_operand(emitter, operands, 0);
    PUT(emitter, " + ");
    put_operand(emitter, operands, 1);
    close_operands(emitter, operands);
}

typedef void writer(struct emitter *emitter, const struct expression *expression);

static void put_sequence(struct emitter *emitter, const struct expression *sequence,
                         writer *put_result)
{
    bool was_inline = emitter->is_inline;
    emitter->is_inline = true;
    PUT(emitter, "({ ");
    put_statements(emitter, sequence->statements);
    put_result(emitter, sequence->operands[0]);
    PUT(emitter, "; })");
    emitter->is_inline = was_inline;
}

static void put_choice(struct emitter *emitter, const struct expression *choice, writer *put_result,
                       const char *cast)
{
    PUT(emitter, "(");
    put_value(emitter, choice->operands[0]);
    PUT(emitter, " ? %s", cast);
    put_result(emitter, choice->operands[1]);
    PUT(emitter, " : %s", cast);
    put_result(emitter, choice->operands[2]);
    PUT(emitter, ")");
}

void put_address(struct emitter *emitter, const struct expression *expression)
{
    expression = unaliased(expression);
    if (expression->kind == EXPR_SELF) {
        PUT(emitter, "self");
    } else if (expression->kind == EXPR_TARGET) {
        put_target_address(emitter, expression);
    } else if (expression->kind == EXPR_OVERLAY) {
        PUT(emitter, "(%s *)((char *)", name_of_type(emitter, expression->type));
        put_address(emitter, expression->operands[0]);
        PUT(emitter, " + %u)", (uint32_t)expression->value.integer);
    } else if (expression->kind == EXPR_SEQUENCE) {
        put_sequence(emitter, expression, put_address);
    } else if (expression->kind == EXPR_CHOICE) {
        put_choice(emitter, expression, put_address,
                   arena_format(emitter->arena, "(%s *)", name_of_type(emitter, expression->type)));
    } else if (expression->kind == EXPR_ELEMENT && needs_order(expression)) {
        put_element_address(emitter, expression);
    } else {
        PUT(emitter, "&");
        put_place(emitter, expression);
    }
}

void put_place(struct emitter *emitter, const struct expression *expression)
{
    expression = unaliased(expression);
    if (expression->kind == EXPR_VARIABLE) {
        put_variable(emitter, expression->variable);
    } else if (expression->kind == EXPR_MEMBER && expression->operands[0]->kind == EXPR_SELF) {
        put_text(emitter, "self->");
        put_text(emitter, name_of_variable(emitter, expression->variable));
    } else if (expression->kind == EXPR_MEMBER) {
        put_place(emitter, expression->operands[0]);
        put_text(emitter, ".");
        put_text(emitter, name_of_variable(emitter, expression->variable));
    } else if (expression->kind == EXPR_ELEMENT && !needs_order(expression)) {
        put_place(emitter, expression->operands[0]);
        PUT(emitter, "[");
        put_value(emitter, expression->operands[1]);
        PUT(emitter, "]");
    } else {
        PUT(emitter, "(*");
        put_address(emitter, expression);
        PUT(emitter, ")");
    }
}

/* ---- Values ---- */

static void put_real(struct emitter *emitter, const struct expression *constant)
{
    double value = constant->value.real;
    bool is_single = constant->type->size == 4;
    if (!isfinite(value))
        PUT(emitter, "(%s)%s", value_type(constant->type),
            isnan(value) ? "NAN"
            : value > 0  ? "INFINITY"
                         : "-INFINITY");
    else
        PUT(emitter, signbit(value) ? "(%s%s)" : "%s%s", format_real(value, is_single).text,
            is_single ? "f" : "");
}

static void put_constant(struct emitter *emitter, const struct expression *constant)
{
    const struct type *type = constant->type;
    unsigned long long bits = constant->value.integer;
    const char *suffix = type->size == 8                       ? (type->is_signed ? "ll" : "ull")
                         : type->size == 4 && !type->is_signed ? "u"
                                                               : "";
    if (type->class == TYPE_STRING) {
        PUT(emitter, "ST_TEXT(");
        add_c_string(&emitter->text, constant->value.bytes, constant->value.size);
        PUT(emitter, ", %u)", character_size(type));
    } else if (type->class == TYPE_REAL) {
        put_real(emitter, constant);
    } else if (type->class == TYPE_VOID) {
        PUT(emitter, "(void)0");
    } else if (!type->is_signed || (long long)bits >= 0) {
        PUT(emitter, "%llu%s", bits, suffix);
    } else if (type->size >= 4 && -bits == 1ULL << (8 * type->size - 1)) {
        PUT(emitter, "INT%u_MIN", 8 * type->size);
    } else {
        PUT(emitter, "(-%llu%s)", -bits, suffix);
    }
}

static void put_read(struct emitter *emitter, const struct expression *place)
{
    const struct type *type = place->type;
    bool is_behind = place->kind == EXPR_TARGET ||
                     (place->kind == EXPR_VARIABLE && place->variable->storage == STORAGE_BORROWED);
    /* Other types may have put any number there. */
    bool is_shared =
        (place->kind == EXPR_TARGET && !place->is_reference) || place->kind == EXPR_OVERLAY ||
        (place->kind == EXPR_MEMBER && place->operands[0]->type->pou->kind == POU_UNION);
    if (type->class == TYPE_STRING) {
        PUT(emitter, is_behind ? "st_text_behind(task, " : "st_text(");
        put_address(emitter, place);
        if (!is_behind)
            PUT(emitter, ", %u", type->count);
        PUT(emitter, ", %u)", character_size(type));
    } else if (type->class == TYPE_BOOL && is_shared) {
        PUT(emitter, "(");
        put_place(emitter, place);
        PUT(emitter, " != 0)");
    } else {
        put_place(emitter, place);
    }
}

static void put_cast(struct emitter *emitter, const struct expression *cast)
{
    const struct type *from = cast->operands[0]->type;
    const char *to = value_type(cast->type);
    bool tests = cast->type->class == TYPE_BOOL && from->class != TYPE_BOOL;
    bool is_implied = value_type(from) == to || (from->size < 4 && strcmp(to, "int32_t") == 0);
    if (tests)
        PUT(emitter, "(");
    else if (!is_implied)
        PUT(emitter, "(%s)", to);
    put_value(emitter, cast->operands[0]);
    if (tests)
        PUT(emitter, " != 0)");
}

static void put_operator(struct emitter *emitter, const struct expression *expression)
{
    bool is_lazy = strcmp(expression->name, "&&") == 0 || strcmp(expression->name, "||") == 0;
    struct operands operands =
        is_lazy ? (struct operands){expression, 0} : open_operands(emitter, expression);
    if (expression->name[0] == '~')
        PUT(emitter, "(%s)", value_type(expression->type));
    put_text(emitter, "(");
    if (expression->count == 1)
        put_text(emitter, expression->name);
    put_operand(emitter, operands, 0);
    if (expression->count == 2) {
        put_text(emitter, " ");
        put_text(emitter, expression->name);
        put_text(emitter, " ");
        put_operand(emitter, operands, 1);
    }
    put_text(emitter, ")");
    close_operands(emitter, operands);
}

static void put_helper(struct emitter *emitter, const struct expression *helper)
{
    struct operands operands = open_operands(emitter, helper);
    const struct type *type = helper->type;
    /* One such as st_add_i32 says what it gives. */
    const char *suffix = strrchr(helper->name, '_');
    if (!type_is_aggregate(type) &&
        (suffix == NULL || strcmp(suffix, name_of_type(emitter, helper->type) + 2) != 0))
        PUT(emitter, "(%s)", value_type(type));
    PUT(emitter, "%s(", helper->name);
    for (uint32_t i = 0; i < helper->count; i++) {
        PUT(emitter, "%s", i > 0 ? ", " : "");
        put_operand(emitter, operands, i);
    }
    PUT(emitter, ")");
    close_operands(emitter, operands);
}

static void put_call(struct emitter *emitter, const struct expression *call)
{
    struct operands operands = open_operands(emitter, call);
    const struct pou *class = call->callee->owner;
    emitter->size += CALL_SIZE;
    emitter->inlined_size += call->callee->inlined_size;
    PUT(emitter, "%s(task%s", name_of_pou(emitter, call->callee), class == NULL ? ", self" : "");
    for (uint32_t i = 0; i < call->count; i++) {
        bool fits = i == 0 && class != NULL ? call->operands[0]->type->pou == class
                                            : !is_passed_by_address(call, i);
        PUT(emitter, fits ? ", " : ", (void *)");
        put_operand(emitter, operands, i);
    }
    PUT(emitter, ")");
    close_operands(emitter, operands);
}

void put_value(struct emitter *emitter, const struct expression *expression)
{
    expression = unaliased(expression);
    emitter->size++;
    if (expression->type->class > TYPE_STRING) {
        put_address(emitter, expression);
        return;
    }
    switch (expression->kind) {
    case EXPR_CONSTANT:
        put_constant(emitter, expression);
        break;
    case EXPR_BITS:
        PUT(emitter, "(%s)(", value_type(expression->type));
        put_value(emitter, expression->operands[0]);
        PUT(emitter, " >> %u%s)", (uint32_t)expression->value.integer,
            expression->type->class == TYPE_BOOL ? " & 1" : "");
        break;
    case EXPR_CAST:
        put_cast(emitter, expression);
        break;
    case EXPR_OPERATOR:
        put_operator(emitter, expression);
        break;
    case EXPR_HELPER:
        put_helper(emitter, expression);
        break;
    case EXPR_CALL:
        put_call(emitter, expression);
        break;
    case EXPR_CHOICE:
        put_choice(emitter, expression, put_value, "");
        break;
    case EXPR_SEQUENCE:
        put_sequence(emitter, expression, put_value);
        break;
    case EXPR_POINTER:
        put_address(emitter, expression->operands[0]);
        break;
    case EXPR_SITE:
        put_site(emitter, expression->place);
        break;
    case EXPR_RUNTIME:
        PUT(emitter, "%s", expression->name);
        break;
    default:
        put_read(emitter, expression);
    }
}
