/* Tests reading and writing numbers, truth values and durations. */
#include "base/literal.h"
#include "base/units.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static struct error error;

struct row {
    const char *text;
    int64_t value;
};

static uint64_t random_bits(unsigned short seed[3])
{
    uint64_t high = (uint32_t)jrand48(seed);
    return high << 32 | (uint32_t)jrand48(seed);
}

static void test_integers_are_read_in_c_and_iec_notation(void **state)
{
    (void)state;
    static const struct row rows[] = {
        {"42", 42},
        {"+7", 7},
        {"-7", -7},
        {"1_000", 1000},
        {"010", 10},
        {"0X2a", 42},
        {"0b101", 5},
        {"0o17", 15},
        {"-16#2A", -42},
        {"2#1010_0000", 160},
        {"8#52", 42},
        {"9223372036854775807", INT64_MAX},
        {"-9223372036854775808", INT64_MIN},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        int64_t value = 0;
        assert_true(parse_integer(rows[i].text, &value, &error));
        assert_int_equal(value, rows[i].value);
    }
}

static void test_malformed_and_oversized_integers_are_refused(void **state)
{
    (void)state;
    static const char *const rows[] = {"",
                                       "-",
                                       "--1",
                                       "0x",
                                       "1.0",
                                       "1e3",
                                       "12a",
                                       "2#2",
                                       "8#8",
                                       "10#1",
                                       "_1",
                                       " 1",
                                       "1 ",
                                       "9223372036854775808",
                                       "-9223372036854775809"};
    int64_t value = 0;
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        if (parse_integer(rows[i], &value, &error))
            fail_msg("\"%s\" was accepted", rows[i]);
    }
}

static void test_a_magnitude_has_all_64_bits_and_no_more(void **state)
{
    (void)state;
    bool negative = true;
    uint64_t magnitude = 0;
    assert_true(parse_magnitude("18446744073709551615", &negative, &magnitude, &error));
    assert_true(magnitude == UINT64_MAX && !negative);
    assert_false(parse_magnitude("18446744073709551616", &negative, &magnitude, &error));
    assert_string_equal(error.text, "18446744073709551616 does not fit in 64 bits");
}

static void test_reals_are_finite_and_have_no_comma(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double value;
    } rows[] = {{"1.5", 1.5},          {"-.5", -0.5}, {"1E-3", 0.001},
                {"1_000.25", 1000.25}, {"16#10", 16}, {"100000000000000000000", 1e20}};
    static const char *const refused[] = {"", ".", "nan", "inf", "1e999", "1e", "1.2.3", "0x1p3"};
    double value = 0;
    for (size_t i = 0; i < PLC_COUNT(rows); i++)
        assert_true(parse_real(rows[i].text, &value, &error) && value == rows[i].value);
    for (size_t i = 0; i < PLC_COUNT(refused); i++)
        assert_false(parse_real(refused[i], &value, &error));
    assert_false(parse_real("1,5", &value, &error));
    assert_string_equal(error.text,
                        "\"1,5\" has a comma; write a decimal point, and no thousands marks");
}

static void test_truth_values_are_read_in_any_case(void **state)
{
    (void)state;
    static const struct row rows[] = {{"TRUE", 1}, {"False", 0}, {"on", 1}, {"OFF", 0},
                                      {"Yes", 1},  {"no", 0},    {"1", 1},  {"0", 0}};
    bool value = false;
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        assert_true(parse_bool(rows[i].text, &value, &error));
        assert_int_equal(value, rows[i].value);
    }
    assert_false(parse_bool("2", &value, &error));
    assert_string_equal(error.text, "\"2\" is neither true nor false");
}

static void test_durations_are_exact_in_every_spelling(void **state)
{
    (void)state;
    static const struct row rows[] = {
        {"0", 0},
        {"10ms", MS(10)},
        {"10 MS", MS(10)},
        {"10\u00a0ms", MS(10)},
        {"t#10ms", MS(10)},
        {"0.82ms", US(820)},
        {".5s", MS(500)},
        {"250µs", US(250)},
        {"1_000us", MS(1)},
        {"2min", SECONDS(120)},
        {"TIME#1h_30m", SECONDS(5400)},
        {"LT#1d 1ns", HOURS(24) + 1},
        {"1.0000000019s", SECONDS(1) + 1},
        {"9223372036854775807ns", INT64_MAX},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        int64_t duration_ns = -1;
        assert_true(parse_duration(rows[i].text, &duration_ns, &error));
        assert_int_equal(duration_ns, rows[i].value);
    }
}

