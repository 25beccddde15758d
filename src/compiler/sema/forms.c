/* Turns types as they are spelt into types. */
#include "compiler/sema/code.h"

#include <string.h>

static struct type *copy_type(struct checker *checker, const struct type *original)
{
    struct type *type = NEW(checker, struct type);
    *type = *original;
    return type;
}

static struct type *resolve_string(struct checker *checker, const struct form *form,
                                   enum plc_kind kind)
{
    const struct node *argument = form->arguments;
    int64_t length = 0;
    if (argument->next != NULL || argument->text != NULL) {
        ERROR(checker, argument->place, "a string takes only its length, as in STRING(20)");
        return &checker->error;
    }
    if (!check_constant_integer(checker, argument->right, "a string's length", &length))
        return &checker->error;
    if (length >= 0 && length <= STRING_LENGTH_LIMIT)
        return string_type(checker, kind, (uint32_t)length);
    ERROR(checker, argument->place, "a string's length must be from 0 to the limit of %d, not %lld",
          STRING_LENGTH_LIMIT, (long long)length);
    return &checker->error;
}

static bool resolve_bounds(struct checker *checker, const struct node *range,
                           const struct type *holder, int64_t bounds[2])
{
    bool ok = check_constant_integer(checker, range->left, "a bound", &bounds[0]);
    if (!check_constant_integer(checker, range->right, "a bound", &bounds[1]) || !ok)
        return false;
    for (int i = 0; i < 2; i++) {
        if (!constant_fits(make_integer(checker, TYPE(checker, LINT), bounds[i], range->place),
                           holder)) {
            ERROR(checker, (i == 0 ? range->left : range->right)->place,
                  "the bound %lld does not fit in %s", (long long)bounds[i], holder->name);
            return false;
        }
    }
    if (bounds[0] > bounds[1])
        ERROR(checker, range->place, "the range %lld..%lld is empty; put the lower bound first",
              (long long)bounds[0], (long long)bounds[1]);
    return bounds[0] <= bounds[1];
}

static struct type *resolve_subrange(struct checker *checker, const struct form *form,
                                     struct type *base)
{
    const struct node *range = form->arguments->right;
    int64_t bounds[2];
    if (base->class != TYPE_INTEGER || form->arguments->next != NULL || range == NULL ||
        range->kind != NODE_RANGE) {
        ERROR(checker, form->arguments->place,
              base->class == TYPE_INTEGER ? "%s can only be followed by a range such as (0..100)"
                                          : "%s takes nothing in parentheses",
              describe_type(base).text);
        return &checker->error;
    }
    if (!resolve_bounds(checker, range, plain_type(checker, base), bounds))
        return &checker->error;
    struct type *type = copy_type(checker, plain_type(checker, base));
    type->name = form->unit != NULL ? form->unit->name : NULL;
    type->has_range = true;
    type->first = bounds[0];
    type->last = bounds[1];
    return type;
}

static struct type *resolve_named(struct checker *checker, const struct form *form)
{
    struct meaning meaning = resolve(checker, form->name, WISH_TYPE, NULL);
    if (meaning.kind != MEANS_TYPE) {
        if (meaning.kind != MEANS_ERROR)
            ERROR(checker, form->name->place, "%s is not a type", form->name->text);
        return &checker->error;
    }
    struct type *type = meaning.type;
    if (form->arguments == NULL || is_error(type) || type->class == TYPE_BLOCK)
        return type;
    return type->class == TYPE_STRING ? resolve_string(checker, form, type->kind)
                                      : resolve_subrange(checker, form, type);
}

/* A type that can be a part of another. */
static struct type *resolve_part(struct checker *checker, struct form *form)
{
    struct type *type = resolve_form(checker, form);
    if (!type->is_bit && type->class != TYPE_OPEN_ARRAY && type->class != TYPE_REFERENCE)
        return type;
    ERROR(checker, form->place, "there are no arrays of, or pointers to, %s",
          describe_type(type).text);
    return &checker->error;
}

static struct type *resolve_open_array(struct checker *checker, const struct form *form,
                                       struct type *element)
{
    struct type *type = NEW(checker, struct type);
    *type = (struct type){TYPE_OPEN_ARRAY, PLC_KIND_ARRAY,     .size = 4,
                          .alignment = 4,  .element = element, .layout = FINISHED};
    for (const struct node *range = form->arguments; range != NULL; range = range->next) {
        if (range->left != NULL) {
            ERROR(checker, range->place, "either all dimensions are * or none is");
            return &checker->error;
        }
        type->count++;
        type->size += 8;
    }
    return is_error(element) ? element : type;
}

