/* The values in a diagram: operands, the wires that hold what pins give, and edges. */
#include "compiler/plcopen/graph.h"

#include <ctype.h>
#include <string.h>

static struct node *read_callee(struct reader *reader, const struct element *block)
{
    const struct xml *xml = block->xml;
    bool has_instance = !is_blank(xml_attribute(xml, "instanceName"));
    struct parser *parser = open_attribute(reader, xml, has_instance ? "instanceName" : "typeName");
    if (parser->token.kind < TOKEN_AND || parser->token.kind > TOKEN_MOD)
        return finish_expression(reader);
    struct token word = advance(parser);
    struct node *name = compose_name(parser, word.text, word.place);
    name->kind = close_text(reader) ? NODE_NAME : NODE_BROKEN;
    return name;
}

static struct node *read_variable(struct diagram *diagram, const struct element *element)
{
    struct reader *reader = diagram->reader;
    const struct body *body = &diagram->body;
    if (is_blank(element->text)) {
        if (element->kind != ELEMENT_IN_VARIABLE)
            REFUSE(reader, element->xml, "this has no variable");
        return node_new(&reader->parser, NODE_BROKEN, place_of(reader, element->xml), NULL, NULL);
    }
    bool is_ladder = element->kind == ELEMENT_CONTACT || element->kind == ELEMENT_COIL;
    open_text(reader, xml_child(element->xml, is_ladder ? "variable" : "expression"));
    struct node *node = finish_expression(reader);
    if (body->result != NULL && node->kind == NODE_NAME &&
        strcasecmp(node->text, body->result_name) == 0)
        *node = *body->result;
    return node;
}

void read_operand(struct diagram *diagram, struct element *element)
{
    enum element_kind kind = element->kind;
    enter_element(diagram, element);
    if (kind == ELEMENT_BLOCK)
        element->operand = read_callee(diagram->reader, element);
    else if (kind == ELEMENT_IN_VARIABLE || (kind >= ELEMENT_CONTACT && kind < ELEMENT_LABEL))
        element->operand = read_variable(diagram, element);
}

static bool has_call(const struct node *node)
{
    return node != NULL && (node->kind == NODE_CALL || node->kind == NODE_ASSIGN ||
                            has_call(node->left) || has_call(node->right));
}

bool needs_step(const struct element *variable)
{
    return variable->outputs->modifiers.edge != EDGE_NONE ||
           (variable->kind == ELEMENT_IN_VARIABLE && has_call(variable->operand));
}

struct wire *add_wire(struct diagram *diagram, bool is_bool, struct place place)
{
    struct unit *unit = diagram->body.unit;
    struct wire *wire = NEW(&diagram->reader->parser, struct wire);
    *wire = (struct wire){.place = place, .is_bool = is_bool, .next = unit->wires};
    return unit->wires = wire;
}

/* What follows the names of an action's or a method's wires, so that its POU can hold them all. */
static const char *body_suffix(struct diagram *diagram)
{
    const struct body *body = &diagram->body;
    return body->name == NULL ? ""
                              : arena_format(diagram->reader->arena, "__%s%s", body->name,
                                             body->unit->kind == UNIT_SETTER ? "__SET" : "");
}

static bool is_variable(const struct element *element)
{
    return element->kind == ELEMENT_IN_VARIABLE || element->kind == ELEMENT_IN_OUT_VARIABLE;
}

struct wire *wire_of(struct diagram *diagram, struct pin *output)
{
    const struct element *element = output->element;
    if (output->wire != NULL)
        return output->wire;
    bool is_block = element->kind == ELEMENT_BLOCK;
    bool is_bool = output->modifiers.edge != EDGE_NONE ||
                   (is_block ? strcasecmp(output->name, "ENO") == 0 : !is_variable(element));
    output->wire = add_wire(
        diagram, is_bool, (struct place){element->file, element->xml->line, element->xml->column});
    const char *pin = is_block && name_is_valid(output->name) ? output->name : "";
    output->wire->name = arena_format(diagram->reader->arena, "__%.20s%s%s%s", element->id,
                                      pin[0] != '\0' ? "_" : "", pin, body_suffix(diagram));
    output->wire->destination = output->destination != NULL ? output->destination->operand : NULL;
    if (is_block && !is_bool)
        find_kin(output, output->wire);
    return output->wire;
}

struct node *wire_node(struct diagram *diagram, struct wire *wire, struct place place)
{
    struct node *node = node_new(&diagram->reader->parser, NODE_WIRE, place, NULL, NULL);
    node->wire = wire;
    return node;
}

/* A variable is read where it is used, so that a literal takes its type from there, an in-out gets
 * the variable itself, and EN guards an index. */
static struct node *variable_value(struct diagram *diagram, struct pin *output)
{
    struct parser *parser = &diagram->reader->parser;
    struct node *operand = output->element->operand;
    if (operand->kind <= NODE_TYPED && !output->modifiers.is_negated)
        return operand;
    struct node *value = output->modifiers.is_negated ? compose_not(parser, operand, operand->place)
                                                      : NEW(parser, struct node);
    if (!output->modifiers.is_negated)
        *value = *operand;
    if (value->kind != NODE_WIRE)
        value->wire = wire_of(diagram, output);
    return value;
}

