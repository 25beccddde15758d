/* The state of the emitter. Private to this folder. */
#ifndef COMPILER_EMIT_EMITTER_H
#define COMPILER_EMIT_EMITTER_H

#include "base/name_index.h"
#include "compiler/emit/emit.h"

struct emitter {
    const struct model *model;
    struct arena *arena;
    struct buffer types; /* each is defined when it is first named */
    struct buffer text;
    struct name_index names;
    struct list alike; /* for each name of a hidden global, how many more wanted it */
    struct list known;
    bool is_header; /* its names are for people to type, so they get no "_" */
    bool is_debug;  /* see plc/st/debug.h */
    uint32_t number;
    const struct pou *function; /* the one being written */
    /* Its operations: its own, those that its calls may add, and the most on one line. */
    size_t size, inlined_size, line_start, longest_line;
    bool has_huge_function;

    /* Where the C compiler believes that it is. */
    const struct source_file *file;
    uint32_t line;
    uint32_t indent;
    bool is_in_body; /* among the function's statements */
    bool is_inline;  /* statements stand inside an expression, on its line */
};

#define PUT(emitter, ...) buffer_printf(&(emitter)->text, __VA_ARGS__)

/* Much quicker than PUT(), for what every operand needs. */
static inline void put_text(struct emitter *emitter, const char *text)
{
    buffer_add_text(&emitter->text, text);
}

/* ---- queries.c ---- */

/* The POU whose parameters and result a call of this one has; NULL if it has none. */
const struct pou *signature_of(const struct pou *pou);
/* Whether a debugger steps through it. */
bool is_users_code(const struct pou *pou);
/* The name of the first program that the group runs; NULL if it has none, or is NULL. */
const char *program_of(const struct group *group);
/* What a located variable turned out to be a part of. */
const struct expression *unaliased(const struct expression *expression);
/* Whether it is the same place whatever runs before. */
bool is_fixed(const struct expression *place);

/* ---- c_names.c ---- */

/* A member's or a local's own name. */
const char *name_of_variable(struct emitter *emitter, struct variable *variable);
/* With what leads to it. */
void put_variable(struct emitter *emitter, struct variable *variable);
const char *name_of_pou(struct emitter *emitter, struct pou *pou);
/* As it lies in memory. */
const char *name_of_type(struct emitter *emitter, struct type *type);
/* Of a scalar in an expression. */
const char *value_type(const struct type *type);
/* Defines the structure `tag` for variables that have their offsets. */
void define_structure(struct emitter *emitter, const char *tag, const struct list *variables,
                      uint32_t size, bool is_union);
void add_c_string(struct buffer *text, const char *bytes, size_t size);

/* ---- c_expressions.c ---- */

/* A scalar; a struct st_text for a string; or the address of anything larger. */
void put_value(struct emitter *emitter, const struct expression *expression);
void put_place(struct emitter *emitter, const struct expression *expression);
void put_address(struct emitter *emitter, const struct expression *expression);

/* ---- c_lines.c ---- */

/* A line that belongs to `place`, which may be zeroed. */
void begin_line(struct emitter *emitter, struct place place);
void end_line(struct emitter *emitter);
/* The `struct st_site` of a check at that place. */
void put_site(struct emitter *emitter, struct place place);
void put_line(struct emitter *emitter, const char *format, ...) PLC_PRINTF(2, 3);

/* ---- c_statements.c ---- */

void put_statements(struct emitter *emitter, const struct statement *list);
void put_label(struct emitter *emitter, const struct label *label);

/* ---- c_functions.c, c_externals.c, c_manifest.c, c_entries.c, c_scopes.c ---- */

void put_prototype(struct emitter *emitter, struct pou *pou, bool is_kept);
void put_function(struct emitter *emitter, struct pou *pou);
void put_external_prototype(struct emitter *emitter, const struct pou *pou);
void put_external_call(struct emitter *emitter, const struct pou *pou);
void put_manifest(struct emitter *emitter);
/* Writes the type's description if that is still to do, and returns C for a pointer to it. */
const char *put_description(struct emitter *emitter, struct type *type);
void put_scopes(struct emitter *emitter);
/* Writes cycle0() and so on, initialize() and on_event(). Adds the fields that name the last two to
 * `fields`, with the application's flags. */
void put_entries(struct emitter *emitter, struct buffer *fields);

#endif
