/* The sizes are those of the Application Protocol Specification V1.1b3, clause 6. */
#include "rtu_frames.h"

#include "base/units.h"

enum {
    OVERHEAD = 3,          /* the address and the CRC */
    NO_SIZE = 0,           /* none can be told */
    UNSEEN_SIZE = 1 << 16, /* the bytes that tell it have not come */
};

/* A PDU has `size` bytes, and as many more as its byte at `count_at` says unless that is 0. */
struct shape {
    uint8_t size, count_at;
};

/* Also the functions that only other nodes have. */
static const struct {
    struct shape request, reply;
} shapes[] = {
    [1] = {{5, 0}, {2, 1}},  [2] = {{5, 0}, {2, 1}},   [3] = {{5, 0}, {2, 1}},
    [4] = {{5, 0}, {2, 1}},  [5] = {{5, 0}, {5, 0}},   [6] = {{5, 0}, {5, 0}},
    [7] = {{1, 0}, {2, 0}},  [8] = {{5, 0}, {5, 0}},   [11] = {{1, 0}, {5, 0}},
    [12] = {{1, 0}, {2, 1}}, [15] = {{6, 5}, {5, 0}},  [16] = {{6, 5}, {5, 0}},
    [17] = {{1, 0}, {2, 1}}, [20] = {{2, 1}, {2, 1}},  [21] = {{2, 1}, {2, 1}},
    [22] = {{7, 0}, {7, 0}}, [23] = {{10, 9}, {2, 1}}, [24] = {{3, 0}, {3, 2}},
    [43] = {{4, 0}, {0, 0}},
};

/* `seen` is at least 1. */
static size_t pdu_size(const uint8_t *pdu, size_t seen, bool is_reply)
{
    if (is_reply && (pdu[0] & EXCEPTION_FLAG))
        return 2;
    if (pdu[0] >= PLC_COUNT(shapes))
        return NO_SIZE;
    struct shape shape = is_reply ? shapes[pdu[0]].reply : shapes[pdu[0]].request;
    if (shape.count_at >= seen)
        return UNSEEN_SIZE;
    size_t size = shape.size + (shape.count_at != 0 ? pdu[shape.count_at] : 0U);
    return size <= PDU_LIMIT ? size : NO_SIZE;
}

bool is_shaped_as_request(const struct modbus_message *message)
{
    return pdu_size(message->pdu, message->size, false) == message->size;
}

static bool is_frame(const uint8_t *bytes, size_t size, struct modbus_message *message)
{
    size_t used = 0;
    return size <= PDU_LIMIT + OVERHEAD &&
           framing_decode(FRAMING_RTU, bytes, size, message, &used) == DECODED_MESSAGE;
}

/* The size of the frame that the bytes begin with, or 0. If both a request and a reply fit, the
 * longer is taken: a frame that ends with a zero has a good CRC without it too. */
static size_t match(const uint8_t *bytes, size_t size, uint8_t own, struct modbus_message *message,
                    bool *may_grow)
{
    *may_grow = size < 2;
    if (size < 2)
        return 0;
    size_t request = pdu_size(bytes + 1, size - 1, false);
    size_t reply = bytes[0] != own && bytes[0] != 0 ? pdu_size(bytes + 1, size - 1, true) : NO_SIZE;
    const size_t sizes[] = {MAX(request, reply), MIN(request, reply)};
    for (size_t i = 0; i < PLC_COUNT(sizes) && sizes[i] != NO_SIZE; i++) {
        if (sizes[i] + OVERHEAD > size)
            *may_grow = true;
        else if (is_frame(bytes, sizes[i] + OVERHEAD, message))
            return sizes[i] + OVERHEAD;
    }
    return 0;
}

/* Where the whole frames begin that the bytes end with, or `size`. One in the middle does not
 * count, since it may be no more than the data of a damaged frame. */
static size_t find_sound_tail(const uint8_t *bytes, size_t size, uint8_t own)
{
    struct modbus_message ignored;
    bool may_grow = false;
    for (size_t start = 1; start < size; start++) {
        size_t at = start;
        for (size_t length = 1; length > 0; at += length)
            length = match(bytes + at, size - at, own, &ignored, &may_grow);
        if (at == size)
            return start;
    }
    return size;
}

enum decoded rtu_next_frame(const uint8_t *bytes, size_t size, uint8_t own, enum silence silence,
                            struct modbus_message *message, size_t *used)
{
    bool may_grow = false;
    *used = match(bytes, size, own, message, &may_grow);
    if (*used > 0)
        return DECODED_MESSAGE;
    if (silence == SILENCE_NONE || (silence == SILENCE_GAP && may_grow))
        return DECODED_PART;
    *used = size;
    if (is_frame(bytes, size, message))
        return DECODED_MESSAGE;
    *used = find_sound_tail(bytes, size, own);
    return *used < size || silence == SILENCE_LONG ? DECODED_NOISE : DECODED_PART;
}
