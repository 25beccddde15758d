/* Moves values between a bus's bytes and PDUs. */
#include "polling/block.h"

#include "base/byte_order.h"

size_t range_size(const struct range *range)
{
    return table_holds_bits(range->table) ? (range->quantity + 7) / 8 : 2 * (size_t)range->quantity;
}

static void pack_point(const struct point *point, size_t position, const uint8_t *outputs,
                       uint8_t *data)
{
    const struct plc_signal *signal = &point->channel->signal;
    const uint8_t *value = outputs + signal->offset;
    size_t size = plc_encoding_size(signal->encoding);
    unsigned level = *value >> signal->bit & 1;
    if (table_holds_bits(point->table)) {
        data[position / 8] |= (uint8_t)(level << position % 8);
    } else if (size > 1) {
        word_order_copy(point->order, data + 2 * position, value, size);
    } else {
        uint8_t word[2];
        uint8_t wire[2];
        put_little16(word, signal->encoding == PLC_ENCODING_I8   ? (uint32_t)(int8_t)*value
                           : signal->encoding == PLC_ENCODING_U8 ? *value
                           : point->register_bit >= 0            ? level << point->register_bit
                                                                 : level);
        word_order_copy(point->order, wire, word, 2);
        data[2 * position] |= wire[0];
        data[2 * position + 1] |= wire[1];
    }
}

static size_t pack(const struct range *range, const uint8_t *outputs, uint8_t *data)
{
    memset(data, 0, range_size(range));
    for (size_t i = 0; i < range->point_count; i++)
        pack_point(&range->points[i], range->points[i].address - range->address, outputs, data);
    return range_size(range);
}

static uint8_t *put_range(uint8_t *at, const struct range *range)
{
    put_big16(at, range->address);
    put_big16(at + 2, range->quantity);
    return at + 4;
}

size_t block_request(const struct block *block, const uint8_t *outputs,
                     struct modbus_message *request)
{
    uint8_t *at = request->pdu;
    *at++ = (uint8_t)block->function;
    bool reads = function_reads(block->function);
    if (reads)
        at = put_range(at, &block->read);
    if (block->function == FUNCTION_WRITE_COIL || block->function == FUNCTION_WRITE_REGISTER) {
        at = put_range(at, &block->written);
        pack(&block->written, outputs, at - 2);
        if (block->function == FUNCTION_WRITE_COIL)
            put_big16(at - 2, at[-2] != 0 ? COIL_ON : 0);
    } else if (block->written.quantity > 0) {
        at = put_range(at, &block->written);
        *at = (uint8_t)pack(&block->written, outputs, at + 1);
        at += 1 + *at;
    }
    request->size = (uint8_t)(at - request->pdu);
    return reads ? 2 + range_size(&block->read) : 5;
}

static void unpack_point(const struct point *point, size_t position, const uint8_t *data,
                         uint8_t *inputs)
{
    const struct plc_signal *signal = &point->channel->signal;
    size_t size = plc_encoding_size(signal->encoding);
    uint8_t value[8] = {0};
    if (table_holds_bits(point->table))
        value[0] = data[position / 8] >> position % 8 & 1;
    else
        word_order_copy(point->order, value, data + 2 * position, 2 * (size_t)point->width);
    if (signal->encoding != PLC_ENCODING_BIT)
        memcpy(inputs + signal->offset, value, size);
    else if (point->register_bit >= 0)
        plc_signal_write(signal, inputs, get_little16(value) >> point->register_bit & 1);
    else
        plc_signal_write(signal, inputs, get_little16(value) != 0);
}

void block_take_reply(const struct block *block, const struct modbus_message *reply,
                      uint8_t *inputs)
{
    const struct range *range = &block->read;
    for (size_t i = 0; i < range->point_count; i++)
        unpack_point(&range->points[i], range->points[i].address - range->address, reply->pdu + 2,
                     inputs);
}
