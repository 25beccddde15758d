/* Tests Modbus framing, word orders and endpoints. */
#include "base/endpoint.h"
#include "modbus/framing.h"
#include "modbus/word_order.h"
#include "unit/seeded.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static struct modbus_message random_message(uint64_t *seed)
{
    struct modbus_message message = {.unit = (uint8_t)seeded_bits(seed),
                                     .size = (uint8_t)(1 + seeded_below(seed, PDU_LIMIT))};
    seeded_fill(seed, message.pdu, message.size);
    return message;
}

static void test_a_request_has_the_known_bytes_in_each_framing(void **state)
{
    (void)state;
    struct modbus_message request = {0x1234, 5, 5, {3, 0, 11, 0, 16}};
    uint8_t frame[FRAME_LIMIT];
    assert_int_equal(framing_encode(FRAMING_RTU, &request, frame), 8);
    assert_memory_equal(frame, "\x05\x03\x00\x0B\x00\x10\x34\x40", 8);
    assert_int_equal(framing_encode(FRAMING_ASCII, &request, frame), 17);
    assert_memory_equal(frame, ":0503000B0010DD\r\n", 17);
    assert_int_equal(framing_encode(FRAMING_TCP, &request, frame), 12);
    assert_memory_equal(frame, "\x12\x34\0\0\0\x06\x05\x03\x00\x0B\x00\x10", 12);
}

static void test_a_message_survives_and_no_part_of_its_frame_passes_for_it(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < 600; round++) {
        enum framing framing = round % 3;
        struct modbus_message sent = random_message(&seed);
        struct modbus_message taken;
        uint8_t stream[2 * FRAME_LIMIT];
        size_t used = 0;
        size_t size = framing_encode(framing, &sent, stream);
        framing_encode(framing, &sent, stream + size);
        size_t offered = framing == FRAMING_RTU ? size : 2 * size;
        assert_int_equal(framing_decode(framing, stream, offered, &taken, &used), DECODED_MESSAGE);
        assert_int_equal(used, size);
        assert_memory_equal(&taken, &sent, offsetof(struct modbus_message, pdu) + sent.size);
        assert_int_equal(framing_decode(framing, stream, seeded_below(&seed, size), &taken, &used),
                         framing == FRAMING_RTU ? DECODED_NOISE : DECODED_PART);
    }
}

static void test_a_flipped_bit_never_gives_another_message_on_a_serial_line(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int round = 0; round < 4000; round++) {
        enum framing framing = round % 2;
        struct modbus_message sent = random_message(&seed);
        struct modbus_message taken;
        uint8_t frame[FRAME_LIMIT];
        size_t used = 0;
        size_t size = framing_encode(framing, &sent, frame);
        frame[seeded_below(&seed, size)] ^= (uint8_t)(1U << seeded_below(&seed, 8));
        /* The case of a hexadecimal letter means nothing. */
        if (framing_decode(framing, frame, size, &taken, &used) == DECODED_MESSAGE)
            assert_memory_equal(&taken, &sent, offsetof(struct modbus_message, pdu) + sent.size);
    }
}

static void test_ascii_finds_the_frame_after_noise_and_an_unfinished_one(void **state)
{
    (void)state;
    char stream[1200];
    memset(stream, 'A', 600);
    stream[0] = ':';
    memcpy(stream + 600, "\xFF:0503:0503000b0010dd\r\n", sizeof "\xFF:0503:0503000b0010dd\r\n");
    struct modbus_message taken = {0};
    size_t start = 0;
    size_t used = 0;
    while (framing_decode(FRAMING_ASCII, (uint8_t *)stream + start, strlen(stream + start), &taken,
                          &used) == DECODED_NOISE)
        start += used;
    assert_int_equal(start, 606);
    assert_memory_equal(taken.pdu, "\x03\x00\x0B\x00\x10", 5);
}

static void test_word_orders_put_the_bytes_where_their_letters_say(void **state)
{
    (void)state;
    static const char *const wide[] = {"ABCDEFGH", "GHEFCDAB", "BADCFEHG", "HGFEDCBA"};
    for (enum word_order order = 0; order < 4; order++) {
        uint8_t wire[8];
        uint8_t back[8];
        word_order_copy(order, wire, (const uint8_t *)"DCBA", 4);
        assert_memory_equal(wire, WORD_ORDER_CHOICES[order], 4);
        word_order_copy(order, wire, (const uint8_t *)"HGFEDCBA", 8);
        assert_memory_equal(wire, wide[order], 8);
        word_order_copy(order, back, wire, 8);
        assert_memory_equal(back, "HGFEDCBA", 8);
    }
}

static void test_endpoints_are_read_as_people_write_them(void **state)
{
    (void)state;
    static const char *const rows[][2] = {
        {"192.0.2.7", "192.0.2.7:502"}, {"192.0.2.7:1502", "192.0.2.7:1502"},
        {":80", "127.0.0.1:80"},        {"1502", "127.0.0.1:1502"},
        {"LocalHost", "127.0.0.1:502"}, {"::1", "[::1]:502"},
        {"[0::1]:7", "[::1]:7"},        {"[::1]", "[::1]:502"},
    };
    static const char *const refused[] = {"",      "plc.example", "1.2.3.4:0", "1.2.3.4:65536",
                                          "1.2.3", "1.2.3.4:x",   "1.2.3.4:",  "[::1"};
    struct endpoint endpoint;
    struct error error;
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        assert_true(endpoint_parse(rows[i][0], 502, &endpoint, &error));
        assert_string_equal(endpoint.text, rows[i][1]);
    }
    for (size_t i = 0; i < PLC_COUNT(refused); i++)
        assert_false(endpoint_parse(refused[i], 502, &endpoint, &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_request_has_the_known_bytes_in_each_framing),
        cmocka_unit_test(test_a_message_survives_and_no_part_of_its_frame_passes_for_it),
        cmocka_unit_test(test_a_flipped_bit_never_gives_another_message_on_a_serial_line),
        cmocka_unit_test(test_ascii_finds_the_frame_after_noise_and_an_unfinished_one),
        cmocka_unit_test(test_word_orders_put_the_bytes_where_their_letters_say),
        cmocka_unit_test(test_endpoints_are_read_as_people_write_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
