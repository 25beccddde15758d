/* An XML file as a tree, read with expat. Names lose their prefixes. Whatever the functions here
 * hand out is marked as taken, so that what nobody has asked for can be found afterwards. */
#ifndef COMPILER_PLCOPEN_XML_H
#define COMPILER_PLCOPEN_XML_H

#include "compiler/syntax/lexer.h"

struct xml {
    const char *name;
    const char **attributes; /* name, value, ..., NULL */
    const char *tag;         /* its "<" in the file's text */
    uint32_t line, column;
    /* The text of an element that has only XHTML within it, or nothing; otherwise "". */
    const char *text;
    const struct anchor *anchors;
    struct xml *children, *next;
    bool is_taken;
    bool is_settled; /* so is all within it */
};

/* The root, or NULL after an error. The file's text is UTF-8, whatever it declares. */
struct xml *xml_read(const struct source_file *file, struct arena *arena,
                     struct messages *messages);

/* The first child, or the next sibling, of that name; of any name for NULL. These and all that
 * follow take NULL for an element that is missing. */
struct xml *xml_child(const struct xml *parent, const char *name);
struct xml *xml_next(const struct xml *sibling, const char *name);
#define XML_EACH(each, parent, name) \
    for (struct xml *each = xml_child(parent, name); each != NULL; each = xml_next(each, name))

bool xml_is(const struct xml *xml, const char *name);
/* "" if it is missing. */
const char *xml_attribute(const struct xml *xml, const char *name);
/* Takes it with all that it holds. */
void xml_settle(struct xml *xml);

#endif
