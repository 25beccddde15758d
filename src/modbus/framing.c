/* RTU and ASCII follow Modbus over serial line V1.02, 2.5; TCP follows the Messaging
 * Implementation Guide V1.0b, 3.1.3. */
#include "modbus/framing.h"

#include "base/byte_order.h"
#include "base/units.h"

#include <string.h>

enum {
    TCP_HEADER_SIZE = 7
};

const char *const framing_choices[] = {"rtu", "ascii", "tcp", NULL};

static uint16_t crc_of(const uint8_t *bytes, size_t size)
{
    uint16_t crc = 0xFFFF;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xA001 : 0);
    }
    return crc;
}

size_t framing_size(enum framing framing, size_t pdu_size)
{
    return framing == FRAMING_RTU     ? pdu_size + 3
           : framing == FRAMING_ASCII ? 2 * pdu_size + 7
                                      : pdu_size + TCP_HEADER_SIZE;
}

static uint8_t *put_hex(uint8_t *at, uint8_t byte)
{
    at[0] = (uint8_t) "0123456789ABCDEF"[byte >> 4];
    at[1] = (uint8_t) "0123456789ABCDEF"[byte & 15];
    return at + 2;
}

static void encode_ascii(const struct modbus_message *message, uint8_t *at)
{
    uint8_t sum = message->unit;
    *at = ':';
    at = put_hex(at + 1, message->unit);
    for (size_t i = 0; i < message->size; i++) {
        sum += message->pdu[i];
        at = put_hex(at, message->pdu[i]);
    }
    at = put_hex(at, (uint8_t)-sum);
    at[0] = '\r';
    at[1] = '\n';
}

size_t framing_encode(enum framing framing, const struct modbus_message *message,
                      uint8_t frame[FRAME_LIMIT])
{
    if (framing == FRAMING_ASCII) {
        encode_ascii(message, frame);
    } else if (framing == FRAMING_RTU) {
        frame[0] = message->unit;
        memcpy(frame + 1, message->pdu, message->size);
        put_little16(frame + 1 + message->size, crc_of(frame, 1 + (size_t)message->size));
    } else {
        put_big16(frame, message->transaction);
        put_big16(frame + 2, 0);
        put_big16(frame + 4, 1 + message->size);
        frame[6] = message->unit;
        memcpy(frame + TCP_HEADER_SIZE, message->pdu, message->size);
    }
    return framing_size(framing, message->size);
}

/* `body` is the unit and then the PDU. */
static enum decoded take(const uint8_t *body, size_t size, uint16_t transaction,
                         struct modbus_message *message)
{
    if (size < 2 || size > 1 + PDU_LIMIT)
        return DECODED_NOISE;
    message->transaction = transaction;
    message->unit = body[0];
    message->size = (uint8_t)(size - 1);
    memcpy(message->pdu, body + 1, size - 1);
    return DECODED_MESSAGE;
}

static int digit_value(uint8_t digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    return (digit | 0x20) >= 'a' && (digit | 0x20) <= 'f' ? (digit | 0x20) - 'a' + 10 : -1;
}

static enum decoded decode_ascii(const uint8_t *bytes, size_t size, struct modbus_message *message,
                                 size_t *used)
{
    /* A colon begins a new frame wherever it stands. */
    size_t end = 1;
    while (end < MIN(size, FRAME_LIMIT) && bytes[end] != ':' && bytes[end - 1] != '\n')
        end++;
    *used = end;
    if (bytes[0] == ':' && bytes[end - 1] != '\n' && end == size && size < FRAME_LIMIT)
        return DECODED_PART;
    if (bytes[0] != ':' || end < 9 || end % 2 == 0 || memcmp(bytes + end - 2, "\r\n", 2) != 0)
        return DECODED_NOISE;
    uint8_t body[FRAME_LIMIT / 2] = {0};
    size_t count = (end - 3) / 2;
    uint8_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        int high = digit_value(bytes[1 + 2 * i]);
        int low = digit_value(bytes[2 + 2 * i]);
        if (high < 0 || low < 0)
            return DECODED_NOISE;
        body[i] = (uint8_t)(high << 4 | low);
        sum += body[i];
    }
    return sum == 0 ? take(body, count - 1, 0, message) : DECODED_NOISE;
}

static enum decoded decode_tcp(const uint8_t *bytes, size_t size, struct modbus_message *message,
                               size_t *used)
{
    if (size < TCP_HEADER_SIZE - 1)
        return DECODED_PART;
    size_t length = get_big16(bytes + 4);
    if (get_big16(bytes + 2) != 0 || length < 2 || length > 1 + PDU_LIMIT)
        return DECODED_NOISE;
    if (size < TCP_HEADER_SIZE - 1 + length)
        return DECODED_PART;
    *used = TCP_HEADER_SIZE - 1 + length;
    return take(bytes + TCP_HEADER_SIZE - 1, length, get_big16(bytes), message);
}

enum decoded framing_decode(enum framing framing, const uint8_t *bytes, size_t size,
                            struct modbus_message *message, size_t *used)
{
    *used = size;
    if (framing == FRAMING_RTU)
        return size >= 4 && crc_of(bytes, size) == 0 ? take(bytes, size - 2, 0, message)
                                                     : DECODED_NOISE;
    if (size == 0)
        return DECODED_PART;
    return framing == FRAMING_ASCII ? decode_ascii(bytes, size, message, used)
                                    : decode_tcp(bytes, size, message, used);
}

int64_t rtu_gap_ns(const struct serial_settings *settings)
{
    return settings->baud > 19200 ? US(1750) : serial_wire_ns(settings, 7) / 2;
}
