/* The names of a diagram's elements and pins, for each stage of its lowering. */
#include "compiler/plcopen/graph.h"

#include <string.h>

const char *const edge_names[] = {"none", "rising", "falling"};

const char *const storage_names[] = {"none", "set", "reset"};

struct place enter_element(const struct diagram *diagram, const struct element *element)
{
    diagram->reader->file = element->file;
    return place_of(diagram->reader, element->xml);
}

void name_element(struct diagram *diagram, struct element *element)
{
    struct reader *reader = diagram->reader;
    uint32_t number = element->network != NULL ? element->network->number : 0;
    const char *type = xml_attribute(element->xml, "typeName");
    enter_part(reader,
               arena_format(reader->arena, "%s%s, %s %.20s%s", diagram->part,
                            number > 0 ? arena_format(reader->arena, ", network %u", number) : "",
                            element->xml->name, element->id,
                            name_is_valid(type) ? arena_format(reader->arena, " (%s)", type) : ""));
    element->file = reader->file;
}

struct pin *find_input(const struct element *element, const char *name)
{
    for (uint32_t i = 0; element->kind == ELEMENT_BLOCK && i < element->input_count; i++) {
        if (strcasecmp(element->inputs[i].name, name) == 0)
            return &element->inputs[i];
    }
    return NULL;
}

bool is_modified(const struct pin *pin)
{
    return pin->modifiers.is_negated || pin->modifiers.edge != EDGE_NONE;
}

bool is_eno(const struct pin *pin)
{
    return strcasecmp(pin->name, "ENO") == 0;
}

const struct pin *first_output(const struct element *block)
{
    for (const struct pin *pin = block->outputs; pin < block->outputs + block->output_count;
         pin++) {
        if (pin->partner == NULL && !is_eno(pin))
            return pin;
    }
    return NULL;
}

const char *heading_of(const struct element *block)
{
    const char *type = xml_attribute(block->xml, "typeName");
    if (is_blank(type) || is_blank(xml_attribute(block->xml, "instanceName")))
        return NULL;
    return strrchr(type, '.') != NULL ? strrchr(type, '.') + 1 : type;
}
