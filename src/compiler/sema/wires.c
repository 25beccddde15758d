/* The wires and boxes of LD and FBD. A wire takes the type of its value, as a part of an
 * expression would. That is known only when the code is checked, and instances are laid out
 * before, so each wire that they hold gets room for the largest scalar. */
#include "compiler/sema/junctions.h"

#include <string.h>

struct wire_facts {
    struct variable *member;   /* or NULL */
    struct variable *variable; /* that holds its value: the member or a local; NULL so far */
    struct type *nominal;
    struct expression *alias; /* what it stands for instead: a constant, an error or a place */

    /* Of a wire that is read before its source is checked. */
    struct expression *sample;
    uint32_t trial;
};

static void add_member(struct checker *checker, struct pou *holder, struct wire *wire)
{
    /* A base has wires of the same numbers. */
    if (holder->unit->extends != NULL)
        wire->name = arena_format(checker->arena, "%s__%s", wire->name, holder->name);
    struct variable *member =
        variable_new(checker, wire->name, wire->place, STORAGE_MEMBER,
                     wire->is_bool ? TYPE(checker, BOOL) : TYPE(checker, LWORD));
    member->is_hidden = true;
    member->identity = wire->name;
    wire->facts->member = member;
    list_add(checker->arena, &holder->members, member);
}

void declare_wires(struct checker *checker, struct pou *pou)
{
    /* Several tasks may be in one method at once, so it shares no more than it must. */
    bool is_shown = pou->type != NULL || pou->unit->kind == UNIT_ACTION;
    for (struct wire *wire = pou->unit->wires; wire != NULL; wire = wire->next) {
        wire->facts = NEW(checker, struct wire_facts);
        if (wire->is_memory && pou->owner == NULL)
            ERROR(
                checker, wire->place,
                "a function keeps nothing between calls, so it can have no edges and no feedback");
        else if (pou->owner != NULL && wire->name != NULL && (is_shown || wire->is_memory))
            add_member(checker, pou->owner, wire);
    }
}

static struct expression *place_of(struct checker *checker, const struct wire *wire,
                                   struct place place)
{
    struct variable *variable = wire->facts->variable;
    return variable == wire->facts->member
               ? make_member(checker, make_self(checker, checker->context.body->owner, place),
                             variable, place)
               : make_variable(checker, variable, place);
}

/* An address in a wire that lasts would have to follow its target in an online change. */
static bool can_last(const struct type *type)
{
    return type->class > TYPE_VOID && type->class < TYPE_POINTER;
}

static void give_type(struct checker *checker, struct wire *wire, struct type *type,
                      struct type *nominal)
{
    struct wire_facts *facts = wire->facts;
    struct pou *body = checker->context.body;
    type = type->has_range ? plain_type(checker, type) : type;
    facts->nominal = nominal->has_range ? plain_type(checker, nominal) : nominal;
    if (facts->member != NULL && can_last(type)) {
        facts->variable = facts->member;
        facts->member->type = type;
        facts->member->can_be_named = wire->is_readable = name_is_valid(wire->name);
        return;
    }
    if (wire->is_memory && body->owner != NULL)
        ERROR(checker, wire->place, "a value of %s can be fed back only through a variable",
              describe_type(type).text);
    /* With a name, it starts from zeros. */
    facts->variable =
        variable_new(checker, arena_format(checker->arena, "__%u_wire", body->locals.count),
                     wire->place, STORAGE_LOCAL, type);
    list_add(checker->arena, &body->locals, facts->variable);
}

/* NULL if that is not known. */
static struct type *type_taken(struct checker *checker, const struct wire *wire)
{
    const struct node *callee = wire->taker.callee;
    if (callee == NULL)
        return NULL;
    struct meaning meaning = resolve(checker, callee, WISH_CALLEE, NULL);
    if (meaning.kind == MEANS_STANDARD)
        return type_converted_by(checker, callee->text);
    struct pou *pou = meaning.kind == MEANS_VALUE ? meaning.value->type->pou : meaning.pou;
    const struct symbol *method =
        pou != NULL && wire->taker.heading != NULL
            ? member_find(checker, pou, wire->taker.heading, SYMBOL_METHOD)
            : NULL;
    pou = method != NULL ? method->pou : pou;
    const struct symbol *input =
        pou != NULL ? member_find(checker, pou, wire->taker.pin, SYMBOL_VARIABLE) : NULL;
    return input != NULL ? type_of_variable(checker, input->variable) : NULL;
}

