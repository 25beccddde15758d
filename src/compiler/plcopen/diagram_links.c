/* Finds the pin that each connection of a diagram comes from. */
#include "compiler/plcopen/graph.h"

#include <stdlib.h>
#include <string.h>

enum {
    LINK_LIMIT = 1024, /* to one input; their OR must stay within the limit on operators */
    SCOPE_IDS = 0,
    SCOPE_CONNECTORS,
};

struct linker {
    struct diagram *diagram;
    struct name_index names;
};

static void index_element(struct linker *linker, const struct element *element)
{
    struct reader *reader = linker->diagram->reader;
    enter_element(linker->diagram, element);
    if (name_index_add(&linker->names, SCOPE_IDS, element->id, element->index) != NAME_ABSENT)
        REFUSE(reader, element->xml, "another element has this localId too");
    if (element->kind == ELEMENT_CONNECTOR &&
        name_index_add(&linker->names, SCOPE_CONNECTORS, element->text, element->index) !=
            NAME_ABSENT)
        REFUSE(reader, element->xml, "there is a connector \"%.60s\" already", element->text);
}

/* Where a connection names no pin, its last point may lie on one. */
static bool ends_at(const struct xml *connection, const struct pin *output)
{
    const struct xml *last = NULL;
    XML_EACH(point, connection, "position")
        last = point;
    const struct xml *offset = xml_child(output->point, "relPosition");
    return last != NULL && offset != NULL &&
           strtod(xml_attribute(last, "y"), NULL) ==
               output->element->y + strtod(xml_attribute(offset, "y"), NULL);
}

static struct pin *find_output(const struct element *source, const struct xml *connection)
{
    const char *name = xml_attribute(connection, "formalParameter");
    if (source->kind != ELEMENT_BLOCK || (source->output_count == 1 && is_blank(name)))
        return source->output_count > 0 ? source->outputs : NULL;
    struct pin *end = source->outputs + source->output_count;
    for (struct pin *pin = source->outputs; pin < end; pin++) {
        if (strcasecmp(pin->name, name) == 0 || (is_blank(name) && is_blank(pin->name)))
            return pin;
    }
    for (struct pin *pin = source->outputs; is_blank(name) && pin < end; pin++) {
        if (ends_at(connection, pin))
            return pin;
    }
    return NULL;
}

static struct pin *find_source(struct linker *linker, const struct pin *input,
                               const struct xml *connection)
{
    struct diagram *diagram = linker->diagram;
    const char *id = xml_attribute(connection, "refLocalId");
    uint32_t index = name_index_find(&linker->names, SCOPE_IDS, id);
    struct pin *from =
        index != NAME_ABSENT ? find_output(&diagram->elements[index], connection) : NULL;
    /* In a chart, a connector may lead from one of the chart's own elements. */
    if (from != NULL ||
        (input->element->kind == ELEMENT_CONNECTOR && xml_is(diagram->body.xml, "SFC")))
        return from;
    if (index == NAME_ABSENT)
        REFUSE(diagram->reader, connection, "no element that gives a value has the localId %.20s",
               id);
    else
        REFUSE(diagram->reader, connection, "%s %.20s has no output \"%.60s\"",
               diagram->elements[index].xml->name, id,
               xml_attribute(connection, "formalParameter"));
    return NULL;
}

static int compare_links(const void *a, const void *b)
{
    const struct pin *left = ((const struct link *)a)->from;
    const struct pin *right = ((const struct link *)b)->from;
    if (left == NULL || right == NULL)
        return (left != NULL) - (right != NULL);
    return compare_positions(left->element, right->element);
}

static void link_input(struct linker *linker, struct pin *input)
{
    struct reader *reader = linker->diagram->reader;
    uint32_t count = 0;
    XML_EACH(connection, input->point, "connection")
        count++;
    if (count > LINK_LIMIT) {
        REFUSE(reader, input->point, "an input has more connections than the limit of %d",
               LINK_LIMIT);
        input->links = NEW(&reader->parser, struct link);
        input->link_count = 1;
        return;
    }
    input->links = arena_allocate(reader->arena, count + 1, sizeof(struct link));
    XML_EACH(connection, input->point, "connection") {
        struct pin *from = find_source(linker, input, connection);
        /* CODESYS gives an open pin a variable with no name. */
        if (from == NULL || from->element->kind != ELEMENT_IN_VARIABLE ||
            !is_blank(from->element->text))
            input->links[input->link_count++] = (struct link){connection, .from = from};
    }
    qsort(input->links, input->link_count, sizeof(struct link), compare_links);
    if (input->link_count > 0 && input->text != NULL)
        REFUSE(reader, input->text, "an input has either connections or an expression");
}

