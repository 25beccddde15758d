/* A file's units: POUs with their methods, types, lists of globals and namespaces. CODESYS keeps
 * each in a text of its own, so a POU's closing word may be missing. */
#include "compiler/syntax/parser.h"

#include "compiler/syntax/chart.h"
#include "compiler/syntax/instructions.h"

#include <stdlib.h>

static struct unit *member_add(struct parser *parser, enum unit_kind kind, struct place place)
{
    if (parser->owner != NULL)
        return member_add_to(parser, parser->owner, kind, place);
    struct unit *unit = unit_new(parser, kind, place);
    add_error(parser->lexer.messages, place,
              "this must stand in or after the block that it belongs to");
    return unit;
}

static unsigned parse_modifiers(struct parser *parser)
{
    static const struct {
        const char *word;
        unsigned modifier;
    } words[] = {
        {"PUBLIC", 0},
        {"INTERNAL", 0},
        {"PRIVATE", MODIFIER_PRIVATE},
        {"PROTECTED", MODIFIER_PROTECTED},
        {"ABSTRACT", MODIFIER_ABSTRACT},
        {"FINAL", MODIFIER_FINAL},
        {"OVERRIDE", MODIFIER_OVERRIDE},
    };
    unsigned modifiers = 0;
    for (size_t i = 0; i < PLC_COUNT(words); i++) {
        if (parser->next.kind == TOKEN_NAME &&
            parser->next.place.line == parser->token.place.line &&
            accept_word(parser, words[i].word)) {
            modifiers |= words[i].modifier;
            i = SIZE_MAX;
        }
    }
    return modifiers;
}

static struct node *parse_name_list(struct parser *parser, const char *word)
{
    if (parser->is_lost || parser->next.kind != TOKEN_NAME || !accept_word(parser, word))
        return NULL;
    struct node *first = parse_qualified(parser, "a name");
    for (struct node *last = first; !parser->is_lost && accept(parser, TOKEN_COMMA);
         last = last->next)
        last->next = parse_qualified(parser, "a name");
    return first;
}

static void parse_using(struct parser *parser)
{
    /* Every name can be used without its namespace as long as it is the only one. */
    while (parse_name_list(parser, "USING") != NULL)
        accept(parser, TOKEN_SEMICOLON);
}

/* From the keyword to the result type. */
static void parse_heading(struct parser *parser, struct unit *unit)
{
    unit->attributes = advance(parser).attributes;
    unit->modifiers = parse_modifiers(parser);
    unit->place = parser->token.place;
    unit->name = expect_name(parser, "a name");
    if (parser->token.place.line == unit->place.line)
        mend_opener(parser, (const char *[]){"EXTENDS", "IMPLEMENTS", NULL});
    unit->extends = parse_name_list(parser, "EXTENDS");
    unit->implements = parse_name_list(parser, "IMPLEMENTS");
    if (!parser->is_lost && accept(parser, TOKEN_COLON) && unit->kind != UNIT_ACTION)
        unit->form = parse_form(parser);
    unit->is_damaged = parser->is_lost;
    parser->has_lost_names |= unit->name[0] == '\0';
    while (parser->is_lost && !at_section(parser) && !at_boundary(parser) &&
           parser->token.place.line == unit->place.line)
        advance(parser);
    parser->is_lost = false;
    accept(parser, TOKEN_SEMICOLON);
    parse_using(parser);
}

static bool at_section_of(struct parser *parser, const struct unit *unit)
{
    mend_word(parser, TOKEN_VAR, TOKEN_VAR_GLOBAL);
    return at_section(parser) && !at(parser, TOKEN_VAR_CONFIG) &&
           (!at(parser, TOKEN_VAR_GLOBAL) || unit->kind == UNIT_PROGRAM);
}

