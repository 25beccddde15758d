/* Checks the code that users wrote and lowers it into the typed tree. A `hint` is the type that
 * the place of an expression asks for, or NULL; it only decides what literals and bare
 * enumerators mean. */
#ifndef COMPILER_SEMA_CODE_H
#define COMPILER_SEMA_CODE_H

#include "compiler/sema/build.h"

/* What a name, or a longer expression, stands for. */
enum meaning_kind {
    MEANS_ERROR,
    MEANS_VALUE,
    MEANS_TYPE,
    MEANS_SPACE,
    MEANS_FUNCTION,
    MEANS_METHOD,
    MEANS_PROPERTY,
    MEANS_STANDARD, /* no declaration has that name; it may be a standard function's */
};

struct meaning {
    enum meaning_kind kind;
    struct expression *value; /* or the instance that has the method or property */
    struct type *type;
    struct space *space;
    struct pou *pou, *setter; /* either accessor may be NULL */
    bool is_super;
};

enum wish {
    WISH_VALUE,
    WISH_CALLEE,
    WISH_TYPE,
    WISH_HOLDER, /* what stands before a dot, or in SIZEOF */
};

static const struct meaning no_meaning = {.kind = MEANS_ERROR};

static inline struct meaning means_value(struct expression *value)
{
    return (struct meaning){failed(value) ? MEANS_ERROR : MEANS_VALUE, .value = value};
}

/* ---- names.c, dotted_names.c ---- */

struct meaning resolve(struct checker *checker, const struct node *node, enum wish wish,
                       struct type *hint);
/* Two steps of that. `instance` may be NULL. */
struct meaning mean_symbol(struct checker *checker, struct symbol *symbol,
                           struct expression *instance, enum wish wish, struct place place);
struct meaning resolve_member(struct checker *checker, const struct node *node, enum wish wish,
                              unsigned kinds);
/* NULL if the type has none of that name. */
struct expression *find_enumerator(struct checker *checker, struct type *type, const char *name,
                                   struct place place);
bool check_access(struct checker *checker, struct pou *owner, unsigned modifiers, const char *name,
                  struct place place);

/* ---- expressions.c ---- */

/* Any node but a name or a member. */
struct expression *check_unnamed(struct checker *checker, const struct node *node,
                                 struct type *hint);
/* Leaves a place unread, so that it can be written or its address taken. */
struct expression *check_operand(struct checker *checker, const struct node *node,
                                 struct type *hint);
struct expression *operand_of(struct checker *checker, struct meaning meaning,
                              const struct node *node);
struct expression *read_value(struct checker *checker, struct expression *operand);
struct expression *check_value(struct checker *checker, const struct node *node, struct type *hint);
/* Converted as an assignment would. */
struct expression *check_as(struct checker *checker, const struct node *node, struct type *type);
/* Any integer. `what` is "an index" or the like. */
struct expression *check_whole(struct checker *checker, const struct node *node, const char *what);
/* The same as the nearest LINT. */
struct expression *check_count(struct checker *checker, const struct node *node, const char *what);
bool check_constant_integer(struct checker *checker, const struct node *node, const char *what,
                            int64_t *value);

/* ---- selections.c ---- */

struct expression *check_index(struct checker *checker, const struct node *node);
struct expression *select_bit(struct checker *checker, struct expression *whole,
                              const struct node *number);
struct expression *check_part(struct checker *checker, const struct node *node);
struct expression *check_dereference(struct checker *checker, const struct node *node);
/* The first or last index of an ARRAY[*]. Dimensions count from 0. */
struct expression *open_bound(struct checker *checker, struct expression *array, uint32_t dimension,
                              bool is_upper);

/* ---- convert.c ---- */

/* What may happen unasked. Messages point at the value. */
struct expression *convert(struct checker *checker, struct expression *value, struct type *type);
/* X_TO_Y. */
struct expression *convert_explicitly(struct checker *checker, struct expression *value,
                                      struct type *type, struct place place);
/* Gives a literal number a real type. */
struct expression *settle(struct checker *checker, struct expression *value, struct type *hint);
/* Cuts a small integer that was computed in 32 bits to the type that users see. */
struct expression *narrow(struct checker *checker, struct expression *value);
/* For a check of bounds, in which the largest ULINTs must not pass for negative numbers. */
struct expression *nearest_lint(struct checker *checker, struct expression *value);

