/* Reads the elements of an <SFC>, with what CODESYS adds to them. */
#include "compiler/plcopen/sequence.h"

#include <stdlib.h>
#include <string.h>

static const char *const kinds[] = {
    [FIGURE_STEP] = "step",
    [FIGURE_TRANSITION] = "transition",
    [FIGURE_JUMP] = "jumpStep",
    [FIGURE_ACTIONS] = "actionBlock",
    [FIGURE_ALTERNATIVES] = "selectionDivergence",
    [FIGURE_ALTERNATIVES_END] = "selectionConvergence",
    [FIGURE_PARALLELS] = "simultaneousDivergence",
    [FIGURE_PARALLELS_END] = "simultaneousConvergence",
    [FIGURE_CONNECTOR] = "connector",
    [FIGURE_CONTINUATION] = "continuation",
    [FIGURE_MACRO] = "macroStep",
};

/* CODESYS knows each property of an element by a GUID, whose start is enough here. */
static bool is_property(const struct xml *attribute, const char *start)
{
    return strncasecmp(xml_attribute(attribute, "guid"), start, strlen(start)) == 0 &&
           !is_blank(attribute->text);
}

static struct node **action_of_step(const struct xml *attribute, struct chart_step *step)
{
    return is_property(attribute, "a6b08bd8")   ? &step->on_entry
           : is_property(attribute, "700a583f") ? &step->while_active
           : is_property(attribute, "a2621e18") ? &step->on_exit
                                                : NULL;
}

static void read_properties(struct reader *reader, const struct figure *figure)
{
    XML_EACH(attribute, take_data(figure->xml, "attributes"), "attribute") {
        struct node **action =
            figure->step != NULL ? action_of_step(attribute, figure->step) : NULL;
        if (action != NULL) {
            open_text(reader, attribute);
            *action = finish_expression(reader);
            figure->step->has_actions = true;
        } else if (is_property(attribute, "cacf1a68") || is_property(attribute, "b693554c")) {
            REFUSE(reader, attribute,
                   "CODESYS's minimal and maximal times of a step are not supported; compare the "
                   "step's T in a transition");
        } else if (is_property(attribute, "01580b27") && strcasestr(attribute->text, "TRUE")) {
            REFUSE(reader, attribute, "this is excluded from CODESYS's build; delete it instead");
        }
    }
}

/* They would reset, pause or watch the chart. */
static void refuse_flags(struct reader *reader, const struct body *body)
{
    static const char *const names[] = {"SFCInit",  "SFCReset", "SFCPause",      "SFCTip",
                                        "SFCError", "SFCTrans", "SFCCurrentStep"};
    struct xml *settings = take_data(body->pou, "SFCSettings");
    XML_EACH(flag, xml_child(settings, "Flags"), NULL) {
        if (read_flag(reader, flag, "Use"))
            REFUSE(reader, flag, "CODESYS's flag SFC%.40s is not supported", flag->name);
    }
    /* Otherwise the project's defaults, which are not in the file, may turn a declared one on. */
    const struct xml *defaults = xml_child(settings, "UseDefaults");
    bool has_own = defaults != NULL && strcasestr(defaults->text, "false") != NULL;
    xml_settle(settings);
    for (const struct declaration *each = has_own ? NULL : body->unit->declarations; each != NULL;
         each = each->next) {
        for (size_t i = 0; each->name != NULL && i < PLC_COUNT(names); i++) {
            if (strcasecmp(each->name, names[i]) == 0)
                add_error(reader->messages, each->place, "CODESYS's flag %s is not supported",
                          names[i]);
        }
    }
}

static void read_transition(struct sequence_drawing *drawing, struct figure *figure)
{
    struct reader *reader = drawing->reader;
    const char *priority = xml_attribute(figure->xml, "priority");
    double x = strtod(xml_attribute(xml_child(figure->xml, "position"), "x"), NULL);
    figure->transition =
        chart_add_transition(&reader->parser, drawing->chart, place_of(reader, figure->xml));
    figure->transition->x = x > -1e9 && x < 1e9 ? (int32_t)x : 0;
    if (priority[strspn(priority, "0123456789")] != '\0')
        REFUSE(reader, figure->xml, "priority is a whole number, not \"%.40s\"", priority);
    else if (priority[0] != '\0')
        figure->transition->priority = strtoull(priority, NULL, 10);
}