static void test_a_duration_needs_a_unit_and_has_to_fit(void **state)
{
    (void)state;
    static const char *const rows[] = {"",
                                       "T#",
                                       "ms",
                                       ".s",
                                       "-1s",
                                       "1s5",
                                       "1x",
                                       "1,5s",
                                       "106752d",
                                       "106751d24h",
                                       "9223372036854775808ns"};
    int64_t duration_ns = 0;
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        if (parse_duration(rows[i], &duration_ns, &error))
            fail_msg("\"%s\" was accepted", rows[i]);
    }
    assert_false(parse_duration("T#10", &duration_ns, &error));
    assert_string_equal(error.text, "\"T#10\" has no unit; write 10ms or 10s, for example");
}

static void test_values_are_written_as_briefly_as_possible(void **state)
{
    (void)state;
    static const struct {
        double value;
        bool single_precision;
        const char *text;
    } rows[] = {
        {0, false, "0.0"},
        {-100, false, "-100.0"},
        {0.1, false, "0.1"},
        {0.1F, true, "0.1"},
        {0.1 + 0.2, false, "0.30000000000000004"},
        {1e-5, false, "0.00001"},
        {1e-6, false, "1e-06"},
        {1e15, false, "1e+15"},
        {FLT_MAX, true, "3.4028235e+38"},
        {NAN, true, "NaN"},
        {-INFINITY, false, "-Inf"},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++)
        assert_string_equal(format_real(rows[i].value, rows[i].single_precision).text,
                            rows[i].text);
    assert_string_equal(format_duration(0).text, "0ms");
    assert_string_equal(format_duration(US(4820)).text, "4ms820us");
    assert_string_equal(format_duration(UINT64_MAX).text, "213503d23h34m33s709ms551us615ns");
}

static void test_random_integers_and_durations_read_back(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int i = 0; i < 5000; i++) {
        int64_t value = (int64_t)(random_bits(seed) >> (1 + i % 63));
        int64_t back = -1;
        char text[32];
        snprintf(text, sizeof text, i % 2 == 0 ? "-%" PRIu64 : "-16#%" PRIX64, (uint64_t)value);
        assert_true(parse_integer(text, &back, &error));
        assert_int_equal(back, -value);
        assert_true(parse_duration(format_duration((uint64_t)value).text, &back, &error));
        assert_int_equal(back, value);
    }
}

static void test_random_reals_read_back(void **state)
{
    (void)state;
    unsigned short seed[3] = {4, 5, 6};
    for (int i = 0; i < 4000; i++) {
        /* Half of them in the narrow range that is written without an exponent. */
        int exponent = i % 2 == 0 ? i / 2 - 1100 : i % 80 - 90;
        double value = ldexp((double)(int64_t)random_bits(seed), exponent);
        double back = 0;
        assert_true(parse_real(format_real(value, false).text, &back, &error) && back == value);
        if (fabs(value) > FLT_MAX)
            continue;
        assert_true(parse_real(format_real((float)value, true).text, &back, &error));
        assert_true((float)back == (float)value);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_integers_are_read_in_c_and_iec_notation),
        cmocka_unit_test(test_malformed_and_oversized_integers_are_refused),
        cmocka_unit_test(test_a_magnitude_has_all_64_bits_and_no_more),
        cmocka_unit_test(test_reals_are_finite_and_have_no_comma),
        cmocka_unit_test(test_truth_values_are_read_in_any_case),
        cmocka_unit_test(test_durations_are_exact_in_every_spelling),
        cmocka_unit_test(test_a_duration_needs_a_unit_and_has_to_fit),
        cmocka_unit_test(test_values_are_written_as_briefly_as_possible),
        cmocka_unit_test(test_random_integers_and_durations_read_back),
        cmocka_unit_test(test_random_reals_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
