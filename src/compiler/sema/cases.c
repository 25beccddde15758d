/* CASE and its labels. */
#include "compiler/sema/code.h"

#include <stdlib.h>

/* Flipped so that signed values sort as unsigned ones. */
static uint64_t sign_flip(const struct type *type)
{
    return type->is_signed ? UINT64_C(1) << 63 : 0;
}

static bool check_label_value(struct checker *checker, const struct node *node,
                              const struct expression *selector, uint64_t *value)
{
    struct expression *label = check_value(checker, node, selector->nominal);
    if (selector->type->class != TYPE_INTEGER || label->type->class != TYPE_INTEGER)
        label = convert(checker, label, selector->type);
    if (failed(label) || failed(selector))
        return false;
    const struct type *own = label->nominal;
    if (!is_constant(label))
        ERROR(checker, node->place,
              "a label must be constant; use literals, enumerators and VAR CONSTANT");
    else if (!constant_fits(label, plain_type(checker, selector->type)))
        ERROR(checker, node->place, "%s is no value of %s", constant_text(label).text,
              describe_type(selector->nominal).text);
    else if (own->enumerators != NULL && selector->nominal->enumerators != NULL &&
             own->enumerators != selector->nominal->enumerators)
        WARNING(checker, node->place, "this is a value of %s, not of %s", describe_type(own).text,
                describe_type(selector->nominal).text);
    *value = label->value.integer;
    return is_constant(label) && constant_fits(label, plain_type(checker, selector->type));
}

/* The parser cannot tell "name:" of a jump from that of a CASE, and takes it for the latter. */
static bool refuse_jump_label(struct checker *checker, const struct node *node,
                              const struct expression *selector)
{
    const struct symbol *jump =
        node->kind == NODE_NAME
            ? symbol_find(checker, checker->context.body->scope, node->text, SYMBOL_LABEL)
            : NULL;
    if (jump == NULL)
        return false;
    const struct symbol *value =
        symbol_look_up(checker, node->text, (struct place){0}, SYMBOL_VALUE);
    jump->label->names_case =
        find_enumerator(checker, selector->nominal, node->text, node->place) != NULL ||
        (value != NULL &&
         (value->kind != SYMBOL_VARIABLE || (value->variable->modifiers & MODIFIER_CONSTANT)));
    if (jump->label->names_case)
        return false;
    ERROR(checker, node->place,
          "a jump label cannot stand directly in a CASE, where \"%s:\" starts a new branch; move "
          "it out, or into an IF",
          node->text);
    jump->label->is_placed = true;
    return true;
}

static struct case_range *check_label(struct checker *checker, const struct node *node,
                                      const struct expression *selector)
{
    struct case_range *range = NEW(checker, struct case_range);
    bool is_range = node->kind == NODE_RANGE;
    range->place = node->place;
    if (refuse_jump_label(checker, node, selector) ||
        !check_label_value(checker, is_range ? node->left : node, selector, &range->first))
        return NULL;
    range->last = range->first;
    if (is_range && !check_label_value(checker, node->right, selector, &range->last))
        return NULL;
    if ((range->first ^ sign_flip(selector->type)) <= (range->last ^ sign_flip(selector->type)))
        return range;
    ERROR(checker, node->place, "this range is empty; put the lower value first");
    return NULL;
}

static int compare_ranges(const void *a, const void *b, void *flip)
{
    uint64_t left = (*(struct case_range *const *)a)->first ^ *(uint64_t *)flip;
    uint64_t right = (*(struct case_range *const *)b)->first ^ *(uint64_t *)flip;
    return (left > right) - (left < right);
}

static void refuse_overlaps(struct checker *checker, struct list *ranges, uint64_t flip)
{
    if (ranges->count == 0)
        return;
    qsort_r(ranges->items, ranges->count, sizeof(void *), compare_ranges, &flip);
    const struct case_range *furthest = ranges->items[0];
    for (uint32_t i = 1; i < ranges->count; i++) {
        const struct case_range *range = ranges->items[i];
        bool is_later = range->place.line >= furthest->place.line;
        if ((range->first ^ flip) <= (furthest->last ^ flip))
            ERROR(checker, (is_later ? range : furthest)->place,
                  "this label overlaps the one on line %u",
                  (is_later ? furthest : range)->place.line);
        if ((range->last ^ flip) > (furthest->last ^ flip))
            furthest = range;
    }
}

void check_case(struct checker *checker, struct sequence *statements, const struct clause *clause)
{
    struct expression *selector =
        settle(checker, check_value(checker, clause->subject, NULL), TYPE(checker, DINT));
    enum type_class class = selector->type->class;
    if (class != TYPE_INTEGER && class != TYPE_CHAR && class != TYPE_BOOL && !failed(selector)) {
        ERROR(checker, clause->subject->place,
              "CASE needs a whole number or an enumeration, not %s",
              describe_type(selector->type).text);
        selector = make_error(checker);
    }
    struct statement *statement = add_statement(checker, statements, STMT_CASE, clause->place);
    struct branch **end = &statement->branches;
    struct list all = {0};
    statement->value = selector;
    for (const struct arm *arm = clause->arms; arm != NULL; arm = arm->next, end = &(*end)->next) {
        struct sequence body = {0};
        *end = NEW(checker, struct branch);
        for (const struct node *node = failed(selector) ? NULL : arm->test; node != NULL;
             node = node->next) {
            struct case_range *range = check_label(checker, node, selector);
            if (range != NULL) {
                list_add(checker->arena, &(*end)->ranges, range);
                list_add(checker->arena, &all, range);
            }
        }
        check_clauses(checker, &body, arm->body);
        (*end)->body = body.first;
    }
    refuse_overlaps(checker, &all, sign_flip(selector->type));
}
