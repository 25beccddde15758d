/* A depth-first topological sort. It keeps its own stack, as a chain of wires may be long. */
#include "order.h"

#include "base/diagnostics.h"
#include "base/memory.h"

#include <stdlib.h>

struct search {
    struct step {
        struct point *point;
        const struct model *next_model;
    } * stack;
    size_t depth;
    struct point **sorted;
    size_t sorted_count;
};

static void enter(struct search *search, struct point *point)
{
    if (point->models == NULL || point->visit != VISIT_NOT_BEGUN)
        return;
    point->visit = VISIT_UNDER_WAY;
    search->stack[search->depth++] = (struct step){point, point->models};
}

/* Follows one more model of the point on top of the stack. False if it closes a loop. */
static bool take_step(struct search *search, struct plc_reporter *reporter)
{
    struct step *step = &search->stack[search->depth - 1];
    const struct model *model = step->next_model;
    if (model == NULL) {
        step->point->visit = VISIT_DONE;
        search->sorted[search->sorted_count++] = step->point;
        search->depth--;
        return true;
    }
    step->next_model = model->next;
    if (model->kind != MODEL_WIRE)
        return true;
    if (model->wire.from->visit == VISIT_UNDER_WAY) {
        REPORT(reporter, model->node,
               "this wire closes a loop of wires; remove one, or make one of them a lag");
        return false;
    }
    enter(search, model->wire.from);
    return true;
}

bool order_by_wires(struct point **points, size_t count, struct plc_reporter *reporter)
{
    struct search search = {
        .stack = allocate(count, sizeof(struct step)),
        .sorted = allocate(count, sizeof(struct point *)),
    };
    bool ok = true;
    for (size_t i = 0; i < count; i++) {
        enter(&search, points[i]);
        while (search.depth > 0)
            ok &= take_step(&search, reporter);
    }
    for (size_t i = 0; i < count; i++)
        points[i] = search.sorted[i];
    free(search.stack);
    free(search.sorted);
    return ok;
}