static struct type *resolve_dimensions(struct checker *checker, const struct node *range,
                                       struct type *element, uint32_t depth)
{
    int64_t bounds[2];
    if (range == NULL)
        return element;
    if (range->left == NULL || depth == NESTING_LIMIT) {
        ERROR(checker, range->place, "%s",
              range->left == NULL ? "either all dimensions are * or none is"
                                  : "an array has more dimensions than the limit of 256");
        return &checker->error;
    }
    bool ok = resolve_bounds(checker, range, TYPE(checker, DINT), bounds);
    element = resolve_dimensions(checker, range->next, element, depth + 1);
    if (!ok || is_error(element))
        return &checker->error;
    struct type *type = array_of(checker, element, bounds[0], bounds[1], range->place);
    type->is_dimension = depth > 0;
    return type;
}

static void add_enumerator(struct checker *checker, struct type *type, const struct node *argument)
{
    struct type *base = plain_type(checker, type);
    const struct node *name = argument->text != NULL ? argument : argument->right;
    if (name->kind != NODE_NAME && argument->text == NULL) {
        ERROR(checker, argument->place, "expected a name, as in (Idle, Running := 5)");
        return;
    }
    int64_t value =
        type->count > 0 ? (int64_t)((uint64_t)type->enumerators[type->count - 1].value + 1) : 0;
    if (argument->text != NULL && argument->right != NULL)
        check_constant_integer(checker, argument->right, "an enumerator's value", &value);
    if (!constant_fits(make_integer(checker, TYPE(checker, LINT), value, name->place), base))
        ERROR(checker, argument->place, "%s would be %lld, which does not fit in %s", name->text,
              (long long)value, base->name);
    struct symbol symbol = {SYMBOL_ENUMERATOR, name->text, name->place, .type = type,
                            .number = type->count};
    if (symbol_declare(checker, type->scope, symbol, SYMBOL_ENUMERATOR) != NULL)
        type->enumerators[type->count++] = (struct plc_enumerator){name->text, value};
}

static struct type *resolve_enumeration(struct checker *checker, struct form *form)
{
    struct type *base = form->base != NULL ? resolve_form(checker, form->base) : TYPE(checker, INT);
    size_t count = 0;
    for (const struct node *argument = form->arguments; argument != NULL; argument = argument->next)
        count++;
    if (!is_error(base) && (base->class != TYPE_INTEGER || count == 0))
        ERROR(checker, form->place, "an enumeration needs an integer type and at least one name");
    if (base->class != TYPE_INTEGER || count == 0)
        return &checker->error;
    struct type *type = copy_type(checker, plain_type(checker, base));
    type->name = form->unit != NULL ? form->unit->name : NULL;
    type->attributes = form->unit != NULL ? form->unit->attributes : NULL;
    type->scope = checker->scope_count++;
    type->enumerators = arena_allocate(checker->arena, count, sizeof *type->enumerators);
    /* A value may name the enumerators before it. */
    form->resolved = type;
    for (const struct node *argument = form->arguments; argument != NULL; argument = argument->next)
        add_enumerator(checker, type, argument);
    return type->count > 0 ? type : &checker->error;
}

static struct type *resolve_anew(struct checker *checker, struct form *form)
{
    switch (form->kind) {
    case FORM_NAMED:
        return resolve_named(checker, form);
    case FORM_ARRAY: {
        struct type *element = resolve_part(checker, form->base);
        return form->arguments->left == NULL
                   ? resolve_open_array(checker, form, element)
                   : resolve_dimensions(checker, form->arguments, element, 0);
    }
    case FORM_POINTER:
        return pointer_to(checker, resolve_part(checker, form->base));
    case FORM_REFERENCE:
        return reference_to(checker, resolve_part(checker, form->base));
    case FORM_STRUCT:
    case FORM_UNION:
        return declare_record(checker, form, form->kind == FORM_UNION ? "UNION" : "STRUCT")->type;
    case FORM_ENUM:
        return resolve_enumeration(checker, form);
    default:
        return &checker->error;
    }
}

struct type *resolve_form(struct checker *checker, struct form *form)
{
    if (form->resolved != NULL)
        return form->resolved;
    if (!descend(checker, form->place))
        return form->resolved = &checker->error;
    form->resolved = resolve_anew(checker, form);
    ascend(checker);
    return form->resolved;
}

