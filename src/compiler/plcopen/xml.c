/* Builds the tree from expat's events, within limits. A DOCTYPE is refused, and with it every
 * entity that could name a file or multiply itself. */
#include "compiler/plcopen/xml.h"

#include "base/units.h"

#include <expat.h>
#include <stdlib.h>
#include <string.h>

enum {
    ELEMENT_LIMIT = 2000000,
    TAG_LIMIT_MIB = 4,
    PIECE_SIZE = 256 * 1024,
};

struct builder {
    XML_Parser expat;
    const struct source_file *file;
    struct arena *arena;
    struct messages *messages;
    struct xml *root, *open[NESTING_LIMIT], **ends[NESTING_LIMIT + 1];
    uint32_t depth, count;
    uint32_t markup_depth; /* of the open XHTML elements, which give only their text */
    size_t offset;         /* of the last event */
    bool has_failed;

    struct buffer text;
    struct anchor *anchors, *last_anchor;
    struct place expected; /* where more text would stand if nothing came between */
};

static struct place here(const struct builder *builder)
{
    return (struct place){builder->file, (uint32_t)XML_GetCurrentLineNumber(builder->expat),
                          (uint32_t)XML_GetCurrentColumnNumber(builder->expat) + 1};
}

static void refuse(struct builder *builder, const char *complaint)
{
    if (!builder->has_failed)
        add_error(builder->messages, here(builder), "%s", complaint);
    builder->has_failed = true;
    XML_StopParser(builder->expat, XML_FALSE);
}

static const char *without_prefix(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon != NULL ? colon + 1 : name;
}

static void note_progress(struct builder *builder)
{
    builder->offset = (size_t)XML_GetCurrentByteIndex(builder->expat);
}

static void forget_text(struct builder *builder)
{
    buffer_truncate(&builder->text, 0);
    builder->anchors = builder->last_anchor = NULL;
    builder->expected = (struct place){0};
}

static void add_text(void *context, const char *text, int size)
{
    struct builder *builder = context;
    note_progress(builder);
    if (builder->has_failed || builder->open[builder->depth - 1]->children != NULL)
        return;
    struct place place = here(builder);
    if (place.line != builder->expected.line || place.column != builder->expected.column) {
        struct anchor *anchor = arena_allocate(builder->arena, 1, sizeof *anchor);
        *anchor = (struct anchor){builder->text.size, place.line, .column = place.column};
        *(builder->anchors == NULL ? &builder->anchors : &builder->last_anchor->next) = anchor;
        builder->last_anchor = anchor;
    }
    buffer_add(&builder->text, text, (size_t)size);
    for (int i = 0; i < size; i++)
        place_advance(&place, text[i]);
    builder->expected = place;
}

static bool starts_markup(const char *name)
{
    static const char *const names[] = {"xhtml", "p", "div", "pre", "span", "html", "br"};
    for (size_t i = 0; i < PLC_COUNT(names); i++) {
        if (strcmp(name, names[i]) == 0)
            return true;
    }
    return false;
}

static const char **copy_attributes(struct arena *arena, const char **attributes)
{
    size_t count = 0;
    while (attributes[count] != NULL)
        count++;
    const char **copy = arena_allocate(arena, count + 1, sizeof *copy);
    for (size_t i = 0; i < count; i++)
        copy[i] = arena_text(arena, attributes[i]);
    return copy;
}

static void open_element(void *context, const char *name, const char **attributes)
{
    struct builder *builder = context;
    note_progress(builder);
    name = without_prefix(name);
    if (builder->depth + builder->markup_depth == NESTING_LIMIT)
        refuse(builder, TOO_DEEP);
    else if (++builder->count > ELEMENT_LIMIT)
        refuse(builder, "the file has more XML elements than the limit of 2000000");
    if (builder->has_failed)
        return;
    if (builder->markup_depth > 0 || (builder->depth > 0 && starts_markup(name))) {
        builder->markup_depth++;
        return;
    }
    struct place place = here(builder);
    struct xml *xml = arena_allocate(builder->arena, 1, sizeof *xml);
    *xml = (struct xml){arena_text(builder->arena, name),
                        copy_attributes(builder->arena, attributes),
                        builder->file->text->text + builder->offset,
                        place.line,
                        place.column,
                        .text = ""};
    *builder->ends[builder->depth] = xml;
    builder->ends[builder->depth] = &xml->next;
    builder->open[builder->depth++] = xml;
    builder->ends[builder->depth] = &xml->children;
    forget_text(builder);
}

