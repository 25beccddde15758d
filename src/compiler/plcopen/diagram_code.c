/* Turns each element of a diagram into statements, after the elements that it waits for. */
#include "compiler/plcopen/graph.h"

#include <string.h>

struct step {
    struct diagram *diagram;
    struct reader *reader;
    struct parser *parser;
    struct element *element;
    struct place place;
    struct clauses *code;
};

static struct node *set_wire(const struct step *step, struct wire *wire, struct node *value)
{
    struct parser *parser = step->parser;
    struct node *node = wire_node(step->diagram, wire, step->place);
    struct clause *clause = compose_assignment(parser, node, value);
    wire->source = clause;
    clauses_add(step->code, clause);
    return node;
}

/* NULL, with a message of that level, if nothing is linked to it. */
static struct node *sole_input(const struct step *step, enum plc_level level)
{
    struct node *value = input_value(step->diagram, step->element->inputs, step->code);
    if (value == NULL && level == PLC_ERROR)
        add_error(step->reader->messages, step->place, "nothing is linked to its input");
    else if (value == NULL)
        add_warning(step->reader->messages, step->place,
                    "nothing is linked to its input, so it writes nothing");
    return value;
}

/* Writes the variable unless `guard`, which may be NULL, is false. */
static void store(const struct step *step, struct node *variable, enum pin_storage storage,
                  struct node *value, struct wire *guard)
{
    struct parser *parser = step->parser;
    struct clause *clause = compose_assignment(parser, variable, value);
    clause->subject->text = storage == STORE_SET ? "S" : storage == STORE_RESET ? "R" : NULL;
    clause->subject->is_coil = step->element->kind == ELEMENT_COIL;
    if (guard != NULL)
        clause = compose_if(parser, wire_node(step->diagram, guard, step->place), clause);
    clauses_add(step->code, clause);
}

static void run_contact(const struct step *step)
{
    struct element *contact = step->element;
    struct node *power = sole_input(step, PLC_ERROR);
    struct node *state = modify(step->diagram, contact, NULL, contact->operand, step->code);
    if (power != NULL && (power->kind != NODE_BOOL || !power->value.integer))
        state = compose_binary(step->parser, TOKEN_AND, power, state, state->place);
    set_wire(step, wire_of(step->diagram, contact->outputs), state);
}

static void run_coil(const struct step *step)
{
    struct element *coil = step->element;
    struct node *power = sole_input(step, PLC_WARNING);
    if (power == NULL)
        return;
    power = set_wire(step, wire_of(step->diagram, coil->outputs), power);
    store(step, coil->operand, coil->inputs->modifiers.storage,
          modify(step->diagram, coil, coil->inputs, power, step->code), NULL);
}

/* NULL unless it is a block with an EN or an ENO. */
static struct wire *eno_of(struct diagram *diagram, struct element *element)
{
    struct pin *drawn = NULL;
    if (element->eno != NULL || element->kind != ELEMENT_BLOCK)
        return element->eno;
    for (uint32_t i = 0; i < element->output_count; i++)
        drawn = is_eno(&element->outputs[i]) ? &element->outputs[i] : drawn;
    struct pin unseen = {element, .name = drawn != NULL ? "ENO__0" : "ENO"};
    if (drawn != NULL || find_input(element, "EN") != NULL) {
        element->eno = wire_of(diagram, drawn != NULL && !is_modified(drawn) ? drawn : &unseen);
        element->eno->is_bool = true;
    }
    return element->eno;
}

/* The ENO of the block that the input is linked to, unless it is linked to that ENO. */
static struct wire *guard_of(const struct step *step, const struct pin *input)
{
    const struct pin *origin = input->link_count == 1 ? input->links->origin : NULL;
    if (origin == NULL || is_eno(origin))
        return NULL;
    struct wire *eno = eno_of(step->diagram, origin->element);
    if (eno != NULL)
        eno->is_memory |= !origin->element->is_done;
    return eno;
}

