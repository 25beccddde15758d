/* The statements that give variables their initial values: first those of the type, at every
 * depth, and over them those of the declaration. Long lists of constants become tables. */
#include "compiler/sema/code.h"

#include <stdlib.h>
#include <string.h>

enum {
    SHORTEST_TABLE = 8, /* elements */
    FB_INIT_FLAGS = 2,  /* bInitRetains and bInCopyCode */
};

/* The value of a scalar that has no initial value. */
static int64_t default_value(const struct type *type)
{
    for (uint32_t i = 0; type->enumerators != NULL && i < type->count; i++) {
        if (type->enumerators[i].value == 0)
            return 0;
    }
    return type->enumerators != NULL ? type->enumerators[0].value
           : type->has_range         ? type->first
                                     : 0;
}

static struct pou *own_fb_init(struct checker *checker, const struct pou *class)
{
    const struct symbol *symbol = symbol_find(checker, class->scope, "FB_init", SYMBOL_METHOD);
    return symbol != NULL ? symbol->pou : NULL;
}

static bool takes_arguments(const struct pou *fb_init)
{
    return fb_init != NULL && fb_init->parameters.count > FB_INIT_FLAGS;
}

/* ---- Tables. Each function fails if the value is known only at run time. ---- */

static bool paint(struct checker *checker, const struct type *type, const struct initial *initial,
                  uint8_t *bytes);

static bool paint_member(struct checker *checker, const struct variable *member,
                         const struct initial *initial, uint8_t *bytes)
{
    return initial == NULL ||
           (!member->type->is_bit && paint(checker, member->type, initial, bytes + member->offset));
}

static bool paint_default(struct checker *checker, const struct type *type, uint8_t *bytes)
{
    if (type->original != NULL)
        return paint_default(checker, type->original, bytes) &&
               paint(checker, type, type->initial, bytes);
    if (type->class == TYPE_INTEGER)
        memcpy(bytes, &(int64_t){default_value(type)}, type->size);
    for (uint32_t at = 0; type->class == TYPE_ARRAY && at < type->size; at += type->element->size) {
        if (at > 0)
            memcpy(bytes + at, bytes, type->element->size);
        else if (!paint_default(checker, type->element, bytes))
            return false;
    }
    if (type->class != TYPE_STRUCT || type->pou->kind != POU_STRUCT)
        return type->class < TYPE_STRUCT || initializer_of(checker, type->pou) == NULL;
    bool ok = type->pou->base == NULL || paint_default(checker, type->pou->base->type, bytes);
    for (uint32_t i = 0; ok && i < type->pou->members.count; i++) {
        struct variable *member = type->pou->members.items[i];
        ok = paint_default(checker, member->type, bytes + member->offset) &&
             paint_member(checker, member, initial_of(checker, member), bytes);
    }
    return ok;
}

static void paint_value(const struct type *type, const struct literal_value *value, uint8_t *bytes)
{
    if (type->class == TYPE_STRING)
        memcpy(memset(bytes, 0, type->size), value->bytes, value->size);
    else if (type->kind == PLC_KIND_REAL)
        memcpy(bytes, &value->single, type->size);
    else
        memcpy(bytes, &value->integer, type->size);
}

static bool paint(struct checker *checker, const struct type *type, const struct initial *initial,
                  uint8_t *bytes)
{
    bool ok = initial->is_constant && !is_error(type);
    if (ok && initial->kind == INITIAL_VALUE)
        paint_value(type, &initial->value->value, bytes);
    for (const struct initial *part = initial->parts; ok && part != NULL; part = part->next) {
        if (initial->kind == INITIAL_FIELDS)
            ok = paint_member(checker, part->member, part, bytes);
        for (uint32_t i = 0; ok && initial->kind == INITIAL_ELEMENTS && i < part->repeat; i++) {
            ok = paint(checker, initial->element, part, bytes);
            bytes += initial->element->size;
        }
    }
    return ok;
}

/* Adds the parts from `first` on as one table if there are enough. Returns how many it took. */
static uint32_t add_table(struct checker *checker, struct sequence *statements,
                          struct expression *array, uint32_t position, const struct initial *first)
{
    struct type *element = array->type->element;
    uint32_t count = 0;
    for (const struct initial *part = first;
         part != NULL && part->is_constant && part->repeat == 1 && !part->is_default;
         part = part->next)
        count++;
    if (count < SHORTEST_TABLE || element->size > KIB(4))
        return 0;
    uint8_t *bytes = arena_allocate(checker->arena, count, element->size);
    for (uint32_t i = 0; i < count; i++, first = first->next) {
        uint8_t *own = bytes + (size_t)i * element->size;
        if (!paint_default(checker, element, own) || !paint(checker, element, first, own))
            return 0;
    }
    struct statement *statement = add_statement(checker, statements, STMT_TABLE, array->place);
    statement->target = make_element(
        checker, array, make_integer(checker, TYPE(checker, LINT), position, array->place));
    statement->value = make_nothing(checker, array->place);
    statement->value->value =
        (struct literal_value){.bytes = (const char *)bytes, .size = count * element->size};
    return count;
}

