/* The conditions and actions of an <SFC>. A condition in text is worked out only while its
 * transition is enabled. A drawn one runs in every call, since its timers and edges must see their
 * inputs fall. */
#include "compiler/plcopen/sequence.h"

static struct unit *add_member(struct reader *reader, enum unit_kind kind, const char *name,
                               struct place place)
{
    struct parser *parser = &reader->parser;
    struct unit *current = parser->unit;
    struct unit *member = member_add_to(parser, parser->owner, kind, place);
    member->name = name;
    parser->unit = current;
    return member;
}

static bool is_drawn(const struct xml *holder)
{
    return xml_child(holder, "LD") != NULL || xml_child(holder, "FBD") != NULL;
}

static struct clause *lower_condition(struct reader *reader, const struct xml *holder,
                                      struct body body)
{
    size_t errors = reader->messages->errors;
    struct clause *code = lower_body(reader, holder, body);
    struct name_index assigned = {0};
    find_assigned(reader->arena, code, &assigned);
    if (reader->messages->errors == errors && !is_assigned(&assigned, body.result->text))
        add_error(reader->messages, body.result->place,
                  is_blank(body.result_name)
                      ? "this gives the transition no value%s"
                      : "this gives the transition no value; it must write to %.127s",
                  body.result_name);
    name_index_free(&assigned);
    return code;
}

/* An action that leaves the condition in a BOOL of the POU. */
static void add_drawn_condition(struct reader *reader, const struct xml *holder, struct body body,
                                struct clauses *calls)
{
    struct parser *parser = &reader->parser;
    struct place place = body.result->place;
    declare_for_chart(parser, parser->owner, body.result->text, "BOOL", place);
    body.unit = add_member(reader, UNIT_ACTION,
                           arena_format(reader->arena, "__0_test_%.100s", body.name), place);
    body.unit->body = lower_condition(reader, holder, body);
    clauses_add(calls, compose_call(parser, compose_name(parser, body.unit->name, place)));
}

void read_transitions(struct reader *reader, const struct xml *xml, struct unit *pou,
                      struct clauses *calls)
{
    struct parser *parser = &reader->parser;
    XML_EACH(transition, xml, "transition") {
        const char *name = read_name(reader, transition, "name");
        const struct source_file *outer =
            enter_part(reader, arena_format(reader->arena, "%s.%s", pou->name, name));
        struct place place = place_of(reader, transition);
        const struct xml *holder = xml_child(transition, "body");
        struct body body = {.pou = transition,
                            .name = name,
                            .result_name = name,
                            .result = compose_name(parser, name, place)};
        if (is_drawn(holder)) {
            add_drawn_condition(reader, holder, body, calls);
        } else {
            body.unit = add_member(reader, UNIT_GETTER, name, place);
            body.unit->form = NEW(parser, struct form);
            *body.unit->form =
                (struct form){FORM_NAMED, place, .name = compose_name(parser, "BOOL", place)};
            body.unit->body = lower_condition(reader, holder, body);
        }
        refuse_rest(reader, transition);
        reader->file = outer;
    }
}

static struct node *read_inline_condition(struct sequence_drawing *drawing,
                                          const struct figure *figure, const struct xml *holder)
{
    struct reader *reader = drawing->reader;
    struct body body = *drawing->body;
    struct place place = figure->transition->place;
    body.result_name = xml_attribute(holder, "name");
    if (!is_drawn(holder)) {
        body.result = compose_name(&reader->parser, CONDITION_VARIABLE, place);
        figure->transition->code = lower_condition(reader, holder, body);
        return body.result;
    }
    body.name = arena_format(reader->arena, "%.80s_%.20s", body.name != NULL ? body.name : "",
                             xml_attribute(figure->xml, "localId"));
    body.result =
        compose_name(&reader->parser, arena_format(reader->arena, "__0_%s", body.name), place);
    add_drawn_condition(reader, holder, body, &drawing->chart->drawings);
    return body.result;
}

