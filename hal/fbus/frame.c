/* The vendor calls the checksum a CRC, but it is a plain sum of the bytes. */
#include "frame.h"

#include "base/byte_order.h"

#include <string.h>

static uint32_t sum_of(const uint8_t *bytes, size_t size)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += bytes[i];
    return sum;
}

void frame_seal(struct frame *frame)
{
    put_little32(frame->bytes + frame->size, sum_of(frame->bytes, frame->size));
    frame->size += sizeof(uint32_t);
}

void frame_of_command(struct frame *frame, uint8_t address, uint8_t command,
                      const uint8_t *parameters, size_t count)
{
    frame->bytes[0] = address;
    frame->bytes[1] = (uint8_t)count;
    frame->bytes[2] = command;
    if (count > 0)
        memcpy(frame->bytes + 3, parameters, count);
    frame->size = 3 + count;
    frame_seal(frame);
}

bool frame_is_reply(const struct frame *frame)
{
    size_t summed = frame->size - sizeof(uint32_t);
    return frame->size >= FBUS_OVERHEAD && frame->bytes[0] == ID_MASTER &&
           get_little32(frame->bytes + summed) == sum_of(frame->bytes, summed);
}