static void read_figure(struct sequence_drawing *drawing, struct figure *figure, const char *part)
{
    struct reader *reader = drawing->reader;
    struct xml *xml = figure->xml;
    const char *name = xml_attribute(xml, "name");
    bool is_named = figure->kind == FIGURE_STEP && name_is_valid(name);
    enter_part(reader, arena_format(reader->arena, "%s, %s %.127s", part, xml->name,
                                    is_named ? name : xml_attribute(xml, "localId")));
    figure->file = reader->file;
    xml->is_taken = true;
    if (figure->kind == FIGURE_STEP) {
        figure->step = chart_add_step(&reader->parser, drawing->chart,
                                      read_name(reader, xml, "name"), place_of(reader, xml));
        figure->step->is_initial = read_flag(reader, xml, "initialStep");
    } else if (figure->kind == FIGURE_TRANSITION) {
        read_transition(drawing, figure);
    } else if (figure->kind == FIGURE_MACRO) {
        REFUSE(reader, xml, "a macro step is not supported; draw its steps in its place");
        xml_settle(xml);
        drawing->chart->is_damaged = true;
    }
    if (read_flag(reader, xml, "negated") && figure->kind < FIGURE_CONNECTOR)
        REFUSE(reader, xml, "a negated <%s> is not supported", xml->name);
    read_properties(reader, figure);
    XML_EACH(point, xml, "connectionPointOut")
        continue;
    xml_child(xml, "connectionPointOutAction");
}

static void read_figures(struct sequence_drawing *drawing, const char *part)
{
    uint32_t count = 0;
    for (const struct xml *xml = drawing->body->xml->children; xml != NULL; xml = xml->next)
        count++;
    drawing->figures = arena_allocate(drawing->reader->arena, count, sizeof *drawing->figures);
    for (struct xml *xml = drawing->body->xml->children; xml != NULL; xml = xml->next) {
        for (unsigned kind = 0; kind < PLC_COUNT(kinds); kind++) {
            if (!xml_is(xml, kinds[kind]))
                continue;
            drawing->figures[drawing->count] = (struct figure){kind, .xml = xml};
            read_figure(drawing, &drawing->figures[drawing->count++], part);
        }
    }
}

struct clause *read_sequence(struct reader *reader, const struct body *body)
{
    const struct source_file *outer = reader->file;
    if (body->result != NULL) {
        REFUSE(reader, body->xml, "a condition cannot be a chart; write it in ST, IL, LD or FBD");
        xml_settle(body->xml);
        return NULL;
    }
    struct diagram *diagram = diagram_read(reader, body);
    if (body->xml->is_settled)
        return NULL;
    struct chart *chart = chart_of(&reader->parser, body->unit, place_of(reader, body->xml));
    struct sequence_drawing drawing = {reader, body, .chart = chart};
    chart->is_codesys = reader->is_codesys;
    if (reader->is_codesys)
        refuse_flags(reader, body);
    diagram_run(diagram, &chart->drawings);
    read_figures(&drawing, outer->part != NULL ? outer->part : "");
    link_figures(&drawing);
    for (struct figure *figure = drawing.figures; figure < drawing.figures + drawing.count;
         figure++) {
        reader->file = figure->file;
        if (figure->kind == FIGURE_TRANSITION && figure->transition->index < PART_LIMIT)
            read_condition(&drawing, diagram, figure);
        else if (figure->kind == FIGURE_TRANSITION)
            xml_settle(figure->xml);
        else if (figure->kind == FIGURE_ACTIONS)
            read_actions(&drawing, figure);
        refuse_rest(reader, figure->xml);
    }
    reader->file = outer;
    return NULL;
}
