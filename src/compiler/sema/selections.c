/* Elements, bits and what a pointer points to, with their checks. */
#include "compiler/sema/code.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static struct expression *wide(struct checker *checker, int64_t value, struct place place)
{
    return make_integer(checker, TYPE(checker, LINT), (uint64_t)value, place);
}

static struct expression *checked_position(struct checker *checker, struct expression *index,
                                           struct expression *first, struct expression *last)
{
    struct place place = index->place;
    if (!is_constant(index) || !is_constant(first))
        return make_helper(checker, "st_index", TYPE(checker, LINT), place,
                           OPERANDS(make_site(checker, place), index, first, last));
    int64_t value = (int64_t)index->value.integer;
    if (value >= (int64_t)first->value.integer && value <= (int64_t)last->value.integer)
        return make_binary(checker, TOKEN_MINUS, index, first, place);
    ERROR(checker, place, "the index %lld is outside %s..%s", (long long)value,
          constant_text(first).text, constant_text(last).text);
    return make_error(checker);
}

static struct expression *index_array(struct checker *checker, struct expression *array,
                                      struct expression *index)
{
    struct place place = index->place;
    struct expression *first = wide(checker, array->type->first, place);
    /* POINTER TO ARRAY[0..32000] is the usual way to say "an array of any length". */
    if (array->kind == EXPR_TARGET && !array->is_reference)
        return make_element(checker, placed_at(checker, array, place),
                            array->type->first != 0
                                ? make_binary(checker, TOKEN_MINUS, index, first, place)
                                : index);
    return make_element(
        checker, array,
        checked_position(checker, index, first, wide(checker, array->type->last, place)));
}

struct expression *open_bound(struct checker *checker, struct expression *array, uint32_t dimension,
                              bool is_upper)
{
    return make_overlay(checker, array, 4 + 8 * dimension + 4 * is_upper, TYPE(checker, DINT));
}

static struct expression *index_open_array(struct checker *checker, struct expression *array,
                                           struct expression **indices)
{
    struct type *lint = TYPE(checker, LINT);
    struct type *element = complete(checker, array->type->element);
    struct expression *position = NULL;
    struct place place = indices[0]->place;
    for (uint32_t i = 0; i < array->type->count; i++) {
        struct expression *first = make_cast(checker, open_bound(checker, array, i, false), lint);
        struct expression *last = make_cast(checker, open_bound(checker, array, i, true), lint);
        struct expression *own = checked_position(checker, indices[i], first, last);
        struct expression *length =
            make_binary(checker, TOKEN_PLUS, make_binary(checker, TOKEN_MINUS, last, first, place),
                        wide(checker, 1, place), place);
        position = i == 0 ? own
                          : make_binary(checker, TOKEN_PLUS,
                                        make_binary(checker, TOKEN_STAR, position, length, place),
                                        own, place);
    }
    struct expression *target = make_target(
        checker, make_overlay(checker, array, 0, TYPE(checker, DWORD)),
        make_binary(checker, TOKEN_STAR, position, wide(checker, element->size, place), place),
        element, place);
    target->is_reference = true;
    return target;
}

static struct expression *index_other(struct checker *checker, struct expression *holder,
                                      struct expression *index)
{
    struct type *type = holder->type;
    struct place place = index->place;
    if (type->class == TYPE_POINTER) {
        struct type *element = complete(checker, type->element);
        return make_target(
            checker, read_value(checker, holder),
            make_binary(checker, TOKEN_STAR, index, wide(checker, element->size, place), place),
            element, place);
    }
    if (type->class == TYPE_STRING && is_place(holder)) {
        struct type *code = character_size(type) == 2 ? TYPE(checker, WORD) : TYPE(checker, BYTE);
        return index_array(
            checker,
            make_overlay(checker, holder, 0, array_of(checker, code, 0, type->count, place)),
            index);
    }
    ERROR(checker, place,
          holder->kind == EXPR_ELEMENT ? "there are too many indices: this element is %s"
                                       : "%s is no array, so it takes no index",
          describe_type(type).text);
    return make_error(checker);
}