/* ---- Statements ---- */

static void apply(struct checker *checker, struct sequence *statements, struct expression *place,
                  const struct initial *initial, bool has_only_defaults);
static void apply_default(struct checker *checker, struct sequence *statements,
                          struct expression *place, const struct type *type);

/* With no `initial`, the elements get the value of their type. */
static void fill(struct checker *checker, struct sequence *statements, struct expression *array,
                 uint32_t first, uint32_t count, const struct initial *initial,
                 bool has_only_defaults)
{
    struct place place = array->place;
    struct type *wide = TYPE(checker, LINT);
    struct expression *position = count == 1 ? make_integer(checker, wide, first, place)
                                             : make_temporary(checker, wide, place);
    struct expression *element = make_element(checker, array, position);
    struct sequence body = {0};
    if (initial != NULL)
        apply(checker, &body, element, initial, has_only_defaults);
    else
        apply_default(checker, &body, element, element->type);
    if (count == 1 || body.first == NULL) {
        add_sequence(statements, &body);
        return;
    }
    add_assignment(checker, statements, position, make_integer(checker, wide, first, place));
    add_assignment(
        checker, &body, position,
        make_binary(checker, TOKEN_PLUS, position, make_integer(checker, wide, 1, place), place));
    struct statement *loop = add_statement(checker, statements, STMT_LOOP, place);
    loop->value = make_binary(checker, TOKEN_LESS, position,
                              make_integer(checker, wide, (uint64_t)first + count, place), place);
    loop->body = body.first;
}

static void apply_elements(struct checker *checker, struct sequence *statements,
                           struct expression *array, const struct initial *initial,
                           bool has_only_defaults)
{
    for (const struct type *inner = array->type; inner != initial->element; inner = inner->element)
        has_only_defaults &= inner->original == NULL;
    if (array->type->element != initial->element)
        array = make_overlay(checker, array, 0,
                             array_of(checker, initial->element, 1,
                                      array->type->size / initial->element->size, array->place));
    /* A table holds whole elements, so the type's own value must be the only one beneath. */
    bool tries_tables = has_only_defaults || initial->element->class <= TYPE_STRING;
    uint32_t position = 0;
    for (const struct initial *part = initial->parts; part != NULL;) {
        uint32_t taken = tries_tables ? add_table(checker, statements, array, position, part) : 0;
        /* What failed once would be tried again for every element. */
        tries_tables &= taken > 0 || !part->is_constant || part->repeat != 1 ||
                        initial->element->class <= TYPE_REFERENCE;
        if (taken == 0 && part->repeat > 0)
            fill(checker, statements, array, position, part->repeat, part, has_only_defaults);
        position += taken > 0 ? taken : part->repeat;
        for (taken = MAX(taken, 1); taken > 0; taken--)
            part = part->next;
    }
}

static void apply(struct checker *checker, struct sequence *statements, struct expression *place,
                  const struct initial *initial, bool has_only_defaults)
{
    if (failed(place))
        return;
    if (initial->kind == INITIAL_VALUE)
        add_assignment(checker, statements, place, initial->value);
    else if (initial->kind == INITIAL_ELEMENTS)
        apply_elements(checker, statements, place, initial, has_only_defaults);
    for (const struct initial *part = initial->parts;
         initial->kind == INITIAL_FIELDS && part != NULL; part = part->next)
        apply(checker, statements, make_member(checker, place, part->member, place->place), part,
              false);
}

static void call_directly(struct checker *checker, struct sequence *statements, struct pou *callee,
                          struct expression *instance, const struct node *arguments)
{
    struct meaning meaning = {MEANS_METHOD, .value = instance, .pou = callee, .is_super = true};
    struct type *truth = TYPE(checker, BOOL);
    struct expression *flags[] = {make_integer(checker, truth, 1, instance->place),
                                  make_integer(checker, truth, 0, instance->place)};
    add_evaluation(checker, statements,
                   call_with_arguments(checker, meaning, arguments, flags,
                                       MIN(callee->parameters.count, FB_INIT_FLAGS),
                                       instance->place));
}

static void apply_default(struct checker *checker, struct sequence *statements,
                          struct expression *place, const struct type *type)
{
    if (type->original != NULL) {
        apply_default(checker, statements, place, type->original);
        apply(checker, statements, place, type->initial, type->original->original == NULL);
    } else if (type->class == TYPE_INTEGER && default_value(type) != 0) {
        add_assignment(checker, statements, place,
                       make_integer(checker, place->type, default_value(type), place->place));
    } else if (type->class == TYPE_ARRAY) {
        fill(checker, statements, place, 0, element_count(type), NULL, true);
    } else if (type->class >= TYPE_STRUCT && initializer_of(checker, type->pou) != NULL) {
        call_directly(checker, statements, type->pou->initializer, place, NULL);
    }
}

