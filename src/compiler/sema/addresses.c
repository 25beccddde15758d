/* Finds out whether the code may keep an address where the runtime cannot see that it is one, and
 * which variables such an address may lead to.
 *
 * Only a plain local may hold an address as a number without harm. Parameters and results do not
 * count as such, so each POU can be judged alone, and in any order of its statements. */
#include "compiler/sema/build.h"

enum {
    PASS_LIMIT = 16 /* a longer chain of locals is taken for the worst */
};

enum content {
    CONTENT_KNOWN = 1,
    CONTENT_ADDRESS = 2,
    CONTENT_OVERLAID = 4, /* an address in a union */
};

/* What an address leads to is its aim: a type that holds addresses itself, or one of these. */
static const struct type plain_data, anything;

struct search {
    struct checker *checker;
    const struct pou *pou;
    bool has_learnt, is_last_pass;
    bool has_casts;                              /* the last pass is for them */
    bool exposes_references, exposes_interfaces; /* their values can become pointers or numbers */
};

static bool is_address(const struct type *type)
{
    return type->class >= TYPE_POINTER && type->class <= TYPE_INTERFACE;
}

static struct type *innermost(struct type *type)
{
    while (type->class == TYPE_ARRAY)
        type = type->element;
    return type;
}

static unsigned content_of(struct type *type)
{
    type = innermost(type);
    if (type->class < TYPE_STRUCT)
        return is_address(type) || type->class == TYPE_OPEN_ARRAY ? CONTENT_ADDRESS : 0;
    struct pou *record = type->pou;
    if (record->content == 0 && record->type->layout == FINISHED) {
        record->content = CONTENT_KNOWN | (record->base ? content_of(record->base->type) : 0);
        for (uint32_t i = 0; i < record->members.count; i++)
            record->content |= content_of(((struct variable *)record->members.items[i])->type);
        if (record->kind == POU_UNION && (record->content & CONTENT_ADDRESS))
            record->content |= CONTENT_OVERLAID;
    }
    return record->content & ~(unsigned)CONTENT_KNOWN;
}

static const struct type *aim_of(struct type *address)
{
    if (address->class == TYPE_INTERFACE)
        return address;
    return content_of(address->element) != 0 ? innermost(address->element) : &plain_data;
}

static bool extends(const struct pou *pou, const struct pou *ancestor)
{
    while (pou != NULL && pou != ancestor)
        pou = pou->base;
    return pou != NULL;
}

/* Whether both have their addresses in the same places. */
static bool agree(const struct type *a, const struct type *b)
{
    if (a == &anything || b == &anything)
        return false;
    if (is_address(a) && is_address(b))
        return true;
    return a == b || (a->pou != NULL && b->pou != NULL &&
                      (extends(a->pou, b->pou) || extends(b->pou, a->pou)));
}

static const struct type *join(const struct type *a, const struct type *b)
{
    return a == NULL ? b : b == NULL || a == b ? a : &anything;
}

static void keep(struct search *search)
{
    search->checker->model->keeps_addresses = true;
}

/* The bytes of any kind of address can be read as something else. */
static void keep_any(struct search *search)
{
    keep(search);
    search->exposes_references = search->exposes_interfaces = true;
}

/* ---- The code ---- */

static const struct type *follow(struct search *search, const struct expression *expression);
static void follow_statements(struct search *search, const struct statement *statement);

static bool is_open_address(const struct expression *place)
{
    return place->kind == EXPR_OVERLAY && place->operands[0]->type->class == TYPE_OPEN_ARRAY &&
           place->value.integer == 0;
}

static bool is_block(const struct type *aim)
{
    return aim->class == TYPE_BLOCK || aim->class == TYPE_INTERFACE;
}

