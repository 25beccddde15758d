/* Variables at addresses. One that overlaps no other is an ordinary global that is bound to its
 * address, and a bit then has a byte of its own, which no other task writes. Those that overlap
 * become names for the parts of one array. */
#include "compiler/sema/code.h"

#include <stdlib.h>
#include <string.h>

/* Gives the location the width of the variable. */
static bool fit_location(struct checker *checker, struct location *location,
                         const struct type *type, struct place place)
{
    bool fits = location->width != 1 || type->class == TYPE_BOOL;
    if (!fits && !is_error(type))
        ERROR(checker, place, "this address is one bit, so the variable must be a BOOL");
    if (location->width != 1)
        location->width = 8 * type->size;
    return fits;
}

static void bind_to_address(struct checker *checker, struct variable *variable,
                            struct location location)
{
    variable->binding = location.area == 'I'   ? PLC_BIND_INPUT
                        : location.area == 'Q' ? PLC_BIND_OUTPUT
                                               : PLC_BIND_NONE;
    variable->channel =
        arena_text(checker->arena, location_format(location, checker->setup->addressing).text);
}

/* Whether the address of this width and type names exactly these bits. */
static bool can_be_bound(struct location location, const struct type *type)
{
    return location.width == 1 || type_is_aggregate(type) ||
           (type->class != TYPE_BOOL && location.bit % location.width == 0);
}

static struct type *bytes_of(struct checker *checker, uint32_t count, struct place place)
{
    return complete(checker, array_of(checker, TYPE(checker, BYTE), 0, (int64_t)count - 1, place));
}

/* ---- VAR_CONFIG ---- */

static struct node *without_resource(struct checker *checker, struct node *path)
{
    if (path->kind != NODE_MEMBER && path->kind != NODE_INDEX)
        return path;
    struct node *copy = NEW(checker, struct node);
    *copy = *path;
    copy->left = path->left != NULL ? without_resource(checker, path->left) : NULL;
    if (copy->kind == NODE_MEMBER && copy->left != NULL && copy->left->kind == NODE_NAME &&
        symbol_find(checker, SCOPE_RESOURCES, copy->left->text, SYMBOL_PRIVATE) != NULL &&
        symbol_find(checker, SCOPE_INSTANCES, copy->left->text, SYMBOL_PRIVATE) == NULL)
        *copy = (struct node){NODE_NAME, .place = path->place, .text = path->text};
    return copy;
}

static void configure_address(struct checker *checker, const struct declaration *declaration,
                              struct expression *place, struct variable *root, uint32_t offset)
{
    struct location location;
    if (!read_location(checker, declaration->address, &location) ||
        !fit_location(checker, &location, place->type, declaration->address->place))
        return;
    bool is_named = place->kind == EXPR_MEMBER || place->kind == EXPR_VARIABLE;
    const char *key = arena_format(checker->arena, "%p+%u", (void *)root, offset);
    if (!is_named || !has_open_address(place->variable) ||
        (place->variable->declaration->address->text[1] & ~0x20) != location.area)
        ERROR(checker, declaration->place, "this variable is not declared AT %%%c*", location.area);
    else if (location.area == 'M')
        ERROR(checker, declaration->address->place,
              "a %%M address in VAR_CONFIG is not supported; give it in the declaration");
    else if (name_index_add(&checker->names, SCOPE_ADDRESSES, key, 0) != NAME_ABSENT)
        ERROR(checker, declaration->place, "this variable has an address already");
    struct type *type = can_be_bound(location, place->type)
                            ? place->type
                            : bytes_of(checker, place->type->size, place->place);
    struct variable *alias = variable_new(checker, NULL, declaration->place, STORAGE_GLOBAL, type);
    alias->alias = place;
    bind_to_address(checker, alias, location);
    list_add(checker->arena, &checker->configured, alias);
    root->configured_count++;
}

static void configure(struct checker *checker, const struct declaration *declaration,
                      struct sequence *overrides)
{
    struct expression *place =
        check_operand(checker, without_resource(checker, declaration->path), NULL);
    struct type *type = resolve_form(checker, declaration->form);
    uint32_t offset = 0;
    struct variable *root = fixed_place(place, &offset);
    if (failed(place))
        return;
    if (root == NULL || place->kind == EXPR_BITS || !same_type(type, place->type)) {
        ERROR(checker, declaration->place, "expected the whole name of a variable that is %s",
              describe_type(type).text);
        return;
    }
    if (declaration->address != NULL)
        configure_address(checker, declaration, place, root, offset);
    const struct initial *initial =
        declaration->initial ? check_initial(checker, declaration->initial, place->type) : NULL;
    if (initial != NULL)
        override_initial(checker, overrides, place, initial);
}

static void warn_of_open_addresses(struct checker *checker, const struct list *variables)
{
    for (uint32_t i = 0; i < variables->count; i++) {
        struct variable *variable = variables->items[i];
        uint32_t open = complete(checker, type_of_variable(checker, variable))->open_addresses +
                        has_open_address(variable);
        if (open > variable->configured_count && variable->binding == PLC_BIND_NONE)
            WARNING(checker, variable->place,
                    "%s has %u variable%s AT %%I* or %%Q* that no VAR_CONFIG gives an address",
                    variable->name, open - variable->configured_count,
                    open - variable->configured_count > 1 ? "s" : "");
    }
}

