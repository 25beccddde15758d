/* Types as XML spells them, initial values, and lists of variables. */
#include "compiler/plcopen/reader.h"

#include <string.h>

static struct node *read_value_of(struct reader *reader, const struct xml *xml, const char *name)
{
    open_attribute(reader, xml, name);
    return finish_expression(reader);
}

static struct node *read_range(struct reader *reader, const struct xml *xml)
{
    if (strcmp(xml_attribute(xml, "lower"), "*") == 0)
        return node_new(&reader->parser, NODE_RANGE, place_of(reader, xml), NULL, NULL);
    struct node *lower = read_value_of(reader, xml, "lower");
    return node_new(&reader->parser, NODE_RANGE, lower->place, lower,
                    read_value_of(reader, xml, "upper"));
}

static void read_array(struct reader *reader, const struct xml *xml, struct form *form)
{
    struct node **end = &form->arguments;
    XML_EACH(dimension, xml, "dimension") {
        *end = read_range(reader, dimension);
        end = &(*end)->next;
    }
    form->base = read_form(reader, xml, xml_child(xml, "baseType"));
    form->kind = form->arguments != NULL ? FORM_ARRAY : FORM_BROKEN;
    if (form->arguments == NULL)
        REFUSE(reader, xml, "an array needs a <dimension>");
}

static void read_enumeration(struct reader *reader, const struct xml *xml, struct form *form)
{
    struct parser *parser = &reader->parser;
    struct node **end = &form->arguments;
    XML_EACH(value, xml_child(xml, "values"), "value") {
        struct place place = place_of(reader, value);
        const char *name = read_name(reader, value, "name");
        *end = is_blank(xml_attribute(value, "value"))
                   ? compose_argument(parser, NULL, compose_name(parser, name, place))
                   : compose_argument(parser, name, read_value_of(reader, value, "value"));
        end = &(*end)->next;
    }
    const struct xml *base = xml_child(xml, "baseType");
    form->base = base != NULL ? read_form(reader, xml, base) : NULL;
    form->kind = FORM_ENUM;
}

static void read_subrange(struct reader *reader, const struct xml *xml, struct form *form)
{
    const struct xml *range = xml_child(xml, "range");
    const struct form *base = read_form(reader, xml, xml_child(xml, "baseType"));
    if (range != NULL && base->kind == FORM_NAMED) {
        *form = *base;
        form->arguments = compose_argument(&reader->parser, NULL, read_range(reader, range));
    } else if (base->kind != FORM_BROKEN) {
        REFUSE(reader, xml, "a subrange needs a <range> and an integer type");
    }
}

struct form *read_form(struct reader *reader, const struct xml *owner, const struct xml *holder)
{
    struct parser *parser = &reader->parser;
    struct xml *xml = xml_child(holder, NULL);
    struct form *form = NEW(parser, struct form);
    form->place = place_of(reader, xml != NULL ? xml : owner);
    if (xml == NULL) {
        REFUSE(reader, owner, "this <%s> has no type", owner->name);
    } else if (xml_is(xml, "derived")) {
        /* CODESYS writes what TC6 has no element for here, as in "REFERENCE TO INT". */
        form = parse_form(open_attribute(reader, xml, "name"));
        form->kind = close_text(reader) ? form->kind : FORM_BROKEN;
    } else if (xml_is(xml, "array")) {
        read_array(reader, xml, form);
    } else if (xml_is(xml, "enum")) {
        read_enumeration(reader, xml, form);
    } else if (xml_is(xml, "struct")) {
        form->kind = FORM_STRUCT;
        read_variables(reader, xml, SECTION_VAR, &form->declarations);
    } else if (xml_is(xml, "subrangeSigned") || xml_is(xml, "subrangeUnsigned")) {
        read_subrange(reader, xml, form);
    } else if (xml_is(xml, "pointer")) {
        form->kind = FORM_POINTER;
        form->base = read_form(reader, xml, xml_child(xml, "baseType"));
    } else {
        form->kind = FORM_NAMED;
        form->name =
            compose_name(parser, arena_format(reader->arena, "%.127s", xml->name), form->place);
        if (!is_blank(xml_attribute(xml, "length")))
            form->arguments = compose_argument(parser, NULL, read_value_of(reader, xml, "length"));
    }
    return form;
}

