/* Tests the small parts of base: containers, suggestions, messages and checksums. */
#include "base/checksum.h"
#include "base/diagnostics.h"
#include "base/error.h"
#include "base/memory.h"
#include "base/name_index.h"
#include "base/suggest.h"
#include "base/units.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void test_a_buffer_stays_terminated_as_it_grows_and_shrinks(void **state)
{
    (void)state;
    struct buffer buffer = {0};
    assert_string_equal(buffer_text(&buffer), "");
    for (int i = 0; i < 1000; i++) {
        buffer_printf(&buffer, "%d", i % 10);
        assert_int_equal(strlen(buffer.bytes), i + 1);
    }
    buffer_drop_front(&buffer, 995);
    buffer_truncate(&buffer, 3);
    assert_memory_equal(buffer_extend(&buffer, 2), "\0\0", 3);
    char *text = buffer_release(&buffer);
    assert_string_equal(text, "567");
    assert_int_equal(buffer.size, 0);
    free(text);
}

static void test_formatted_text_of_every_length_is_added_whole(void **state)
{
    (void)state;
    for (int length = 1; length < 600; length++) {
        struct buffer buffer = {0};
        buffer_printf(&buffer, "plain");
        buffer_printf(&buffer, "%*d", length, 7);
        buffer_printf(&buffer, "%%");
        assert_int_equal(buffer.size, length + 6);
        assert_memory_equal(buffer.bytes, "plain", 5);
        assert_string_equal(buffer.bytes + length + 4, "7%");
        buffer_free(&buffer);
    }
}

static void test_arena_memory_is_zeroed_aligned_and_stays_in_place(void **state)
{
    (void)state;
    static const char zeros[20000];
    struct arena arena = {0};
    const char *first = arena_text(&arena, "first");
    for (size_t size = 1; size < sizeof zeros; size = size * 3 / 2 + 1) {
        char *bytes = arena_allocate(&arena, size, 1);
        assert_int_equal((uintptr_t)bytes % _Alignof(max_align_t), 0);
        assert_memory_equal(bytes, zeros, size);
        memset(bytes, 0xFF, size);
    }
    assert_string_equal(first, "first");
    arena_free(&arena);
}

static void test_a_growing_array_keeps_its_items(void **state)
{
    (void)state;
    size_t *items = NULL;
    for (size_t count = 0; count < 100; count++) {
        items = array_grow(items, count, sizeof *items);
        items[count] += count;
    }
    for (size_t i = 0; i < 100; i++)
        assert_int_equal(items[i], i);
    free(items);
}

static void test_names_are_found_in_any_case_within_their_scope(void **state)
{
    (void)state;
    static char names[1000][16];
    struct name_index index = {0};
    assert_int_equal(name_index_find(&index, 0, "pump0"), NAME_ABSENT);
    for (uint32_t i = 0; i < 1000; i++) {
        snprintf(names[i], sizeof names[i], "pump%u", i / 2);
        assert_int_equal(name_index_add(&index, i % 2, names[i], i), NAME_ABSENT);
    }
    assert_int_equal(name_index_add(&index, 1, "PUMP7", 0), 15);
    for (uint32_t i = 0; i < 1000; i++)
        assert_int_equal(name_index_find(&index, i % 2, names[i]), i);
    assert_int_equal(name_index_find(&index, 2, "pump0"), NAME_ABSENT);
    name_index_free(&index);
}

static void test_a_name_is_an_iec_identifier_of_limited_length(void **state)
{
    (void)state;
    static const char *const refused[] = {"", "1a", "a b", "a.b", "бак"};
    for (size_t i = 0; i < PLC_COUNT(refused); i++)
        assert_false(name_is_valid(refused[i]));
    char name[NAME_LIMIT + 2] = {0};
    memset(name, '_', NAME_LIMIT);
    assert_true(name_is_valid(name));
    name[NAME_LIMIT] = '1';
    assert_false(name_is_valid(name));
}