static struct type *with_initial(struct checker *checker, struct type *original,
                                 const struct unit *unit)
{
    original = complete(checker, original);
    const struct initial *initial = check_initial(checker, unit->initial, original);
    if (initial == NULL || is_error(original))
        return original;
    if (!initial->is_constant || original->depth >= NESTING_LIMIT) {
        ERROR(checker, unit->initial->place, "%s",
              initial->is_constant ? "this type is nested deeper than the limit of 256 levels"
                                   : "the initial value of a type must be constant");
        return original;
    }
    struct type *type = copy_type(checker, original);
    type->original = original;
    type->initial = initial;
    type->depth++;
    return type;
}

struct type *type_of_symbol(struct checker *checker, struct symbol *symbol)
{
    const struct unit *unit = symbol->unit;
    if (symbol->progress == IN_PROGRESS && unit->form->resolved == NULL) {
        ERROR(checker, unit->place, "the type %s is defined by itself", unit->name);
        return &checker->error;
    }
    if (symbol->progress != NOT_BEGUN)
        return symbol->progress == FINISHED ? symbol->type : unit->form->resolved;
    symbol->progress = IN_PROGRESS;
    struct context outer = switch_context(checker, symbol->context);
    symbol->type = resolve_form(checker, unit->form);
    if (unit->initial != NULL)
        symbol->type = with_initial(checker, symbol->type, unit);
    switch_context(checker, outer);
    symbol->progress = FINISHED;
    return symbol->type;
}

static const char *why_unfit(const struct variable *variable, const struct type *type)
{
    const struct pou *owner = variable->context.body;
    bool is_passed = variable->section == SECTION_IN_OUT || variable->section == SECTION_INPUT;
    const struct type *inner = type;
    while (inner->class == TYPE_ARRAY)
        inner = inner->element;
    if (type->class == TYPE_OPEN_ARRAY && !is_passed)
        return "ARRAY[*] is only for VAR_IN_OUT and VAR_INPUT";
    if (type->class == TYPE_REFERENCE && variable->section == SECTION_IN_OUT)
        return "a VAR_IN_OUT is a reference already";
    if (type->is_bit &&
        (variable->storage != STORAGE_MEMBER || owner->kind == POU_PROGRAM ||
         variable->section == SECTION_IN_OUT) &&
        variable->location.area == 0)
        return "BIT is only for the members of structures and blocks; use BOOL";
    if ((variable->modifiers & (MODIFIER_RISING | MODIFIER_FALLING)) && type->class != TYPE_BOOL)
        return "R_EDGE and F_EDGE are only for a BOOL";
    if (inner->class != TYPE_BLOCK || variable->storage == STORAGE_INSTANCE ||
        variable->section == SECTION_IN_OUT || variable->section == SECTION_EXTERNAL)
        return NULL;
    if (inner->pou->kind == POU_PROGRAM)
        return "a PROGRAM has no instances outside a CONFIGURATION; make it a FUNCTION_BLOCK";
    return inner->pou->unit->modifiers & MODIFIER_ABSTRACT ? "an ABSTRACT block has no instances"
                                                           : NULL;
}

struct type *type_of_variable(struct checker *checker, struct variable *variable)
{
    if (variable->type != NULL)
        return variable->type;
    if (variable->typing == IN_PROGRESS) {
        ERROR(checker, variable->place, "the type of %s depends on itself", variable->name);
        return &checker->error;
    }
    variable->typing = IN_PROGRESS;
    struct form *form = variable->declaration->form;
    struct context outer = switch_context(checker, variable->context);
    struct type *type = resolve_form(checker, form);
    switch_context(checker, outer);
    const char *complaint = is_error(type) ? NULL : why_unfit(variable, type);
    if (complaint != NULL) {
        ERROR(checker, form->place, "%s", complaint);
        type = &checker->error;
    }
    if (type->is_bit && variable->location.area != 0)
        type = TYPE(checker, BOOL);
    /* A block keeps its in-outs between calls, so they are offsets there. */
    if (variable->section == SECTION_IN_OUT && type->class == TYPE_OPEN_ARRAY &&
        variable->storage == STORAGE_BORROWED)
        variable->storage = STORAGE_LOCAL;
    else if (variable->section == SECTION_IN_OUT && type->class != TYPE_OPEN_ARRAY &&
             variable->storage == STORAGE_MEMBER)
        type = reference_to(checker, type);
    return variable->type = type;
}