static void parse_sections(struct parser *parser, struct unit *unit)
{
    struct declaration **end = &unit->declarations;
    while (at_section_of(parser, unit)) {
        end = parse_section(parser, end);
        accept(parser, TOKEN_SEMICOLON);
    }
}

/* A chart gets its statements when the whole file has been read. */
static struct clause *parse_any_body(struct parser *parser, enum token_kind closing)
{
    if (!at_chart(parser))
        return at_instructions(parser) ? parse_instructions(parser, NULL)
                                       : parse_body(parser, closing);
    parse_chart(parser);
    return NULL;
}

static void parse_code(struct parser *parser, struct unit *unit, enum token_kind closing)
{
    parse_sections(parser, unit);
    unit->body = parse_any_body(parser, closing);
    unit->body = unit->is_derailed ? NULL : unit->body;
    bool is_closed = accept(parser, closing);
    unit->end = parser->previous_end;
    if (is_closed)
        accept(parser, TOKEN_SEMICOLON);
    unit->end = parser->previous_end;
}

static void parse_accessor(struct parser *parser, const struct unit *heading, enum unit_kind kind,
                           bool has_code)
{
    struct unit *unit = member_add(parser, kind, heading->place);
    unit->name = heading->name;
    unit->form = heading->form;
    unit->modifiers = heading->modifiers;
    if (has_code)
        parse_code(parser, unit, kind == UNIT_GETTER ? TOKEN_END_GET : TOKEN_END_SET);
}

static void parse_property(struct parser *parser)
{
    struct unit *heading = unit_new(parser, UNIT_GETTER, parser->token.place);
    struct token keyword = parser->token;
    parse_heading(parser, heading);
    if (heading->form == NULL) {
        add_error(parser->lexer.messages, heading->place, "a property needs a type");
        heading->form = NEW(parser, struct form);
    }
    bool is_empty = is_word(&keyword, "PROPERTY");
    if (!is_empty)
        parse_accessor(parser, heading,
                       is_word(&keyword, "PROPERTY_GET") ? UNIT_GETTER : UNIT_SETTER, true);
    for (unsigned common = heading->modifiers;; is_empty = false) {
        heading->modifiers = common | parse_modifiers(parser);
        bool gets = accept_word(parser, "GET");
        if (!gets && !accept_word(parser, "SET"))
            break;
        parse_accessor(parser, heading, gets ? UNIT_GETTER : UNIT_SETTER, true);
    }
    if (is_empty) {
        heading->modifiers |= MODIFIER_ABSTRACT;
        parse_accessor(parser, heading, UNIT_GETTER, false);
        parse_accessor(parser, heading, UNIT_SETTER, false);
    }
    accept(parser, TOKEN_END_PROPERTY);
}

static bool parse_member(struct parser *parser)
{
    const struct token *token = &parser->token;
    if (!at_boundary(parser))
        return false;
    if (is_word(token, "METHOD") || is_word(token, "ACTION")) {
        bool is_method = is_word(token, "METHOD");
        struct unit *unit = member_add(parser, is_method ? UNIT_METHOD : UNIT_ACTION, token->place);
        parse_heading(parser, unit);
        parse_code(parser, unit, is_method ? TOKEN_END_METHOD : TOKEN_END_ACTION);
    } else if (is_word(token, "PROPERTY") || is_word(token, "PROPERTY_GET") ||
               is_word(token, "PROPERTY_SET")) {
        parse_property(parser);
    } else {
        return false;
    }
    return true;
}

static bool skip_stray_closing(struct parser *parser)
{
    if (parser->token.kind < TOKEN_END_METHOD || parser->token.kind > TOKEN_END_SET)
        return false;
    derail(parser, "belongs to nothing that is open");
    advance(parser);
    return true;
}

