/* Hands the newest copy of some bytes from one writer to one reader: Simpson's four-slot scheme.
 * Neither side waits or retries, and a writer that dies half-way leaves its last complete copy.
 * Each side writes only its own part, and reduces what it reads of the other's to one bit. */
#ifndef IMAGE_FOUR_SLOT_H
#define IMAGE_FOUR_SLOT_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

/* Both parts start as zeros, which is also what the reader gets before the first copy. */
struct four_slot_writer {
    _Atomic uint32_t latest_pair;
    _Atomic uint32_t newest[2];
    _Alignas(16) uint8_t slots[];
};

struct four_slot_reader {
    _Atomic uint32_t pair;
};

/* One side's private view. */
struct four_slot {
    struct four_slot_writer *writer;
    struct four_slot_reader *reader;
    size_t slot_size; /* a multiple of 16 */
    uint32_t pair, index;
};

static inline size_t four_slot_writer_size(size_t slot_size)
{
    return sizeof(struct four_slot_writer) + 4 * slot_size;
}

/* The slot to fill. It holds an old copy, so all of it must be written. */
static inline void *four_slot_begin(struct four_slot *view)
{
    view->pair = !(view->reader->pair & 1);
    view->index = !(view->writer->newest[view->pair] & 1);
    return view->writer->slots + (2 * view->pair + view->index) * view->slot_size;
}

static inline void four_slot_publish(struct four_slot *view)
{
    view->writer->newest[view->pair] = view->index;
    view->writer->latest_pair = view->pair;
}

/* The newest complete copy, which stays as it is until the next call. */
static inline const void *four_slot_read(const struct four_slot *view)
{
    uint32_t pair = view->writer->latest_pair & 1;
    view->reader->pair = pair;
    uint32_t index = view->writer->newest[pair] & 1;
    return view->writer->slots + (2 * pair + index) * view->slot_size;
}

#endif
