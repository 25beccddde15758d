/* Cuts a source into tokens, and follows its pragmas. */
#ifndef COMPILER_SYNTAX_LEXER_H
#define COMPILER_SYNTAX_LEXER_H

#include "base/name_index.h"
#include "compiler/syntax/token.h"

#define TOO_DEEP "this is nested deeper than the limit of 256 levels"

/* One {IF} ... {END_IF}. */
struct condition {
    struct place place;
    bool is_active, was_taken;
};

/* From this byte on, a text that was taken out of XML stands at this line and column. */
struct anchor {
    size_t offset;
    uint32_t line, column;
    struct anchor *next;
};

struct lexer {
    struct arena *arena;
    struct messages *messages;
    const char *at;
    const char *counted; /* `place` is that of this character */
    struct place place;
    const char *excerpt; /* the start of the text, if that is only a piece of the file */
    const struct anchor *anchors;
    enum token_kind previous;
    struct name_index keywords;
    const struct attribute *attributes;
    const struct attribute *system_events; /* as in struct syntax */
    bool has_legacy_text;                  /* a STRING literal holds bytes of a code page */
    bool was_cut_short; /* a comment or the like swallowed the rest of the file */

    struct condition conditions[NESTING_LIMIT];
    uint32_t condition_count;
    struct define *defines;
};

void lexer_open(struct lexer *lexer, const struct source_file *file, struct arena *arena,
                struct messages *messages);
/* Goes on with another text, which stands at `place` and has pragmas of its own. */
void lexer_restart(struct lexer *lexer, const char *text, struct place place,
                   const struct anchor *anchors);
void lexer_close(struct lexer *lexer);
struct token lexer_next(struct lexer *lexer);

/* Reports one that asks for behaviour which plcc lacks. */
void check_attribute(const struct attribute *attribute, struct messages *messages);

/* ---- Between the lexer's own files. Each takes what starts at `lexer->at`. ---- */

void lexer_pass_anchors(struct lexer *lexer);

/* The place of `lexer->at`. */
static inline struct place lexer_place(struct lexer *lexer)
{
    if (lexer->anchors != NULL)
        lexer_pass_anchors(lexer);
    struct place place = lexer->place;
    const char *counted = lexer->counted;
    while (counted < lexer->at)
        place_advance(&place, *counted++);
    lexer->counted = counted;
    return lexer->place = place;
}

char *lexer_copy(struct lexer *lexer, const char *start, const char *end);
/* Reports the error and goes to the end of the file. */
void lexer_give_up(struct lexer *lexer, struct place place, const char *complaint);

void scan_number(struct lexer *lexer, struct token *token);
void scan_string(struct lexer *lexer, struct token *token);
/* After `prefix` and its "#". False if that is no time or date type. */
bool scan_time(struct lexer *lexer, const char *prefix, struct token *token);
void scan_pragma(struct lexer *lexer);

static inline bool lexer_is_skipping(const struct lexer *lexer)
{
    return lexer->condition_count > 0 && !lexer->conditions[lexer->condition_count - 1].is_active;
}

#endif
