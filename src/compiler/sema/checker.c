/* The checker's own bookkeeping: its depth and context, and the POUs and variables that it makes.
 */
#include "compiler/sema/checker.h"

#include "base/units.h"

enum {
    DEPTH_LIMIT = 4608
};

void list_add(struct arena *arena, struct list *list, void *item)
{
    /* The capacity is the next power of two. */
    if ((list->count & (list->count - 1)) == 0) {
        void **items = arena_allocate(arena, MAX(2 * (size_t)list->count, 1), sizeof(void *));
        for (uint32_t i = 0; i < list->count; i++)
            items[i] = list->items[i];
        list->items = items;
    }
    list->items[list->count++] = item;
}

bool descend(struct checker *checker, struct place place)
{
    if (must_stop(checker->messages, checker->arena, place))
        return false;
    if (checker->depth >= DEPTH_LIMIT) {
        ERROR(checker, place,
              "this depends on a chain of declarations that takes more steps than the limit of %d",
              DEPTH_LIMIT);
        return false;
    }
    checker->depth++;
    return true;
}

void ascend(struct checker *checker)
{
    checker->depth--;
}

struct context switch_context(struct checker *checker, struct context context)
{
    struct context previous = checker->context;
    checker->context = context;
    return previous;
}

struct pou *pou_new(struct checker *checker, enum pou_kind kind, const char *name,
                    struct place place)
{
    struct pou *pou = NEW(checker, struct pou);
    *pou = (struct pou){kind, name, place, .context = checker->context,
                        .scope = checker->scope_count++};
    pou->context.scope = pou->context.body = pou;
    list_add(checker->arena, &checker->pous, pou);
    return pou;
}

struct variable *variable_new(struct checker *checker, const char *name, struct place place,
                              enum storage storage, struct type *type)
{
    struct variable *variable = NEW(checker, struct variable);
    *variable = (struct variable){name,
                                  place,
                                  .context = checker->context,
                                  .storage = storage,
                                  .type = type,
                                  .is_hidden = name == NULL};
    return variable;
}

const struct attribute *library_attribute(const struct variable *variable, const char *name)
{
    return variable->declaration != NULL && variable->context.is_library
               ? find_attribute(variable->declaration->attributes, name)
               : NULL;
}

void place_global(struct checker *checker, struct variable *variable)
{
    if (variable->is_placed)
        return;
    variable->is_placed = true;
    list_add(checker->arena, &checker->model->globals, variable);
}

void require_pou(struct checker *checker, struct pou *pou)
{
    if (pou->progress != NOT_BEGUN || pou->kind > POU_UNION)
        return;
    pou->progress = IN_PROGRESS;
    list_add(checker->arena, &checker->queue, pou);
}

void add_call(struct checker *checker, struct pou *callee, struct place place)
{
    struct list *calls = &checker->context.body->calls;
    require_pou(checker, callee);
    struct call *call = calls->count > 0 ? calls->items[calls->count - 1] : NULL;
    if (call == NULL || call->callee != callee) {
        call = NEW(checker, struct call);
        *call = (struct call){callee, .place = place};
        list_add(checker->arena, calls, call);
    }
    call->is_repeated |= checker->loop != NULL;
}
