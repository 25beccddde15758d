/* A Sequential Function Chart, from text or from XML. Once all of its POU has been read, it becomes
 * declarations and statements over the blocks of library/standard/charts.st. */
#ifndef COMPILER_SYNTAX_CHART_H
#define COMPILER_SYNTAX_CHART_H

#include "compiler/syntax/compose.h"

/* A BOOL for the code of a condition to put its value in. */
#define CONDITION_VARIABLE "__0_condition"

enum {
    PART_LIMIT = 4096, /* steps, and as many transitions */
    ASSOCIATION_LIMIT = 16384,
};

/* Those from L on have a duration. */
enum qualifier {
    QUALIFIER_N,
    QUALIFIER_R,
    QUALIFIER_S,
    QUALIFIER_P,
    QUALIFIER_P1,
    QUALIFIER_P0,
    QUALIFIER_L,
    QUALIFIER_D,
    QUALIFIER_SD,
    QUALIFIER_DS,
    QUALIFIER_SL,
    QUALIFIER_COUNT,
};

struct association {
    enum qualifier qualifier;
    struct node *subject; /* an action or a BOOL variable */
    struct node *duration;
    struct node *indicators; /* each a NODE_ARGUMENT */
    struct chart_step *step;
    struct association *next;
};

struct chart_step {
    const char *name;
    struct place place;
    bool is_initial, has_actions;
    struct node *on_exit, *on_entry, *while_active; /* CODESYS's actions of a step; or NULL */
    uint32_t index;
    struct chart_step *next;
};

struct chart_transition {
    struct place place;
    struct node *from, *to; /* lists of names */
    uint64_t priority;      /* the lowest goes first; UINT64_MAX if it has none */
    int32_t x;              /* then the leftmost */
    uint32_t index;
    struct clause *code; /* runs before the condition is looked at */
    struct node *condition;
    struct chart_transition *next;
};

struct chart {
    struct place place;
    struct chart_step *steps, **steps_end;
    struct chart_transition *transitions, **transitions_end;
    struct association *associations, **associations_end;
    uint32_t step_count, transition_count, association_count;
    struct clauses drawings; /* for the conditions; they run in every call */
    bool is_codesys;         /* actions run in the order of their names, and have a final scan */
    bool is_damaged;         /* after an error, parts of it may be missing */
};

/* ---- chart.c: for the front ends ---- */

/* The unit's own, which is made on first use. */
struct chart *chart_of(struct parser *parser, struct unit *unit, struct place place);
struct chart_step *chart_add_step(struct parser *parser, struct chart *chart, const char *name,
                                  struct place place);
struct chart_transition *chart_add_transition(struct parser *parser, struct chart *chart,
                                              struct place place);
/* Reports an unknown one at `place`, and then returns QUALIFIER_COUNT. */
enum qualifier qualifier_named(struct parser *parser, const char *name, struct place place);
const char *qualifier_name(enum qualifier qualifier);
/* Reports a duration that is missing or out of place. */
void chart_associate(struct parser *parser, struct chart *chart, struct association association);

/* Of a type of the standard library. A name that starts with "__0" is not listed. */
struct declaration *declare_for_chart(struct parser *parser, struct unit *unit, const char *name,
                                      const char *type, struct place place);

/* ---- parse_chart.c ---- */

/* Whether the body that starts or goes on here is a chart. */
bool at_chart(const struct parser *parser);
/* Adds the steps and transitions up to the next action or the end to the current unit's chart. */
void parse_chart(struct parser *parser);

/* ---- chart_code.c ---- */

/* Gives the POU, and each of its members, the code of its chart. */
void lower_charts(struct parser *parser, struct unit *pou);

/* ---- chart_actions.c ---- */

/* Adds the control of the actions of `unit`, which is the POU or one of its members. `writers`
 * is of find_writers(). */
void lower_actions(struct parser *parser, struct unit *pou, struct unit *unit,
                   const struct name_index *writers, struct clauses *code);
/* The OR of the nodes, as a tree of little height; FALSE for none. It uses the list up. */
struct node *compose_any(struct parser *parser, struct buffer *nodes, struct place place);
struct node *compose_step_member(struct parser *parser, const struct chart_step *step,
                                 const char *member);

/* ---- writers.c ---- */

/* Adds the spelling of each variable that the statements assign. The caller frees the index. */
void find_assigned(struct arena *arena, const struct clause *list, struct name_index *writers);
/* The same for all of a POU, with what more than one of its charts has as an action. */
void find_writers(struct arena *arena, const struct unit *pou, struct name_index *writers);
bool is_assigned(const struct name_index *writers, const char *spelling);
/* Whether a step has it with that qualifier: in the POU's own chart for `number` 0, and otherwise
 * in that of its member of that number. */
bool is_associated(const struct name_index *writers, uint32_t number, enum qualifier qualifier,
                   const char *spelling);

#endif