/* Beremiz lets users leave out the quotes of a string. In CODESYS, a bare word is a constant. */
static const char *missing_quote(struct reader *reader, const struct form *form, const char *value)
{
    while (form != NULL && form->kind == FORM_ARRAY)
        form = form->base;
    if (reader->is_codesys || form == NULL || form->kind != FORM_NAMED || value[0] == '\'' ||
        value[0] == '"')
        return NULL;
    uint32_t is_wide = name_index_find(&reader->text_types, 0, form->name->text);
    return is_wide == NAME_ABSENT ? NULL : is_wide ? "\"" : "'";
}

static struct node *read_simple_value(struct reader *reader, const struct xml *xml,
                                      const struct form *form)
{
    const char *value = xml_attribute(xml, "value");
    const char *quote = missing_quote(reader, form, value);
    if (quote != NULL) {
        char *quoted = arena_allocate(reader->arena, strlen(value) + 3, 1);
        stpcpy(stpcpy(stpcpy(quoted, quote), value), quote);
        parser_restart(&reader->parser, quoted, place_of(reader, xml), NULL);
    } else {
        open_attribute(reader, xml, "value");
    }
    struct node *node = parse_initial(&reader->parser);
    if (!close_text(reader))
        node->kind = NODE_BROKEN;
    return node;
}

static bool is_empty_value(const struct xml *xml)
{
    return xml == NULL || (xml_is(xml, "simpleValue") && xml_attribute(xml, "value")[0] == '\0');
}

static struct node *read_value(struct reader *reader, const struct xml *holder,
                               const struct form *form);

static struct node *read_item(struct reader *reader, const struct xml *item,
                              const struct form *form)
{
    const char *count = xml_attribute(item, "repetitionValue");
    bool is_repeated = !is_blank(count) && strcmp(count, "1") != 0;
    if (!is_repeated)
        return read_value(reader, item, form);
    struct node *value =
        is_empty_value(xml_child(item, NULL)) ? NULL : read_value(reader, item, form);
    return node_new(&reader->parser, NODE_REPEAT, place_of(reader, item),
                    read_value_of(reader, item, "repetitionValue"), value);
}

static struct node *read_value(struct reader *reader, const struct xml *holder,
                               const struct form *form)
{
    struct xml *xml = xml_child(holder, NULL);
    bool is_array = xml_is(xml, "arrayValue");
    if (xml_is(xml, "simpleValue"))
        return read_simple_value(reader, xml, form);
    struct node *first = NULL;
    struct node **end = &first;
    XML_EACH(item, is_array || xml_is(xml, "structValue") ? xml : NULL, "value") {
        const char *member = is_array ? NULL : read_name(reader, item, "member");
        *end = is_array ? read_item(reader, item, form)
                        : compose_argument(&reader->parser, member, read_value(reader, item, NULL));
        end = &(*end)->next;
    }
    if (first == NULL)
        REFUSE(reader, holder,
               "expected a <simpleValue>, or an <arrayValue> or <structValue> "
               "with values");
    enum node_kind kind = is_array ? NODE_ELEMENTS : NODE_FIELDS;
    return node_new(&reader->parser, first != NULL ? kind : NODE_BROKEN, place_of(reader, holder),
                    NULL, first);
}

struct node *read_initial(struct reader *reader, const struct xml *owner, const struct form *form)
{
    const struct xml *holder = xml_child(owner, "initialValue");
    return is_empty_value(xml_child(holder, NULL)) ? NULL : read_value(reader, holder, form);
}

const struct attribute *read_attributes(struct reader *reader, const struct xml *owner,
                                        const struct attribute *rest)
{
    XML_EACH(xml, take_data(owner, "Attributes"), "Attribute") {
        struct attribute *attribute = NEW(&reader->parser, struct attribute);
        *attribute = (struct attribute){xml_attribute(xml, "Name"), xml_attribute(xml, "Value"),
                                        place_of(reader, xml), rest};
        check_attribute(attribute, reader->messages);
        rest = attribute;
    }
    return rest;
}

