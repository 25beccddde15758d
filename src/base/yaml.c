/* Builds a node tree from libyaml's events, within limits that hold for any input. */
#include "base/yaml.h"

#include "base/encoding.h"
#include "base/name_index.h"
#include "base/yaml_text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

/* A node, and what it would come to if its aliases were written out. */
struct tree {
    const struct plc_node *node;
    size_t values, bytes;
    unsigned depth;
};

struct reader {
    yaml_parser_t parser;
    yaml_event_t event;
    struct arena *arena;
    const struct plc_source *source;
    struct plc_reporter *reporter;
    struct name_index anchor_names;
    struct tree *anchors;
    size_t anchor_count;
    size_t values, bytes;
};

/* The items of a list or map while it is being read. */
struct collection {
    const struct plc_node **keys, **items;
    size_t count;
    struct name_index names;
};

static struct plc_node position(const struct reader *reader, yaml_mark_t mark)
{
    return (struct plc_node){.line = (uint32_t)mark.line + 1,
                             .column = (uint32_t)mark.column + 1,
                             .text = "",
                             .source = reader->source};
}

/* libyaml's messages name what it expected; this names the usual reason. */
static const char *likely_cause(const struct reader *reader, const struct plc_node *place)
{
    const char *line = source_find(reader->source, place->line, 1);
    size_t length = strcspn(line, "\n");
    if (memchr(line, '\t', strspn(line, " \t-")) != NULL)
        return "; indent with spaces, not tabs";
    if (strncmp(line, "```", 3) == 0)
        return "; remove the ``` lines, which belong to Markdown";
    /* After the first colon of a mapping, it makes the line that follows look wrong. */
    const char *above = source_find(reader->source, MAX(place->line, 2) - 1, 1);
    if (memmem(above, (size_t)(line + length - above), "\u00a0", strlen("\u00a0")) != NULL)
        return "; this line or the one above has a no-break space, so type their spaces anew";
    if (memchr(line, '%', length) != NULL)
        return "; put quotes around a value that begins with %";
    if (strstr(reader->parser.problem, "expected ','") != NULL && memchr(line, '[', length) != NULL)
        return "; inside { } or [ ], put quotes around a name with an index, as in \"a[1]\"";
    return "; check the indentation, colons, quotes and brackets up to here";
}

static bool next_event(struct reader *reader)
{
    yaml_event_delete(&reader->event);
    if (yaml_parser_parse(&reader->parser, &reader->event))
        return true;
    if (reader->parser.problem == NULL)
        reader->parser.problem = "out of memory";
    /* A key without its colon is noticed only lines later. */
    bool lacks_colon = strcmp(reader->parser.problem, "could not find expected ':'") == 0;
    yaml_mark_t mark = lacks_colon ? reader->parser.context_mark : reader->parser.problem_mark;
    if (reader->parser.error == YAML_READER_ERROR) {
        mark = (yaml_mark_t){0};
        for (size_t i = 0; i < reader->parser.problem_offset; i++) {
            char letter = reader->source->text[i];
            mark.line += letter == '\n';
            mark.column = letter == '\n' ? 0 : mark.column + ((letter & 0xC0) != 0x80);
        }
    }
    struct plc_node place = position(reader, mark);
    REPORT(reader->reporter, &place, "not valid YAML: %s%s", reader->parser.problem,
           reader->parser.error == YAML_READER_ERROR ? "" : likely_cause(reader, &place));
    return false;
}

static bool within_limits(struct reader *reader, const struct plc_node *place, unsigned depth)
{
    if (depth > YAML_DEPTH_LIMIT)
        REPORT(reader->reporter, place, "nested deeper than the limit of %d levels",
               YAML_DEPTH_LIMIT);
    else if (reader->values > YAML_VALUE_LIMIT)
        REPORT(reader->reporter, place, "more than the limit of %d values, counting aliases",
               YAML_VALUE_LIMIT);
    else if (reader->bytes > 3 * YAML_SIZE_LIMIT) /* UTF-8 may be 3 times a code page's size */
        REPORT(reader->reporter, place, "with its aliases, the file is over the limit of 16 MiB");
    else
        return true;
    return false;
}

