/* Where the lexer stands in its text, for all of its scanners. */
#include "compiler/syntax/lexer.h"

#include <string.h>

void lexer_pass_anchors(struct lexer *lexer)
{
    for (;; place_advance(&lexer->place, *lexer->counted++)) {
        const struct anchor *anchor = lexer->anchors;
        if (anchor != NULL && lexer->counted == lexer->excerpt + anchor->offset) {
            lexer->place = (struct place){lexer->place.file, anchor->line, anchor->column};
            lexer->anchors = anchor->next;
        }
        if (lexer->counted >= lexer->at)
            break;
    }
}

char *lexer_copy(struct lexer *lexer, const char *start, const char *end)
{
    size_t size = (size_t)(end - start);
    return memcpy(arena_allocate(lexer->arena, size + 1, 1), start, size);
}

void lexer_give_up(struct lexer *lexer, struct place place, const char *complaint)
{
    add_error(lexer->messages, place, "%s", complaint);
    lexer->at += strlen(lexer->at);
    lexer->was_cut_short = true;
}
