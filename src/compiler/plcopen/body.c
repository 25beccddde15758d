/* Hands a body to the lowering of its language. */
#include "compiler/plcopen/sequence.h"
#include "compiler/syntax/instructions.h"

/* A transition with a name may have statements, which assign to that name. */
static bool has_statements(struct reader *reader, const struct body *body)
{
    if (body->result == NULL || body->unit->kind != UNIT_GETTER)
        return body->result == NULL;
    struct parser *parser = open_text(reader, body->xml);
    while (!at(parser, TOKEN_END) && !accept(parser, TOKEN_SEMICOLON))
        advance(parser);
    return !at(parser, TOKEN_END);
}

static struct clause *lower_text(struct reader *reader, const struct body *body)
{
    bool is_expression = !has_statements(reader, body);
    struct parser *parser = open_text(reader, body->xml);
    if (!is_expression)
        return finish_statements(reader);
    /* A transition is "x", ":= x;" or "name := x;". */
    if (is_word(&parser->token, body->result_name) && parser->next.kind == TOKEN_ASSIGN)
        advance(parser);
    accept(parser, TOKEN_ASSIGN);
    struct node *value = parse_expression(parser);
    accept(parser, TOKEN_SEMICOLON);
    /* A breakpoint on the condition's own line needs code there. */
    struct node *result = NEW(parser, struct node);
    *result = *body->result;
    result->place = value->place;
    return close_text(reader) ? compose_assignment(parser, result, value) : NULL;
}

static struct clause *lower_instructions(struct reader *reader, const struct body *body)
{
    struct clause *clause = parse_instructions(open_text(reader, body->xml), body->result);
    close_text(reader);
    return clause;
}

static const struct {
    const char *name;
    struct clause *(*lower)(struct reader *reader, const struct body *body);
} languages[] = {
    {"ST", lower_text},         {"LD", lower_diagram},  {"FBD", lower_diagram},
    {"IL", lower_instructions}, {"SFC", read_sequence},
};

struct clause *lower_body(struct reader *reader, const struct xml *holder, struct body body)
{
    struct unit *outer = reader->parser.unit;
    struct clause *clauses = NULL;
    body.xml = NULL;
    reader->parser.unit = body.unit;
    for (size_t i = 0; i < PLC_COUNT(languages) && body.xml == NULL; i++) {
        body.xml = xml_child(holder, languages[i].name);
        clauses = body.xml != NULL ? languages[i].lower(reader, &body) : NULL;
    }
    reader->parser.unit = outer;
    if (xml_is(holder, "body") && (xml_is(body.xml, "ST") || xml_is(body.xml, "IL")))
        keep_body(reader, &body, NULL);
    return clauses;
}
