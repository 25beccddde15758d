/* Heap memory and arenas. */
#include "base/memory.h"

#include "base/units.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

struct arena_block {
    struct arena_block *next;
    size_t used, capacity;
    max_align_t bytes[];
};

static void *required(void *memory)
{
    if (memory == NULL) {
        fputs("out of memory\n", stderr);
        abort();
    }
    return memory;
}

void *allocate(size_t count, size_t size)
{
    return required(calloc(MAX(count, 1), MAX(size, 1)));
}

void *reallocate(void *memory, size_t size)
{
    return required(realloc(memory, MAX(size, 1)));
}

void *duplicate(const void *bytes, size_t size)
{
    char *copy = allocate(size + 1, 1);
    if (size > 0)
        memcpy(copy, bytes, size);
    return copy;
}

char *text_copy(const char *text)
{
    return duplicate(text, strlen(text));
}

char *text_format(const char *format, ...)
{
    char *text = NULL;
    va_list values;
    va_start(values, format);
    int length = vasprintf(&text, format, values);
    va_end(values);
    return required(length < 0 ? NULL : text);
}

void *array_grow(void *array, size_t count, size_t item_size)
{
    /* The capacity is the next power of two, so it need not be stored. */
    if (array == NULL || (count & (count - 1)) == 0)
        array = reallocate(array, MAX(2 * count, 1) * item_size);
    memset((char *)array + count * item_size, 0, item_size);
    return array;
}

void *arena_allocate(struct arena *arena, size_t count, size_t size)
{
    size_t needed = round_up(count * size, _Alignof(max_align_t));
    struct arena_block *block = arena->blocks;
    if (block == NULL || block->capacity - block->used < needed) {
        bool is_large = arena->size + needed >= MIB(32);
        size_t capacity = MAX(needed, is_large ? MIB(32) : KIB(8));
        block = allocate(1, sizeof *block + capacity);
        /* Filling gigabytes page by page takes longer than the work that fills them. */
        if (is_large)
            madvise((char *)block + (-(uintptr_t)block & (MIB(2) - 1)), capacity - MIB(2),
                    MADV_HUGEPAGE);
        block->capacity = capacity;
        block->next = arena->blocks;
        arena->blocks = block;
    }
    block->used += needed;
    arena->size += needed;
    return (char *)block->bytes + block->used - needed;
}

char *arena_text(struct arena *arena, const char *text)
{
    size_t size = strlen(text) + 1;
    return memcpy(arena_allocate(arena, size, 1), text, size);
}

char *arena_format(struct arena *arena, const char *format, ...)
{
    char *text = NULL;
    va_list values;
    va_start(values, format);
    int length = vasprintf(&text, format, values);
    va_end(values);
    char *kept = arena_text(arena, required(length < 0 ? NULL : text));
    free(text);
    return kept;
}

void arena_free(struct arena *arena)
{
    while (arena->blocks != NULL) {
        struct arena_block *block = arena->blocks;
        arena->blocks = block->next;
        free(block);
    }
    arena->size = 0;
}
