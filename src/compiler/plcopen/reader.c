/* Places, pieces of text for the parser, and the search for what nothing has read. */
#include "compiler/plcopen/reader.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

const struct source_file *enter_part(struct reader *reader, const char *part)
{
    const struct source_file *outer = reader->file;
    struct source_file *file = arena_allocate(reader->arena, 1, sizeof *file);
    *file = *outer;
    file->part = part[0] != '\0' ? part : NULL;
    reader->file = file;
    return outer;
}

struct place place_of(const struct reader *reader, const struct xml *xml)
{
    return (struct place){reader->file, xml->line, xml->column};
}

struct parser *open_text(struct reader *reader, const struct xml *xml)
{
    parser_restart(&reader->parser, xml->text, place_of(reader, xml), xml->anchors);
    return &reader->parser;
}

/* That of the element if it has no such attribute. The tag is known to be well-formed. */
static struct place place_of_value(const struct reader *reader, const struct xml *xml,
                                   const char *name)
{
    struct place place = place_of(reader, xml);
    size_t length = strlen(name);
    bool is_next = false;
    char quote = '\0';
    for (const char *at = xml->tag; quote != '\0' || *at != '>'; at++) {
        place_advance(&place, *at);
        if (quote != '\0')
            quote = (char)(*at == quote ? '\0' : quote);
        else if ((*at == '"' || *at == '\'') && is_next)
            return place;
        else if (*at == '"' || *at == '\'')
            quote = *at;
        else if (isspace((unsigned char)*at) && strncmp(at + 1, name, length) == 0)
            is_next = strchr("= \t\n", at[1 + length]) != NULL;
    }
    return place_of(reader, xml);
}

struct parser *open_attribute(struct reader *reader, const struct xml *xml, const char *name)
{
    parser_restart(&reader->parser, xml_attribute(xml, name), place_of_value(reader, xml, name),
                   NULL);
    return &reader->parser;
}

bool close_text(struct reader *reader)
{
    if (!at(&reader->parser, TOKEN_END))
        report_expected(&reader->parser, "the end of the text");
    return !reader->parser.is_lost;
}

struct node *finish_expression(struct reader *reader)
{
    struct node *node = parse_expression(&reader->parser);
    if (!close_text(reader))
        node->kind = NODE_BROKEN;
    return node;
}

struct clause *finish_statements(struct reader *reader)
{
    struct clause *clauses = parse_body(&reader->parser, TOKEN_END);
    close_text(reader);
    return reader->parser.unit->is_derailed ? NULL : clauses;
}

const char *read_name(struct reader *reader, const struct xml *xml, const char *attribute)
{
    if (is_blank(xml_attribute(xml, attribute))) {
        REFUSE(reader, xml, "this <%s> needs a %s", xml->name, attribute);
        return "";
    }
    const char *name = expect_name(open_attribute(reader, xml, attribute), "a name");
    return close_text(reader) ? name : "";
}

bool read_flag(struct reader *reader, const struct xml *xml, const char *attribute)
{
    const char *value = xml_attribute(xml, attribute);
    bool is_set = strcasecmp(value, "true") == 0 || strcmp(value, "1") == 0;
    if (!is_set && value[0] != '\0' && strcasecmp(value, "false") != 0 && strcmp(value, "0") != 0)
        REFUSE(reader, xml, "%s is true or false, not \"%.40s\"", attribute, value);
    return is_set;
}

bool is_blank(const char *text)
{
    return text[strspn(text, " \t\r\n")] == '\0';
}

struct xml *take_data(const struct xml *owner, const char *name)
{
    XML_EACH(data, xml_child(owner, "addData"), "data") {
        struct xml *item = xml_child(data, name);
        if (item != NULL)
            return item;
    }
    return NULL;
}

static bool is_among(const struct xml *xml, const char *names)
{
    char word[40];
    return snprintf(word, sizeof word, " %s ", xml->name) < (int)sizeof word &&
           strstr(names, word) != NULL;
}

/* Vendors' data has no rule for this: even a list of libraries asks not to be discarded. */
static const struct xml *find_logic(const struct xml *xml)
{
    if (is_among(xml, " body ST IL LD FBD SFC CFC STCode pou dataType variable task connection "
                      "textDeclaration "))
        return xml;
    const struct xml *found = NULL;
    for (const struct xml *each = xml->children; each != NULL && found == NULL; each = each->next)
        found = find_logic(each);
    return found;
}

static void refuse_data(struct reader *reader, const struct xml *data)
{
    for (struct xml *item = data->children; item != NULL; item = item->next) {
        const struct xml *logic = item->is_taken ? NULL : find_logic(item);
        if (item->is_taken)
            refuse_rest(reader, item);
        else if (xml_is(logic, "CFC"))
            REFUSE(reader, item, "CODESYS's language CFC is not supported; draw this in FBD");
        else if (logic != NULL)
            REFUSE(reader, data, "the vendor's data \"%.100s\" is not supported, and holds a <%s>",
                   xml_attribute(data, "name"), logic->name);
    }
}

void refuse_rest(struct reader *reader, struct xml *xml)
{
    for (struct xml *each = xml->is_settled ? NULL : xml->children; each; each = each->next) {
        if (xml_is(each, "data") && xml_is(xml, "addData"))
            refuse_data(reader, each);
        else if (each->is_taken || xml_is(each, "addData"))
            refuse_rest(reader, each);
        else if (!is_among(each, " documentation fileHeader contentHeader position relPosition "))
            REFUSE(reader, each, "<%.60s> is not supported in <%s>", each->name, xml->name);
    }
    xml_settle(xml);
}

void keep_body(struct reader *reader, const struct body *body, const struct diagram *diagram)
{
    struct xml_body *kept = NEW(&reader->parser, struct xml_body);
    *kept = (struct xml_body){reader->file->part, body->xml, diagram, body->unit->xml_bodies};
    body->unit->xml_bodies = kept;
}
