/* RTU frames through libmodbus, on a port that the line has opened: libmodbus's own opening turns
 * an unusual baud rate into 9600, and cannot tell. */
#ifndef POLLING_RTU_H
#define POLLING_RTU_H

#include "polling/link.h"

void *rtu_create(void);
void rtu_destroy(void *context);

bool rtu_send(struct link *link, const struct modbus_message *request);
/* Reads one frame, to the length that its function implies, and returns how many bytes came. */
size_t rtu_receive(struct link *link, uint8_t frame[FRAME_LIMIT], int64_t deadline_ns);

#endif