static void close_element(void *context, const char *name)
{
    struct builder *builder = context;
    if (builder->has_failed)
        return;
    note_progress(builder);
    if (builder->markup_depth > 0) {
        builder->markup_depth--;
        name = without_prefix(name);
        if (strcmp(name, "br") == 0 || strcmp(name, "p") == 0 || strcmp(name, "div") == 0)
            add_text(builder, "\n", 1);
        return;
    }
    struct xml *xml = builder->open[--builder->depth];
    if (xml->children == NULL && builder->text.size > 0) {
        xml->text = arena_text(builder->arena, builder->text.bytes);
        xml->anchors = builder->anchors;
    }
    forget_text(builder);
}

static void pass_comment(void *context, const char *text)
{
    (void)text;
    note_progress(context);
}

static void refuse_doctype(void *context, const char *name, const char *system, const char *public,
                           int has_subset)
{
    (void)name, (void)system, (void)public, (void)has_subset;
    refuse(context, "a DOCTYPE and its entities are not accepted; PLCopen XML needs none");
}

/* In pieces, since expat keeps a whole tag, at many times its size, before it tells of it. */
static void feed(struct builder *builder, const char *text)
{
    for (size_t fed = 0, size = strlen(text); !builder->has_failed;) {
        size_t piece = MIN(size - fed, PIECE_SIZE);
        bool is_last = fed + piece == size;
        bool ok = XML_Parse(builder->expat, text + fed, (int)piece, is_last) == XML_STATUS_OK;
        fed += piece;
        if (!ok && !builder->has_failed)
            add_error(builder->messages, here(builder), "this is not well-formed XML: %s",
                      XML_ErrorString(XML_GetErrorCode(builder->expat)));
        builder->has_failed |= !ok;
        if (is_last)
            return;
        if (fed - builder->offset > MIB(TAG_LIMIT_MIB))
            refuse(builder, "this tag or comment is longer than the limit of 4 MiB");
    }
}

struct xml *xml_read(const struct source_file *file, struct arena *arena, struct messages *messages)
{
    struct builder builder = {XML_ParserCreate("UTF-8"), file, arena, .messages = messages};
    if (builder.expat == NULL)
        abort();
    builder.ends[0] = &builder.root;
    XML_SetUserData(builder.expat, &builder);
    XML_SetElementHandler(builder.expat, open_element, close_element);
    XML_SetCharacterDataHandler(builder.expat, add_text);
    XML_SetCommentHandler(builder.expat, pass_comment);
    XML_SetStartDoctypeDeclHandler(builder.expat, refuse_doctype);
    feed(&builder, file->text->text);
    XML_ParserFree(builder.expat);
    buffer_free(&builder.text);
    return builder.has_failed ? NULL : builder.root;
}

static struct xml *take_first(struct xml *xml, const char *name)
{
    while (xml != NULL && name != NULL && !xml_is(xml, name))
        xml = xml->next;
    if (xml != NULL)
        xml->is_taken = true;
    return xml;
}

struct xml *xml_child(const struct xml *parent, const char *name)
{
    return take_first(parent != NULL ? parent->children : NULL, name);
}

struct xml *xml_next(const struct xml *sibling, const char *name)
{
    return take_first(sibling != NULL ? sibling->next : NULL, name);
}

bool xml_is(const struct xml *xml, const char *name)
{
    return xml != NULL && strcmp(xml->name, name) == 0;
}

const char *xml_attribute(const struct xml *xml, const char *name)
{
    for (size_t i = 0; xml != NULL && xml->attributes[i] != NULL; i += 2) {
        if (strcmp(xml->attributes[i], name) == 0)
            return xml->attributes[i + 1];
    }
    return "";
}

void xml_settle(struct xml *xml)
{
    if (xml != NULL)
        xml->is_taken = xml->is_settled = true;
}