static void link_continuation(struct linker *linker, struct element *element)
{
    struct diagram *diagram = linker->diagram;
    uint32_t index = name_index_find(&linker->names, SCOPE_CONNECTORS, element->text);
    struct link *link = NEW(&diagram->reader->parser, struct link);
    element->inputs->links = link;
    element->inputs->link_count = 1;
    if (index != NAME_ABSENT)
        link->from = diagram->elements[index].outputs;
    else
        REFUSE(diagram->reader, element->xml, "there is no connector \"%.60s\"", element->text);
}

static bool only_passes_on(const struct element *element)
{
    return (element->kind == ELEMENT_CONNECTOR || element->kind == ELEMENT_CONTINUATION) &&
           element->inputs->link_count == 1;
}

static void find_origin(struct diagram *diagram, const struct pin *input, struct link *link)
{
    const struct element *element = input->element;
    struct pin *origin = link->from;
    uint32_t steps = 0;
    for (; origin != NULL && only_passes_on(origin->element) && steps < NESTING_LIMIT; steps++)
        origin = origin->element->inputs->links->from;
    if (steps == NESTING_LIMIT) {
        REFUSE(diagram->reader, element->xml,
               "this input's connectors form a loop, or a row longer than the limit of %d",
               NESTING_LIMIT);
        return;
    }
    if (origin == NULL && element->kind >= ELEMENT_CONDITION &&
        diagram->reader->messages->errors == 0)
        REFUSE(diagram->reader, element->xml, "this input's connector leads to no value");
    link->origin = origin;
    if (origin == NULL)
        return;
    origin->is_used = true;
    if (origin->destination == NULL && element->kind >= ELEMENT_COIL &&
        element->kind <= ELEMENT_IN_OUT_VARIABLE)
        origin->destination = element;
    if (origin->consumer == NULL && element->kind == ELEMENT_BLOCK)
        origin->consumer = input;
}

static bool has_instance(const struct element *branch, const struct pin *end)
{
    const struct pin *start = branch->inputs;
    for (uint32_t steps = 0; steps < NESTING_LIMIT && end->link_count > 0; steps++) {
        const struct pin *from = end->links->from;
        if (from == NULL || from->element->input_count == 0 ||
            (start->link_count > 0 && from == start->links->from))
            return false;
        if (!is_blank(xml_attribute(from->element->xml, "instanceName")))
            return true;
        end = from->element->inputs;
    }
    return false;
}

/* With it, CODESYS leaves out the call in one branch while another without one conducts. */
static void refuse_short_circuit(struct diagram *diagram, const struct element *branch)
{
    uint32_t calling = 0;
    for (uint32_t i = 1; i < branch->input_count; i++)
        calling += has_instance(branch, &branch->inputs[i]);
    if (strcmp(branch->inputs->name, "sce") == 0 && calling > 0 &&
        calling + 1 < branch->input_count)
        REFUSE(diagram->reader, branch->xml,
               "CODESYS's short-circuit evaluation of parallel branches is not supported; toggle "
               "the parallel mode");
}

void link_elements(struct diagram *diagram)
{
    struct linker linker = {.diagram = diagram};
    struct element *end = diagram->elements + diagram->count;
    for (const struct element *element = diagram->elements; element < end; element++)
        index_element(&linker, element);
    for (struct element *element = diagram->elements; element < end; element++) {
        enter_element(diagram, element);
        if (element->kind == ELEMENT_CONTINUATION)
            link_continuation(&linker, element);
        for (uint32_t i = 0; element->kind != ELEMENT_CONTINUATION && i < element->input_count; i++)
            link_input(&linker, &element->inputs[i]);
    }
    for (const struct element *element = diagram->elements; element < end; element++) {
        enter_element(diagram, element);
        for (uint32_t i = 0; i < element->input_count; i++) {
            for (uint32_t l = 0; l < element->inputs[i].link_count; l++)
                find_origin(diagram, &element->inputs[i], &element->inputs[i].links[l]);
        }
        if (element->kind == ELEMENT_BRANCH)
            refuse_short_circuit(diagram, element);
    }
    name_index_free(&linker.names);
}