static void run_variable(const struct step *step)
{
    struct element *element = step->element;
    const struct pin *input = element->inputs;
    struct node *value = NULL;
    if (element->kind == ELEMENT_OUT_VARIABLE)
        value = sole_input(step, PLC_WARNING);
    else if (element->kind == ELEMENT_IN_OUT_VARIABLE)
        value = input_value(step->diagram, input, step->code);
    if (value != NULL)
        store(step, element->operand, input->modifiers.storage,
              modify(step->diagram, element, input, value, step->code), guard_of(step, input));
    if (element->output_count > 0 && needs_step(element))
        set_wire(step, wire_of(step->diagram, element->outputs),
                 modify(step->diagram, element, element->outputs, element->operand, step->code));
}

/* ---- Blocks ---- */

/* An instance's open input keeps its value. Any other is likelier to have lost its wire. */
static void warn_of_open_input(const struct step *step, const struct pin *pin)
{
    const char *effect = NULL;
    if (is_modified(pin))
        effect = "its negation or edge has no effect";
    else if (strcasecmp(pin->name, "EN") == 0)
        effect = xml_is(step->diagram->body.xml, "LD") ? "the block runs in every cycle" : NULL;
    else if (is_blank(xml_attribute(step->element->xml, "instanceName")))
        effect = "the call goes without it";
    if (effect != NULL)
        add_warning(step->reader->messages, step->place,
                    "nothing is linked to its input %.60s, so %s", pin->name, effect);
}

static struct node **add_inputs(const struct step *step, struct node **end)
{
    const struct element *block = step->element;
    /* CODESYS calls the pins of an operator In1, In2 and so on, whatever they mean. */
    const struct xml *call_type = take_data(block->xml, "CallType");
    bool is_operator = call_type != NULL && strcmp(call_type->text, "operator") == 0;
    for (const struct pin *pin = block->inputs; pin < block->inputs + block->input_count; pin++) {
        struct node *value = input_value(step->diagram, pin, step->code);
        bool is_named = strcasecmp(pin->name, "EN") == 0 || (!is_operator && !is_blank(pin->name));
        if (value == NULL && !is_named) {
            add_error(step->reader->messages, step->place, "nothing is linked to its input %.60s",
                      pin->name);
            value = node_new(step->parser, NODE_BROKEN, step->place, NULL, NULL);
        }
        if (value == NULL) {
            warn_of_open_input(step, pin);
            continue;
        }
        *end = compose_argument(step->parser, is_named ? pin->name : NULL,
                                modify(step->diagram, block, pin, value, step->code));
        (*end)->place = step->place;
        end = &(*end)->next;
    }
    return end;
}

/* `wire` is NULL for a pin that is left open. */
static struct node *take_output(const struct step *step, const char *name, struct wire *wire)
{
    struct node *argument =
        node_new(step->parser, NODE_ARGUMENT, step->place, NULL,
                 wire != NULL ? wire_node(step->diagram, wire, step->place) : NULL);
    argument->text = name;
    argument->mark = TOKEN_ARROW;
    return argument;
}

static struct node *read_target(const struct step *step, const struct pin *pin)
{
    if (pin->text == NULL)
        return NULL;
    open_text(step->reader, pin->text);
    return finish_expression(step->reader);
}

