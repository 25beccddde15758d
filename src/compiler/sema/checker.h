/* The state of the semantic checks, and the names in scope. Private to this folder.
 *
 * Declarations are resolved on first use, so their order does not matter. A check that fails
 * reports once and returns something of the error type, which every other check accepts. */
#ifndef COMPILER_SEMA_CHECKER_H
#define COMPILER_SEMA_CHECKER_H

#include "base/name_index.h"
#include "base/suggest.h"
#include "compiler/sema/model.h"

/* A namespace, a library or a list of globals. */
struct space {
    const char *name;
    uint32_t scope;
    struct space *parent;
    const char *path; /* its name after those of the spaces around it */
    bool is_internal; /* only libraries see it, and what it holds */
};

enum symbol_kind {
    SYMBOL_VARIABLE = 1 << 0,
    SYMBOL_ENUMERATOR = 1 << 1,
    SYMBOL_METHOD = 1 << 2,
    SYMBOL_GETTER = 1 << 3,
    SYMBOL_SETTER = 1 << 4,
    SYMBOL_POU = 1 << 5,
    SYMBOL_TYPE = 1 << 6,
    SYMBOL_SPACE = 1 << 7,
    SYMBOL_LABEL = 1 << 8,
    SYMBOL_UNKNOWN = 1 << 9,  /* reported already */
    SYMBOL_PRIVATE = 1 << 10, /* the checker's own notes */

    SYMBOL_PROPERTY = SYMBOL_GETTER | SYMBOL_SETTER,
    SYMBOL_VALUE = SYMBOL_VARIABLE | SYMBOL_ENUMERATOR | SYMBOL_PROPERTY,
    SYMBOL_ANY = SYMBOL_VALUE | SYMBOL_METHOD | SYMBOL_POU | SYMBOL_TYPE | SYMBOL_SPACE,
};

struct symbol {
    enum symbol_kind kind;
    const char *name;
    struct place place;
    struct context context;
    uint32_t scope;
    bool gives_way; /* to a user's declaration: it is a library's, or a channel */
    struct variable *variable;
    struct pou *pou;
    struct space *space;
    struct label *label;
    const struct unit *unit; /* that declares the type */
    struct form *form;       /* of an enumerator's type */
    struct type *type;
    enum progress progress;
    uint32_t number;         /* of an enumerator in its type */
    struct symbol *original; /* the same declaration in its own space, or NULL */
    struct symbol *namesake;
};

enum {
    SCOPE_GLOBAL,
    SCOPE_ADDRESSES,
    SCOPE_STRINGS,
    SCOPE_INSTANCES,
    SCOPE_TASKS,
    SCOPE_RESOURCES,
    SCOPE_EXTERNALS,
    SCOPE_ASSOCIATIONS,
    SCOPE_FIRST_FREE,
};

/* A smaller number that is passed for an optional pointer stands for none. */
enum {
    LOWEST_ADDRESS = 4096
};

struct loop {
    struct label *next, *exit;
};

struct checker {
    struct arena *arena;
    struct messages *messages;
    const struct syntax *syntax;
    const struct setup *setup;
    struct model *model;
    struct library_index *libraries;

    struct name_index names;
    struct list symbols;
    uint32_t scope_count;
    size_t suggestion_work;

    struct type types[PLC_KIND_STRING]; /* the elementary ones, by kind */
    struct type error, nothing, bit, whole_literal, large_literal, real_literal;

    struct context context;
    const struct loop *loop;
    uint32_t depth;
    struct list pous, queue, shared;
    struct list configurations, configured; /* the lines of VAR_CONFIG, and their bindings */
    struct list hooks;                      /* the handlers that run in a cycle */
    struct list zones;                      /* see library_arguments.c */
    unsigned wanted_segments;  /* a bit for each whose address the program may ask for */
    struct variable *memory;   /* all of %M, if that is among them */
    bool needs_high_addresses; /* no variable may lie below LOWEST_ADDRESS */
    uint32_t class_count, mark;
    uint32_t trial, guesses; /* see wires.c */
};

#define NEW(checker, type) ((type *)arena_allocate((checker)->arena, 1, sizeof(type)))
#define ERROR(checker, ...) add_error((checker)->messages, __VA_ARGS__)
#define WARNING(checker, ...) add_warning((checker)->messages, __VA_ARGS__)

/* ---- checker.c ---- */

