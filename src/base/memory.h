/* Heap memory. Every size that comes from outside is checked against a limit before it gets here,
 * so these functions treat exhaustion as fatal and never return NULL. New memory is zeroed. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <plc/types.h>

/* The caller frees what these return. */
__attribute__((returns_nonnull)) void *allocate(size_t count, size_t size);
__attribute__((returns_nonnull)) void *reallocate(void *memory, size_t size);     /* not zeroed */
__attribute__((returns_nonnull)) void *duplicate(const void *bytes, size_t size); /* adds a NUL */
__attribute__((returns_nonnull)) char *text_copy(const char *text);
__attribute__((returns_nonnull)) char *text_format(const char *format, ...) PLC_PRINTF(1, 2);

/* Makes room for a zeroed item at index `count` of an array that has only ever grown this way,
 * from NULL, and returns the array, which may have moved. */
__attribute__((returns_nonnull)) void *array_grow(void *array, size_t count, size_t item_size);

/* Memory that is freed all at once. A zeroed arena is an empty one. */
struct arena {
    struct arena_block *blocks;
    size_t size; /* of all that it has handed out */
};

__attribute__((returns_nonnull)) void *arena_allocate(struct arena *arena, size_t count,
                                                      size_t size);
__attribute__((returns_nonnull)) char *arena_text(struct arena *arena, const char *text);
__attribute__((returns_nonnull, format(printf, 2, 3))) char *arena_format(struct arena *arena,
                                                                          const char *format, ...);
void arena_free(struct arena *arena);

#endif