void check_configurations(struct checker *checker)
{
    struct sequence overrides = {0};
    struct context outer = switch_context(checker, checker->model->overrides->context);
    for (uint32_t i = 0; i < checker->configurations.count; i++)
        configure(checker, checker->configurations.items[i], &overrides);
    checker->model->overrides->body = overrides.first;
    switch_context(checker, outer);
    warn_of_open_addresses(checker, &checker->model->globals);
    warn_of_open_addresses(checker, &checker->model->instances);
}

/* ---- Overlaps ---- */

static int compare_locations(const void *a, const void *b)
{
    const struct variable *left = *(struct variable *const *)a;
    const struct variable *right = *(struct variable *const *)b;
    if (left->location.area != right->location.area)
        return left->location.area - right->location.area;
    if (left->location.bit != right->location.bit)
        return left->location.bit < right->location.bit ? -1 : 1;
    return left->offset < right->offset ? -1 : 1;
}

/* How many of the variables hang together: by overlapping, or with a `gap` of 1 by touching. */
static uint32_t count_run(struct variable **first, uint32_t available, uint32_t gap, uint32_t *end)
{
    uint32_t count = 1;
    *end = first[0]->location.bit + first[0]->location.width;
    for (; count < available; count++) {
        struct location next = first[count]->location;
        if (next.area != first[0]->location.area ||
            next.bit >= *end + (next.width > 1 && first[0]->location.width > 1 ? gap : 0))
            break;
        *end = MAX(*end, next.bit + next.width);
    }
    return count;
}

static void make_alias(struct checker *checker, struct variable *variable, struct variable *host)
{
    struct location location = variable->location;
    struct expression *whole = make_variable(checker, host, variable->place);
    uint32_t offset = location.bit / 8 - host->location.bit / 8;
    bool is_bit = location.width == 1 && host->location.width > 1;
    variable->alias =
        make_overlay(checker, whole, offset, is_bit ? TYPE(checker, BYTE) : variable->type);
    if (is_bit)
        variable->alias = make_bits(checker, variable->alias, location.bit % 8, variable->type);
    if (is_bit && variable->address_taken_at.line != 0)
        ERROR(checker, variable->address_taken_at,
              "this is one bit of another located variable, so it has no address");
    bind_to_address(checker, variable, location);
    variable->binding = PLC_BIND_NONE;
    host->modifiers |= variable->modifiers & MODIFIER_RETAINED;
    if (host->modifiers & MODIFIER_RETAINED)
        host->modifiers &= ~(unsigned)MODIFIER_NON_RETAIN;
}

static void place_run(struct checker *checker, struct variable **run, uint32_t count, uint32_t end)
{
    struct variable *host = run[0];
    struct location whole = {host->location.area, host->location.bit, end - host->location.bit};
    /* Bytes without a name that cover the run would be a second variable of the same address. */
    for (uint32_t i = count; i-- > 0;) {
        if (run[i]->is_backing && run[i]->location.width == whole.width)
            host = run[i];
    }
    if (host->location.width != whole.width || !can_be_bound(whole, host->type)) {
        host = variable_new(checker, NULL, host->place, STORAGE_GLOBAL,
                            bytes_of(checker, whole.width / 8, host->place));
        host->location = whole;
    }
    bind_to_address(checker, host, whole);
    for (uint32_t i = 0; i < count; i++) {
        if (run[i] != host)
            make_alias(checker, run[i], host);
    }
}

void place_located(struct checker *checker)
{
    struct list *globals = &checker->model->globals;
    struct variable **sorted = arena_allocate(checker->arena, globals->count + 1, sizeof(void *));
    uint32_t count = 0;
    for (uint32_t i = 0; i < globals->count; i++) {
        struct variable *global = globals->items[i];
        global->offset = i;
        if (global->location.area != 0 &&
            fit_location(checker, &global->location, global->type, global->place))
            sorted[count++] = global;
    }
    qsort(sorted, count, sizeof(void *), compare_locations);
    for (uint32_t first = 0, end = 0, plain_until = 0; first < count;) {
        /* A pointer to one of several neighbours is likely to walk on into the next. */
        uint32_t length =
            first >= plain_until ? count_run(sorted + first, count - first, 1, &end) : 0;
        bool is_pointed_to = false;
        for (uint32_t i = 0; i < length; i++)
            is_pointed_to |= sorted[first + i]->is_pointed_to;
        plain_until = MAX(plain_until, first + length);
        if (!is_pointed_to)
            length = count_run(sorted + first, count - first, 0, &end);
        place_run(checker, sorted + first, length, end);
        first += length;
    }
    for (uint32_t i = 0; i < checker->configured.count; i++)
        place_global(checker, checker->configured.items[i]);
}

const char *scope_of_global(const struct variable *global)
{
    const struct pou *pou = global->context.scope;
    return pou != NULL && global->is_qualified && pou->instances.count == 1
               ? ((const struct variable *)pou->instances.items[0])->name
               : global->scope_name;
}
