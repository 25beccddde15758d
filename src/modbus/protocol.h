/* The numbers of Modbus. Clauses are those of the Application Protocol Specification V1.1b3. */
#ifndef MODBUS_PROTOCOL_H
#define MODBUS_PROTOCOL_H

#include <plc/types.h>

enum {
    PDU_LIMIT = 253,                  /* 4.1 */
    READ_BITS_LIMIT = 2000,           /* 6.1, 6.2 */
    READ_REGISTERS_LIMIT = 125,       /* 6.3, 6.4, 6.17 */
    WRITE_BITS_LIMIT = 1968,          /* 6.11 */
    WRITE_REGISTERS_LIMIT = 123,      /* 6.12 */
    READ_WRITE_REGISTERS_LIMIT = 121, /* 6.17, of those written */
    COIL_ON = 0xFF00,                 /* 6.5 */
    EXCEPTION_FLAG = 0x80,            /* 7 */
    SERIAL_ADDRESS_LIMIT = 247,
    DEFAULT_TCP_PORT = 502,
};

enum modbus_function {
    FUNCTION_READ_COILS = 1,
    FUNCTION_READ_DISCRETE_INPUTS = 2,
    FUNCTION_READ_HOLDING_REGISTERS = 3,
    FUNCTION_READ_INPUT_REGISTERS = 4,
    FUNCTION_WRITE_COIL = 5,
    FUNCTION_WRITE_REGISTER = 6,
    FUNCTION_WRITE_COILS = 15,
    FUNCTION_WRITE_REGISTERS = 16,
    FUNCTION_REPORT_SERVER_ID = 17,
    FUNCTION_MASK_WRITE_REGISTER = 22,
    FUNCTION_READ_WRITE_REGISTERS = 23,
    FUNCTION_ENCAPSULATED = 43,
};

enum modbus_exception {
    EXCEPTION_ILLEGAL_FUNCTION = 1,
    EXCEPTION_ILLEGAL_ADDRESS = 2,
    EXCEPTION_ILLEGAL_VALUE = 3,
    EXCEPTION_DEVICE_FAILURE = 4,
    EXCEPTION_ACKNOWLEDGE = 5,
    EXCEPTION_BUSY = 6,
    EXCEPTION_GATEWAY_PATH = 10,
    EXCEPTION_GATEWAY_TARGET = 11,
};

/* In the order of the functions that read them, 1 to 4. */
enum modbus_table {
    TABLE_COILS,
    TABLE_DISCRETE_INPUTS,
    TABLE_HOLDING_REGISTERS,
    TABLE_INPUT_REGISTERS,
    TABLE_COUNT,
};

static inline bool table_holds_bits(enum modbus_table table)
{
    return table <= TABLE_DISCRETE_INPUTS;
}

/* A request or a reply, without its framing. */
struct modbus_message {
    uint16_t transaction; /* TCP only */
    uint8_t unit;
    uint8_t size; /* of the PDU, which begins with the function; at least 1 */
    uint8_t pdu[PDU_LIMIT];
};

#endif
