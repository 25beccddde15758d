/* Finds the frames among the bytes of an RTU line. The standard parts them by silences, but a USB
 * adapter delays bytes, and so both hides silences and makes them up. So a frame is known by the
 * size that its function implies and by its CRC, and silence only settles what those leave open.
 * Nothing here does I/O or reads a clock. */
#ifndef MODBUS_SERVER_RTU_FRAMES_H
#define MODBUS_SERVER_RTU_FRAMES_H

#include "modbus/framing.h"

/* Since the last of the bytes. */
enum silence {
    SILENCE_NONE,
    SILENCE_GAP,  /* as long as the standard's; more of the same frame may still come */
    SILENCE_LONG, /* nothing more of it will */
};

/* As framing_decode(). Frames with the address `own` or 0 are taken as requests, and those of
 * other nodes as requests or replies. DECODED_PART is not given after a long silence. */
enum decoded rtu_next_frame(const uint8_t *bytes, size_t size, uint8_t own, enum silence silence,
                            struct modbus_message *message, size_t *used);

/* Whether it has the size that a request with its function has. */
bool is_shaped_as_request(const struct modbus_message *message);

#endif