struct expression *check_index(struct checker *checker, const struct node *node)
{
    uint32_t count = 0;
    const struct node *base = node;
    for (; base->kind == NODE_INDEX; base = base->left)
        count++;
    struct expression *holder = check_operand(checker, base, NULL);
    struct expression **indices = arena_allocate(checker->arena, count, sizeof(void *));
    for (uint32_t i = count; i-- > 0; node = node->left)
        indices[i] =
            placed_at(checker, check_count(checker, node->right, "an index"), node->right->place);
    for (uint32_t i = 0; i < count && !failed(holder);) {
        const struct type *type = holder->type;
        uint32_t taken = type->class == TYPE_OPEN_ARRAY ? type->count : 1;
        if (i + taken > count) {
            ERROR(checker, indices[i]->place, "this array needs %u indices", taken);
            return make_error(checker);
        }
        holder = type->class == TYPE_ARRAY        ? index_array(checker, holder, indices[i])
                 : type->class == TYPE_OPEN_ARRAY ? index_open_array(checker, holder, indices + i)
                                                  : index_other(checker, holder, indices[i]);
        i += taken;
    }
    return holder;
}

static struct expression *select_part(struct checker *checker, struct expression *whole,
                                      int64_t number, struct type *type, struct place place)
{
    if (failed(whole))
        return whole;
    uint32_t width = type->class == TYPE_BOOL ? 1 : 8 * type->size;
    uint32_t count = 8 * whole->nominal->size / width;
    if (whole->type->class != TYPE_INTEGER || count == 0)
        ERROR(checker, place, "%s has no numbered bits or parts",
              describe_type(whole->nominal).text);
    else if (number < 0 || number >= count)
        ERROR(checker, place, "%s has the %s 0 to %u, not %lld", describe_type(whole->nominal).text,
              width == 1 ? "bits" : "parts", count - 1, (long long)number);
    else if (whole->kind == EXPR_BITS)
        return make_bits(checker, whole->operands[0],
                         (uint32_t)(whole->value.integer + (uint64_t)number * width), type);
    else
        return make_bits(checker, whole, (uint32_t)number * width, type);
    return make_error(checker);
}

struct expression *select_bit(struct checker *checker, struct expression *whole,
                              const struct node *number)
{
    int64_t bit = 0;
    return check_constant_integer(checker, number, "a bit's number", &bit)
               ? select_part(checker, whole, bit, TYPE(checker, BOOL), number->place)
               : make_error(checker);
}

struct expression *check_part(struct checker *checker, const struct node *node)
{
    static const char letters[] = "BWDL";
    struct expression *whole = check_operand(checker, node->left, NULL);
    if (node->right->kind != NODE_ADDRESS)
        return select_bit(checker, whole, node->right);
    const char *text = node->right->text + 1;
    const char *letter = *text != '\0' ? strchr(letters, toupper((unsigned char)*text)) : NULL;
    text += letter != NULL || toupper((unsigned char)*text) == 'X';
    if (!isdigit((unsigned char)*text)) {
        ERROR(checker, node->place, "expected a part such as %%X3, %%B1 or %%W0");
        return make_error(checker);
    }
    return select_part(checker, whole, strtoll(text, NULL, 10),
                       letter != NULL ? &checker->types[PLC_KIND_BYTE + (letter - letters)]
                                      : TYPE(checker, BOOL),
                       node->place);
}

struct expression *check_dereference(struct checker *checker, const struct node *node)
{
    struct expression *pointer = check_value(checker, node->left, NULL);
    if (pointer->type->class == TYPE_POINTER)
        return make_target(checker, pointer, NULL, pointer->type->element, node->left->place);
    if (!failed(pointer))
        ERROR(checker, node->place, "\"^\" follows a POINTER, but this is %s",
              describe_type(pointer->nominal).text);
    return make_error(checker);
}
