/* Tests FBUS frames against those of the vendor's library, also the ones that plcd never sends. */
#include "../../hal/fbus/frame.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

static struct frame parse(const char *text)
{
    struct frame frame = {0};
    for (char *end = NULL; *text != '\0'; text = end)
        frame.bytes[frame.size++] = (uint8_t)strtoul(text, &end, 16);
    return frame;
}

static void test_each_command_has_the_vendors_bytes(void **state)
{
    (void)state;
    static const struct {
        uint8_t address, command;
        const char *parameters, *frame;
    } rows[] = {
        {ID_ALL, COMMAND_SET_DAISY, "00", "7E 01 02 00 81 00 00 00"},
        {ID_ALL, COMMAND_SET_ADDRESS, "7D", "7E 01 01 7D FD 00 00 00"},
        {ID_UNASSIGNED, COMMAND_PROBE, "", "7D 00 03 80 00 00 00"},
        {ID_UNASSIGNED, COMMAND_SET_ADDRESS, "00", "7D 01 01 00 7F 00 00 00"},
        {0, COMMAND_SET_DAISY, "01", "00 01 02 01 04 00 00 00"},
        {0, COMMAND_GET_SIZES, "", "00 00 0A 0A 00 00 00"},
        {0, COMMAND_CALL, "02 01 00 00 14", "00 05 08 02 01 00 00 14 24 00 00 00"},
        {0, COMMAND_GET_PENDING, "1C", "00 01 09 1C 26 00 00 00"},
        {0, COMMAND_CALL, "00 00", "00 02 08 00 00 0A 00 00 00"},
        {0, COMMAND_CALL, "00 01", "00 02 08 00 01 0B 00 00 00"},
        {0, COMMAND_CALL, "00 02", "00 02 08 00 02 0C 00 00 00"},
        {1, 4, "07 00", "01 02 04 07 00 0E 00 00 00"},
        {0, COMMAND_WRITE_OUTPUTS, "00 01", "00 02 05 00 01 08 00 00 00"},
        {0, 0, "", "00 00 00 00 00 00 00"},
        {ID_ALL, 0, "", "7E 00 00 7E 00 00 00"},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        struct frame parameters = parse(rows[i].parameters);
        struct frame expected = parse(rows[i].frame);
        struct frame frame;
        frame_of_command(&frame, rows[i].address, rows[i].command, parameters.bytes,
                         parameters.size);
        assert_int_equal(frame.size, expected.size);
        assert_memory_equal(frame.bytes, expected.bytes, expected.size);
    }
}

static void test_a_reply_needs_the_masters_identifier_and_the_sum(void **state)
{
    (void)state;
    static const char *const frames[] = {"41 00 41 00 00 00", "41 FD 3E 01 00 00",
                                         "41 FD 3E 00 00 00", "00 00 00 00 00 00",
                                         "41 00 41 00 00",    "41 00 00"};
    for (size_t i = 0; i < PLC_COUNT(frames); i++) {
        struct frame frame = parse(frames[i]);
        assert_int_equal(frame_is_reply(&frame), i < 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_command_has_the_vendors_bytes),
        cmocka_unit_test(test_a_reply_needs_the_masters_identifier_and_the_sum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