/* ---- texts.c ---- */

/* Calls a helper that builds a string of up to `length` characters. It gets a buffer, its
 * capacity if `is_bounded`, and the operands. */
struct expression *make_text_helper(struct checker *checker, const char *name, enum plc_kind kind,
                                    uint64_t length, bool is_bounded, struct place place,
                                    struct expression *const *operands, size_t count);
struct expression *convert_to_text(struct checker *checker, struct expression *value,
                                   enum plc_kind kind);
struct expression *convert_from_text(struct checker *checker, struct expression *text,
                                     struct type *type);

/* ---- operators.c, times.c ---- */

struct expression *apply_binary(struct checker *checker, enum token_kind mark,
                                struct expression *left, struct expression *right,
                                struct type *hint, struct place place);
struct expression *apply_unary(struct checker *checker, enum token_kind mark,
                               struct expression *operand, struct type *hint, struct place place);
/* False for all that is no integer. */
bool may_be_negative(const struct expression *value);
/* Converts both to a type that holds either. False, with an error, if there is none. */
bool unify(struct checker *checker, struct expression **left, struct expression **right,
           struct type *hint);
/* NULL if the operator does not take these. */
struct expression *apply_to_times(struct checker *checker, enum token_kind mark,
                                  struct expression *left, struct expression *right,
                                  struct place place);
struct expression *convert_time(struct checker *checker, struct expression *value,
                                struct type *type);

/* ---- assignments.c ---- */

/* Reports what cannot be written, and notes the use. */
bool check_writable(struct checker *checker, const struct expression *place);
/* The address of a variable that is to stand for one of `type`, as a pointer. */
struct expression *bind_reference(struct checker *checker, const struct node *node,
                                  struct type *type);
/* The variable itself. A value that is no variable is put in one if `is_read_only`. */
struct expression *check_borrowed(struct checker *checker, const struct node *node,
                                  struct type *type, bool is_read_only);

/* The same for an operand that has been checked. */
struct expression *borrow(struct checker *checker, const struct node *node,
                          struct expression *place, struct type *type, bool is_read_only);

/* The left side of an assignment: a variable or a property. */
struct destination {
    struct meaning meaning;
    struct type *type;
    struct place place;
    struct wire *wire; /* instead: one that has no type before it has a value */
};

struct destination check_destination(struct checker *checker, const struct node *node);
/* Converts the value as an assignment would. */
void store_into(struct checker *checker, struct sequence *statements, struct destination target,
                struct expression *value);
/* Returns the value that was assigned if `is_wanted`. */
struct expression *check_assignment(struct checker *checker, struct sequence *statements,
                                    const struct node *node, bool is_wanted);

/* ---- calls.c, arguments.c, standard.c ---- */

struct expression *check_call(struct checker *checker, const struct node *node, struct type *hint);
/* For a call with EN: adds it, and assigns its result to `target` only if it ran. */
bool check_guarded_call(struct checker *checker, struct sequence *statements,
                        const struct node *node, const struct destination *target);
/* `values` holds one expression, or NULL, for each parameter. It is NULL for a block or a GET. */
struct expression *make_call(struct checker *checker, struct pou *callee, struct meaning on,
                             struct expression **values, struct place place);
struct expression *call_with_arguments(struct checker *checker, struct meaning callee,
                                       const struct node *arguments, struct expression **preset,
                                       uint32_t preset_count, struct place place);
/* The interface `value` as a `type` if its instance is a `wanted`, or else 0. It is used twice. */
struct expression *query_class(struct checker *checker, struct expression *value,
                               struct pou *wanted, struct type *type);
struct expression *call_block(struct checker *checker, struct meaning instance,
                              const struct node *arguments, struct place place);

/* For each parameter, its argument or NULL; NULL after an error. The first `skipped` are taken. */
const struct node **match_arguments(struct checker *checker, struct pou *callee,
                                    const struct list *parameters, const struct node *arguments,
                                    uint32_t skipped, struct place place);
