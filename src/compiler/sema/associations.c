/* What a step of a chart names: an action, or a BOOL variable. Only the checks can tell which. */
#include "compiler/sema/code.h"

#include <string.h>

/* Adds a text that is the same however the place is spelt. False if it has a variable index. */
static bool identify(const struct checker *checker, const struct expression *place,
                     struct buffer *key)
{
    if (place->kind == EXPR_SELF)
        buffer_printf(key, "%p", (void *)checker->context.body->owner);
    else if (place->kind == EXPR_VARIABLE && place->variable->location.area != 0)
        buffer_printf(key, "%c%u+%u", place->variable->location.area, place->variable->location.bit,
                      place->variable->location.width);
    else if (place->kind == EXPR_VARIABLE || place->kind == EXPR_MEMBER)
        buffer_printf(key, "%p", (void *)place->variable);
    else if (place->kind == EXPR_CONSTANT || place->kind == EXPR_OVERLAY ||
             place->kind == EXPR_BITS)
        buffer_printf(key, "%d#%llu", place->kind, (unsigned long long)place->value.integer);
    bool has_index = place->kind == EXPR_ELEMENT || place->kind == EXPR_TARGET;
    bool is_fixed = !has_index || is_constant(place->operands[1]);
    for (uint32_t i = 0; i < place->count; i++) {
        buffer_add_text(key, "(");
        is_fixed &= place->operands[i] == NULL || identify(checker, place->operands[i], key);
        buffer_add_text(key, ")");
    }
    return is_fixed;
}

/* The chart has made one control for each spelling. Of two that write one variable in every call,
 * the later would hide the other's steps. */
static void check_sole_control(struct checker *checker, const struct node *subject,
                               const struct expression *place)
{
    struct buffer key = {0};
    struct pou *owner = checker->context.body->owner;
    bool is_fixed = identify(checker, place, &key);
    const char *name = arena_text(checker->arena, buffer_text(&key));
    buffer_printf(&key, " %s", spell_variable(checker->arena, subject));
    const char *spelt = arena_text(checker->arena, buffer_text(&key));
    buffer_free(&key);
    const struct symbol *first = symbol_find(checker, SCOPE_ASSOCIATIONS, name, SYMBOL_PRIVATE);
    if (!is_fixed) {
        WARNING(checker, subject->place,
                "if the index changes while this action is on, the former element stays on");
    } else if (first == NULL) {
        symbol_add(checker, SCOPE_ASSOCIATIONS,
                   (struct symbol){SYMBOL_PRIVATE, name, subject->place, .pou = owner});
        symbol_add(checker, SCOPE_ASSOCIATIONS, (struct symbol){SYMBOL_PRIVATE, .name = spelt});
    } else if (first->pou != owner) {
        WARNING(checker, subject->place,
                "this variable is an action in %s too, and the chart that runs later overwrites "
                "it; give each its own, and OR them",
                first->pou->name);
    } else if (symbol_find(checker, SCOPE_ASSOCIATIONS, spelt, SYMBOL_PRIVATE) == NULL) {
        ERROR(checker, subject->place,
              "this variable is an action under another name in line %u; use one name in all steps",
              first->place.line);
    }
}

void check_association(struct checker *checker, struct sequence *statements,
                       const struct clause *clause)
{
    const struct node *subject = clause->subject;
    if (subject->kind == NODE_NAME &&
        symbol_look_up(checker, subject->text, (struct place){0}, SYMBOL_ANY) == NULL) {
        report_unknown(checker, subject, "action or variable", SYMBOL_METHOD | SYMBOL_VARIABLE);
        return;
    }
    struct meaning meaning = resolve(checker, subject, WISH_VALUE, NULL);
    const struct type *type = meaning.kind == MEANS_VALUE ? meaning.value->type : NULL;
    bool is_variable = meaning.kind == MEANS_PROPERTY || (type != NULL && type->class == TYPE_BOOL);
    if (clause->kind == CLAUSE_IF_VARIABLE && is_variable && type != NULL &&
        is_place(meaning.value))
        check_sole_control(checker, subject, meaning.value);
    if (clause->kind == CLAUSE_IF_ACTION ? meaning.kind == MEANS_METHOD : is_variable)
        check_clauses(checker, statements, clause->body);
    else if (!is_variable && meaning.kind != MEANS_METHOD && meaning.kind != MEANS_ERROR)
        ERROR(checker, subject->place, "a step needs an action or a BOOL variable here, not %s%s",
              type != NULL ? describe_type(type).text : subject->text,
              type != NULL && meaning.value->kind == EXPR_MEMBER &&
                      (meaning.value->variable->modifiers & MODIFIER_STEP)
                  ? "; a step hides a global or a channel of its name"
                  : "");
}

struct expression *action_flag(struct checker *checker, struct meaning action,
                               const struct node *member)
{
    struct pou *pou = action.value->type->pou;
    const struct symbol *control =
        strcasecmp(member->text, "Q") == 0
            ? member_find(
                  checker, pou,
                  name_control(checker->arena, pou->unit, pou->unit, action.pou->unit->name),
                  SYMBOL_VARIABLE)
            : NULL;
    if (control == NULL)
        return NULL;
    struct expression *block = make_member(checker, action.value, control->variable, member->place);
    if (failed(block))
        return block;
    struct variable *flag = member_find(checker, block->type->pou, "Q", SYMBOL_VARIABLE)->variable;
    return as_value(checker, read_value(checker, make_member(checker, block, flag, member->place)));
}
