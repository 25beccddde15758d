/* What stands between { and }: attributes, messages and conditional compilation. */
#include "compiler/syntax/lexer.h"

#include <ctype.h>
#include <string.h>

enum {
    DEFINE_LIMIT = 1024 /* in one file */
};

struct define {
    const char *name, *value; /* no value: undefined again */
    uint32_t number;
    struct define *next;
};

struct pragma {
    struct lexer *lexer;
    struct place place;
    const char *at;
    uint32_t depth;
    bool is_understood, is_too_deep;
};

/* Attributes are free for tools to invent, but these ask for behaviour that plcc does not have. */
static const char *const unsupported_attributes[] = {
    "call_after_init",
    "call_after_global_init_slot",
    "call_after_online_change_slot",
    "call_before_global_exit_slot",
    "call_on_type_change",
    "global_init_slot",
    "init_namespace",
    "instance-path",
    "is_connected",
    "relative_offset",
};

static bool take(struct pragma *pragma, const char *word)
{
    const char *at = pragma->at + strspn(pragma->at, " \t\n");
    size_t length = strlen(word);
    if (strncasecmp(at, word, length) != 0 ||
        (isalpha((unsigned char)*word) &&
         (isalnum((unsigned char)at[length]) || at[length] == '_')))
        return false;
    pragma->at = at + length;
    return true;
}

/* A word or a quoted text; "" if there is neither. */
static const char *take_text(struct pragma *pragma)
{
    const char *start = pragma->at + strspn(pragma->at, " \t\n");
    bool is_quoted = *start == '\'';
    start += is_quoted;
    const char *end = start + strcspn(start, is_quoted ? "'" : " \t\n(),:");
    pragma->at = end + (is_quoted && *end == '\'');
    return lexer_copy(pragma->lexer, start, end);
}

static const char *value_of_define(const struct lexer *lexer, const char *name)
{
    const struct define *define = lexer->defines;
    while (define != NULL && strcasecmp(define->name, name) != 0)
        define = define->next;
    return define != NULL ? define->value : NULL;
}

static bool evaluate(struct pragma *pragma);

static bool evaluate_term(struct pragma *pragma)
{
    bool is_negated = false;
    while (take(pragma, "NOT"))
        is_negated = !is_negated;
    if (take(pragma, "TRUE"))
        return !is_negated;
    if (take(pragma, "FALSE"))
        return is_negated;
    bool compares = take(pragma, "hasvalue");
    bool asks = compares || take(pragma, "defined");
    bool result = false;
    pragma->is_too_deep |= ++pragma->depth > NESTING_LIMIT;
    pragma->is_understood &= take(pragma, "(") && !pragma->is_too_deep;
    if (asks) {
        const char *value = value_of_define(pragma->lexer, take_text(pragma));
        const char *wanted = compares && take(pragma, ",") ? take_text(pragma) : NULL;
        result = value != NULL && (wanted == NULL || strcmp(value, wanted) == 0);
    } else if (pragma->is_understood) {
        result = evaluate(pragma);
    }
    pragma->depth--;
    pragma->is_understood &= take(pragma, ")");
    return result != is_negated;
}

static bool evaluate(struct pragma *pragma)
{
    bool any = false;
    do {
        bool all = evaluate_term(pragma);
        while (take(pragma, "AND"))
            all &= evaluate_term(pragma);
        any |= all;
    } while (take(pragma, "OR"));
    return any;
}

static bool evaluate_whole(struct pragma *pragma)
{
    bool result = evaluate(pragma);
    if (pragma->is_too_deep)
        add_error(pragma->lexer->messages, pragma->place, TOO_DEEP);
    else if (!pragma->is_understood || pragma->at[strspn(pragma->at, " \t\n")] != '\0')
        add_error(pragma->lexer->messages, pragma->place,
                  "this condition is not supported; use defined (NAME) and hasvalue (NAME, 'text') "
                  "with NOT, AND and OR");
    return result;
}

static bool follow_condition(struct pragma *pragma)
{
    struct lexer *lexer = pragma->lexer;
    bool opens = take(pragma, "IF");
    bool tests = opens || take(pragma, "ELSIF");
    bool closes = !tests && take(pragma, "END_IF");
    if (!tests && !closes && !take(pragma, "ELSE"))
        return false;
    if (opens && lexer->condition_count == NESTING_LIMIT) {
        lexer_give_up(lexer, pragma->place, TOO_DEEP);
        return true;
    }
    if (opens) {
        bool is_skipping = lexer_is_skipping(lexer);
        lexer->conditions[lexer->condition_count++] =
            (struct condition){pragma->place, false, is_skipping};
    }
    if (lexer->condition_count == 0) {
        add_error(lexer->messages, pragma->place, "this pragma has no {IF} before it");
        return true;
    }
    struct condition *condition = &lexer->conditions[lexer->condition_count - 1];
    condition->is_active = !condition->was_taken && (!tests || evaluate_whole(pragma));
    condition->was_taken |= condition->is_active;
    lexer->condition_count -= closes;
    return true;
}