static void read_init_arguments(struct reader *reader, const struct xml *xml, struct form *form)
{
    struct node **end = &form->arguments;
    XML_EACH(input, take_data(xml, "InputAssignments"), "InputAssignment") {
        const struct xml *name = xml_child(input, "Name");
        const struct xml *value = xml_child(input, "Value");
        if (value == NULL || form->kind != FORM_NAMED) {
            REFUSE(reader, input, "an argument of FB_init needs a <Value> and a single instance");
            return;
        }
        open_text(reader, value);
        *end = compose_argument(&reader->parser, name && !is_blank(name->text) ? name->text : NULL,
                                finish_expression(reader));
        end = &(*end)->next;
    }
}

static struct node *read_address(struct reader *reader, const struct xml *xml)
{
    if (is_blank(xml_attribute(xml, "address")))
        return NULL;
    struct parser *parser = open_attribute(reader, xml, "address");
    if (!at(parser, TOKEN_ADDRESS))
        report_expected(parser, "an address such as %IX0.1");
    struct node *address = finish_expression(reader);
    if (address->kind != NODE_ADDRESS && address->kind != NODE_BROKEN)
        REFUSE(reader, xml, "expected an address such as %%IX0.1, and nothing after it");
    return address->kind == NODE_ADDRESS ? address : NULL;
}

static struct declaration *read_variable(struct reader *reader, const struct xml *xml,
                                         struct declaration pattern)
{
    struct declaration *declaration = NEW(&reader->parser, struct declaration);
    *declaration = pattern;
    declaration->place = place_of(reader, xml);
    if (pattern.section == SECTION_CONFIG)
        declaration->path = read_value_of(reader, xml, "instancePathAndName");
    else
        declaration->name = read_name(reader, xml, "name");
    declaration->attributes = read_attributes(reader, xml, NULL);
    declaration->address = read_address(reader, xml);
    declaration->form = read_form(reader, xml, xml_child(xml, "type"));
    declaration->initial = read_initial(reader, xml, declaration->form);
    read_init_arguments(reader, xml, declaration->form);
    bool is_named = pattern.section == SECTION_CONFIG ? declaration->path->kind != NODE_BROKEN
                                                      : declaration->name[0] != '\0';
    reader->parser.unit->is_damaged |= !is_named;
    return is_named ? declaration : NULL;
}

struct declaration **read_variables(struct reader *reader, struct xml *list, enum section section,
                                    struct declaration **end)
{
    /* CODESYS writes a list whose sections differ twice: as one, and again section by section. */
    const struct xml *sections = take_data(list, "MixedAttrsVarList");
    XML_EACH(part, sections, list->name)
        end = read_variables(reader, part, section, end);
    struct declaration pattern = {.section = section};
    pattern.modifiers = (read_flag(reader, list, "constant") ? MODIFIER_CONSTANT : 0) |
                        (read_flag(reader, list, "retain") ? MODIFIER_RETAIN : 0) |
                        (read_flag(reader, list, "persistent") ? MODIFIER_PERSISTENT : 0);
    if (pattern.modifiers == 0 && read_flag(reader, list, "nonretain"))
        pattern.modifiers = MODIFIER_NON_RETAIN;
    XML_EACH(xml, list, section == SECTION_CONFIG ? "configVariable" : "variable") {
        if (sections != NULL)
            xml_settle(xml);
        else if ((*end = read_variable(reader, xml, pattern)) != NULL)
            end = &(*end)->next;
    }
    return end;
}

void read_globals(struct reader *reader, struct xml *list, enum section section)
{
    struct unit *unit = unit_add(&reader->parser, UNIT_GLOBALS, place_of(reader, list));
    struct attribute *name = NULL;
    if (!is_blank(xml_attribute(list, "name"))) {
        name = NEW(&reader->parser, struct attribute);
        *name = (struct attribute){"list", read_name(reader, list, "name"), .place = unit->place};
    }
    unit->attributes = read_attributes(reader, list, name);
    read_variables(reader, list, section, &unit->declarations);
    refuse_rest(reader, list);
}
