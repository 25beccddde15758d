/* The functions of the Application Protocol Specification V1.1b3, with the checks in the order of
 * its diagrams: function, quantity, address, and then the data. */
#include "device.h"

#include "base/byte_order.h"

#include <string.h>

static struct range range_at(enum modbus_table table, const uint8_t *at)
{
    return (struct range){table, get_big16(at), get_big16(at + 2)};
}

static bool is_within(struct range range, uint32_t limit)
{
    return range.count >= 1 && range.count <= limit;
}

static const struct plc_value *look(const struct device *device)
{
    struct plc_service_host *host = device->host;
    return host->look(host, device->view);
}

static int read_range(struct exchange *exchange, struct range range)
{
    const struct plc_value *values = look(exchange->device);
    if (values == NULL)
        return EXCEPTION_DEVICE_FAILURE;
    exchange->reply.pdu[1] = (uint8_t)range_size(range);
    exchange->reply.size = (uint8_t)(2 + range_size(range));
    return map_read(&exchange->device->map, values, range, exchange->reply.pdu + 2);
}

static int read_table(struct exchange *exchange)
{
    const struct modbus_message *request = &exchange->request;
    struct range range = range_at(request->pdu[0] - FUNCTION_READ_COILS, request->pdu + 1);
    uint32_t limit = table_holds_bits(range.table) ? READ_BITS_LIMIT : READ_REGISTERS_LIMIT;
    return request->size == 5 && is_within(range, limit) ? read_range(exchange, range)
                                                         : EXCEPTION_ILLEGAL_VALUE;
}

static void put_exception(struct exchange *exchange, int exception)
{
    if (exception == NO_EXCEPTION)
        return;
    exchange->reply.pdu[0] |= EXCEPTION_FLAG;
    exchange->reply.pdu[1] = (uint8_t)exception;
    exchange->reply.size = 2;
    exchange->counters->exceptions++;
}

static void finish_write(void *context, enum plc_outcome outcome, const char *error)
{
    struct exchange *exchange = context;
    struct device *device = exchange->device;
    const uint8_t *pdu = exchange->request.pdu;
    if (outcome != PLC_WRITTEN) {
        notice_give(&device->refusals, device->host, PLC_WARNING, "refused a write: %s", error);
        put_exception(exchange, outcome == PLC_READ_ONLY ? EXCEPTION_ILLEGAL_ADDRESS
                                : outcome == PLC_INVALID ? EXCEPTION_ILLEGAL_VALUE
                                                         : EXCEPTION_DEVICE_FAILURE);
    } else if (pdu[0] == FUNCTION_READ_WRITE_REGISTERS) {
        put_exception(exchange, read_range(exchange, range_at(TABLE_HOLDING_REGISTERS, pdu + 1)));
    } else {
        exchange->reply.size = pdu[0] == FUNCTION_MASK_WRITE_REGISTER ? 7 : 5;
        memcpy(exchange->reply.pdu, pdu, exchange->reply.size);
    }
    exchange->is_waiting = false;
    if (exchange->is_deferred)
        exchange->on_reply(exchange->owner);
}

static int write_range(struct exchange *exchange, struct range range, const uint8_t *data,
                       const uint8_t *mask)
{
    struct device *device = exchange->device;
    const struct plc_value *values = look(device);
    if (values == NULL)
        return EXCEPTION_DEVICE_FAILURE;
    struct change change = {0};
    int exception = map_plan_write(&device->map, values, range, data, mask, &change);
    exchange->is_waiting = exception == NO_EXCEPTION;
    if (exchange->is_waiting)
        device->host->write(device->host, change.names, change.values, change.count, finish_write,
                            exchange);
    arena_free(&change.arena);
    return exception;
}

static int write_one(struct exchange *exchange, enum modbus_table table)
{
    const uint8_t *pdu = exchange->request.pdu;
    uint16_t value = get_big16(pdu + 3);
    if (exchange->request.size != 5 || (table == TABLE_COILS && value != 0 && value != COIL_ON))
        return EXCEPTION_ILLEGAL_VALUE;
    return write_range(exchange, (struct range){table, get_big16(pdu + 1), 1}, pdu + 3, NULL);
}