static void parse_pou(struct parser *parser, enum unit_kind kind, enum token_kind closing)
{
    struct unit *unit = unit_add(parser, kind, parser->token.place);
    parser->owner = kind != UNIT_FUNCTION ? unit : NULL;
    parse_heading(parser, unit);
    parse_sections(parser, unit);
    struct clause **end = &unit->body;
    size_t errors_before = parser->errors_before_unit;
    do {
        parser->unit = unit;
        parser->errors_before_unit = errors_before;
        for (*end = parse_any_body(parser, closing); *end != NULL;)
            end = &(*end)->next;
    } while (parse_member(parser) || skip_stray_closing(parser));
    unit->body = unit->is_derailed ? NULL : unit->body;
    bool is_closing =
        parser->token.kind >= TOKEN_END_FUNCTION && parser->token.kind <= TOKEN_END_INTERFACE;
    if (is_closing && !expect(parser, closing))
        advance(parser);
    unit->end = parser->previous_end;
    parser->is_lost = false;
}

static void parse_type(struct parser *parser, const struct attribute *attributes)
{
    struct unit *unit = unit_add(parser, UNIT_TYPE, parser->token.place);
    unit->attributes = parser->token.attributes != NULL ? parser->token.attributes : attributes;
    parse_modifiers(parser);
    unit->name = expect_name(parser, "a type's name");
    unit->extends = parse_name_list(parser, "EXTENDS");
    bool has_form = !parser->is_lost && expect(parser, TOKEN_COLON);
    if (has_form)
        mend_opener(parser, (const char *[]){"STRUCT", "UNION", NULL});
    unit->form = has_form ? parse_form(parser) : NEW(parser, struct form);
    unit->form->unit = unit;
    if (!parser->is_lost && accept(parser, TOKEN_ASSIGN))
        unit->initial = parse_initial(parser);
    if (!at(parser, TOKEN_END_TYPE) && unit->form->kind != FORM_STRUCT &&
        unit->form->kind != FORM_UNION)
        expect_semicolon(parser);
    parser->has_lost_names |= parser->is_lost || unit->is_damaged;
    if (parser->is_lost)
        unit->form->kind = FORM_BROKEN;
    while (parser->is_lost && !at_boundary(parser))
        advance(parser);
    if (parser->is_lost && (accept(parser, TOKEN_END_STRUCT) || accept(parser, TOKEN_END_UNION)))
        parser->is_lost = false;
}

static void parse_types(struct parser *parser)
{
    const struct attribute *attributes = advance(parser).attributes;
    while (!at_boundary(parser)) {
        if (!accept(parser, TOKEN_SEMICOLON))
            parse_type(parser, attributes);
    }
    if (!at(parser, TOKEN_END) && !expect(parser, TOKEN_END_TYPE) && at(parser, TOKEN_END_STRUCT))
        advance(parser), accept(parser, TOKEN_SEMICOLON), accept(parser, TOKEN_END_TYPE);
    parser->is_lost = false;
}

static void parse_units(struct parser *parser);

static void parse_namespace(struct parser *parser)
{
    const struct node *outer = parser->space;
    struct place place = advance(parser).place;
    parse_modifiers(parser);
    struct node *name = parse_qualified(parser, "a name");
    struct node *first = name;
    while (first->left != NULL)
        first = first->left;
    if (outer != NULL) {
        first->kind = NODE_MEMBER;
        first->left = (struct node *)outer;
        name->height += outer->height;
    }
    parser->space = parser->is_lost ? outer : name;
    if (enter(parser) && accept_depth(parser, name->height))
        parse_units(parser);
    leave(parser);
    parser->space = outer;
    if (!accept(parser, TOKEN_END_NAMESPACE))
        syntax_error(parser, place, "this NAMESPACE has no END_NAMESPACE");
}

static void skip_unknown(struct parser *parser)
{
    const struct token *token = &parser->token;
    report_expected(parser, "PROGRAM, FUNCTION, FUNCTION_BLOCK, TYPE or VAR_GLOBAL");
    parser->has_lost_names = true;
    parser->owner = NEW(parser, struct unit); /* takes the methods of what could not be read */
    do {
        advance(parser);
    } while (
        !at(parser, TOKEN_END) &&
        (!at_boundary(parser) || (token->kind >= TOKEN_END_FUNCTION && token->kind < TOKEN_NAME)));
}