/* Anchors tell capitals from small letters and the index does not, so capitals get a mark. */
static const char *anchor_key(struct reader *reader, const yaml_char_t *name)
{
    char *key = arena_allocate(reader->arena, 2 * strlen((const char *)name) + 1, 1);
    for (char *at = key; *name != '\0'; name++) {
        if (isupper(*name))
            *at++ = '^';
        *at++ = (char)*name;
    }
    return key;
}

static bool read_alias(struct reader *reader, unsigned depth, struct tree *tree)
{
    struct plc_node place = position(reader, reader->event.start_mark);
    const yaml_char_t *name = reader->event.data.alias.anchor;
    uint32_t number = name_index_find(&reader->anchor_names, 0, anchor_key(reader, name));
    if (number == NAME_ABSENT) {
        REPORT(reader->reporter, &place, "*%.60s has no complete &%.60s before it", name, name);
        return false;
    }
    *tree = reader->anchors[number];
    reader->values += tree->values;
    reader->bytes += tree->bytes;
    return within_limits(reader, &place, depth + tree->depth);
}

static void remember_anchor(struct reader *reader, const char *name, struct tree tree)
{
    uint32_t number =
        name_index_add(&reader->anchor_names, 0, name, (uint32_t)reader->anchor_count);
    if (number == NAME_ABSENT) {
        reader->anchors = array_grow(reader->anchors, reader->anchor_count, sizeof tree);
        number = (uint32_t)reader->anchor_count++;
    }
    reader->anchors[number] = tree;
}

static bool read_scalar(struct reader *reader, struct plc_node *node)
{
    const char *text = (const char *)reader->event.data.scalar.value;
    if (strlen(text) != reader->event.data.scalar.length) {
        REPORT(reader->reporter, node, "a value cannot hold a zero byte");
        return false;
    }
    if (reader->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
        (*text == '\0' || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0))
        return true;
    node->kind = PLC_NODE_TEXT;
    node->text = arena_text(reader->arena, text);
    reader->bytes += strlen(text);
    return true;
}

/* Adds the item unless its key is there already, in which case that key is returned. */
static const struct plc_node *collect(struct collection *collection, const struct plc_node *key,
                                      const struct plc_node *item)
{
    size_t count = collection->count;
    if (key != NULL) {
        uint32_t first = name_index_add(&collection->names, 0, key->text, (uint32_t)count);
        if (first != NAME_ABSENT && collection->keys != NULL)
            return collection->keys[first];
        collection->keys = array_grow(collection->keys, count, sizeof(void *));
        collection->keys[count] = key;
    }
    collection->items = array_grow(collection->items, count, sizeof(void *));
    collection->items[collection->count++] = item;
    return NULL;
}

/* `<<: *defaults` or `<<: [*first, *second]` supplies the keys that a map lacks. */
static void merge(struct reader *reader, struct collection *map, const struct plc_node *from)
{
    bool several = from->kind == PLC_NODE_LIST;
    for (uint32_t i = 0; i < (several ? from->count : 1); i++) {
        const struct plc_node *defaults = several ? from->items[i] : from;
        if (defaults->kind != PLC_NODE_MAP) {
            REPORT(reader->reporter, defaults, "<< takes a set of keys, such as *defaults");
            continue;
        }
        for (uint32_t k = 0; k < defaults->count; k++)
            collect(map, defaults->keys[k], defaults->items[k]);
    }
}

