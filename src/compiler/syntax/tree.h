/* A source as it was written. Any front end that builds this tree gets the rest of the compiler.
 * Everything lives in the compilation's arena, and lists are chained through `next`. */
#ifndef COMPILER_SYNTAX_TREE_H
#define COMPILER_SYNTAX_TREE_H

#include "base/name_index.h"
#include "compiler/syntax/token.h"

/* Users do not see what a library has in these namespaces. */
#define NATIVE_SPACE "Plc"
#define INTERNAL_SPACE "Internal"

enum node_kind {
    NODE_BROKEN, /* reported already */
    NODE_INTEGER,
    NODE_REAL,
    NODE_BOOL,
    NODE_TIME,
    NODE_STRING,
    NODE_TYPED,        /* left#right */
    NODE_NAME,         /* text */
    NODE_ADDRESS,      /* text */
    NODE_MEMBER,       /* left.text */
    NODE_PART,         /* left.3 or left.%B1; `right` is the number or the address */
    NODE_INDEX,        /* left[right]; a[i, j] is a[i][j] */
    NODE_DEREFERENCE,  /* left^ */
    NODE_CALL,         /* left(right, ...), each a NODE_ARGUMENT */
    NODE_ARGUMENT,     /* right, text := right, or text => right; `right` may be missing */
    NODE_UNARY,        /* mark left */
    NODE_BINARY,       /* left mark right */
    NODE_ASSIGN,       /* left := right; `text` is "S", "R" or "REF" for S=, R= and REF= */
    NODE_RANGE,        /* left..right; both are missing in ARRAY[*] */
    NODE_ELEMENTS,     /* [right, ...] */
    NODE_REPEAT,       /* left(right), among elements; `right` may be missing */
    NODE_FIELDS,       /* (text := right, ...), each a NODE_ARGUMENT */
    NODE_WIRE,         /* `wire`, to read it or to give it its value */
    NODE_INSTRUCTIONS, /* `instructions`: a body in IL, or a list in parentheses */
    NODE_CHECKED,      /* `checked`: a value that the checks have worked out already */
};

/* A connection of LD or FBD, or the memory of an edge: a variable that nobody has declared. */
struct wire {
    /* The instance has it under this name, which starts with "__" and a digit. With none, or in a
     * function or a method, it lasts for one call. */
    const char *name;
    struct place place;
    bool is_bool;                   /* otherwise it has the type of its value */
    bool is_memory;                 /* it is read before it is written, so it must last */
    const struct clause *source;    /* that writes it */
    const struct node *destination; /* a variable that it leads to, for literals; or NULL */
    /* Without one: variables that it meets in an operator, and that its result leads to. */
    const struct node *kin[2];
    struct {
        const struct node *callee; /* or NULL */
        const char *heading, *pin;
    } taker; /* the input of the first block on its way that is no operator */
    struct wire *next;

    /* The checker's. It may also add to the name. */
    bool is_readable; /* by that name, in a running program */
    struct wire_facts *facts;
};

struct node {
    enum node_kind kind : 8;
    enum token_kind mark : 8; /* the operator; TOKEN_ARROW in an output argument */
    uint16_t height;
    bool is_negated; /* NOT Q => x */
    bool is_coil;    /* an assignment that only a BOOL can take */
    struct place place;
    const char *text;
    union {
        struct literal_value value;
        struct instruction *instructions;
        struct expression *checked;
    };
    struct node *left, *right, *next;
    struct wire *wire; /* in any other node than NODE_WIRE: gets a copy of its value, for display */
};

enum clause_kind {
    CLAUSE_EXPRESSION, /* an assignment or a call */
    CLAUSE_IF,
    CLAUSE_CASE,
    CLAUSE_FOR,
    CLAUSE_WHILE,
    CLAUSE_REPEAT,
    CLAUSE_EXIT,
    CLAUSE_CONTINUE,
    CLAUSE_RETURN,
    CLAUSE_LABEL,
    CLAUSE_JUMP,
    /* A block of LD or FBD. The subject is a call whose outputs, the result among them, go to
     * wires; the first may be open. If it calls an instance, the label is the type or the method
     * that is drawn. */
    CLAUSE_BOX,
    /* The body counts if the subject, which a step of a chart names, is of that kind. */
    CLAUSE_IF_ACTION,
    CLAUSE_IF_VARIABLE,
};

/* A branch of IF or CASE. That of ELSE has no test. */
struct arm {
    struct node *test; /* the condition, or the list of labels */
    struct clause *body;
    struct arm *next;
};

/* A statement. */
struct clause {
    enum clause_kind kind;
    struct place place;
    struct node *subject; /* the expression, selector, counter or condition */
    struct node *from, *to, *by;
    struct arm *arms;
    struct clause *body;
    const char *label;
    struct clause *next;
};

