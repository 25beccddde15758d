/* A project's types and POUs, with the objects that CODESYS adds to them. */
#include "compiler/editors.h"
#include "compiler/plcopen/sequence.h"

#include <stdlib.h>
#include <string.h>

static struct node *read_ancestors(struct reader *reader, const struct xml *inheritance,
                                   const char *relation)
{
    struct node *first = NULL;
    struct node **end = &first;
    XML_EACH(xml, inheritance, relation) {
        struct node *name = parse_qualified(open_text(reader, xml), "a name");
        if (close_text(reader)) {
            *end = name;
            end = &name->next;
        }
    }
    return first;
}

static unsigned read_modifiers(struct reader *reader, const struct xml *owner)
{
    const struct xml *xml = take_data(owner, "AccessModifiers");
    return (read_flag(reader, xml, "Private") ? MODIFIER_PRIVATE : 0) |
           (read_flag(reader, xml, "Protected") ? MODIFIER_PROTECTED : 0) |
           (read_flag(reader, xml, "Abstract") ? MODIFIER_ABSTRACT : 0) |
           (read_flag(reader, xml, "Final") ? MODIFIER_FINAL : 0);
}

static void read_heading(struct reader *reader, const struct xml *xml, struct unit *unit)
{
    const struct xml *inheritance = take_data(xml, "Inheritance");
    if (inheritance == NULL)
        inheritance = xml_child(xml, "Inheritance");
    if (inheritance != NULL) {
        unit->extends = read_ancestors(reader, inheritance, "Extends");
        unit->implements = read_ancestors(reader, inheritance, "Implements");
    }
    unit->attributes = read_attributes(reader, xml, unit->attributes);
    unit->modifiers |= read_modifiers(reader, xml);
}

static void read_interface(struct reader *reader, const struct xml *owner, struct unit *unit)
{
    static const char *const lists[] = {
        [SECTION_VAR] = "localVars",     [SECTION_INPUT] = "inputVars",
        [SECTION_OUTPUT] = "outputVars", [SECTION_IN_OUT] = "inOutVars",
        [SECTION_TEMP] = "tempVars",     [SECTION_EXTERNAL] = "externalVars",
        [SECTION_GLOBAL] = "globalVars",
    };
    const struct xml *interface = xml_child(owner, "interface");
    const struct xml *result = xml_child(interface, "returnType");
    read_heading(reader, owner, unit);
    read_heading(reader, interface, unit);
    if (result != NULL && result->children != NULL)
        unit->form = read_form(reader, result, result);
    struct declaration **end = &unit->declarations;
    for (struct xml *list = interface ? interface->children : NULL; list; list = list->next) {
        for (unsigned section = 0; section < PLC_COUNT(lists); section++) {
            if (lists[section] != NULL && xml_is(list, lists[section])) {
                list->is_taken = true;
                end = read_variables(reader, list, section, end);
            }
        }
    }
}

static void read_code(struct reader *reader, struct xml *xml, struct unit *unit)
{
    struct xml *holder = xml_child(xml, "body");
    bool is_member = unit->kind > UNIT_INTERFACE;
    struct body body = {.pou = xml, .unit = unit, .name = is_member ? unit->name : NULL};
    if (holder != NULL)
        unit->body = lower_body(reader, holder, body);
    struct xml *another = holder;
    while ((another = xml_next(another, "body")) != NULL) {
        REFUSE(reader, another, "a second <body> is not supported; put all into one worksheet");
        xml_settle(another);
    }
}

/* `heading` has the name: a property does for its accessors. */
static void read_member(struct reader *reader, struct unit *owner, enum unit_kind kind,
                        struct xml *heading, struct xml *xml)
{
    const char *name = read_name(reader, heading, "name");
    const struct source_file *outer =
        enter_part(reader, arena_format(reader->arena, "%s.%s", owner->name, name));
    struct unit *unit = member_add_to(&reader->parser, owner, kind, place_of(reader, heading));
    unit->name = name;
    if (heading != xml)
        read_interface(reader, heading, unit);
    read_interface(reader, xml, unit);
    if (heading != xml && unit->form == NULL)
        unit->form = read_form(reader, heading, NULL);
    read_code(reader, xml, unit);
    refuse_rest(reader, xml);
    reader->file = outer;
}

