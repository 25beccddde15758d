/* Tests that printf in two halves says what printf says, and survives any record. */
#include "base/log_record.h"

#include <limits.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static struct log_record record;

static void assert_record_says(const char *expected)
{
    struct buffer text = {0};
    assert_int_equal(log_record_format(&record, &text), PLC_WARNING);
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
}

PLC_PRINTF(1, 2) static void pack(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    log_record_pack(&record, PLC_WARNING, format, values);
    va_end(values);
}

PLC_PRINTF(1, 2) static void assert_like_printf(const char *format, ...)
{
    char expected[512];
    va_list values;
    va_start(values, format);
    vsnprintf(expected, sizeof expected, format, values);
    va_end(values);
    va_start(values, format);
    log_record_pack(&record, PLC_WARNING, format, values);
    va_end(values);
    assert_record_says(expected);
}

static void test_the_text_is_that_of_printf(void **state)
{
    (void)state;
    assert_like_printf("plain, 100%% plain");
    assert_like_printf("%d %i %u %o %x %#X", INT_MIN, -1, UINT_MAX, 8U, 0xFFFFFFFFU, 255U);
    assert_like_printf("%hhd %hhu %hd %hu", 200, -1, 40000, -1);
    assert_like_printf("%ld %lu %lld %llx", LONG_MIN, ULONG_MAX, LLONG_MIN, ULLONG_MAX);
    assert_like_printf("%zu %jd %td", SIZE_MAX, INTMAX_MIN, (ptrdiff_t)-3);
    assert_like_printf("[%5d] [%-5d] [%05d] [%+d] [% d] [%.3d] [%.d]", 1, 2, -3, 4, 5, 6, 0);
    assert_like_printf("[%*d] [%*d] [%*.*f] [%.*f]", 4, 1, -4, 2, 8, 2, 3.14159, -1, 0.5);
    assert_like_printf("%f %.1e %G %a %#.0f %Lf %lf", 0.1, 1e100, 1e-10, 1.5, 2.0, 2.5L, -0.0);
    assert_like_printf("%f %F", NAN, -INFINITY);
    assert_like_printf("[%s] [%6s] [%-6s] [%4.2s] [%s]", "я", "ab", "cd", "efg", "");
    assert_like_printf("%.*s %d", 2, (const char[2]){'o', 'k'}, 7);
    assert_like_printf("%c%3c %p", 'a', 'b', (void *)&record);
}

static void test_a_text_is_copied_when_it_is_packed(void **state)
{
    (void)state;
    char name[] = "pump";
    pack("%s", name);
    name[0] = 'j';
    assert_record_says("pump");
}

static void test_what_does_not_fit_is_cut_off(void **state)
{
    (void)state;
    char text[1000] = {0};
    memset(text, 'x', sizeof text - 1);
    pack("%s%d", text, 1);
    assert_int_equal(record.size, LOG_RECORD_LIMIT);
    /* The level, the format and two NULs take 7 bytes. */
    memcpy(text + LOG_RECORD_LIMIT - 7, "...", sizeof "...");
    assert_record_says(text);

    pack("%*d", 1000000, 1);
    snprintf(text, sizeof text, "%200d", 1);
    assert_record_says(text);
}

static void test_percent_n_writes_nothing_and_ends_the_message(void **state)
{
    (void)state;
    int count = -1;
    pack("%d %n%d", 1, &count, 2);
    assert_record_says("1 ...");
    assert_int_equal(count, -1);
}

static void test_random_records_give_a_known_level_and_bounded_text(void **state)
{
    (void)state;
    static const char likely[] = "%%%%%%**..-+ #0019hlLjztdiuoxcfegaspn\0";
    unsigned short seed[3] = {7, 8, 9};
    for (int round = 0; round < 5000; round++) {
        size_t format_size = (size_t)nrand48(seed) % (round % 8 == 0 ? 600 : 24);
        for (size_t i = 0; i < LOG_RECORD_LIMIT; i++) {
            size_t number = (size_t)nrand48(seed);
            record.bytes[i] = i > 0 && i < format_size ? (uint8_t)likely[number % sizeof likely]
                                                       : (uint8_t)(i == format_size ? 0 : number);
        }
        record.size = round % 100 == 0 ? SIZE_MAX : (size_t)nrand48(seed) % 600;
        struct buffer text = {0};
        enum plc_level level = log_record_format(&record, &text);
        assert_true(level == PLC_ERROR || level == PLC_WARNING || level == PLC_INFO ||
                    level == PLC_DEBUG);
        assert_in_range(text.size, 0, 64 * LOG_RECORD_LIMIT);
        buffer_free(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_text_is_that_of_printf),
        cmocka_unit_test(test_a_text_is_copied_when_it_is_packed),
        cmocka_unit_test(test_what_does_not_fit_is_cut_off),
        cmocka_unit_test(test_percent_n_writes_nothing_and_ends_the_message),
        cmocka_unit_test(test_random_records_give_a_known_level_and_bounded_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