enum form_kind {
    FORM_BROKEN,
    FORM_NAMED,     /* name, or name(arguments): a length, a subrange or FB_init's inputs */
    FORM_ARRAY,     /* ARRAY[arguments] OF base */
    FORM_POINTER,   /* to base */
    FORM_REFERENCE, /* to base */
    FORM_STRUCT,    /* declarations; `name` is what it extends */
    FORM_UNION,
    FORM_ENUM, /* arguments, of the integer type `base` if that is given */
};

/* A type as it is spelt. */
struct form {
    enum form_kind kind;
    struct place place;
    struct node *name, *arguments;
    struct form *base;
    struct declaration *declarations;
    const struct unit *unit; /* the TYPE that it is the whole of, or NULL */
    bool is_declared;        /* its enumerators are */
    struct type *resolved;   /* so that the names of one declaration share a type */
};

/* In the order of their tokens. */
enum section {
    SECTION_VAR,
    SECTION_INPUT,
    SECTION_OUTPUT,
    SECTION_IN_OUT,
    SECTION_TEMP,
    SECTION_STAT,
    SECTION_INST,
    SECTION_EXTERNAL,
    SECTION_GLOBAL,
    SECTION_CONFIG,
    SECTION_ACCESS,
};

enum modifier {
    MODIFIER_CONSTANT = 1 << 0,
    MODIFIER_RETAIN = 1 << 1,
    MODIFIER_PERSISTENT = 1 << 2,
    MODIFIER_PRIVATE = 1 << 3,
    MODIFIER_PROTECTED = 1 << 4,
    MODIFIER_ABSTRACT = 1 << 5,
    MODIFIER_FINAL = 1 << 6,
    MODIFIER_OVERRIDE = 1 << 7,
    MODIFIER_RISING = 1 << 8,
    MODIFIER_FALLING = 1 << 9,
    MODIFIER_NON_RETAIN = 1 << 10,
    MODIFIER_HIDDEN = 1 << 11, /* the compiler's own: it is carried, but not listed */
    MODIFIER_STEP = 1 << 12,

    MODIFIER_RETAINED = MODIFIER_RETAIN | MODIFIER_PERSISTENT,
};

struct declaration {
    const char *name;
    struct place place;
    enum section section;
    unsigned modifiers;
    const struct attribute *attributes;
    struct node *path; /* VAR_CONFIG: the whole name */
    struct node *address;
    struct form *form;
    struct node *initial;
    struct declaration *next;
};

enum unit_kind {
    UNIT_FUNCTION,
    UNIT_BLOCK,
    UNIT_PROGRAM,
    UNIT_INTERFACE,
    UNIT_METHOD,
    UNIT_ACTION,
    UNIT_GETTER,
    UNIT_SETTER,
    UNIT_TYPE,
    UNIT_GLOBALS,
    UNIT_RESOURCE, /* only the name of a CONFIGURATION or a RESOURCE */
    UNIT_TASK,     /* name(arguments) */
    UNIT_INSTANCE, /* PROGRAM name WITH task : form(arguments); with no name, of CoDeSys 2.3 */
};

struct unit {
    enum unit_kind kind;
    const char *name;
    struct place place;
    struct place end;         /* of a POU, just after its last word */
    const struct node *space; /* the NAMESPACE around it, or NULL */
    unsigned modifiers;
    const struct attribute *attributes;
    struct form *form; /* the result, or the type that is declared */
    struct node *initial;
    struct node *extends, *implements;
    struct node *arguments, *task;
    struct declaration *declarations;
    struct clause *body;
    struct wire *wires;
    const struct xml_body *xml_bodies; /* the last one first */
    struct chart *chart;               /* that its body is made from, or NULL */
    struct declaration *added;         /* the last that a chart has added */
    struct unit *members;              /* methods, actions and accessors */
    bool mentions_eno;
    bool is_damaged;  /* a syntax error may have swallowed declarations */
    bool is_derailed; /* its statements may be something else, so they are left out */
    struct unit *next;
};

struct syntax {
    struct unit *units, **end;
    const char *code_page; /* of the legacy bytes in its STRING literals, or NULL */
    size_t token_count;
    bool is_too_long;  /* it has too many tokens to be checked */
    bool is_cut_short; /* a file, or the rest of one, could not be read */
    struct name_index
        lost_names; /* what a syntax error may have left undeclared; the owner frees it */
    bool has_configuration;
    /* The system events of CoDeSys 2.3 exports: each is named after its event, and its value is the
     * POU to call. */
    const struct attribute *system_events;
};

/* Adds the file's units. It goes on after an error, and leaves out what it could not read. */
void parse_file(struct syntax *syntax, const struct source_file *file, struct arena *arena,
                struct messages *messages);

/* What tells the actions of a chart apart, in any letter case. */
const char *spell_variable(struct arena *arena, const struct node *node);
/* The member of `pou` by which the chart of `unit` controls the action of that name. */
const char *name_control(struct arena *arena, const struct unit *pou, const struct unit *unit,
                         const char *subject);

/* NULL if there is none of that name. */
const struct attribute *find_attribute(const struct attribute *list, const char *name);

#endif
