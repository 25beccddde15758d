/* Blanks, comments, words and marks. */
#include "compiler/syntax/lexer.h"

#include "base/encoding.h"

#include <ctype.h>
#include <string.h>

/* In the order of enum token_kind. */
/* clang-format off */
static const char *const spellings[] = {
    "the end of the file", "something unreadable", "a number", "a number", "a time", "a string",
    "an address", "a typed literal",
    ":=", "=>", "?=", "..", "**", "<>", "<=", ">=", ";", ":", ",", ".", "(", ")", "[", "]", "+",
    "-", "*", "/", "=", "<", ">", "^", "&",
    "AND", "AND_THEN", "OR", "OR_ELSE", "XOR", "NOT", "MOD", "TRUE", "FALSE", "THEN", "OF", "TO",
    "DO", "IF", "CASE", "FOR", "WHILE", "REPEAT", "EXIT", "RETURN", "ELSIF", "ELSE", "UNTIL",
    "END_IF", "END_CASE", "END_FOR", "END_WHILE", "END_REPEAT",
    "VAR", "VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT", "VAR_TEMP", "VAR_STAT", "VAR_INST",
    "VAR_EXTERNAL", "VAR_GLOBAL", "VAR_CONFIG", "VAR_ACCESS", "END_VAR",
    "FUNCTION", "FUNCTION_BLOCK", "PROGRAM", "END_FUNCTION", "END_FUNCTION_BLOCK", "END_PROGRAM",
    "END_CLASS", "END_INTERFACE", "END_METHOD", "END_ACTION", "END_PROPERTY", "END_GET", "END_SET",
    "END_TYPE", "END_STRUCT", "END_UNION", "END_NAMESPACE", "END_CONFIGURATION", "END_RESOURCE",
    "END_TASK",
    "a name",
};
/* clang-format on */
_Static_assert(PLC_COUNT(spellings) == TOKEN_NAME + 1, "every token has a spelling");

/* The parts of a CoDeSys 2.3 export that hold no code. Each word starts a line. */
static const struct {
    const char *opening, *closing;
} export_sections[] = {
    {"LIBRARY", "\nEND_LIBRARY"},           {"PLC_CONFIGURATION", "\nPLC_END"},
    {"_ALARMCONFIG", "\n_END_ALARMCONFIG"}, {"VISUALISATION", "\nEND_VISUALISATION"},
    {"_WORKSPACE", "\n_END_WORKSPACE"},
};

const char *token_spelling(enum token_kind kind)
{
    return spellings[kind];
}

void lexer_open(struct lexer *lexer, const struct source_file *file, struct arena *arena,
                struct messages *messages)
{
    const char *text = file->text->text;
    *lexer = (struct lexer){arena, messages, text, text, {file, 1, 1}, .previous = TOKEN_END};
    for (uint32_t kind = TOKEN_AND; kind < TOKEN_NAME; kind++)
        name_index_add(&lexer->keywords, 0, spellings[kind], kind);
    name_index_add(&lexer->keywords, 0, "FUNCTIONBLOCK", TOKEN_FUNCTION_BLOCK);
    name_index_add(&lexer->keywords, 0, "END_FUNCTIONBLOCK", TOKEN_END_FUNCTION_BLOCK);
}

void lexer_restart(struct lexer *lexer, const char *text, struct place place,
                   const struct anchor *anchors)
{
    lexer->at = lexer->counted = lexer->excerpt = text;
    lexer->place = place;
    lexer->anchors = anchors;
    lexer->previous = TOKEN_SEMICOLON;
    lexer->attributes = NULL;
    lexer->was_cut_short = false;
    lexer->condition_count = 0;
    lexer->defines = NULL;
}

void lexer_close(struct lexer *lexer)
{
    name_index_free(&lexer->keywords);
}

static bool starts_with(const char *text, const char *start)
{
    while (*start != '\0' && *text == *start)
        text++, start++;
    return *start == '\0';
}

