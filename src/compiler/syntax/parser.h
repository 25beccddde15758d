/* The state and the tools of the recursive-descent parser. Private to the front ends. */
#ifndef COMPILER_SYNTAX_PARSER_H
#define COMPILER_SYNTAX_PARSER_H

#include "compiler/syntax/lexer.h"
#include "compiler/syntax/tree.h"

struct parser {
    struct lexer lexer;
    struct syntax *syntax;
    struct token token, next;
    enum token_kind previous_kind;
    struct place previous_end;
    uint32_t depth;
    bool is_lost; /* an error was reported, and no safe place to go on from is reached yet */
    uint32_t awaited[TOKEN_NAME]; /* how many open constructs each token would continue or end */
    struct buffer names;          /* pointers to those read since the outermost unit began */
    bool has_lost_names;          /* some of them may have been meant as global declarations */
    bool takes_instructions;      /* in parentheses, as the arguments of a call in IL do */
    const struct node *space;
    struct unit *unit; /* the one being read */
    size_t errors_before_unit;
    struct unit *owner; /* what a method that stands by itself belongs to */
};

#define NEW(parser, type) ((type *)arena_allocate((parser)->lexer.arena, 1, sizeof(type)))

/* A parser that is zeroed so far. It has no token yet. */
void parser_open(struct parser *parser, struct syntax *syntax, const struct source_file *file,
                 struct arena *arena, struct messages *messages);
/* Before the first token. Refuses a file with too many, which is far cheaper than parsing them. */
void parser_count_ahead(struct parser *parser);
/* Goes to the first token of a text that was taken out of the file; see lexer_restart(). */
void parser_restart(struct parser *parser, const char *text, struct place place,
                    const struct anchor *anchors);
void parser_close(struct parser *parser);

/* Returns the token that it leaves. */
struct token advance(struct parser *parser);
bool at(const struct parser *parser, enum token_kind kind);
bool accept(struct parser *parser, enum token_kind kind);
/* At the comma of "1,5". */
bool at_decimal_comma(const struct parser *parser);
/* For keywords that are not reserved. */
bool is_word(const struct token *token, const char *word);
bool accept_word(struct parser *parser, const char *word);

/* All of these say nothing while the parser is lost, and leave it lost if they fail. */
void syntax_error(struct parser *parser, struct place place, const char *format, ...)
    PLC_PRINTF(3, 4);
void report_expected(struct parser *parser, const char *what);
bool expect(struct parser *parser, enum token_kind kind);
/* Returns "" if there is none. */
const char *expect_name(struct parser *parser, const char *what);
/* A missing ";" at the end of a line is reported, but the parser is not lost. */
void expect_semicolon(struct parser *parser);

/* If the name at hand can only be a misspelling of an awaited word, or of one from `first` to
 * `last`, reports it and goes on as if it had been that word. */
void mend_word(struct parser *parser, enum token_kind first, enum token_kind last);

/* The same for keywords that are not reserved, and that a name follows. The list ends with NULL. */
void mend_opener(struct parser *parser, const char *const *words);
/* For a word that shows that the unit's parts were misread. Reports only the unit's first error. */
void derail(struct parser *parser, const char *complaint);

/* False, with the rest of the file given up, past the limit. */
bool accept_depth(struct parser *parser, uint32_t depth);
/* The same for one level more than are open. Call leave() in either case. */
bool enter(struct parser *parser);
void leave(struct parser *parser);

/* Whether a unit, a method or the like starts or ends here. */
bool at_boundary(const struct parser *parser);
bool at_section(const struct parser *parser);

struct node *node_new(struct parser *parser, enum node_kind kind, struct place place,
                      struct node *left, struct node *right);
struct node *parse_expression(struct parser *parser);
/* A variable or a call, with no operator. */
struct node *parse_operand(struct parser *parser);
/* The rest of an assignment if one follows; otherwise `target`. */
struct node *parse_assignment(struct parser *parser, struct node *target);
/* Name.Name... */
struct node *parse_qualified(struct parser *parser, const char *what);
/* After "(", up to and with ")". */
struct node *parse_arguments(struct parser *parser);
/* An expression, or two with ".." between them. */
struct node *parse_range(struct parser *parser);

/* Leaves the `closing` word, which may be missing. */
struct clause *parse_body(struct parser *parser, enum token_kind closing);

struct form *parse_form(struct parser *parser);
/* After ":=". */
struct node *parse_initial(struct parser *parser);
/* One VAR ... END_VAR. Returns the new end of the list. */
struct declaration **parse_section(struct parser *parser, struct declaration **end);

/* Makes it the current one. */
struct unit *unit_new(struct parser *parser, enum unit_kind kind, struct place place);
/* Adds it to the file's units. */
struct unit *unit_add(struct parser *parser, enum unit_kind kind, struct place place);
struct unit *member_add_to(struct parser *parser, struct unit *owner, enum unit_kind kind,
                           struct place place);
void parse_globals(struct parser *parser);
void parse_configuration(struct parser *parser);

#endif