static void add_define(struct pragma *pragma, bool has_value)
{
    struct lexer *lexer = pragma->lexer;
    struct define *define = arena_allocate(lexer->arena, 1, sizeof *define);
    define->name = take_text(pragma);
    define->value = has_value ? take_text(pragma) : NULL;
    define->number = lexer->defines != NULL ? lexer->defines->number + 1 : 1;
    define->next = lexer->defines;
    lexer->defines = define;
    if (define->number > DEFINE_LIMIT)
        lexer_give_up(lexer, pragma->place, "this file has more defines than the limit of 1024");
}

void check_attribute(const struct attribute *attribute, struct messages *messages)
{
    for (size_t i = 0; i < PLC_COUNT(unsupported_attributes); i++) {
        if (strcasecmp(attribute->name, unsupported_attributes[i]) == 0)
            add_error(messages, attribute->place, "the attribute '%s' is not supported",
                      attribute->name);
    }
}

static void add_attribute(struct pragma *pragma, const char *name)
{
    struct lexer *lexer = pragma->lexer;
    struct attribute *attribute = arena_allocate(lexer->arena, 1, sizeof *attribute);
    *attribute = (struct attribute){name, take(pragma, ":=") ? take_text(pragma) : "",
                                    pragma->place, lexer->attributes};
    lexer->attributes = attribute;
    check_attribute(attribute, lexer->messages);
}

/* CoDeSys 2.3 exports each system event as {event_task : name,description,POU,FUNCTION ...}. */
static void add_system_event(struct pragma *pragma)
{
    struct lexer *lexer = pragma->lexer;
    const char *name = take(pragma, ":") ? take_text(pragma) : "";
    const char *start = strstr(pragma->at, ",FUNCTION ");
    if (start == NULL || start == pragma->at)
        return;
    while (start > pragma->at && start[-1] != ',')
        start--;
    pragma->at = start;
    struct attribute *event = arena_allocate(lexer->arena, 1, sizeof *event);
    *event = (struct attribute){name, take_text(pragma), pragma->place, lexer->system_events};
    if (event->value[0] != '\0')
        lexer->system_events = event;
}

static void follow_warning(struct pragma *pragma)
{
    if (!take(pragma, "disable") && !take(pragma, "restore") && !take(pragma, "enable"))
        add_warning(pragma->lexer->messages, pragma->place, "%.200s", take_text(pragma));
}

static bool is_c(struct pragma *pragma)
{
    static const char *const signs[] = {"#include", "include", "__SET_VAR", "__GET_VAR",
                                        "SetFbVar"};
    static const char *const remarks[] = {"region", "endregion", "info", "text"};
    for (size_t i = 0; i < PLC_COUNT(signs); i++) {
        if (take(pragma, signs[i]))
            return true;
    }
    for (size_t i = 0; i < PLC_COUNT(remarks); i++) {
        if (take(pragma, remarks[i]))
            return false;
    }
    return pragma->place.file->has_c_pragmas;
}

static void follow(struct pragma *pragma)
{
    struct messages *messages = pragma->lexer->messages;
    if (follow_condition(pragma) || lexer_is_skipping(pragma->lexer))
        return;
    if (take(pragma, "attribute"))
        add_attribute(pragma, take_text(pragma));
    else if (take(pragma, "external"))
        add_attribute(pragma, "external");
    else if (take(pragma, "define"))
        add_define(pragma, true);
    else if (take(pragma, "undefine"))
        add_define(pragma, false);
    else if (take(pragma, "event_task"))
        add_system_event(pragma);
    else if (take(pragma, "error"))
        add_error(messages, pragma->place, "%.200s", take_text(pragma));
    else if (take(pragma, "warning"))
        follow_warning(pragma);
    else if (is_c(pragma))
        add_error(messages, pragma->place,
                  "included files and C in a pragma, an extension of MatIEC, are not supported; "
                  "list every source, and declare a POU in C with {attribute 'external'}");
}

void scan_pragma(struct lexer *lexer)
{
    struct pragma pragma = {lexer, lexer_place(lexer), .is_understood = true};
    const char *start = lexer->at + 1;
    const char *end = start;
    bool is_code = *start == '{';
    for (bool is_quoted = false; *end != '\0' && (*end != '}' || is_quoted); end++)
        is_quoted =
            *end == '\'' ? !is_quoted && end[1 + strcspn(end + 1, "'\n")] == '\'' : is_quoted;
    if (is_code)
        end = strstr(start, "}}");
    if (end == NULL || *end == '\0') {
        lexer_give_up(lexer, pragma.place, "this pragma has no closing }");
        return;
    }
    lexer->at = end + 1 + is_code;
    pragma.at = is_code ? "include" : lexer_copy(lexer, start, end);
    follow(&pragma);
}