static struct node *read_attribute(struct reader *reader, const struct xml *xml, const char *name)
{
    open_attribute(reader, xml, name);
    return finish_expression(reader);
}

void read_condition(struct sequence_drawing *drawing, struct diagram *diagram,
                    const struct figure *transition)
{
    struct reader *reader = drawing->reader;
    const struct xml *xml = xml_child(transition->xml, "condition");
    const struct xml *given = xml != NULL ? xml->children : NULL;
    struct node *value = transition->transition->condition;
    if (xml_is(given, "reference"))
        value = read_attribute(reader, xml_child(xml, "reference"), "name");
    else if (xml_is(given, "inline"))
        value = read_inline_condition(drawing, transition, xml_child(xml, "inline"));
    else if (xml_is(given, "connectionPointIn"))
        value = diagram_condition(diagram, transition->xml, &drawing->chart->drawings);
    else
        REFUSE(reader, transition->xml, "this transition has no condition; TRUE always holds");
    transition->transition->condition = read_flag(reader, xml, "negated")
                                            ? compose_not(&reader->parser, value, value->place)
                                            : value;
}

/* An online change knows it by its step, its qualifier and its number among those. */
static struct node *read_inline_action(struct reader *reader, struct xml *xml, struct figure *step,
                                       enum qualifier qualifier)
{
    struct place place = place_of(reader, xml);
    const char *name = arena_format(reader->arena, "%.80s_%s_%u", step->step->name,
                                    qualifier < QUALIFIER_COUNT ? qualifier_name(qualifier) : "",
                                    ++step->inline_counts[qualifier]);
    struct unit *unit =
        add_member(reader, UNIT_ACTION, arena_format(reader->arena, "__0_%s", name), place);
    /* A part of its own makes a fault name it, and not the hidden action. */
    const struct source_file *outer = enter_part(reader, reader->file->part);
    unit->body = lower_body(reader, xml_child(xml, "inline"),
                            (struct body){.pou = xml, .unit = unit, .name = name});
    reader->file = outer;
    return compose_name(&reader->parser, unit->name, place);
}

static void read_action(struct sequence_drawing *drawing, struct xml *xml, struct figure *step)
{
    struct reader *reader = drawing->reader;
    const char *qualifier = xml_attribute(xml, "qualifier");
    const struct xml *reference = xml_child(xml, "reference");
    struct association association = {
        is_blank(qualifier) ? QUALIFIER_N
                            : qualifier_named(&reader->parser, qualifier, place_of(reader, xml)),
        .step = step->step};
    if ((reference != NULL) == (xml_child(xml, "inline") != NULL)) {
        REFUSE(reader, xml, "an action has either a <reference> or <inline> code");
        xml_settle(xml);
        return;
    }
    association.subject = reference != NULL
                              ? read_attribute(reader, reference, "name")
                              : read_inline_action(reader, xml, step, association.qualifier);
    if (!is_blank(xml_attribute(xml, "duration")))
        association.duration = read_attribute(reader, xml, "duration");
    if (!is_blank(xml_attribute(xml, "indicator")))
        association.indicators =
            compose_argument(&reader->parser, NULL, read_attribute(reader, xml, "indicator"));
    xml_child(xml, "connectionPointOut");
    chart_associate(&reader->parser, drawing->chart, association);
}

void read_actions(struct sequence_drawing *drawing, const struct figure *block)
{
    struct reader *reader = drawing->reader;
    uint32_t number = 0;
    if (block->holder == NULL) {
        xml_settle(block->xml);
        return;
    }
    XML_EACH(xml, block->xml, "action") {
        enter_part(reader, arena_format(reader->arena, "%s, action %u", block->holder->file->part,
                                        ++number));
        read_action(drawing, xml, block->holder);
        refuse_rest(reader, xml);
    }
    reader->file = block->file;
}