static void check_cast(struct search *search, const struct expression *cast, const struct type *aim)
{
    struct type *from = cast->operands[0]->type;
    if (cast->type->class == TYPE_INTERFACE || cast->type->class == TYPE_REFERENCE ||
        cast->is_part_address)
        return;
    search->has_casts = true;
    if (!search->is_last_pass)
        return;
    bool is_query = from->class == TYPE_INTERFACE && is_block(innermost(cast->type->element));
    if (aim == NULL)
        keep(search);
    else if (!is_query && !agree(aim, aim_of(cast->type)))
        keep_any(search);
}

/* A comparison shows no more of an interface than whether it is another. */
static const struct expression *compared(const struct expression *operand)
{
    return operand->kind == EXPR_CAST && operand->operands[0]->type->class == TYPE_INTERFACE
               ? operand->operands[0]
               : operand;
}

static const struct type *follow_operation(struct search *search, const struct expression *result)
{
    bool is_truth = result->type->class == TYPE_BOOL && result->kind != EXPR_BITS;
    const struct type *aim = NULL;
    for (uint32_t i = 0; i < result->count; i++) {
        const struct expression *operand = result->operands[i];
        aim = join(aim, follow(search, is_truth ? compared(operand) : operand));
        search->exposes_interfaces |= operand->type->class == TYPE_INTERFACE && !is_truth &&
                                      result->type->class != TYPE_INTERFACE;
    }
    if (result->kind == EXPR_CAST && is_address(result->type))
        check_cast(search, result, aim);
    return is_truth ? NULL : aim;
}

/* A native function that only asks where some bytes lie does not read the addresses among them. */
static const struct expression *passed(const struct expression *call, uint32_t index)
{
    const struct expression *operand = call->operands[index];
    bool is_unread = call->kind == EXPR_CALL && operand != NULL && operand->kind == EXPR_CAST &&
                     operand->operands[0]->type->class == TYPE_POINTER &&
                     operand->type->class == TYPE_POINTER && call->callee->is_external &&
                     call->callee->context.is_library &&
                     find_attribute(call->callee->unit->attributes, "reads_no_bytes") != NULL;
    return is_unread ? operand->operands[0] : operand;
}

static const struct type *follow_parts(struct search *search, const struct expression *expression)
{
    switch (expression->kind) {
    case EXPR_CONSTANT:
        if (is_address(expression->type) && expression->value.integer != 0)
            keep(search);
        return NULL;
    case EXPR_VARIABLE:
        return expression->variable->aim;
    case EXPR_SEQUENCE:
        follow_statements(search, expression->statements);
        return follow(search, expression->operands[0]);
    case EXPR_OVERLAY:
    case EXPR_BITS:
    case EXPR_CAST:
    case EXPR_OPERATOR:
    case EXPR_HELPER:
    case EXPR_CHOICE:
        return follow_operation(search, expression);
    default:
        for (uint32_t i = 0; i < expression->count; i++) {
            const struct expression *operand = passed(expression, i);
            if (operand != NULL && follow(search, operand) != NULL &&
                expression->kind == EXPR_CALL && !is_address(operand->type))
                keep(search);
        }
        return NULL;
    }
}

/* Returns the aim of the address that the value is or was worked out from, or else NULL. */
static const struct type *follow(struct search *search, const struct expression *expression)
{
    const struct type *aim = follow_parts(search, expression);
    struct type *type = expression->type;
    if (content_of(type->class == TYPE_POINTER ? type->element : type) & CONTENT_OVERLAID)
        keep_any(search);
    if (is_open_address(expression))
        return aim_of(expression->operands[0]->type);
    return is_address(type) ? aim_of(type) : aim;
}

static bool is_plain_local(const struct search *search, const struct expression *place)
{
    const struct variable *local = place->kind == EXPR_VARIABLE ? place->variable : NULL;
    return local != NULL && local->storage == STORAGE_LOCAL && !type_is_aggregate(local->type) &&
           local->address_taken_at.line == 0 && local->section != SECTION_OUTPUT &&
           local != search->pou->result;
}

static void store(struct search *search, const struct expression *place, const struct type *aim)
{
    if (aim == NULL || is_address(place->type) || is_open_address(place))
        return;
    if (!is_plain_local(search, place)) {
        keep(search);
        return;
    }
    aim = join(place->variable->aim, aim);
    search->has_learnt |= aim != place->variable->aim;
    place->variable->aim = aim;
}

