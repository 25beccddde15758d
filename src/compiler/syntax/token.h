/* The words and marks of Structured Text. */
#ifndef COMPILER_SYNTAX_TOKEN_H
#define COMPILER_SYNTAX_TOKEN_H

#include "compiler/messages.h"

enum {
    NESTING_LIMIT = 256
};

/* clang-format off */
enum token_kind {
    TOKEN_END,
    TOKEN_BROKEN, /* reported already */
    TOKEN_INTEGER, TOKEN_REAL, TOKEN_TIME, TOKEN_STRING, TOKEN_ADDRESS,
    TOKEN_PREFIX, /* INT# */

    /* Marks. A longer one stands before the shorter one that it starts with. */
    TOKEN_ASSIGN, TOKEN_ARROW, TOKEN_ATTEMPT, TOKEN_DOTS, TOKEN_POWER, TOKEN_UNEQUAL, TOKEN_AT_MOST,
    TOKEN_AT_LEAST, TOKEN_SEMICOLON, TOKEN_COLON, TOKEN_COMMA, TOKEN_DOT, TOKEN_OPEN, TOKEN_CLOSE,
    TOKEN_OPEN_BRACKET, TOKEN_CLOSE_BRACKET, TOKEN_PLUS, TOKEN_MINUS, TOKEN_STAR, TOKEN_SLASH,
    TOKEN_EQUAL, TOKEN_LESS, TOKEN_GREATER, TOKEN_CARET, TOKEN_AMPERSAND,

    /* Reserved words. */
    TOKEN_AND, TOKEN_AND_THEN, TOKEN_OR, TOKEN_OR_ELSE, TOKEN_XOR, TOKEN_NOT, TOKEN_MOD, TOKEN_TRUE,
    TOKEN_FALSE, TOKEN_THEN, TOKEN_OF, TOKEN_TO, TOKEN_DO,
    TOKEN_IF, TOKEN_CASE, TOKEN_FOR, TOKEN_WHILE, TOKEN_REPEAT, TOKEN_EXIT, TOKEN_RETURN,
    TOKEN_ELSIF, TOKEN_ELSE, TOKEN_UNTIL, TOKEN_END_IF, TOKEN_END_CASE, TOKEN_END_FOR,
    TOKEN_END_WHILE, TOKEN_END_REPEAT,
    TOKEN_VAR, TOKEN_VAR_INPUT, TOKEN_VAR_OUTPUT, TOKEN_VAR_IN_OUT, TOKEN_VAR_TEMP, TOKEN_VAR_STAT,
    TOKEN_VAR_INST, TOKEN_VAR_EXTERNAL, TOKEN_VAR_GLOBAL, TOKEN_VAR_CONFIG, TOKEN_VAR_ACCESS,
    TOKEN_END_VAR,
    TOKEN_FUNCTION, TOKEN_FUNCTION_BLOCK, TOKEN_PROGRAM,
    TOKEN_END_FUNCTION, TOKEN_END_FUNCTION_BLOCK, TOKEN_END_PROGRAM, TOKEN_END_CLASS,
    TOKEN_END_INTERFACE, TOKEN_END_METHOD, TOKEN_END_ACTION, TOKEN_END_PROPERTY, TOKEN_END_GET,
    TOKEN_END_SET, TOKEN_END_TYPE, TOKEN_END_STRUCT, TOKEN_END_UNION, TOKEN_END_NAMESPACE,
    TOKEN_END_CONFIGURATION, TOKEN_END_RESOURCE, TOKEN_END_TASK,

    /* Any other word. The parser knows the keywords among them by their place. */
    TOKEN_NAME,
};
/* clang-format on */

/* {attribute 'name' := 'value'} */
struct attribute {
    const char *name, *value;
    struct place place;
    const struct attribute *next;
};

/* The value of a literal. */
struct literal_value {
    enum plc_kind kind; /* of a time, a date or a string */
    union {
        float single;  /* beside `real`: rounded once, from the text */
        uint32_t size; /* of `bytes` */
    };
    union {
        uint64_t integer;
        double real;
        const char *bytes;
    };
};

struct token {
    enum token_kind kind;
    bool starts_line;
    struct place place;
    struct place end; /* just after it */
    const char *text; /* of a name, a prefix or an address */
    struct literal_value value;
    const struct attribute *attributes; /* those that stand before it */
};

/* ":=", "END_IF" or "a number". */
const char *token_spelling(enum token_kind kind);

#endif