/* CoDeSys 2.3 names a list of globals in a comment. */
static void note_export_header(struct lexer *lexer, struct place place)
{
    static const char header[] = "(* @GLOBAL_VARIABLE_LIST := '";
    if (!starts_with(lexer->at, header))
        return;
    const char *name = lexer->at + strlen(header);
    struct attribute *attribute = arena_allocate(lexer->arena, 1, sizeof *attribute);
    *attribute = (struct attribute){"list", lexer_copy(lexer, name, name + strcspn(name, "'\n*")),
                                    place, lexer->attributes};
    lexer->attributes = attribute;
}

static void skip_comment(struct lexer *lexer, const char *opening, const char *closing)
{
    struct place place = lexer_place(lexer);
    note_export_header(lexer, place);
    const char *at = lexer->at + 2;
    for (size_t depth = 1; depth > 0;) {
        if (*at == '\0') {
            lexer_give_up(lexer, place,
                          *opening == '('
                              ? "this comment never ends; comments nest, so each (* needs its *)"
                              : "this comment never ends; comments nest, so each /* needs its */");
            return;
        }
        int step = starts_with(at, opening) - starts_with(at, closing);
        depth += (size_t)step;
        at += step != 0 ? 2 : 1;
    }
    lexer->at = at;
}

/* Text copied from a manual has no-break spaces, and joined files have byte-order marks. */
static inline size_t blank_length(const char *at)
{
    if (!(*at & 0x80))
        return *at == ' ' || (*at >= '\t' && *at <= '\r');
    return starts_with(at, "\xC2\xA0") ? 2 : starts_with(at, "\xEF\xBB\xBF") ? 3 : 0;
}

static void skip_blanks(struct lexer *lexer)
{
    while (*lexer->at != '\0' && !messages_are_full(lexer->messages)) {
        const char *at = lexer->at;
        if (blank_length(at) > 0)
            lexer->at += blank_length(at);
        else if (starts_with(at, "(*"))
            skip_comment(lexer, "(*", "*)");
        else if (starts_with(at, "/*"))
            skip_comment(lexer, "/*", "*/");
        else if (starts_with(at, "//"))
            lexer->at += strcspn(at, "\n");
        else if (*at == '{')
            scan_pragma(lexer);
        else if (!lexer_is_skipping(lexer))
            return;
        else if (*at == '\'' || *at == '"')
            lexer->at += 1 + strcspn(at + 1, *at == '"' ? "\"\n" : "'\n"),
                lexer->at += *lexer->at != '\0';
        else
            lexer->at++;
    }
}

static bool skip_export_section(struct lexer *lexer, const struct token *token)
{
    bool is_between_units = lexer->previous == TOKEN_END || lexer->previous == TOKEN_END_VAR ||
                            (lexer->previous >= TOKEN_END_FUNCTION && lexer->previous < TOKEN_NAME);
    for (size_t i = 0; is_between_units && i < PLC_COUNT(export_sections); i++) {
        const char *next = lexer->at + strspn(lexer->at, " \t");
        if (token->place.column != 1 || strcmp(token->text, export_sections[i].opening) != 0 ||
            strchr(":(.[^", *next) != NULL)
            continue;
        const char *end = strstr(lexer->at, export_sections[i].closing);
        if (end == NULL)
            lexer_give_up(lexer, token->place, "this section of the export never ends");
        else
            lexer->at = end + strlen(export_sections[i].closing);
        return true;
    }
    return false;
}

static bool is_word_character(const char *at)
{
    return isalnum((unsigned char)*at) || *at == '_' || ((*at & 0x80) && blank_length(at) == 0);
}