static struct type *widest_kin(struct checker *checker, const struct wire *wire)
{
    struct type *types[] = {
        wire->kin[0] != NULL ? type_of_operand(checker, wire->kin[0]) : NULL,
        wire->kin[1] != NULL ? type_of_operand(checker, wire->kin[1]) : type_taken(checker, wire),
    };
    struct type *widest = NULL;
    for (size_t i = 0; i < PLC_COUNT(types); i++) {
        struct type *type = types[i];
        if (type != NULL && !is_error(type) && is_number(type) &&
            (widest == NULL || type->size > widest->size))
            widest = plain_type(checker, type);
    }
    return widest;
}

static struct type *wanted_by(struct checker *checker, const struct wire *wire)
{
    if (wire->is_bool || wire->destination == NULL)
        return wire->is_bool ? TYPE(checker, BOOL) : widest_kin(checker, wire);
    struct meaning meaning = resolve(checker, wire->destination, WISH_VALUE, NULL);
    return meaning.kind == MEANS_VALUE ? meaning.value->type : NULL;
}

static bool is_known(const struct wire *wire)
{
    return wire->facts->variable != NULL || wire->facts->alias != NULL;
}

static void learn(struct checker *checker, struct wire *wire, struct expression *value)
{
    bool is_output = value->kind == EXPR_MEMBER || value->kind == EXPR_TARGET;
    if (failed(value) || (type_is_aggregate(value->type) && is_output && !value->has_effects)) {
        wire->facts->alias = value;
        return;
    }
    if (is_constant(value) && !wire->is_memory)
        wire->facts->alias = value;
    struct type *hint = value->type->is_literal ? wanted_by(checker, wire) : NULL;
    value = settle(checker, value,
                   hint != NULL || value->type->class == TYPE_REAL ? hint : TYPE(checker, DINT));
    give_type(checker, wire, type_to_hold(checker, value), value->nominal);
}

void store_in_wire(struct checker *checker, struct sequence *statements, struct wire *wire,
                   struct expression *value)
{
    struct wire_facts *facts = wire->facts;
    if (value->type->class == TYPE_VOID) {
        ERROR(checker, wire->place, "this gives no value");
        value = make_error(checker);
    }
    facts->sample = value;
    if (checker->trial != 0)
        return;
    if (!is_known(wire))
        learn(checker, wire, value);
    if (facts->variable != NULL)
        add_assignment(checker, statements, place_of(checker, wire, wire->place),
                       convert(checker, value, facts->variable->type));
}

/* Checks the wire's source only for its type. Where that leads back to a wire whose own source is
 * being tried, the type is a guess, which is kept for none but the outermost wire. */
static void try_source(struct checker *checker, struct wire *wire)
{
    struct wire_facts *facts = wire->facts;
    uint32_t outer = checker->trial;
    uint32_t guesses = checker->guesses;
    if (outer != 0 && facts->trial == outer) {
        checker->guesses++;
        return;
    }
    facts->trial = checker->trial = outer != 0 ? outer : ++checker->mark;
    facts->sample = NULL;
    if (wire->source != NULL && !must_stop(checker->messages, checker->arena, wire->place) &&
        descend(checker, wire->place)) {
        struct clause source = *wire->source;
        source.next = NULL;
        check_clauses(checker, &(struct sequence){0}, &source);
        ascend(checker);
    }
    checker->trial = outer;
    if (outer == 0 || guesses == checker->guesses)
        learn(checker, wire, facts->sample != NULL ? facts->sample : make_error(checker));
}

struct expression *check_wire(struct checker *checker, const struct node *node, struct type *hint)
{
    struct wire *wire = node->wire;
    struct wire_facts *facts = wire->facts;
    if (!is_known(wire) && wire->is_bool)
        give_type(checker, wire, TYPE(checker, BOOL), TYPE(checker, BOOL));
    if (!is_known(wire))
        try_source(checker, wire);
    if (facts->alias != NULL)
        return placed_at(checker, facts->alias, node->place);
    if (facts->variable != NULL)
        return with_nominal(checker, place_of(checker, wire, node->place), facts->nominal);
    if (facts->sample != NULL)
        return facts->sample;
    bool takes_no_number = hint != NULL && (hint->class == TYPE_BOOL || hint->class == TYPE_TIME);
    return make_integer(checker, takes_no_number ? hint : &checker->whole_literal, 0, node->place);
}

