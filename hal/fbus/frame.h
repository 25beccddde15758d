/* FBUS frames. The vendor publishes only the cyclic exchange; docs/fbus.md says where the rest is
 * from. Numbers in frames are little-endian. */
#ifndef FBUS_FRAME_H
#define FBUS_FRAME_H

#include <plc/types.h>

enum {
    FBUS_MODULE_LIMIT = 64,
    FBUS_DATA_LIMIT = 1680, /* in each direction */
    FBUS_OVERHEAD = 5,      /* an identifier, and the checksum */
    FBUS_FRAME_LIMIT = FBUS_DATA_LIMIT + FBUS_OVERHEAD,
    STATUS_REPLY_SIZE = FBUS_OVERHEAD + 1,
};

enum identifier {
    ID_MASTER = 0x41,
    ID_UNASSIGNED = 0x7D,
    ID_ALL = 0x7E,
    ID_FIRST_GROUP = 0x80,
    ID_LAST_GROUP = 0xBF,
    ID_NONE = 0xFF,
};

/* Reset, 0, is never sent, as nobody knows what it does to live outputs. Codes from 0x30 up seem to
 * belong to the firmware loader. */
enum command {
    COMMAND_SET_ADDRESS = 0x01,
    COMMAND_SET_DAISY = 0x02,
    COMMAND_PROBE = 0x03,
    COMMAND_WRITE_OUTPUTS = 0x05,
    COMMAND_CALL = 0x08,
    COMMAND_GET_PENDING = 0x09,
    COMMAND_GET_SIZES = 0x0A,
};

enum status {
    STATUS_DONE = 0x00,
    STATUS_BUSY = 0xFC,
    STATUS_PENDING = 0xFD,
};

struct frame {
    size_t size;
    uint8_t bytes[FBUS_FRAME_LIMIT];
};

/* `count` is at most 255. */
void frame_of_command(struct frame *frame, uint8_t address, uint8_t command,
                      const uint8_t *parameters, size_t count);
/* Appends the checksum. */
void frame_seal(struct frame *frame);
/* Whether it is addressed to the master and has the right checksum. */
bool frame_is_reply(const struct frame *frame);

#endif