static void scan_word(struct lexer *lexer, struct token *token)
{
    const char *start = lexer->at;
    while (is_word_character(lexer->at))
        lexer->at++;
    size_t length = (size_t)(lexer->at - start);
    char word[NAME_LIMIT + 1];
    memcpy(word, start, length < NAME_LIMIT ? length : NAME_LIMIT);
    word[length < NAME_LIMIT ? length : NAME_LIMIT] = '\0';
    uint32_t keyword = name_index_find(&lexer->keywords, 0, word);
    if (keyword != NAME_ABSENT) {
        token->kind = keyword;
        token->text = spellings[keyword];
        return;
    }
    token->kind = TOKEN_NAME;
    token->text = arena_text(lexer->arena, word);
    if (length > NAME_LIMIT || !name_is_valid(word)) {
        token->kind = TOKEN_BROKEN;
        if (length > NAME_LIMIT)
            add_error(lexer->messages, token->place,
                      "this name is longer than the limit of %d characters", NAME_LIMIT);
        else
            add_error(lexer->messages, token->place,
                      "\"%s\" is not a name: outside strings and comments, use only the letters A "
                      "to Z, digits, _ and plain quotes",
                      word);
    } else if (starts_with(start, "__") && isdigit((unsigned char)start[2])) {
        token->kind = TOKEN_BROKEN;
        add_error(lexer->messages, token->place,
                  "names that start with __ and a digit are reserved");
    } else if (*lexer->at == '#') {
        lexer->at++;
        if (!scan_time(lexer, word, token))
            token->kind = TOKEN_PREFIX;
    }
}

static void scan_address(struct lexer *lexer, struct token *token)
{
    const char *start = lexer->at++;
    while (isalpha((unsigned char)*lexer->at))
        lexer->at++;
    if (*lexer->at == '*')
        lexer->at++;
    /* After a dot it is a part of a variable, as in x.%B1.%X0. */
    while (
        isdigit((unsigned char)*lexer->at) ||
        (*lexer->at == '.' && isdigit((unsigned char)lexer->at[1]) && lexer->previous != TOKEN_DOT))
        lexer->at++;
    token->kind = TOKEN_ADDRESS;
    token->text = lexer_copy(lexer, start, lexer->at);
}

static void scan_mark(struct lexer *lexer, struct token *token)
{
    static const char *const foreign[][2] = {{"==", "="},  {"!=", "<>"}, {"&&", "AND"},
                                             {"||", "OR"}, {"|", "OR"},  {"!", "NOT"}};
    token->kind = TOKEN_BROKEN;
    char character = *lexer->at;
    for (size_t i = 0; i < PLC_COUNT(foreign); i++) {
        if (starts_with(lexer->at, foreign[i][0])) {
            add_error(lexer->messages, token->place, "Structured Text has no %s; write %s",
                      foreign[i][0], foreign[i][1]);
            lexer->at += strlen(foreign[i][0]);
            return;
        }
    }
    for (unsigned kind = TOKEN_ASSIGN; kind <= TOKEN_AMPERSAND; kind++) {
        const char *mark = spellings[kind];
        if (mark[0] == character && (mark[1] == '\0' || mark[1] == lexer->at[1])) {
            token->kind = kind;
            lexer->at += mark[1] == '\0' ? 1 : 2;
            return;
        }
    }
    add_error(lexer->messages, token->place,
              isprint((unsigned char)character) ? "unexpected character \"%c\""
                                                : "unexpected control character %d",
              character);
    while (*lexer->at == character)
        lexer->at++;
}

static void scan_token(struct lexer *lexer, struct token *token)
{
    char first = *lexer->at;
    if (first == '\0' || must_stop(lexer->messages, lexer->arena, token->place)) {
        token->kind = TOKEN_END;
        if (lexer->condition_count > 0 && !lexer->was_cut_short)
            lexer_give_up(lexer, lexer->conditions[0].place, "this {IF} has no {END_IF}");
    } else if (isdigit((unsigned char)first)) {
        scan_number(lexer, token);
    } else if (is_word_character(lexer->at)) {
        scan_word(lexer, token);
    } else if (first == '\'' || first == '"') {
        scan_string(lexer, token);
    } else if (first == '%') {
        scan_address(lexer, token);
    } else {
        scan_mark(lexer, token);
    }
}

struct token lexer_next(struct lexer *lexer)
{
    struct token token;
    do {
        const char *gap = lexer->at;
        skip_blanks(lexer);
        token = (struct token){.place = lexer_place(lexer), .attributes = lexer->attributes};
        token.starts_line = lexer->at > gap && memchr(gap, '\n', (size_t)(lexer->at - gap)) != NULL;
        lexer->attributes = NULL;
        scan_token(lexer, &token);
    } while (token.kind == TOKEN_NAME && skip_export_section(lexer, &token));
    token.end = lexer_place(lexer);
    lexer->previous = token.kind;
    return token;
}