/* Whether the request ends, from `start` on, with a range, a byte count and that much data. */
static bool has_data(const struct modbus_message *request, size_t start, struct range range,
                     uint32_t limit)
{
    return is_within(range, limit) && request->size == start + 5 + range_size(range) &&
           request->pdu[start + 4] == range_size(range);
}

static int write_many(struct exchange *exchange, enum modbus_table table, uint32_t limit)
{
    const struct modbus_message *request = &exchange->request;
    struct range range = range_at(table, request->pdu + 1);
    return has_data(request, 1, range, limit) ? write_range(exchange, range, request->pdu + 6, NULL)
                                              : EXCEPTION_ILLEGAL_VALUE;
}

/* The bits that the AND mask keeps are not written at all, so the task's own changes to them last.
 */
static int mask_register(struct exchange *exchange)
{
    const uint8_t *pdu = exchange->request.pdu;
    if (exchange->request.size != 7)
        return EXCEPTION_ILLEGAL_VALUE;
    return write_range(exchange, (struct range){TABLE_HOLDING_REGISTERS, get_big16(pdu + 1), 1},
                       pdu + 5, (uint8_t[]){(uint8_t)~pdu[3], (uint8_t)~pdu[4]});
}

static int write_and_read(struct exchange *exchange)
{
    const struct modbus_message *request = &exchange->request;
    struct range read = range_at(TABLE_HOLDING_REGISTERS, request->pdu + 1);
    struct range written = range_at(TABLE_HOLDING_REGISTERS, request->pdu + 5);
    if (!has_data(request, 5, written, READ_WRITE_REGISTERS_LIMIT) ||
        !is_within(read, READ_REGISTERS_LIMIT))
        return EXCEPTION_ILLEGAL_VALUE;
    /* Nothing is written if the read is going to fail. */
    int exception = read_range(exchange, read);
    return exception != NO_EXCEPTION ? exception
                                     : write_range(exchange, written, request->pdu + 10, NULL);
}

static int dispatch(struct exchange *exchange)
{
    const struct device *device = exchange->device;
    struct plc_service_host *host = device->host;
    switch (exchange->request.pdu[0]) {
    case FUNCTION_READ_COILS:
    case FUNCTION_READ_DISCRETE_INPUTS:
    case FUNCTION_READ_HOLDING_REGISTERS:
    case FUNCTION_READ_INPUT_REGISTERS:
        return read_table(exchange);
    case FUNCTION_WRITE_COIL:
        return write_one(exchange, TABLE_COILS);
    case FUNCTION_WRITE_REGISTER:
        return write_one(exchange, TABLE_HOLDING_REGISTERS);
    case FUNCTION_WRITE_COILS:
        return write_many(exchange, TABLE_COILS, WRITE_BITS_LIMIT);
    case FUNCTION_WRITE_REGISTERS:
        return write_many(exchange, TABLE_HOLDING_REGISTERS, WRITE_REGISTERS_LIMIT);
    case FUNCTION_MASK_WRITE_REGISTER:
        return mask_register(exchange);
    case FUNCTION_READ_WRITE_REGISTERS:
        return write_and_read(exchange);
    case FUNCTION_REPORT_SERVER_ID:
        return identity_report_server(&device->identity, host->mode(host) == PLC_MODE_RUN,
                                      &exchange->request, &exchange->reply);
    case FUNCTION_ENCAPSULATED:
        return identity_read_device(device->identity, host->project(host), &exchange->request,
                                    &exchange->reply);
    default:
        return EXCEPTION_ILLEGAL_FUNCTION;
    }
}

bool device_answer(struct exchange *exchange)
{
    exchange->counters->requests++;
    exchange->reply.transaction = exchange->request.transaction;
    exchange->reply.unit = exchange->request.unit;
    exchange->reply.pdu[0] = exchange->request.pdu[0];
    exchange->is_deferred = false;
    put_exception(exchange, dispatch(exchange));
    exchange->is_deferred = exchange->is_waiting;
    return !exchange->is_waiting;
}

bool function_can_be_broadcast(uint8_t function)
{
    return function == FUNCTION_WRITE_COIL || function == FUNCTION_WRITE_REGISTER ||
           function == FUNCTION_WRITE_COILS || function == FUNCTION_WRITE_REGISTERS ||
           function == FUNCTION_MASK_WRITE_REGISTER;
}