static struct node *read_expression(struct diagram *diagram, const struct xml *text)
{
    open_text(diagram->reader, text);
    return finish_expression(diagram->reader);
}

static struct node *output_value(struct diagram *diagram, struct pin *output, struct place place)
{
    struct parser *parser = &diagram->reader->parser;
    for (uint32_t steps = 0; output != NULL && output->partner != NULL; steps++) {
        const struct pin *input = output->partner;
        if (input->text != NULL)
            return read_expression(diagram, input->text);
        output = input->link_count == 1 && steps < NESTING_LIMIT ? input->links->origin : NULL;
        if (output == NULL)
            add_error(diagram->reader->messages, place,
                      "this comes from an in-out that is not linked to one variable");
    }
    if (output == NULL)
        return node_new(parser, NODE_BROKEN, place, NULL, NULL);
    if (output->element->kind == ELEMENT_LEFT_RAIL)
        return compose_bool(parser, true, place);
    if (is_variable(output->element) && !needs_step(output->element))
        return variable_value(diagram, output);
    struct wire *wire = wire_of(diagram, output);
    wire->is_memory |= !output->element->is_done;
    return wire_node(diagram, wire, place);
}

struct node *input_value(struct diagram *diagram, const struct pin *input, struct clauses *code)
{
    struct parser *parser = &diagram->reader->parser;
    struct place place = enter_element(diagram, input->element);
    if (input->link_count == 0)
        return input->text != NULL ? read_expression(diagram, input->text) : NULL;
    struct node *value = output_value(diagram, input->links->origin, place);
    if (input->link_count == 1)
        return value;
    for (uint32_t i = 1; i < input->link_count; i++)
        value = compose_binary(parser, TOKEN_OR, value,
                               output_value(diagram, input->links[i].origin, place), place);
    /* Only BOOLs can be joined; an OR alone would take words too. */
    struct node *joined = wire_node(diagram, add_wire(diagram, true, place), place);
    clauses_add(code, compose_assignment(parser, joined, value));
    return joined;
}

static uint64_t add_to_hash(uint64_t hash, const char *text)
{
    for (const char *at = text; *at != '\0'; at++) {
        if (!isspace((unsigned char)*at))
            hash = (hash ^ (unsigned char)tolower((unsigned char)*at)) * 0x100000001B3;
    }
    return (hash ^ ',') * 0x100000001B3;
}

/* An online change finds it again by this name. It is made, by FNV-1a, from what is watched and
 * what for, since CODESYS numbers the elements anew with each export. */
static const char *name_memory(struct diagram *diagram, const struct element *element,
                               const struct pin *pin, enum pin_edge edge)
{
    const struct pin *origin = pin != NULL && pin->link_count > 0 ? pin->links->origin : NULL;
    bool is_function =
        element->kind == ELEMENT_BLOCK && is_blank(xml_attribute(element->xml, "instanceName"));
    bool is_shared = is_function || element->kind == ELEMENT_CONTACT || is_variable(element);
    const char *words[] = {
        body_suffix(diagram),
        element->xml->name,
        element->text,
        pin != NULL ? pin->name : "",
        edge_names[edge],
        is_function && origin != NULL ? origin->element->text : "",
        is_shared && element->network->purpose != NULL ? element->network->purpose : "",
    };
    uint64_t hash = 0xCBF29CE484222325;
    for (size_t i = 0; i < PLC_COUNT(words); i++)
        hash = add_to_hash(hash, words[i]);
    const char *name =
        arena_format(diagram->reader->arena, "__0_%016llx", (unsigned long long)hash);
    uint32_t first = name_index_add(&diagram->reader->edges, diagram->number, name, element->index);
    return first == NAME_ABSENT ? name
                                : arena_format(diagram->reader->arena, "%s_%u", name,
                                               ++diagram->elements[first].namesakes);
}

struct node *modify(struct diagram *diagram, const struct element *element, const struct pin *pin,
                    struct node *value, struct clauses *code)
{
    struct parser *parser = &diagram->reader->parser;
    struct pin_modifiers modifiers = pin != NULL ? pin->modifiers : element->modifiers;
    struct place place = enter_element(diagram, element);
    if (modifiers.edge == EDGE_NONE)
        return modifiers.is_negated ? compose_not(parser, value, place) : value;
    struct node *now = wire_node(diagram, add_wire(diagram, true, place), place);
    struct node *before = wire_node(diagram, add_wire(diagram, true, place), place);
    now->wire->name = name_memory(diagram, element, pin, modifiers.edge);
    now->wire->is_memory = true;
    clauses_add(code, compose_assignment(parser, before, now));
    clauses_add(code, compose_assignment(parser, now, value));
    bool rises = modifiers.edge == EDGE_RISING;
    return compose_binary(parser, TOKEN_AND, rises ? now : before,
                          compose_not(parser, rises ? before : now, place), place);
}