/* Counts the checker's own recursion. False, with an error, if it goes too deep. */
bool descend(struct checker *checker, struct place place);
void ascend(struct checker *checker);

/* Returns the context that it replaces. */
struct context switch_context(struct checker *checker, struct context context);

struct pou *pou_new(struct checker *checker, enum pou_kind kind, const char *name,
                    struct place place);
struct variable *variable_new(struct checker *checker, const char *name, struct place place,
                              enum storage storage, struct type *type);
/* Gives a global its room in the data segment, if it has none yet. */
void place_global(struct checker *checker, struct variable *variable);
/* NULL unless a library has given the variable that attribute. */
const struct attribute *library_attribute(const struct variable *variable, const char *name);

/* Queues its code for the checks, once. */
void require_pou(struct checker *checker, struct pou *pou);
void add_call(struct checker *checker, struct pou *callee, struct place place);

/* ---- scope.c ---- */

/* Adds a copy, whatever the scope holds. */
struct symbol *symbol_add(struct checker *checker, uint32_t scope, struct symbol symbol);
/* Reports a clash with a symbol of one of the `rivals` kinds, and then returns NULL. */
struct symbol *symbol_declare(struct checker *checker, uint32_t scope, struct symbol symbol,
                              unsigned rivals);
/* In that scope alone. Kinds that stand earlier in the enum win. */
struct symbol *symbol_find(const struct checker *checker, uint32_t scope, const char *name,
                           unsigned kinds);
/* In a POU, its bases and, if it is an interface, those that it extends. */
struct symbol *member_find(struct checker *checker, struct pou *pou, const char *name,
                           unsigned kinds);
/* From the current context outwards. Reports a name that is ambiguous. */
struct symbol *symbol_look_up(struct checker *checker, const char *name, struct place place,
                              unsigned kinds);
/* A library's own code never sees what users declare, nor they its inner parts. */
bool symbol_is_visible(const struct checker *checker, const struct symbol *symbol);
/* What its name can be qualified with, or "". */
const char *symbol_qualifier(const struct symbol *symbol);
bool pou_derives_from(struct checker *checker, struct pou *pou, const struct pou *ancestor);

/* For the end of a message on a global or an address; "" unless the file's project has extensions.
 */
const char *extension_hint(struct checker *checker, struct place place);

/* ---- unknown_names.c ---- */

/* Reports an unknown `what`, once for each POU, with the closest name of those kinds. */
void report_unknown(struct checker *checker, const struct node *name, const char *what,
                    unsigned kinds);
void report_no_member(struct checker *checker, const struct node *name, const char *holder,
                      struct pou *pou, uint32_t scope);

/* ---- declare.c, declare_variables.c ---- */

void declare_all(struct checker *checker);
struct pou *declare_record(struct checker *checker, const struct form *form, const char *name);

/* ---- wires.c ---- */

void declare_wires(struct checker *checker, struct pou *pou);

/* ---- handlers.c ---- */

void declare_handlers(struct checker *checker);
/* For a global of a library that has come into use. */
void declare_hooks(struct checker *checker, const struct variable *global);

/* ---- segments.c: before and after place_located(), and after lay_out_data() ---- */

void prepare_segments(struct checker *checker);
void gather_segments(struct checker *checker);
void measure_segments(struct checker *checker);

/* ---- classes.c ---- */

enum symbol_kind method_symbol_kind(const struct pou *method);
void link_classes(struct checker *checker);
void check_class(struct checker *checker, struct pou *pou);
/* What to call for `model`, a method or a block's body, on something that is a `class` or more. */
struct pou *dispatcher_for(struct checker *checker, struct pou *class, struct pou *model);
struct pou *class_test_for(struct checker *checker, struct pou *interface);

/* ---- locations.c ---- */

/* Reports one that is malformed. */
bool read_location(struct checker *checker, const struct node *address, struct location *location);
void locate_variable(struct checker *checker, struct variable *variable,
                     const struct node *address);
struct variable *variable_at(struct checker *checker, const struct node *address);
bool has_open_address(const struct variable *variable);

/* ---- tasks.c, located.c, sharing.c, call_graph.c: the whole program ---- */

void declare_instances(struct checker *checker);
void check_tasks(struct checker *checker);
void form_groups(struct checker *checker);
void check_configurations(struct checker *checker);
void place_located(struct checker *checker);
void check_sharing(struct checker *checker);
void refuse_recursion(struct checker *checker);
void gather_code(struct checker *checker, bool keeps_all);

#endif
