/* Moves through the tokens, and reports what does not fit. */
#include "compiler/syntax/parser.h"

#include "base/suggest.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const struct attribute *find_attribute(const struct attribute *list, const char *name)
{
    while (list != NULL && strcasecmp(list->name, name) != 0)
        list = list->next;
    return list;
}

void parser_open(struct parser *parser, struct syntax *syntax, const struct source_file *file,
                 struct arena *arena, struct messages *messages)
{
    parser->syntax = syntax;
    if (syntax->end == NULL)
        syntax->end = &syntax->units;
    lexer_open(&parser->lexer, file, arena, messages);
}

void parser_restart(struct parser *parser, const char *text, struct place place,
                    const struct anchor *anchors)
{
    lexer_restart(&parser->lexer, text, place, anchors);
    buffer_truncate(&parser->names, 0);
    parser->is_lost = false;
    parser->token = lexer_next(&parser->lexer);
    parser->next = lexer_next(&parser->lexer);
    parser->previous_end = parser->token.place;
}

void parser_close(struct parser *parser)
{
    lexer_close(&parser->lexer);
    buffer_free(&parser->names);
}

enum {
    TOKEN_LIMIT = 8000000 /* about as many as the checks have memory for */
};

static void refuse_length(struct parser *parser, struct place place)
{
    lexer_give_up(&parser->lexer, place,
                  "the sources have more words, numbers and marks than the limit of 8000000");
    parser->lexer.messages->is_closed = parser->syntax->is_too_long = true;
}

void parser_count_ahead(struct parser *parser)
{
    size_t count = parser->syntax->token_count;
    if (count + strlen(parser->lexer.at) < TOKEN_LIMIT)
        return;
    struct arena arena = {0};
    struct messages unheard = {0};
    struct lexer *scout = allocate(1, sizeof *scout);
    lexer_open(scout, parser->lexer.place.file, &arena, &unheard);
    while (count < TOKEN_LIMIT && lexer_next(scout).kind != TOKEN_END)
        count++;
    if (count >= TOKEN_LIMIT)
        refuse_length(parser, lexer_place(scout));
    lexer_close(scout);
    free(scout);
    free(unheard.items);
    arena_free(&arena);
}

struct token advance(struct parser *parser)
{
    if (++parser->syntax->token_count == TOKEN_LIMIT)
        refuse_length(parser, parser->token.place);
    struct token left = parser->token;
    if (parser->unit != NULL && is_word(&left, "ENO") && parser->next.kind != TOKEN_ARROW)
        parser->unit->mentions_eno = true;
    if (left.kind == TOKEN_NAME)
        buffer_add(&parser->names, &left.text, sizeof left.text);
    parser->previous_kind = left.kind;
    parser->previous_end = left.end;
    parser->token = parser->next;
    parser->next = lexer_next(&parser->lexer);
    return left;
}

bool at(const struct parser *parser, enum token_kind kind)
{
    return parser->token.kind == kind;
}

bool at_decimal_comma(const struct parser *parser)
{
    const struct token *next = &parser->next;
    return at(parser, TOKEN_COMMA) && parser->previous_kind == TOKEN_INTEGER &&
           (next->kind == TOKEN_INTEGER || next->kind == TOKEN_REAL) &&
           next->place.line == parser->previous_end.line &&
           next->place.column == parser->previous_end.column + 1;
}

bool accept(struct parser *parser, enum token_kind kind)
{
    bool found = at(parser, kind);
    if (found)
        advance(parser);
    return found;
}

bool is_word(const struct token *token, const char *word)
{
    return token->kind == TOKEN_NAME && strcasecmp(token->text, word) == 0;
}

bool accept_word(struct parser *parser, const char *word)
{
    return is_word(&parser->token, word) && accept(parser, TOKEN_NAME);
}

void syntax_error(struct parser *parser, struct place place, const char *format, ...)
{
    bool is_explained =
        at(parser, TOKEN_BROKEN) || (at(parser, TOKEN_END) && parser->lexer.was_cut_short);
    if (!parser->is_lost && !is_explained && (parser->unit == NULL || !parser->unit->is_derailed)) {
        va_list values;
        va_start(values, format);
        add_message(parser->lexer.messages, PLC_ERROR, place, format, values);
        va_end(values);
    }
    parser->is_lost = true;
}

