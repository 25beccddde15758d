/* Modbus messages to and from bytes, in the three framings. Nothing here does I/O or allocates. */
#ifndef MODBUS_FRAMING_H
#define MODBUS_FRAMING_H

#include "base/serial.h"
#include "modbus/protocol.h"

enum framing {
    FRAMING_RTU,
    FRAMING_ASCII,
    FRAMING_TCP,
};

extern const char *const framing_choices[];

enum {
    FRAME_LIMIT = 1 + 2 * (1 + PDU_LIMIT + 1) + 2 /* ASCII's is the longest */
};

size_t framing_size(enum framing framing, size_t pdu_size);
/* Returns the size of the frame. */
size_t framing_encode(enum framing framing, const struct modbus_message *message,
                      uint8_t frame[FRAME_LIMIT]);

enum decoded {
    DECODED_PART,    /* more bytes are needed; never with FRAME_LIMIT or more */
    DECODED_MESSAGE, /* in the first `used` bytes */
    DECODED_NOISE,   /* the first `used` bytes are no frame. A TCP stream cannot go on after that */
};

/* Looks at the start of a stream. An RTU frame does not show its own end, so for RTU the bytes
 * must be exactly one frame, and the result is never DECODED_PART. */
enum decoded framing_decode(enum framing framing, const uint8_t *bytes, size_t size,
                            struct modbus_message *message, size_t *used);

/* The silence between two RTU frames: Modbus over serial line V1.02, 2.5.1.1. */
int64_t rtu_gap_ns(const struct serial_settings *settings);

#endif
