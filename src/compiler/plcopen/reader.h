/* The state and the tools of the PLCopen front end. Private to this folder.
 *
 * Every piece of code in the file, down to a name, goes through the parser of Structured Text.
 * An element that no function has taken from the tree of xml.h is reported as unsupported. */
#ifndef COMPILER_PLCOPEN_READER_H
#define COMPILER_PLCOPEN_READER_H

#include "compiler/plcopen/plcopen.h"
#include "compiler/plcopen/xml.h"
#include "compiler/syntax/compose.h"

struct reader {
    struct parser parser;
    struct arena *arena;
    struct messages *messages;
    const struct source_file *file; /* with the part that is being read */
    bool is_codesys;
    struct name_index text_types; /* the file's own names for STRING and WSTRING */
    struct name_index edges;      /* the memories of each diagram, with the first element of each */
    uint32_t diagram_count;
};

/* ---- reader.c ---- */

/* Messages and faults at the places made from now on name this part, such as "Main, coil 7".
 * Returns what to put back into `reader->file` at its end. */
const struct source_file *enter_part(struct reader *reader, const char *part);
struct place place_of(const struct reader *reader, const struct xml *xml);
#define REFUSE(reader, xml, ...) add_error((reader)->messages, place_of(reader, xml), __VA_ARGS__)

/* These set the parser to the start of an element's text, or of an attribute's value. */
struct parser *open_text(struct reader *reader, const struct xml *xml);
struct parser *open_attribute(struct reader *reader, const struct xml *xml, const char *name);
/* Reports what is left of it. False if the parser was lost or had not reached the end. */
bool close_text(struct reader *reader);
/* All of the text that is open. A NODE_BROKEN after an error. */
struct node *finish_expression(struct reader *reader);
struct clause *finish_statements(struct reader *reader);

/* An attribute that is a name; "" after an error. */
const char *read_name(struct reader *reader, const struct xml *xml, const char *attribute);
/* False if it is missing. */
bool read_flag(struct reader *reader, const struct xml *xml, const char *attribute);
bool is_blank(const char *text);

/* The first item of that name in an element's addData, or NULL. It is taken. */
struct xml *take_data(const struct xml *owner, const char *name);
/* Reports what has not been taken within `xml`, and may carry logic. Then settles it. */
void refuse_rest(struct reader *reader, struct xml *xml);

/* ---- declarations.c ---- */

/* `holder` is a <type>, <baseType> or <returnType> of `owner`, and may be missing. */
struct form *read_form(struct reader *reader, const struct xml *owner, const struct xml *holder);
/* Of the <initialValue> of `owner`; NULL if it has none. */
struct node *read_initial(struct reader *reader, const struct xml *owner, const struct form *form);
/* CODESYS's {attribute ...} pragmas, before those of `rest`. */
const struct attribute *read_attributes(struct reader *reader, const struct xml *owner,
                                        const struct attribute *rest);
/* The variables of a list such as <localVars>. Returns the new end of the declarations. */
struct declaration **read_variables(struct reader *reader, struct xml *list, enum section section,
                                    struct declaration **end);

/* ---- project.c, configuration.c ---- */

void read_pou(struct reader *reader, struct xml *xml);
void read_type(struct reader *reader, struct xml *xml);
/* The POUs, types and lists that CODESYS keeps in the addData of a project or a resource. */
void read_added_units(struct reader *reader, const struct xml *owner);
void read_globals(struct reader *reader, struct xml *list, enum section section);
void read_configuration(struct reader *reader, const struct xml *xml);

/* ---- body.c ---- */

/* A body, as it is handed to the lowering of its language. The current part is named after it. */
struct body {
    struct xml *xml;   /* <ST>, <IL>, <LD>, <FBD> or <SFC> */
    struct xml *pou;   /* the element around it that may have <actions> and <transitions> */
    struct unit *unit; /* whose code it becomes; the lowering may add declarations and members */
    /* Tells the bodies of a POU apart in hidden names, and is made of a name's characters. It is
     * NULL for the POU's own body. */
    const char *name;
    /* Of a transition: its name, and the node that receives its value instead. Otherwise NULL. */
    const char *result_name;
    struct node *result;
};

/* Keeps it for the listing. `diagram` is NULL for a text. */
void keep_body(struct reader *reader, const struct body *body, const struct diagram *diagram);
/* Lowers `holder`, a <body> or an <inline>, by its language, and sets `body.xml` for that. */
struct clause *lower_body(struct reader *reader, const struct xml *holder, struct body body);

#endif