static void report_instead(struct parser *parser, const char *what, const char *advice)
{
    const struct token *token = &parser->token;
    const char *quote = token->kind >= TOKEN_ASSIGN ? "\"" : "";
    const char *found = token->kind == TOKEN_NAME ? token->text : token_spelling(token->kind);
    if (at(parser, TOKEN_END) && parser->lexer.excerpt != NULL)
        found = "the end of the text";
    syntax_error(parser, at(parser, TOKEN_END) ? parser->previous_end : token->place,
                 "expected %s, not %s%s%s%s", what, quote, found, quote, advice);
}

void report_expected(struct parser *parser, const char *what)
{
    report_instead(parser, what, at_decimal_comma(parser) ? "; write a decimal point" : "");
}

bool expect(struct parser *parser, enum token_kind kind)
{
    if (accept(parser, kind))
        return true;
    char what[32];
    snprintf(what, sizeof what, kind < TOKEN_AND ? "\"%s\"" : "%s", token_spelling(kind));
    report_expected(parser, what);
    return false;
}

const char *expect_name(struct parser *parser, const char *what)
{
    if (at(parser, TOKEN_NAME))
        return advance(parser).text;
    report_instead(parser, what,
                   parser->token.kind >= TOKEN_AND ? ", which is a reserved word" : "");
    return "";
}

void expect_semicolon(struct parser *parser)
{
    if (parser->is_lost || accept(parser, TOKEN_SEMICOLON))
        return;
    bool ends_here = parser->token.place.line > parser->previous_end.line ||
                     (parser->token.kind >= TOKEN_IF && !at(parser, TOKEN_NAME)) ||
                     at(parser, TOKEN_END);
    if (ends_here)
        syntax_error(parser, parser->previous_end, "a \";\" is missing here");
    else
        report_expected(parser, "\";\"");
    parser->is_lost = !ends_here;
}

/* Whether what follows the name at hand lets it start a statement, a label or a declaration. */
static bool may_be_variable(const struct parser *parser)
{
    const struct token *next = &parser->next;
    if (next->kind == TOKEN_OPEN)
        return !is_word(&parser->token, "ELSEIF") && !is_word(&parser->token, "ELIF");
    if (next->kind == TOKEN_SEMICOLON)
        return strncasecmp(parser->token.text, "END", 3) != 0;
    if (next->kind == TOKEN_NAME)
        return is_word(next, "AT") ||
               (*parser->lexer.at == '=' &&
                (is_word(next, "S") || is_word(next, "R") || is_word(next, "REF")));
    return next->kind >= TOKEN_ASSIGN && next->kind <= TOKEN_MOD && next->kind != TOKEN_NOT;
}

void mend_word(struct parser *parser, enum token_kind first, enum token_kind last)
{
    if (!at(parser, TOKEN_NAME) || may_be_variable(parser))
        return;
    char word[2 * NAME_LIMIT];
    bool is_split = is_word(&parser->token, "END") && parser->next.kind >= TOKEN_IF &&
                    parser->next.place.line == parser->token.place.line;
    snprintf(word, sizeof word, "%s %s", parser->token.text, is_split ? parser->next.text : "");
    struct suggestion suggestion = suggestion_for(is_split ? word : parser->token.text);
    enum token_kind meant = TOKEN_NAME;
    for (unsigned kind = TOKEN_IF; kind < TOKEN_NAME; kind++) {
        size_t distance = suggestion.distance;
        if (parser->awaited[kind] > 0 || (kind >= first && kind <= last))
            suggestion_offer(&suggestion, token_spelling(kind));
        meant = suggestion.distance < distance ? kind : meant;
    }
    if (meant == TOKEN_NAME)
        return;
    add_error(parser->lexer.messages, parser->token.place, "unknown word \"%s\"%s",
              suggestion.given, suggestion.text);
    if (is_split)
        advance(parser);
    parser->token.kind = meant;
}