/* Adds the pin to the call, and what follows from it to `after`. Returns the argument or NULL. */
static struct node *add_output(const struct step *step, struct pin *pin, struct clause *call,
                               struct clauses *after)
{
    struct diagram *diagram = step->diagram;
    struct step later = *step;
    later.code = after;
    struct node *target = read_target(step, pin);
    struct wire *guard = is_eno(pin) ? NULL : eno_of(diagram, step->element);
    if (pin->partner != NULL) {
        struct node *variable = target != NULL ? input_value(diagram, pin->partner, after) : NULL;
        if (variable != NULL)
            store(&later, target, pin->modifiers.storage, variable, guard);
        return NULL;
    }
    struct wire *wire = wire_of(diagram, pin);
    struct wire *given = is_eno(pin)        ? eno_of(diagram, step->element)
                         : is_modified(pin) ? add_wire(diagram, false, step->place)
                                            : wire;
    wire->destination = target != NULL ? target : wire->destination;
    given->destination = wire->destination;
    given->source = call;
    if (given != wire)
        set_wire(
            &later, wire,
            modify(diagram, step->element, pin, wire_node(diagram, given, step->place), after));
    if (target != NULL)
        store(&later, target, pin->modifiers.storage, wire_node(diagram, wire, step->place), guard);
    return is_eno(pin) ? NULL : take_output(step, pin->name, given);
}

/* CODESYS's box that holds statements. */
static struct clause *lower_execute(const struct step *step, const struct xml *text,
                                    const struct node *arguments)
{
    struct parser *parser = step->parser;
    struct clauses code = {0};
    struct wire *eno = eno_of(step->diagram, step->element);
    struct node *enable =
        arguments != NULL ? arguments->right : compose_bool(parser, true, step->place);
    if (arguments != NULL && (arguments->next != NULL || find_input(step->element, "EN") == NULL))
        add_error(step->reader->messages, step->place, "this box has no pins but EN and ENO");
    if (eno != NULL) {
        struct node *flag = wire_node(step->diagram, eno, step->place);
        clauses_add(&code, compose_assignment(parser, flag, enable));
        enable = flag;
    }
    open_text(step->reader, text);
    clauses_add(&code, compose_if(parser, enable, finish_statements(step->reader)));
    return code.first;
}

static void run_block(const struct step *step)
{
    struct element *block = step->element;
    struct clause *call = compose_clause(step->parser, CLAUSE_BOX, step->place);
    struct clauses after = {0};
    struct node *arguments = NULL;
    struct node **end = add_inputs(step, &arguments);
    const struct xml *statements = take_data(block->xml, "STCode");
    /* Even if it is open, so that no other pin is taken for the result. */
    const struct pin *result = statements == NULL ? first_output(block) : NULL;
    for (struct pin *pin = block->outputs; pin < block->outputs + block->output_count; pin++) {
        *end = pin->is_used    ? add_output(step, pin, call, &after)
               : pin == result ? take_output(step, pin->name, NULL)
                               : NULL;
        end = *end != NULL ? &(*end)->next : end;
    }
    struct wire *eno = eno_of(step->diagram, block);
    if (statements != NULL) {
        call = lower_execute(step, statements, arguments);
    } else {
        *end = eno != NULL ? take_output(step, "ENO", eno) : NULL;
        call->subject = node_new(step->parser, NODE_CALL, step->place, block->operand, arguments);
        call->label = heading_of(block);
    }
    clauses_add(step->code, call);
    clauses_add(step->code, after.first);
}

/* ---- The order ---- */

static void run_control(const struct step *step)
{
    static const enum clause_kind kinds[] = {CLAUSE_LABEL, CLAUSE_JUMP, CLAUSE_RETURN};
    const struct element *element = step->element;
    struct clause *clause =
        compose_clause(step->parser, kinds[element->kind - ELEMENT_LABEL], step->place);
    if (element->kind != ELEMENT_RETURN)
        clause->label = read_name(step->reader, element->xml, "label");
    struct node *condition = element->kind != ELEMENT_LABEL ? sole_input(step, PLC_ERROR) : NULL;
    if (clause->label != NULL && clause->label[0] == '\0')
        return;
    if (condition != NULL)
        clause = compose_if(step->parser,
                            modify(step->diagram, element, element->inputs, condition, step->code),
                            clause);
    clauses_add(step->code, clause);
}