static void test_the_closest_name_is_suggested_if_it_is_close(void **state)
{
    (void)state;
    static const char *const known[] = {"DIM716", "DIM761", "name", "period"};
    static const char *const rows[][2] = {
        {"dim761a", "; did you mean \"DIM761\"?"},
        {"naem", "; did you mean \"name\"?"},
        {"perid", "; did you mean \"period\"?"},
        {"port", ""},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        struct suggestion suggestion = suggestion_for(rows[i][0]);
        for (size_t k = 0; k < PLC_COUNT(known); k++)
            suggestion_offer(&suggestion, known[k]);
        assert_string_equal(suggestion.text, rows[i][1]);
    }
}

static void test_an_error_can_be_put_in_context(void **state)
{
    (void)state;
    struct error error;
    error_set(&error, "no reply");
    assert_false(FAIL(&error, "module %d: %s", 5, error.text));
    assert_string_equal(error.text, "module 5: no reply");
}

static void test_a_long_line_is_shown_around_the_caret(void **state)
{
    (void)state;
    char line[500];
    char expected[500];
    snprintf(line, sizeof line, "first\n%200s%200s", "!", "end");
    snprintf(expected, sizeof expected, "f:2:200: a?b\n    %81s%59s\n    %81s\n", "!", "", "^");
    struct plc_node node = {
        .line = 2, .column = 200, .source = &(struct plc_source){.name = "f", .text = line}};
    struct diagnostics diagnostics = diagnostics_new();
    REPORT(&diagnostics.reporter, &node, "a\033b");
    assert_string_equal(diagnostics.text.bytes, expected);
    diagnostics_free(&diagnostics);
}

static void test_errors_past_a_hundred_are_only_counted(void **state)
{
    (void)state;
    struct diagnostics diagnostics = diagnostics_new();
    for (int i = 0; i < 150; i++)
        REPORT(&diagnostics.reporter, NULL, "x");
    WARN(&diagnostics.reporter, NULL, "y");
    assert_int_equal(diagnostics.errors, 150);
    assert_string_equal(diagnostics.text.bytes + 200,
                        "more errors follow; only the first 100 are shown\nwarning: y\n");
    diagnostics_free(&diagnostics);
}

static void test_the_checksum_is_blake2b_256(void **state)
{
    (void)state;
    struct checksum checksum = checksum_of("abc", 3);
    /* The start of: printf abc | b2sum -l 256 */
    assert_memory_equal(checksum.bytes, "\xBD\xDD\x81\x3C\x63\x42\x39\x72", 8);
    assert_true(checksum_matches(&checksum, 32, "abc", 3));
    assert_false(checksum_matches(&checksum, 32, "abd", 3));
    assert_false(checksum_matches(&checksum, 31, "abc", 3));
}

static void test_a_slot_is_the_last_grid_point_reached(void **state)
{
    (void)state;
    assert_int_equal(slot_at(3, 10, 12), 3);
    assert_int_equal(slot_at(3, 10, 13), 13);
    assert_int_equal(slot_at(3, 10, 52), 43);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_buffer_stays_terminated_as_it_grows_and_shrinks),
        cmocka_unit_test(test_formatted_text_of_every_length_is_added_whole),
        cmocka_unit_test(test_arena_memory_is_zeroed_aligned_and_stays_in_place),
        cmocka_unit_test(test_a_growing_array_keeps_its_items),
        cmocka_unit_test(test_names_are_found_in_any_case_within_their_scope),
        cmocka_unit_test(test_a_name_is_an_iec_identifier_of_limited_length),
        cmocka_unit_test(test_the_closest_name_is_suggested_if_it_is_close),
        cmocka_unit_test(test_an_error_can_be_put_in_context),
        cmocka_unit_test(test_a_long_line_is_shown_around_the_caret),
        cmocka_unit_test(test_errors_past_a_hundred_are_only_counted),
        cmocka_unit_test(test_the_checksum_is_blake2b_256),
        cmocka_unit_test(test_a_slot_is_the_last_grid_point_reached),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