/* To YAML, {gain: 1,5} is a gain of 1 and a key "5" without a value. */
static bool is_fraction(const struct plc_node *key, const struct plc_node *value)
{
    if (value->kind != PLC_NODE_EMPTY || !isdigit((unsigned char)key->text[0]) || key->column < 3)
        return false;
    const char *before = source_find(key->source, key->line, key->column - 2);
    return isdigit((unsigned char)before[0]) && before[1] == ',';
}

static void add_pair(struct reader *reader, struct collection *map, const struct plc_node *key,
                     const struct plc_node *value, const struct plc_node **defaults)
{
    if (key->kind != PLC_NODE_TEXT) {
        REPORT(reader->reporter, key, "a key must be a word");
    } else if (is_fraction(key, value)) {
        REPORT(reader->reporter, key, "write a decimal point, not a comma");
    } else if (strcmp(key->text, "<<") == 0 && *defaults == NULL) {
        *defaults = value;
    } else if (strcmp(key->text, "<<") == 0) {
        REPORT(reader->reporter, key, "<< is repeated; write <<: [*first, *second]");
    } else {
        const struct plc_node *first = collect(map, key, value);
        if (first != NULL)
            REPORT(reader->reporter, key, "key \"%.60s\" is repeated; it is on line %u already",
                   key->text, first->line);
    }
}

static const struct plc_node *const *keep(struct arena *arena, const struct plc_node **nodes,
                                          size_t count)
{
    const struct plc_node **kept = NULL;
    if (nodes != NULL)
        kept = memcpy(arena_allocate(arena, count, sizeof(void *)), nodes, count * sizeof(void *));
    free((void *)nodes);
    return kept;
}

static bool read_node(struct reader *reader, unsigned depth, struct tree *tree);

static bool read_items(struct reader *reader, unsigned depth, struct plc_node *node,
                       struct tree *tree)
{
    struct collection collection = {0};
    const struct plc_node *key = NULL;
    const struct plc_node *defaults = NULL;
    bool ok = within_limits(reader, node, depth + 1) && next_event(reader);
    while (ok && reader->event.type != YAML_MAPPING_END_EVENT &&
           reader->event.type != YAML_SEQUENCE_END_EVENT) {
        struct tree item = {0};
        ok = read_node(reader, depth + 1, &item) && next_event(reader);
        if (!ok)
            break;
        tree->depth = MAX(tree->depth, item.depth);
        if (node->kind == PLC_NODE_LIST)
            collect(&collection, NULL, item.node);
        else if (key != NULL)
            add_pair(reader, &collection, key, item.node, &defaults);
        key = node->kind == PLC_NODE_MAP && key == NULL ? item.node : NULL;
    }
    if (defaults != NULL)
        merge(reader, &collection, defaults);
    tree->depth++;
    node->count = (uint32_t)collection.count;
    node->keys = keep(reader->arena, collection.keys, collection.count);
    node->items = keep(reader->arena, collection.items, collection.count);
    name_index_free(&collection.names);
    return ok;
}

/* Reads the node that the current event begins, inside `depth` lists and maps. */
static bool read_node(struct reader *reader, unsigned depth, struct tree *tree)
{
    const yaml_event_t *event = &reader->event;
    if (event->type == YAML_ALIAS_EVENT)
        return read_alias(reader, depth, tree);

    struct plc_node *node = arena_allocate(reader->arena, 1, sizeof *node);
    *node = position(reader, event->start_mark);
    const yaml_char_t *anchor = event->data.scalar.anchor;
    if (event->type == YAML_SEQUENCE_START_EVENT) {
        node->kind = PLC_NODE_LIST;
        anchor = event->data.sequence_start.anchor;
    } else if (event->type == YAML_MAPPING_START_EVENT) {
        node->kind = PLC_NODE_MAP;
        anchor = event->data.mapping_start.anchor;
    }
    const char *name = anchor != NULL ? anchor_key(reader, anchor) : NULL;
    size_t values_before = reader->values++;
    size_t bytes_before = reader->bytes;
    *tree = (struct tree){.node = node};
    if (!(event->type == YAML_SCALAR_EVENT ? read_scalar(reader, node)
                                           : read_items(reader, depth, node, tree)))
        return false;
    tree->values = reader->values - values_before;
    tree->bytes = reader->bytes - bytes_before;
    if (name != NULL)
        remember_anchor(reader, name, *tree);
    return within_limits(reader, node, depth);
}

