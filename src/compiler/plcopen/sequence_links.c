/* Follows the connections of an <SFC> upwards, through its branches, from steps to transitions and
 * from transitions to steps. */
#include "compiler/plcopen/sequence.h"

enum {
    EFFORT_LIMIT = 200000, /* figures passed; branches that fan in and out multiply them */
    SCOPE_IDS = 0,
    SCOPE_CONNECTORS,
};

struct linker {
    struct sequence_drawing *drawing;
    struct name_index names;
    uint32_t effort;
};

#define COMPLAIN(linker, figure, ...)                                                      \
    (add_error((linker)->drawing->reader->messages,                                        \
               (struct place){(figure)->file, (figure)->xml->line, (figure)->xml->column}, \
               __VA_ARGS__),                                                               \
     (linker)->drawing->chart->is_damaged = true)

static void index_figure(struct linker *linker, const struct figure *figure, uint32_t index)
{
    if (name_index_add(&linker->names, SCOPE_IDS, xml_attribute(figure->xml, "localId"), index) !=
        NAME_ABSENT)
        COMPLAIN(linker, figure, "another element has this localId too");
    if (figure->kind == FIGURE_CONNECTOR)
        name_index_add(&linker->names, SCOPE_CONNECTORS, xml_attribute(figure->xml, "name"), index);
}

/* A connector that is fed by anything else belongs to the drawing of a condition. */
static void add_source(struct linker *linker, struct figure *figure, uint32_t scope,
                       const char *name)
{
    uint32_t index = name_index_find(&linker->names, scope, name);
    if (index != NAME_ABSENT)
        figure->sources[figure->source_count++] = &linker->drawing->figures[index];
    else if (figure->kind < FIGURE_CONNECTOR)
        COMPLAIN(linker, figure, "no step, transition or branch has the localId %.20s", name);
}

static void find_sources(struct linker *linker, struct figure *figure)
{
    uint32_t count = 1;
    XML_EACH(point, figure->xml, "connectionPointIn") {
        XML_EACH(connection, point, "connection")
            count++;
    }
    figure->sources = arena_allocate(linker->drawing->reader->arena, count, sizeof(void *));
    if (figure->kind == FIGURE_CONTINUATION)
        add_source(linker, figure, SCOPE_CONNECTORS, xml_attribute(figure->xml, "name"));
    XML_EACH(point, figure->xml, "connectionPointIn") {
        XML_EACH(connection, point, "connection")
            add_source(linker, figure, SCOPE_IDS, xml_attribute(connection, "refLocalId"));
        if (figure->kind == FIGURE_PARALLELS_END && xml_child(point, "connection") == NULL)
            COMPLAIN(linker, figure,
                     "nothing is linked to one of its inputs, so that branch would never end");
    }
}

static bool lets_pass(enum figure_kind kind, enum figure_kind searcher)
{
    if (kind == FIGURE_CONNECTOR || kind == FIGURE_CONTINUATION)
        return true;
    if (searcher == FIGURE_ACTIONS)
        return kind == FIGURE_ACTIONS;
    return searcher == FIGURE_TRANSITION
               ? kind == FIGURE_ALTERNATIVES || kind == FIGURE_PARALLELS_END
               : kind == FIGURE_PARALLELS || kind == FIGURE_ALTERNATIVES_END;
}

static void add_name(struct linker *linker, struct node **list, const char *name,
                     const struct figure *figure)
{
    struct place place = {figure->file, figure->xml->line, figure->xml->column};
    struct node *node = compose_name(&linker->drawing->reader->parser, name, place);
    linker->drawing->chart->is_damaged |= name[0] == '\0';
    if (name[0] != '\0') {
        node->next = *list;
        *list = node;
    }
}

/* `target` is the step that the searcher is or jumps to. False if they cannot be neighbours. */
static bool join(struct linker *linker, struct figure *searcher, const char *target,
                 struct figure *source)
{
    if (source->kind != (target != NULL ? FIGURE_TRANSITION : FIGURE_STEP))
        return false;
    if (target != NULL) {
        add_name(linker, &source->transition->to, target, searcher);
    } else if (searcher->kind == FIGURE_TRANSITION) {
        add_name(linker, &searcher->transition->from, source->step->name, searcher);
    } else {
        if (searcher->holder != NULL)
            COMPLAIN(linker, searcher, "this hangs on two steps; give each a block of its own");
        searcher->holder = source;
    }
    return true;
}

static void search(struct linker *linker, struct figure *searcher, const char *target,
                   const struct figure *from, uint32_t depth)
{
    for (uint32_t i = 0; i < from->source_count && linker->effort <= EFFORT_LIMIT; i++) {
        struct figure *source = from->sources[i];
        bool is_new = source->seen_by != searcher;
        source->seen_by = searcher;
        if (++linker->effort > EFFORT_LIMIT)
            COMPLAIN(linker, searcher,
                     "the branches of this chart make more ways than the limit of %d",
                     EFFORT_LIMIT);
        /* CODESYS leads a branch that has ended in a jump on to the end of the alternatives. */
        if (!is_new || source->kind == FIGURE_MACRO ||
            (source->kind == FIGURE_JUMP && from->kind == FIGURE_ALTERNATIVES_END))
            continue;
        if (depth == NESTING_LIMIT)
            COMPLAIN(linker, searcher, TOO_DEEP);
        else if (source->kind > FIGURE_ACTIONS && source->source_count == 0 &&
                 !linker->drawing->chart->is_damaged)
            COMPLAIN(linker, source, "no step or transition comes before this");
        else if (lets_pass(source->kind, searcher->kind))
            search(linker, searcher, target, source, depth + 1);
        else if (!join(linker, searcher, target, source))
            COMPLAIN(linker, searcher, "this must follow a %s, not the %s %.20s",
                     target != NULL ? "transition" : "step", source->xml->name,
                     xml_attribute(source->xml, "localId"));
    }
}

static void check_ends(struct linker *linker, const struct figure *figure)
{
    if (figure->kind == FIGURE_TRANSITION && figure->transition->from == NULL)
        COMPLAIN(linker, figure, "no step comes before this transition");
    else if (figure->kind == FIGURE_TRANSITION && figure->transition->to == NULL)
        COMPLAIN(linker, figure, "this transition leads to no step; add a step or a jump");
    else if (figure->kind == FIGURE_ACTIONS && figure->holder == NULL)
        COMPLAIN(linker, figure, "these actions hang on no step");
    else if (figure->kind == FIGURE_JUMP && figure->source_count == 0)
        COMPLAIN(linker, figure, "no transition comes before this jump");
}

void link_figures(struct sequence_drawing *drawing)
{
    struct linker linker = {.drawing = drawing};
    struct figure *end = drawing->figures + drawing->count;
    for (uint32_t i = 0; i < drawing->count; i++)
        index_figure(&linker, &drawing->figures[i], i);
    for (struct figure *figure = drawing->figures; figure < end; figure++)
        find_sources(&linker, figure);
    for (struct figure *figure = drawing->figures; figure < end; figure++) {
        drawing->reader->file = figure->file;
        const char *target = figure->kind == FIGURE_STEP ? figure->step->name
                             : figure->kind == FIGURE_JUMP
                                 ? read_name(drawing->reader, figure->xml, "targetName")
                                 : NULL;
        if (figure->kind <= FIGURE_ACTIONS)
            search(&linker, figure, target, figure, 0);
    }
    bool is_whole = !drawing->chart->is_damaged;
    for (const struct figure *figure = drawing->figures; is_whole && figure < end; figure++)
        check_ends(&linker, figure);
    name_index_free(&linker.names);
}