/* Not inlined, so that the recursion below has small frames. */
__attribute__((noinline)) static void add_code(struct diagram *diagram, struct element *element,
                                               struct clauses *code)
{
    struct reader *reader = diagram->reader;
    struct step step = {diagram, reader, &reader->parser, element, enter_element(diagram, element),
                        code};
    enum element_kind kind = element->kind;
    struct node *value = NULL;
    if (kind == ELEMENT_CONTACT)
        run_contact(&step);
    else if (kind == ELEMENT_COIL)
        run_coil(&step);
    else if (kind == ELEMENT_BLOCK)
        run_block(&step);
    else if (kind >= ELEMENT_LABEL)
        run_control(&step);
    else if (kind == ELEMENT_IN_VARIABLE || kind >= ELEMENT_OUT_VARIABLE)
        run_variable(&step);
    else if (kind == ELEMENT_CONNECTOR && element->outputs->is_used)
        value = sole_input(&step, PLC_ERROR);
    if (value != NULL)
        set_wire(&step, wire_of(diagram, element->outputs), value);
    if (kind != ELEMENT_CONDITION)
        refuse_rest(reader, element->xml);
}

static void run(struct diagram *diagram, struct element *element, struct clauses *code);

static void run_sources(struct diagram *diagram, const struct element *element,
                        struct clauses *code)
{
    for (uint32_t i = 0; element->kind >= ELEMENT_CONNECTOR && i < element->input_count; i++) {
        const struct pin *pin = &element->inputs[i];
        for (const struct link *link = pin->links; link < pin->links + pin->link_count; link++) {
            if (link->origin != NULL && !link->is_feedback)
                run(diagram, link->origin->element, code);
        }
    }
}

static void run(struct diagram *diagram, struct element *element, struct clauses *code)
{
    if (element->is_begun)
        return;
    element->is_begun = true;
    run_sources(diagram, element, code);
    add_code(diagram, element, code);
    element->is_done = true;
    for (struct element *writer = element->writers; writer != NULL; writer = writer->next_writer)
        run(diagram, writer, code);
}

/* A network's jumps come after all else in it. Returns the index after it. */
static uint32_t run_network(struct diagram *diagram, uint32_t first, struct clauses *code)
{
    uint32_t end = first;
    for (; end < diagram->count &&
           diagram->sequence[end]->network == diagram->sequence[first]->network;
         end++) {
        struct element *element = diagram->sequence[end];
        if (element->kind >= ELEMENT_LABEL)
            run_sources(diagram, element, code);
        else if (element->kind >= ELEMENT_COIL || !element->feeds_network)
            run(diagram, element, code);
    }
    for (uint32_t i = first; i < end; i++)
        run(diagram, diagram->sequence[i], code);
    return end;
}

void diagram_run(struct diagram *diagram, struct clauses *code)
{
    const struct source_file *outer = diagram->reader->file;
    uint32_t next = 0;
    for (; next < diagram->count && diagram->sequence[next]->order != 0; next++)
        run(diagram, diagram->sequence[next], code);
    while (next < diagram->count)
        next = run_network(diagram, next, code);
    diagram->reader->file = outer;
}

struct node *diagram_condition(struct diagram *diagram, const struct xml *transition,
                               struct clauses *code)
{
    struct reader *reader = diagram->reader;
    const struct source_file *outer = reader->file;
    struct node *value = NULL;
    for (uint32_t i = 0; i < diagram->count; i++) {
        struct element *element = &diagram->elements[i];
        if (element->xml != transition)
            continue;
        run(diagram, element, code);
        value = sole_input(&(struct step){diagram, reader, &reader->parser, element,
                                          enter_element(diagram, element), code},
                           PLC_ERROR);
    }
    reader->file = outer;
    return value != NULL
               ? value
               : node_new(&reader->parser, NODE_BROKEN, place_of(reader, transition), NULL, NULL);
}

struct clause *lower_diagram(struct reader *reader, const struct body *body)
{
    struct clauses code = {0};
    struct diagram *diagram = diagram_read(reader, body);
    keep_body(reader, body, diagram);
    diagram_run(diagram, &code);
    return code.first;
}
