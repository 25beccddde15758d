/* Looks up buses and channels, and suggests a name for a misspelt one. */
#include "directory.h"

#include "base/diagnostics.h"
#include "base/suggest.h"

#include <stdlib.h>

enum {
    SUGGESTION_LIMIT = 100 /* each looks at every channel, and a refusal should be quick */
};

struct directory_entry {
    char *name;
    struct point *point;
};

/* Takes over `name`. */
static void add_entry(struct directory *directory, char *name, struct point *point)
{
    uint32_t number = directory->entry_count++;
    directory->entries = array_grow(directory->entries, number, sizeof *directory->entries);
    directory->entries[number] = (struct directory_entry){name, point};
    name_index_add(&directory->index, 0, name, number);
}

static void add_point(struct directory *directory, struct point *point)
{
    const struct plc_channel *channel = point->channel;
    const char *bus = point->bus->description->name;
    if (channel->name != NULL)
        add_entry(directory, text_copy(channel->name), point);
    add_entry(directory, text_format("%s.%u.%s", bus, point->module + 1, channel->terminal), point);
}

struct directory directory_new(struct plant *plant, struct plc_reporter *reporter)
{
    struct directory directory = {.plant = plant, .reporter = reporter};
    for (size_t i = 0; i < plant->bus_count; i++) {
        for (size_t j = 0; j < plant->buses[i].point_count; j++)
            add_point(&directory, &plant->buses[i].points[j]);
    }
    return directory;
}

void directory_free(struct directory *directory)
{
    for (uint32_t i = 0; i < directory->entry_count; i++)
        free(directory->entries[i].name);
    free(directory->entries);
    name_index_free(&directory->index);
}

struct plant_bus *directory_find_bus(struct directory *directory, const struct plc_node *name)
{
    struct suggestion suggestion = suggestion_for(name->text);
    for (size_t i = 0; i < directory->plant->bus_count; i++) {
        struct plant_bus *bus = &directory->plant->buses[i];
        if (strcasecmp(bus->description->name, name->text) == 0)
            return bus;
        suggestion_offer(&suggestion, bus->description->name);
    }
    REPORT(directory->reporter, name, "no simulated bus is named \"%.60s\"%s", name->text,
           suggestion.text[0] != '\0' ? suggestion.text : "; name one that has \"driver: sim\"");
    return NULL;
}

static void report_unknown_channel(struct directory *directory, const struct plc_node *name)
{
    struct suggestion suggestion = suggestion_for(name->text);
    if (directory->unknown_count++ < SUGGESTION_LIMIT) {
        for (uint32_t i = 0; i < directory->entry_count; i++)
            suggestion_offer(&suggestion, directory->entries[i].name);
    }
    REPORT(directory->reporter, name, "no simulated bus has a channel \"%.60s\"%s", name->text,
           suggestion.text[0] != '\0' ? suggestion.text
                                      : "; use a channel's name, or BUS.POSITION.TERMINAL");
}

struct point *directory_find_channel(struct directory *directory, const struct plc_node *name)
{
    if (name->kind != PLC_NODE_TEXT) {
        REPORT(directory->reporter, name, "expected one channel, such as pump or rack.2.out1");
        return NULL;
    }
    uint32_t number = name_index_find(&directory->index, 0, name->text);
    if (number == NAME_ABSENT) {
        report_unknown_channel(directory, name);
        return NULL;
    }
    return directory->entries[number].point;
}

struct point *directory_find_input(struct directory *directory, const struct plc_node *name)
{
    struct point *point = directory_find_channel(directory, name);
    if (point == NULL || !point->channel->is_output)
        return point;
    REPORT(directory->reporter, name,
           "\"%.60s\" is an output, which only the application drives; name an input", name->text);
    return NULL;
}