static void follow_statements(struct search *search, const struct statement *statement)
{
    for (; statement != NULL; statement = statement->next) {
        const struct type *aim = statement->value ? follow(search, statement->value) : NULL;
        if (statement->target != NULL)
            follow(search, statement->target);
        if (statement->target != NULL && statement->kind == STMT_ASSIGN)
            store(search, statement->target, aim);
        for (const struct branch *each = statement->branches; each != NULL; each = each->next) {
            if (each->condition != NULL)
                follow(search, each->condition);
            follow_statements(search, each->body);
        }
        follow_statements(search, statement->body);
    }
}

static void follow_pou(struct search *search, const struct pou *pou)
{
    search->pou = pou;
    search->is_last_pass = search->has_casts = false;
    search->has_learnt = true;
    for (unsigned pass = 0; search->has_learnt && pass < PASS_LIMIT; pass++) {
        search->has_learnt = false;
        follow_statements(search, pou->body);
    }
    if (search->has_learnt)
        keep_any(search);
    search->is_last_pass = true;
    if (search->has_casts)
        follow_statements(search, pou->body);
}

static void check_overlaps(struct search *search)
{
    const struct list *globals = &search->checker->model->globals;
    for (uint32_t i = 0; i < globals->count; i++) {
        const struct variable *global = globals->items[i];
        uint32_t offset = 0;
        if (global->alias != NULL && global->location.area != 0 &&
            (content_of(global->type) | content_of(fixed_place(global->alias, &offset)->type)) != 0)
            keep_any(search);
    }
}

/* ---- The variables ---- */

static void mark(struct search *search, const struct expression *place)
{
    struct variable *member = NULL;
    for (; place->kind >= EXPR_MEMBER && place->kind <= EXPR_BITS; place = place->operands[0])
        member = place->kind == EXPR_MEMBER ? place->variable : member;
    struct variable *root = place->kind == EXPR_VARIABLE ? place->variable : NULL;
    uint32_t offset = 0;
    if (member != NULL && (place->kind == EXPR_SELF || (root && root->storage == STORAGE_INSTANCE)))
        root = member;
    if (root == NULL && place->kind == EXPR_SELF)
        place->type->pou->is_addressed = true;
    search->exposes_references |=
        place->is_reference || (root != NULL && root->storage == STORAGE_BORROWED);
    if (root == NULL)
        return;
    root->is_addressed = true;
    search->exposes_references |= root->type->class == TYPE_OPEN_ARRAY;
    if (root->alias != NULL)
        fixed_place(root->alias, &offset)->is_addressed = true;
}

static void mark_all(struct search *search, enum address_kind kind)
{
    const struct list *code = &search->checker->model->code;
    for (uint32_t i = 0; i < code->count; i++) {
        const struct list *addresses = &((const struct pou *)code->items[i])->addresses;
        for (uint32_t a = 0; a < addresses->count; a++) {
            const struct address *address = addresses->items[a];
            if (address->kind == kind)
                mark(search, address->place);
        }
    }
}

bool is_addressed(const struct variable *variable)
{
    const struct type *type = innermost(variable->type);
    const struct pou *class = type->class == TYPE_BLOCK ? type->pou : NULL;
    while (class != NULL && !class->is_addressed)
        class = class->base;
    return variable->is_addressed || class != NULL;
}

void trace_addresses(struct checker *checker)
{
    struct search search = {.checker = checker};
    for (uint32_t i = 0; i < checker->model->code.count; i++)
        follow_pou(&search, checker->model->code.items[i]);
    check_overlaps(&search);
    mark_all(&search, ADDRESS_OF_POINTER);
    if (search.exposes_interfaces)
        mark_all(&search, ADDRESS_OF_INTERFACE);
    if (search.exposes_references)
        mark_all(&search, ADDRESS_OF_REFERENCE);
}
