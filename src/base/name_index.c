/* A hash table of names with open addressing. */
#include "base/name_index.h"

#include "base/memory.h"
#include "base/units.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

struct name_entry {
    const char *name;
    uint32_t scope, number;
};

/* The entry that holds the name, or the free one where it belongs. */
static struct name_entry *place_of(const struct name_index *index, uint32_t scope, const char *name)
{
    uint32_t hash = 2166136261U ^ scope * 2654435761U; /* FNV-1a */
    for (const char *letter = name; *letter != '\0'; letter++)
        hash = (hash ^ (uint32_t)tolower((unsigned char)*letter)) * 16777619U;
    for (size_t i = hash ^ hash >> 15;; i++) {
        struct name_entry *entry = &index->entries[i & (index->capacity - 1)];
        if (entry->name == NULL || (entry->scope == scope && strcasecmp(entry->name, name) == 0))
            return entry;
    }
}

static void grow(struct name_index *index)
{
    struct name_index old = *index;
    index->capacity = MAX(2 * old.capacity, 16);
    index->entries = allocate(index->capacity, sizeof *index->entries);
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.entries[i].name != NULL)
            *place_of(index, old.entries[i].scope, old.entries[i].name) = old.entries[i];
    }
    free(old.entries);
}

uint32_t name_index_add(struct name_index *index, uint32_t scope, const char *name, uint32_t number)
{
    if (2 * index->count >= index->capacity)
        grow(index);
    struct name_entry *entry = place_of(index, scope, name);
    if (entry->name != NULL)
        return entry->number;
    *entry = (struct name_entry){name, scope, number};
    index->count++;
    return NAME_ABSENT;
}

uint32_t name_index_find(const struct name_index *index, uint32_t scope, const char *name)
{
    if (index->count == 0)
        return NAME_ABSENT;
    const struct name_entry *entry = place_of(index, scope, name);
    return entry->name != NULL ? entry->number : NAME_ABSENT;
}

void name_index_free(struct name_index *index)
{
    free(index->entries);
    *index = (struct name_index){0};
}

bool name_is_valid(const char *name)
{
    size_t length = 0;
    while (isalnum((unsigned char)name[length]) || name[length] == '_')
        length++;
    return length > 0 && length <= NAME_LIMIT && name[length] == '\0' &&
           !isdigit((unsigned char)name[0]);
}