static void read_object(struct reader *reader, struct unit *owner, struct xml *holder)
{
    XML_EACH(method, holder, "Method")
        read_member(reader, owner, UNIT_METHOD, method, method);
    XML_EACH(property, holder, "Property") {
        XML_EACH(getter, property, "GetAccessor")
            read_member(reader, owner, UNIT_GETTER, property, getter);
        XML_EACH(setter, property, "SetAccessor")
            read_member(reader, owner, UNIT_SETTER, property, setter);
    }
}

/* Makes the unit the current part. */
static struct unit *begin_unit(struct reader *reader, const struct xml *xml, enum unit_kind kind)
{
    const char *name = read_name(reader, xml, "name");
    enter_part(reader, name);
    struct unit *unit = unit_add(&reader->parser, kind, place_of(reader, xml));
    unit->name = name;
    unit->end = unit->place;
    return unit;
}

void read_pou(struct reader *reader, struct xml *xml)
{
    static const char *const kinds[] = {
        [UNIT_FUNCTION] = "function", [UNIT_BLOCK] = "functionBlock", [UNIT_PROGRAM] = "program"};
    const struct source_file *outer = reader->file;
    unsigned kind = 0;
    while (kind < PLC_COUNT(kinds) && strcasecmp(xml_attribute(xml, "pouType"), kinds[kind]) != 0)
        kind++;
    if (kind == UNIT_INTERFACE && !xml_is(xml, "Interface")) {
        REFUSE(reader, xml, "pouType is function, functionBlock or program, not \"%.40s\"",
               xml_attribute(xml, "pouType"));
        kind = UNIT_BLOCK;
    }
    struct unit *unit = begin_unit(reader, xml, kind);
    struct clauses conditions = {0};
    reader->parser.owner = unit;
    read_interface(reader, xml, unit);
    if (kind != UNIT_FUNCTION) {
        read_transitions(reader, xml_child(xml, "transitions"), unit, &conditions);
        XML_EACH(action, xml_child(xml, "actions"), "action")
            read_member(reader, unit, UNIT_ACTION, action, action);
        XML_EACH(data, xml_child(xml, "addData"), "data")
            read_object(reader, unit, data);
        read_object(reader, unit, xml_child(xml, "Methods"));
        read_object(reader, unit, xml_child(xml, "Properties"));
    }
    xml_child(xml, "actions");
    xml_child(xml, "transitions");
    read_code(reader, xml, unit);
    /* In a chart, they run when the steps' times are up to date. */
    if (unit->chart != NULL) {
        clauses_add(&conditions, unit->chart->drawings.first);
        unit->chart->drawings = conditions;
    } else if (conditions.first != NULL) {
        clauses_add(&conditions, unit->body);
        unit->body = conditions.first;
    }
    lower_charts(&reader->parser, unit);
    refuse_rest(reader, xml);
    reader->file = outer;
}

void read_type(struct reader *reader, struct xml *xml)
{
    const struct source_file *outer = reader->file;
    struct unit *unit = begin_unit(reader, xml, UNIT_TYPE);
    read_heading(reader, xml, unit);
    if (xml_is(xml, "union")) {
        unit->form = NEW(&reader->parser, struct form);
        *unit->form = (struct form){FORM_UNION, .place = unit->place};
        read_variables(reader, xml, SECTION_VAR, &unit->form->declarations);
    } else {
        unit->form = read_form(reader, xml, xml_child(xml, "baseType"));
        unit->initial = read_initial(reader, xml, unit->form);
    }
    unit->form->unit = unit;
    uint32_t is_wide = unit->form->kind == FORM_NAMED
                           ? name_index_find(&reader->text_types, 0, unit->form->name->text)
                           : NAME_ABSENT;
    if (is_wide != NAME_ABSENT)
        name_index_add(&reader->text_types, 0, unit->name, is_wide);
    refuse_rest(reader, xml);
    reader->file = outer;
}

void read_added_units(struct reader *reader, const struct xml *owner)
{
    XML_EACH(data, xml_child(owner, "addData"), "data") {
        for (struct xml *xml = data->children; xml != NULL; xml = xml->next) {
            if (xml_is(xml, "pou") || xml_is(xml, "Interface"))
                read_pou(reader, xml);
            else if (xml_is(xml, "dataType") || xml_is(xml, "union"))
                read_type(reader, xml);
            else if (xml_is(xml, "globalVars"))
                read_globals(reader, xml, SECTION_GLOBAL);
        }
    }
}