void mend_opener(struct parser *parser, const char *const *words)
{
    if (!at(parser, TOKEN_NAME) || parser->next.kind != TOKEN_NAME || may_be_variable(parser) ||
        at_boundary(parser))
        return;
    struct suggestion suggestion = suggestion_for(parser->token.text);
    const char *meant = NULL;
    for (; *words != NULL; words++) {
        size_t distance = suggestion.distance;
        suggestion_offer(&suggestion, *words);
        meant = suggestion.distance < distance ? *words : meant;
    }
    if (meant == NULL || suggestion.distance == 0)
        return;
    add_error(parser->lexer.messages, parser->token.place, "unknown word \"%s\"%s",
              suggestion.given, suggestion.text);
    parser->token.text = meant;
}

void derail(struct parser *parser, const char *complaint)
{
    if (parser->lexer.messages->errors == parser->errors_before_unit)
        add_error(parser->lexer.messages, parser->token.place, "this %s %s",
                  token_spelling(parser->token.kind), complaint);
    parser->unit->is_damaged = parser->unit->is_derailed = true;
}

static void give_up(struct parser *parser, const char *complaint)
{
    if (!parser->lexer.was_cut_short)
        lexer_give_up(&parser->lexer, parser->token.place, complaint);
    parser->token.kind = parser->next.kind = TOKEN_END;
    parser->is_lost = true;
}

bool accept_depth(struct parser *parser, uint32_t depth)
{
    if (depth > NESTING_LIMIT)
        give_up(parser, TOO_DEEP);
    return depth <= NESTING_LIMIT;
}

bool enter(struct parser *parser)
{
    return accept_depth(parser, parser->depth++);
}

void leave(struct parser *parser)
{
    parser->depth--;
}

struct node *node_new(struct parser *parser, enum node_kind kind, struct place place,
                      struct node *left, struct node *right)
{
    enum {
        HEIGHT_LIMIT = 2048
    };
    struct node *node = NEW(parser, struct node);
    unsigned height = left != NULL ? left->height : 0;
    for (const struct node *item = right; item != NULL; item = item->next)
        height = item->height > height ? item->height : height;
    if (height >= HEIGHT_LIMIT) {
        give_up(parser, "this expression has more operators in a row than the limit of 2048");
        *node = (struct node){.kind = NODE_BROKEN, .place = place};
    } else {
        *node =
            (struct node){kind, .height = height + 1, .place = place, .left = left, .right = right};
    }
    return node;
}

bool at_section(const struct parser *parser)
{
    return parser->token.kind >= TOKEN_VAR && parser->token.kind <= TOKEN_VAR_ACCESS;
}

bool at_boundary(const struct parser *parser)
{
    static const char *const openers[] = {
        "METHOD", "ACTION",    "PROPERTY",  "PROPERTY_GET",  "PROPERTY_SET", "TYPE",
        "CLASS",  "INTERFACE", "NAMESPACE", "CONFIGURATION", "RESOURCE",     "USING",
    };
    enum token_kind kind = parser->token.kind;
    if (kind != TOKEN_NAME)
        return kind == TOKEN_END || kind >= TOKEN_FUNCTION || kind == TOKEN_VAR_GLOBAL ||
               kind == TOKEN_VAR_CONFIG;
    /* No statement or declaration starts with two names, but for "x AT", "x S=" and the like. */
    if (parser->next.kind != TOKEN_NAME || is_word(&parser->next, "AT") || *parser->lexer.at == '=')
        return false;
    for (size_t i = 0; i < PLC_COUNT(openers); i++) {
        if (is_word(&parser->token, openers[i]))
            return true;
    }
    return false;
}

struct unit *unit_new(struct parser *parser, enum unit_kind kind, struct place place)
{
    parser->unit = NEW(parser, struct unit);
    parser->errors_before_unit = parser->lexer.messages->errors;
    *parser->unit = (struct unit){kind, .place = place, .space = parser->space};
    return parser->unit;
}

struct unit *unit_add(struct parser *parser, enum unit_kind kind, struct place place)
{
    struct unit *unit = unit_new(parser, kind, place);
    *parser->syntax->end = unit;
    parser->syntax->end = &unit->next;
    return unit;
}

/* Members are kept with the newest first. */
struct unit *member_add_to(struct parser *parser, struct unit *owner, enum unit_kind kind,
                           struct place place)
{
    struct unit *unit = unit_new(parser, kind, place);
    unit->next = owner->members;
    return owner->members = unit;
}