static bool is_zero(const struct expression *value)
{
    return is_constant(value) &&
           (value->type->class == TYPE_STRING ? value->value.size == 0 : value->value.integer == 0);
}

void initialize(struct checker *checker, struct sequence *statements, struct expression *place,
                const struct initial *initial)
{
    if (initial == NULL || initial->kind != INITIAL_VALUE)
        apply_default(checker, statements, place, place->type);
    if (initial != NULL && (initial->kind != INITIAL_VALUE || !is_zero(initial->value)))
        apply(checker, statements, place, initial, true);
}

void override_initial(struct checker *checker, struct sequence *statements,
                      struct expression *place, const struct initial *initial)
{
    apply(checker, statements, place, initial, false);
}

/* Calls each FB_init that takes the arguments of the declaration, that of the base first. */
static bool pass_arguments(struct checker *checker, struct sequence *statements,
                           struct expression *place, const struct pou *class,
                           const struct node *arguments)
{
    bool was_taken =
        class->base != NULL && pass_arguments(checker, statements, place, class->base, arguments);
    struct pou *fb_init = own_fb_init(checker, class);
    if (takes_arguments(fb_init) && place->type->class == TYPE_ARRAY)
        ERROR(checker, place->place,
              "an array of %s is not supported, since its FB_init takes arguments", class->name);
    else if (takes_arguments(fb_init))
        call_directly(checker, statements, fb_init, place, arguments);
    return was_taken || takes_arguments(fb_init);
}

void initialize_variable(struct checker *checker, struct sequence *statements,
                         struct expression *place, struct variable *variable)
{
    const struct initial *initial = initial_of(checker, variable);
    const struct type *inner = place->type;
    const struct form *form = variable->declaration != NULL ? variable->declaration->form : NULL;
    for (; inner->class == TYPE_ARRAY; inner = inner->element)
        form = form != NULL && form->kind == FORM_ARRAY ? form->base : form;
    if (inner->class != TYPE_BLOCK || form == NULL) {
        initialize(checker, statements, place, initial);
        return;
    }
    struct context context = variable->context;
    context.body = checker->context.body;
    struct context outer = switch_context(checker, context);
    apply_default(checker, statements, place, place->type);
    const struct node *arguments = form->kind == FORM_NAMED ? form->arguments : NULL;
    if (!pass_arguments(checker, statements, place, inner->pou, arguments) && arguments != NULL)
        ERROR(checker, arguments->place,
              "%s has no FB_init that takes arguments; initial values follow \":=\"", inner->name);
    if (initial != NULL)
        apply(checker, statements, place, initial, true);
    switch_context(checker, outer);
}

struct pou *initializer_shell(struct checker *checker, struct pou *record)
{
    if (record->initializer == NULL) {
        struct context outer = switch_context(checker, record->context);
        record->initializer = pou_new(checker, POU_INITIALIZER, record->name, record->place);
        record->initializer->owner = record;
        record->initializer->context.scope = record->context.scope;
        switch_context(checker, outer);
    }
    return record->initializer;
}

static void write_initializer(struct checker *checker, struct pou *record,
                              struct sequence *statements)
{
    struct expression *self = make_self(checker, record, record->place);
    if (record->base != NULL)
        apply_default(checker, statements, make_overlay(checker, self, 0, record->base->type),
                      record->base->type);
    if (record->class_number != 0)
        add_assignment(
            checker, statements, make_overlay(checker, self, 0, TYPE(checker, UDINT)),
            make_integer(checker, TYPE(checker, UDINT), record->class_number, record->place));
    for (uint32_t i = 0; i < record->members.count; i++) {
        struct variable *member = record->members.items[i];
        /* The members of a union lie over each other, so only the first has its type's value. */
        if (record->kind != POU_UNION || i == 0 || initial_of(checker, member) != NULL)
            initialize_variable(checker, statements,
                                make_member(checker, self, member, member->place), member);
    }
    struct pou *fb_init = own_fb_init(checker, record);
    if (fb_init != NULL && !takes_arguments(fb_init))
        call_directly(checker, statements, fb_init, self, NULL);
}

struct pou *initializer_of(struct checker *checker, struct pou *record)
{
    struct pou *initializer = initializer_shell(checker, record);
    if (initializer->progress == NOT_BEGUN && !is_error(complete(checker, record->type)) &&
        descend(checker, record->place)) {
        struct sequence statements = {0};
        struct context outer = switch_context(checker, initializer->context);
        initializer->progress = IN_PROGRESS;
        write_initializer(checker, record, &statements);
        initializer->body = statements.first;
        initializer->progress = FINISHED;
        switch_context(checker, outer);
        ascend(checker);
    }
    return initializer->body != NULL || initializer->progress == IN_PROGRESS ? initializer : NULL;
}
