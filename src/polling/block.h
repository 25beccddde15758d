/* One request to a device, and the channels that it carries. */
#ifndef POLLING_BLOCK_H
#define POLLING_BLOCK_H

#include "modbus/protocol.h"
#include "modbus/word_order.h"

#include <plc/hal.h>

#define ON_CHANGE (-1)

/* A channel, where its device has it. */
struct point {
    const struct plc_channel *channel;
    enum modbus_table table;
    uint32_t address, width; /* in registers or bits */
    int register_bit;        /* negative if it has whole registers */
    enum word_order order;
    int64_t period_ns; /* 0 for every exchange; ON_CHANGE */
};

/* Neighbouring registers or bits. It is empty if the quantity is 0. */
struct range {
    enum modbus_table table;
    uint32_t address, quantity;
    const struct point *points;
    size_t point_count;
};

struct block {
    enum modbus_function function;
    struct range written, read;
    int64_t period_ns;

    int64_t due_ns;
    bool is_owed;             /* it goes at the next chance, whatever its period */
    uint8_t safe_writes_left; /* in an urgent exchange */
    struct modbus_message acknowledged;
};

static inline bool function_reads(unsigned function)
{
    return function <= FUNCTION_READ_INPUT_REGISTERS || function == FUNCTION_READ_WRITE_REGISTERS;
}

/* In bytes of a PDU. */
size_t range_size(const struct range *range);

/* Fills in the request's PDU, and returns the size of the reply's. */
size_t block_request(const struct block *block, const uint8_t *outputs,
                     struct modbus_message *request);
/* `reply` has been checked to have that size. */
void block_take_reply(const struct block *block, const struct modbus_message *reply,
                      uint8_t *inputs);

#endif
