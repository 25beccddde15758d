/* Tests the conversion between a channel's value and a module's bytes. */
#include <plc/signal.h>

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static void test_each_encoding_is_little_endian_and_spares_its_neighbours(void **state)
{
    (void)state;
    static const struct {
        uint16_t encoding;
        double value;
        const char *bytes;
    } rows[] = {
        {PLC_ENCODING_U8, 255, ".\xFF...."},
        {PLC_ENCODING_I8, -128, ".\x80...."},
        {PLC_ENCODING_U16, 0xFE01, ".\x01\xFE..."},
        {PLC_ENCODING_I16, -2, ".\xFE\xFF..."},
        {PLC_ENCODING_U32, 0xFF030201, ".\x01\x02\x03\xFF."},
        {PLC_ENCODING_I32, INT32_MIN, ".\0\0\0\x80."},
        {PLC_ENCODING_F32, -1.5, ".\0\0\xC0\xBF."},
        {PLC_ENCODING_U24, 0xFF0201, ".\x01\x02\xFF.."},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        struct plc_signal signal = {.offset = 1,
                                    .encoding = rows[i].encoding,
                                    .gain = 1,
                                    .raw_min = INT32_MIN,
                                    .raw_max = UINT32_MAX};
        uint8_t bytes[9] = "......";
        plc_signal_write(&signal, bytes, rows[i].value);
        assert_memory_equal(bytes, rows[i].bytes, sizeof "......");
        assert_true(plc_signal_read(&signal, bytes) == rows[i].value);
        assert_int_equal(plc_encoding_size(rows[i].encoding),
                         (uint8_t *)memchr(bytes + 1, '.', 5) - bytes - 1);
    }
}

static void test_64_bit_codes_are_exact_to_their_ends(void **state)
{
    (void)state;
    static const struct {
        uint16_t encoding;
        double lowest, highest, value;
        uint64_t code;
    } rows[] = {
        {PLC_ENCODING_U64, 0, 0x1p64 - 2048, INFINITY, UINT64_MAX - 2047},
        {PLC_ENCODING_U64, 0, 0x1p64 - 2048, 0x1p52 + 1, (UINT64_C(1) << 52) + 1},
        {PLC_ENCODING_I64, -0x1p63, 0x1p63 - 1024, -1e300, UINT64_C(1) << 63},
        {PLC_ENCODING_I64, -0x1p63, 0x1p63 - 1024, -1.5, UINT64_MAX - 1},
        {PLC_ENCODING_F64, -1e300, 1e300, -1.5, UINT64_C(0xBFF8) << 48},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        struct plc_signal signal = {0, rows[i].encoding, 0, 1, 0, rows[i].lowest, rows[i].highest};
        uint64_t code = 0;
        plc_signal_write(&signal, (uint8_t *)&code, rows[i].value);
        assert_int_equal(code, rows[i].code);
    }
}

static void test_a_bit_changes_alone(void **state)
{
    (void)state;
    for (uint16_t bit = 0; bit < 8; bit++) {
        struct plc_signal signal = {.encoding = PLC_ENCODING_BIT, .bit = bit};
        uint32_t set = 0;
        uint32_t cleared = UINT32_MAX;
        plc_signal_write(&signal, (uint8_t *)&set, 1);
        plc_signal_write(&signal, (uint8_t *)&cleared, 0);
        assert_int_equal(set, 1 << bit);
        assert_int_equal(cleared, ~set);
        assert_true(plc_signal_read(&signal, (uint8_t *)&set) == 1);
        assert_true(plc_signal_read(&signal, (uint8_t *)&cleared) == 0);
    }
}

static void test_a_value_is_rounded_and_clamped_to_the_raw_range(void **state)
{
    (void)state;
    static const struct plc_signal signal = {
        .encoding = PLC_ENCODING_I16, .gain = 2, .bias = 10, .raw_min = -100, .raw_max = 1000};
    static const struct {
        double value;
        int16_t code;
    } rows[] = {
        {10.9, 0},        {11, 1},           {9.1, 0},     {9, -1},
        {2010, 1000},     {2012, 1000},      {-192, -100}, {1e300, 1000},
        {INFINITY, 1000}, {-INFINITY, -100}, {NAN, -100},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        int16_t code[2] = {77};
        plc_signal_write(&signal, (uint8_t *)code, rows[i].value);
        assert_int_equal(code[0], rows[i].code);
    }
}

static void test_every_code_survives_the_trip_through_a_real(void **state)
{
    (void)state;
    static const struct plc_signal signals[] = {
        {.encoding = PLC_ENCODING_U16, .gain = 16.0 / 65535, .bias = 4, .raw_max = 65535},
        {.encoding = PLC_ENCODING_I16, .gain = -10.0 / 32767, .raw_min = -32768, .raw_max = 32767},
    };
    for (size_t i = 0; i < PLC_COUNT(signals); i++) {
        for (uint32_t code = 0; code <= UINT16_MAX; code++) {
            uint64_t back = 0;
            float value = (float)plc_signal_read(&signals[i], (const uint8_t *)&code);
            plc_signal_write(&signals[i], (uint8_t *)&back, value);
            assert_int_equal(back, code);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_each_encoding_is_little_endian_and_spares_its_neighbours),
        cmocka_unit_test(test_64_bit_codes_are_exact_to_their_ends),
        cmocka_unit_test(test_a_bit_changes_alone),
        cmocka_unit_test(test_a_value_is_rounded_and_clamped_to_the_raw_range),
        cmocka_unit_test(test_every_code_survives_the_trip_through_a_real),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
