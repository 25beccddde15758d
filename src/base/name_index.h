/* A hash table from names, in any letter case, to numbers. A zeroed index is an empty one. */
#ifndef BASE_NAME_INDEX_H
#define BASE_NAME_INDEX_H

#include <plc/types.h>

#define NAME_ABSENT UINT32_MAX

struct name_index {
    struct name_entry *entries;
    size_t count, capacity;
};

/* `scope` keeps equal names apart; `name` must outlive the index. If the name is there already,
 * nothing changes and its number is returned; otherwise NAME_ABSENT. */
uint32_t name_index_add(struct name_index *index, uint32_t scope, const char *name,
                        uint32_t number);
uint32_t name_index_find(const struct name_index *index, uint32_t scope, const char *name);
void name_index_free(struct name_index *index);

/* An IEC identifier: ASCII letters, digits and underscores, not led by a digit. */
enum {
    NAME_LIMIT = 127
};
bool name_is_valid(const char *name);

#endif