static void parse_unit(struct parser *parser)
{
    const struct token *token = &parser->token;
    mend_word(parser, TOKEN_FUNCTION, TOKEN_PROGRAM);
    mend_word(parser, TOKEN_VAR_GLOBAL, TOKEN_VAR_CONFIG);
    mend_opener(parser, (const char *[]){"TYPE", "CLASS", "INTERFACE", "NAMESPACE", "CONFIGURATION",
                                         "METHOD", "PROPERTY", "ACTION", NULL});
    if (at(parser, TOKEN_FUNCTION))
        parse_pou(parser, UNIT_FUNCTION, TOKEN_END_FUNCTION);
    else if (at(parser, TOKEN_FUNCTION_BLOCK))
        parse_pou(parser, UNIT_BLOCK, TOKEN_END_FUNCTION_BLOCK);
    else if (is_word(token, "CLASS"))
        parse_pou(parser, UNIT_BLOCK, TOKEN_END_CLASS);
    else if (at(parser, TOKEN_PROGRAM))
        parse_pou(parser, UNIT_PROGRAM, TOKEN_END_PROGRAM);
    else if (is_word(token, "INTERFACE"))
        parse_pou(parser, UNIT_INTERFACE, TOKEN_END_INTERFACE);
    else if (is_word(token, "TYPE"))
        parse_types(parser);
    else if (at(parser, TOKEN_VAR_GLOBAL) || at(parser, TOKEN_VAR_CONFIG) ||
             at(parser, TOKEN_VAR_ACCESS))
        parse_globals(parser);
    else if (is_word(token, "NAMESPACE"))
        parse_namespace(parser);
    else if (is_word(token, "USING") && parser->next.kind == TOKEN_NAME)
        parse_using(parser);
    else if (is_word(token, "CONFIGURATION") || is_word(token, "RESOURCE"))
        parse_configuration(parser);
    else if (!accept(parser, TOKEN_SEMICOLON) && !parse_member(parser))
        skip_unknown(parser);
}

/* Using a name that stood in a broken declaration is not one more error. */
static void note_lost_names(struct parser *parser)
{
    const char *const *names = (const void *)parser->names.bytes;
    for (size_t i = 0; parser->has_lost_names && i < parser->names.size / sizeof *names; i++)
        name_index_add(&parser->syntax->lost_names, 0, names[i], 0);
    buffer_truncate(&parser->names, 0);
    parser->has_lost_names = false;
}

static void parse_units(struct parser *parser)
{
    while (!at(parser, TOKEN_END) && (!at(parser, TOKEN_END_NAMESPACE) || parser->depth == 0)) {
        parser->is_lost = false;
        parser->unit = NULL;
        parse_unit(parser);
        note_lost_names(parser);
    }
}

void parse_file(struct syntax *syntax, const struct source_file *file, struct arena *arena,
                struct messages *messages)
{
    struct parser *parser = allocate(1, sizeof *parser);
    parser_open(parser, syntax, file, arena, messages);
    parser_count_ahead(parser);
    parser->lexer.system_events = syntax->system_events;
    parser->token = lexer_next(&parser->lexer);
    parser->next = lexer_next(&parser->lexer);
    parser->previous_end = parser->token.place;
    struct unit **first = syntax->end;
    parse_units(parser);
    for (struct unit *unit = *first; unit != NULL; unit = unit->next)
        lower_charts(parser, unit);
    syntax->system_events = parser->lexer.system_events;
    syntax->is_cut_short |= parser->lexer.was_cut_short;
    if (parser->lexer.has_legacy_text)
        syntax->code_page = file->code_page;
    parser_close(parser);
    free(parser);
}