struct expression *show_value(struct checker *checker, const struct node *node,
                              struct expression *value)
{
    struct wire *wire = node->kind != NODE_WIRE ? node->wire : NULL;
    if (wire == NULL || wire->facts->member == NULL || checker->trial != 0 || is_constant(value) ||
        !can_last(value->type))
        return value;
    if (wire->facts->variable == NULL)
        give_type(checker, wire, value->type, value->nominal);
    struct sequence statements = {0};
    struct expression *shown = place_of(checker, wire, node->place);
    value = with_nominal(checker, hold_value(checker, &statements, value), value->nominal);
    add_assignment(checker, &statements, shown, make_cast(checker, value, shown->type));
    return with_nominal(checker, make_sequence(checker, &statements, value), value->nominal);
}

/* ---- Boxes ---- */

/* A box on an instance is headed by the instance's type, or by a method to call. */
static const struct node *callee_of(struct checker *checker, const struct clause *box,
                                    struct meaning *meaning)
{
    struct node *callee = box->subject->left;
    *meaning = resolve(checker, callee, WISH_CALLEE, NULL);
    if (box->label != NULL && meaning->kind == MEANS_STANDARD)
        *meaning = resolve(checker, callee, WISH_VALUE, NULL);
    struct pou *class = meaning->kind == MEANS_VALUE ? meaning->value->type->pou : NULL;
    if (box->label == NULL || class == NULL)
        return callee;
    if (member_find(checker, class, box->label, SYMBOL_METHOD) != NULL) {
        struct node *method = NEW(checker, struct node);
        *method =
            (struct node){NODE_MEMBER, .place = box->place, .text = box->label, .left = callee};
        *meaning = resolve(checker, method, WISH_CALLEE, NULL);
        return method;
    }
    const struct symbol *drawn =
        symbol_look_up(checker, box->label, (struct place){0}, SYMBOL_POU | SYMBOL_TYPE);
    if (strcasecmp(class->name, box->label) != 0 &&
        (drawn == NULL || (drawn->pou != NULL && !pou_derives_from(checker, class, drawn->pou))))
        ERROR(checker, box->place, "the instance is declared as %s, but drawn as %.127s",
              class->name, box->label);
    return callee;
}

static bool is_output(const struct node *argument)
{
    return argument->mark == TOKEN_ARROW && strcasecmp(argument->text, "ENO") != 0;
}

/* Editors have many names for the pin of a result: any that is no parameter's will do. */
static const struct node *find_result(struct checker *checker, const struct node *arguments,
                                      struct meaning callee)
{
    if (callee.pou != NULL && callee.pou->result == NULL)
        return NULL;
    for (const struct node *each = arguments; each != NULL; each = each->next) {
        const struct symbol *symbol =
            is_output(each) && callee.pou != NULL
                ? member_find(checker, callee.pou, each->text, SYMBOL_VARIABLE)
                : NULL;
        if (is_output(each) && (symbol == NULL || symbol->variable->section != SECTION_OUTPUT))
            return each;
    }
    return NULL;
}

/* An instance's outputs are read whether it ran or not. */
static void read_outputs(struct checker *checker, struct sequence *statements,
                         const struct node *call)
{
    for (const struct node *each = call->right; each != NULL; each = each->next) {
        struct node member = {NODE_MEMBER, .place = each->place, .text = each->text,
                              .left = call->left};
        if (is_output(each) && each->right != NULL)
            store_in_wire(checker, statements, each->right->wire,
                          check_value(checker, &member, NULL));
    }
}

void check_box(struct checker *checker, struct sequence *statements, const struct clause *box)
{
    struct meaning callee;
    struct node call = {NODE_CALL, .place = box->place,
                        .left = (struct node *)callee_of(checker, box, &callee)};
    const struct node *pins = box->subject->right;
    bool is_instance = callee.kind == MEANS_VALUE;
    const struct node *result = is_instance ? NULL : find_result(checker, pins, callee);
    struct node **end = &call.right;
    for (const struct node *each = pins; each != NULL; each = each->next) {
        if (each == result || each->right == NULL || (is_instance && is_output(each)))
            continue;
        *end = NEW(checker, struct node);
        **end = *each;
        end = &(*end)->next;
        *end = NULL;
    }
    struct wire *wire = result != NULL && result->right != NULL ? result->right->wire : NULL;
    struct expression *value =
        callee.kind == MEANS_ERROR
            ? make_error(checker)
            : check_call(checker, &call, wire != NULL ? wanted_by(checker, wire) : NULL);
    if (wire != NULL)
        store_in_wire(checker, statements, wire,
                      read_value(checker, follow_reference(checker, value)));
    else
        add_evaluation(checker, statements, value);
    for (const struct node *each = pins; failed(value) && each != NULL; each = each->next) {
        if (is_output(each) && each->right != NULL)
            store_in_wire(checker, statements, each->right->wire, value);
    }
    if (is_instance && !failed(value))
        read_outputs(checker, statements, box->subject);
}