/* What to pass or store for an input or an in-out. */
struct expression *check_argument(struct checker *checker, struct variable *parameter,
                                  const struct node *node);
/* Of an array that is a place. */
struct expression *describe_array(struct checker *checker, struct expression *array,
                                  struct type *open, const struct node *node);
/* Checks them only for errors of their own. */
void skim_arguments(struct checker *checker, const struct node *arguments);

/* The X of a standard function X_TO_Y; otherwise NULL. */
struct type *type_converted_by(struct checker *checker, const char *name);
struct expression *call_standard(struct checker *checker, const struct node *name,
                                 const struct node *arguments, struct type *hint);
bool is_standard_function(struct checker *checker, const char *name);
void offer_standard(struct suggestion *suggestion);

/* ---- associations.c ---- */

void check_association(struct checker *checker, struct sequence *statements,
                       const struct clause *clause);
/* Action.Q, where the POU's chart has that action; otherwise NULL. */
struct expression *action_flag(struct checker *checker, struct meaning action,
                               const struct node *member);

/* ---- instructions.c: each takes a NODE_INSTRUCTIONS ---- */

void check_instructions(struct checker *checker, struct sequence *statements,
                        const struct node *list);
/* The value of a list in parentheses. */
struct expression *check_enclosed(struct checker *checker, const struct node *list,
                                  struct type *hint);

/* ---- wires.c ---- */

struct expression *check_wire(struct checker *checker, const struct node *node, struct type *hint);
void store_in_wire(struct checker *checker, struct sequence *statements, struct wire *wire,
                   struct expression *value);
/* The node's value, which on its way is copied to the node's wire, if that has one. */
struct expression *show_value(struct checker *checker, const struct node *node,
                              struct expression *value);
void check_box(struct checker *checker, struct sequence *statements, const struct clause *box);

/* ---- library_arguments.c: what only the parameters of libraries can ask for ---- */

/* The operand as the parameter's type, if the two differ only in the signs of their integers. */
struct expression *overlook_signs(struct checker *checker, const struct variable *parameter,
                                  struct expression *operand);
struct expression *check_zone(struct checker *checker, const struct variable *parameter,
                              const struct node *node);
/* Once the located variables have their places. */
void measure_zones(struct checker *checker);
/* The argument that no caller gives. `values` are those before it. */
struct expression *make_site_state(struct checker *checker, const struct pou *callee,
                                   const struct variable *parameter, struct expression **values,
                                   struct place place);
/* For any other input, in the place of convert(). */
struct expression *pass_value(struct checker *checker, const struct variable *parameter,
                              struct expression *value);

/* ---- statements.c, initial.c, initialize.c ---- */

void check_clauses(struct checker *checker, struct sequence *statements, const struct clause *list);
struct label *label_new(struct checker *checker, const char *name);
void add_label(struct checker *checker, struct sequence *statements, struct label *label,
               struct place place);
/* A jump of the user's, which may make a loop. */
void add_written_jump(struct checker *checker, struct sequence *statements, struct label *label,
                      struct place place);
/* Before the statements are checked: notes the labels that they jump to. */
void declare_jumps(struct checker *checker, const struct clause *list);
/* Reports the jumps to labels that the POU does not have. */
void check_labels(struct checker *checker, const struct pou *pou);
void check_case(struct checker *checker, struct sequence *statements, const struct clause *clause);

const struct initial *check_initial(struct checker *checker, const struct node *node,
                                    struct type *type);
/* NULL if it has none of its own. */
const struct initial *initial_of(struct checker *checker, struct variable *variable);
/* Adds what gives a place, all zeros so far, its initial value. `initial` may be NULL. */
void initialize(struct checker *checker, struct sequence *statements, struct expression *place,
                const struct initial *initial);
/* The same for a place that has its value already. */
void override_initial(struct checker *checker, struct sequence *statements,
                      struct expression *place, const struct initial *initial);
void initialize_variable(struct checker *checker, struct sequence *statements,
                         struct expression *place, struct variable *variable);
/* The POU that the initial values of its members run in. It may have no code yet. */
struct pou *initializer_shell(struct checker *checker, struct pou *record);
/* NULL if zeros are all that an instance needs. */
struct pou *initializer_of(struct checker *checker, struct pou *record);

#endif
