/* Tests the JSON writer. */
#include "base/json.h"
#include "base/units.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static void assert_written(json_t *value, const char *expected)
{
    struct buffer text = {0};
    assert_non_null(value);
    json_write(value, &text);
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
    json_decref(value);
}

static void test_a_document_is_written_as_it_was_read(void **state)
{
    (void)state;
    static const char *const rows[] = {
        "{\"z\": [1, [], {}], \"a\": {\"b\": null}}",
        "[true, false, -9223372036854775808]",
        "[0.1, 3.0, -2.5e-07, 1e+300]",
        "{\"\\\"\": \"я \\\\ \\n \\u0009 \\u001b \\u007f\"}",
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++)
        assert_written(json_loads(rows[i], 0, NULL), rows[i]);
}

static void test_unsigned_numbers_keep_all_64_bits(void **state)
{
    (void)state;
    assert_written(json_pack("[ooo]", json_unsigned(INT64_MAX), json_unsigned(UINT64_C(1) << 63),
                             json_unsigned(UINT64_MAX)),
                   "[9223372036854775807, 9223372036854775808, 18446744073709551615]");
}

static void test_bytes_that_are_not_utf8_are_read_as_latin_1(void **state)
{
    (void)state;
    assert_written(json_text("я\xE9"), "\"яé\"");
    assert_written(json_text("\xFF"
                             "12"),
                   "\"ÿ12\"");
    assert_written(json_text(NULL), "null");
}

static void test_calendar_times_are_utc_with_milliseconds(void **state)
{
    (void)state;
    assert_written(json_calendar_time(0), "\"1970-01-01T00:00:00.000Z\"");
    assert_written(json_calendar_time(SECONDS(1709251199) + US(7999)),
                   "\"2024-02-29T23:59:59.007Z\"");
}

static void test_a_member_that_is_no_text_reads_as_empty(void **state)
{
    (void)state;
    json_t *object = json_pack("{sssi}", "name", "pump", "count", 1);
    assert_string_equal(json_text_at(object, "name"), "pump");
    assert_string_equal(json_text_at(object, "count"), "");
    assert_string_equal(json_text_at(NULL, "name"), "");
    json_decref(object);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_document_is_written_as_it_was_read),
        cmocka_unit_test(test_unsigned_numbers_keep_all_64_bits),
        cmocka_unit_test(test_bytes_that_are_not_utf8_are_read_as_latin_1),
        cmocka_unit_test(test_calendar_times_are_utc_with_milliseconds),
        cmocka_unit_test(test_a_member_that_is_no_text_reads_as_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