/* Tags mean nothing here, and libyaml's work on %TAG lines grows with the square of their size. */
static bool has_tag_directive(struct reader *reader)
{
    yaml_mark_t mark = {0};
    for (const char *line = reader->source->text; line != NULL; mark.line++) {
        if (strncmp(line, "%TAG", 4) == 0) {
            struct plc_node place = position(reader, mark);
            REPORT(reader->reporter, &place, "%%TAG is not supported; remove this line");
            return true;
        }
        line = strchr(line, '\n');
        line = line != NULL ? line + 1 : NULL;
    }
    return false;
}

static const struct plc_node *read_document(struct reader *reader)
{
    struct plc_node *empty = arena_allocate(reader->arena, 1, sizeof *empty);
    *empty = position(reader, (yaml_mark_t){0});
    const struct plc_node *root = empty;
    while (next_event(reader)) {
        if (reader->event.type == YAML_STREAM_END_EVENT)
            return root;
        if (reader->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        struct tree tree = {0};
        if (!next_event(reader) || !read_node(reader, 0, &tree))
            return NULL;
        if (tree.node->kind == PLC_NODE_EMPTY)
            continue;
        if (root != empty) {
            REPORT(reader->reporter, tree.node, "a second document begins here; remove the ---");
            return NULL;
        }
        root = tree.node;
    }
    return NULL;
}

const struct plc_node *yaml_read_in(struct arena *arena, const char *name, const void *bytes,
                                    size_t size, const char *code_page,
                                    struct plc_reporter *reporter)
{
    struct reader reader = {.arena = arena, .reporter = reporter};
    reader.source = yaml_decode(arena, name, bytes, size, code_page, reporter);
    if (reader.source == NULL || has_tag_directive(&reader) ||
        !yaml_parser_initialize(&reader.parser))
        return NULL;
    yaml_parser_set_input_string(&reader.parser, (const yaml_char_t *)reader.source->text,
                                 strlen(reader.source->text));
    const struct plc_node *root = read_document(&reader);
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    name_index_free(&reader.anchor_names);
    free(reader.anchors);
    return root;
}

const struct plc_node *yaml_read(struct arena *arena, const char *name, const void *bytes,
                                 size_t size, struct plc_reporter *reporter)
{
    return yaml_read_in(arena, name, bytes, size, NULL, reporter);
}

bool yaml_check_encoding(const struct plc_node *map, struct plc_reporter *reporter)
{
    const struct plc_node *name = plc_node_find(map, "encoding");
    if (name == NULL || name->kind != PLC_NODE_TEXT || code_page_is_known(name->text))
        return true;
    REPORT(reporter, name,
           "\"%.60s\" is no known code page; write a name such as windows-1251, cp866 or koi8-r",
           name->text);
    return false;
}

void yaml_fingerprint(const struct plc_node *node, struct buffer *fingerprint)
{
    if (node == NULL) {
        buffer_add_text(fingerprint, "-");
        return;
    }
    buffer_printf(fingerprint, "%u,%u,%zu:%s", node->kind, node->count, strlen(node->text),
                  node->text);
    for (uint32_t i = 0; i < node->count; i++) {
        if (node->kind == PLC_NODE_MAP) {
            for (const char *letter = node->keys[i]->text; *letter != '\0'; letter++)
                buffer_printf(fingerprint, "%c", tolower((unsigned char)*letter));
            buffer_add(fingerprint, "", 1);
        }
        yaml_fingerprint(node->items[i], fingerprint);
    }
}
