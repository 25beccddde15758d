/* The graph of an LD or FBD body. Private to the diagram_*.c files. */
#ifndef COMPILER_PLCOPEN_GRAPH_H
#define COMPILER_PLCOPEN_GRAPH_H

#include "compiler/plcopen/diagram.h"

enum element_kind {
    /* These only carry a value, or say something about the drawing. */
    ELEMENT_LEFT_RAIL,
    ELEMENT_RIGHT_RAIL,
    ELEMENT_COMMENT,
    ELEMENT_BRANCH, /* CODESYS's note on parallel branches: their input, then the end of each */
    ELEMENT_TITLE,  /* CODESYS's start of a network */
    ELEMENT_CONNECTOR,
    ELEMENT_CONTINUATION,
    ELEMENT_IN_VARIABLE,
    ELEMENT_CONDITION, /* of a transition in SFC */

    /* These have a place in the order of execution. */
    ELEMENT_CONTACT,
    ELEMENT_BLOCK,
    ELEMENT_COIL,
    ELEMENT_OUT_VARIABLE,
    ELEMENT_IN_OUT_VARIABLE,
    ELEMENT_LABEL,
    ELEMENT_JUMP,
    ELEMENT_RETURN,
};

enum pin_edge {
    EDGE_NONE,
    EDGE_RISING,
    EDGE_FALLING
};
enum pin_storage {
    STORE_PLAIN,
    STORE_SET,
    STORE_RESET
};

struct pin_modifiers {
    bool is_negated;
    enum pin_edge edge;
    enum pin_storage storage;
};

extern const char *const edge_names[3], *const storage_names[3];

struct link {
    const struct xml *xml; /* the <connection>; NULL from a connector to its continuation */
    struct pin *from;      /* NULL after an error */
    struct pin *origin;    /* the same, or what lies behind its connectors */
    bool is_feedback;      /* the origin does not run first for its sake */
};

struct pin {
    struct element *element;
    const char *name;        /* "" unless it is a block's or a rail's */
    const struct xml *point; /* <connectionPointIn> or <connectionPointOut>; may be NULL */
    const struct xml *text;  /* an <expression> that stands in the place of a link, or NULL */
    struct pin_modifiers modifiers;

    /* Inputs. */
    struct link *links;
    uint32_t link_count;

    /* Outputs. */
    struct pin *partner; /* the input side of an in-out */
    bool is_used;
    const struct element *destination; /* the first coil or variable that it is linked to */
    const struct pin *consumer;        /* the first input of a block that it is linked to */
    struct wire *wire;
};

struct element {
    enum element_kind kind;
    struct xml *xml;
    const struct source_file *file; /* whose part names it */
    const char *id;
    uint32_t index; /* in the file */
    int32_t x, y, width, height;
    uint64_t order;   /* its executionOrderId; 0 if the flow of data decides */
    const char *text; /* its variable, instance, function, label or the like, as it is written */
    struct pin_modifiers modifiers; /* of a contact */
    struct pin *inputs, *outputs;
    uint32_t input_count, output_count;

    struct network *network;
    bool feeds_network;                    /* another element of its network waits for it */
    struct element *writers, *next_writer; /* of a block: what runs right after it */

    struct node *operand; /* its variable, or what it calls */
    struct wire *eno;
    uint32_t namesakes; /* later edges whose memories are named like its own */
    bool is_begun, is_done;
};

/* Elements that are linked, other than through rails and connectors. */
struct network {
    uint32_t number; /* from 1; 0 for a label, a comment or the like */
    int32_t top, left, bottom;
    struct element *first;  /* in the file */
    struct element *result; /* its topmost coil or written variable, or NULL */
    uint32_t rank;          /* in the order of execution */
    const char *purpose;    /* the text of its first coil, written variable or block; or NULL */
};

struct diagram {
    struct reader *reader; /* only while it is lowered */
    struct body body;
    const char *part;
    struct element *elements;
    uint32_t count;
    struct element **sequence; /* all, in the order in which they are asked to run */
    uint32_t number;           /* in its file */
};

/* ---- diagram_read.c ---- */

/* A coordinate or a size; 0 if it is missing. */
int32_t read_length(const struct xml *xml, const char *attribute);

/* ---- diagram_elements.c ---- */

/* NULL unless it is a block that has such a pin. */
struct pin *find_input(const struct element *element, const char *name);
/* Negated, or on an edge. */
bool is_modified(const struct pin *pin);
bool is_eno(const struct pin *pin);
/* Where editors put a function's result: the first that is neither ENO nor an in-out. Or NULL. */
const struct pin *first_output(const struct element *block);
/* The type or the method that a block on an instance is headed by; otherwise NULL. */
const char *heading_of(const struct element *block);
/* Makes the element the current part. */
struct place enter_element(const struct diagram *diagram, const struct element *element);
/* Once more when its network is known. */
void name_element(struct diagram *diagram, struct element *element);

/* ---- diagram_links.c ---- */

void link_elements(struct diagram *diagram);

/* ---- diagram_order.c ---- */

/* Finds the networks and the feedback, and fills the sequence. */
void order_elements(struct diagram *diagram);
/* From the top, then from the left, then as in the file. */
int compare_positions(const struct element *a, const struct element *b);

/* ---- diagram_kin.c ---- */

/* Fills the `kin` and the `taker` of the output's wire. */
void find_kin(const struct pin *output, struct wire *wire);

/* ---- diagram_values.c ---- */

/* Parses the element's variable, or what it calls. */
void read_operand(struct diagram *diagram, struct element *element);
/* Whether a variable's output has to be worked out once, and not wherever it is used. */
bool needs_step(const struct element *variable);
/* A wire with no name, which lasts for one call. */
struct wire *add_wire(struct diagram *diagram, bool is_bool, struct place place);
struct wire *wire_of(struct diagram *diagram, struct pin *output);
struct node *wire_node(struct diagram *diagram, struct wire *wire, struct place place);
/* What arrives at an input, before its modifiers; NULL if nothing does. */
struct node *input_value(struct diagram *diagram, const struct pin *input, struct clauses *code);
/* Negates it or looks for its edge. `pin` is NULL for the variable of a contact. */
struct node *modify(struct diagram *diagram, const struct element *element, const struct pin *pin,
                    struct node *value, struct clauses *code);

#endif
