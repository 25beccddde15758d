/* Tests recognising a file's encoding, and cleaning untrusted text. */
#include "base/encoding.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#define BYTES(text) text, sizeof(text) - 1

static void test_text_becomes_utf8_with_line_feeds(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t size;
        const char *code_page, *text, *guessed;
    } rows[] = {
        {BYTES(""), NULL, "", ""},
        {BYTES("a\r\nb\rc\n\r\x1A"), NULL, "a\nb\nc\n\n", ""},
        {BYTES("\xEF\xBB\xBFя"), NULL, "я", ""},
        {BYTES("я"), "cp866", "я", ""},
        {BYTES("\xFF\xFE\x4F\x04\r\0\n\0"), NULL, "я\n", ""},
        {BYTES("\xFE\xFF\xD8\x34\xDD\x1E"), NULL, "\U0001D11E", ""},
        {BYTES("x\0y\0"), NULL, "xy", ""},
        {BYTES("\0x\0y"), NULL, "xy", ""},
        {BYTES("\xFF\xFE\0\0x\0\0\0"), NULL, "x", ""},
        {BYTES("\0\0\0x"), NULL, "x", ""},
        {BYTES("\xA1\xA0\xAA"), "cp866", "бак", ""},
        {BYTES("unit: \xE1\xE0\xF0"), NULL, "unit: бар", "windows-1251"},
        {BYTES("F\xFCllstand \x80"), NULL, "Füllstand €", "windows-1252"},
        {BYTES("Gr\xF6\xDF"
               "e"),
         NULL, "Größe", "windows-1252"},
        {BYTES("\xB0"
               "C"),
         NULL, "°C", "windows-1252"},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        struct buffer text = {0};
        struct error error;
        const char *guessed = "unset";
        assert_true(
            text_decode(rows[i].bytes, rows[i].size, rows[i].code_page, &text, &guessed, &error));
        assert_string_equal(buffer_text(&text), rows[i].text);
        assert_string_equal(guessed != NULL ? guessed : "", rows[i].guessed);
        buffer_free(&text);
    }
}

static void test_what_cannot_be_decoded_is_refused_with_the_reason(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t size;
        const char *code_page, *message;
    } rows[] = {
        {BYTES("abc\0d"), NULL, "this is not a text file: it holds a zero byte"},
        {BYTES("\xFF\xFEx\0y"), NULL,
         "byte 5, on line 1, is not valid UTF-16LE; save the file as UTF-8"},
        {BYTES("\xEF\xBB\xBF\n\xE9y"), NULL,
         "byte 5, on line 2, is not valid UTF-8; save the file as UTF-8"},
        {BYTES("x\x98"), "cp1251",
         "byte 2, on line 1, is not valid cp1251; save the file as UTF-8"},
        {BYTES("\xE9"), "runes", "this system cannot convert from runes to UTF-8"},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        struct buffer text = {0};
        struct error error;
        const char *guessed = NULL;
        assert_false(
            text_decode(rows[i].bytes, rows[i].size, rows[i].code_page, &text, &guessed, &error));
        assert_string_equal(error.text, rows[i].message);
        buffer_free(&text);
    }
    assert_true(code_page_is_known("KOI8-R"));
    assert_false(code_page_is_known("runes") || code_page_is_known(""));
}

static void test_only_well_formed_utf8_has_a_length(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t length;
    } rows[] = {
        {"\x7F", 1},
        {"\xC2\x80", 2},
        {"\xE0\xA0\x80", 3},
        {"\xF4\x8F\xBF\xBF", 4},
        {"\x80", 0},
        {"\xC1\xBF", 0},
        {"\xE0\x9F\xBF", 0},
        {"\xED\xA0\x80", 0},
        {"\xF4\x90\x80\x80", 0},
        {"\xC2x", 0},
        {"\xFF", 0},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++)
        assert_int_equal(utf8_length(rows[i].bytes, strlen(rows[i].bytes)), rows[i].length);
    assert_int_equal(utf8_length("€", 2), 0);
}

static void test_printable_text_cannot_steer_a_terminal(void **state)
{
    (void)state;
    struct buffer text = {0};
    text_add_printable(&text, BYTES("я\t\x1B[2J\n\xC2\x9B.\0.\x7F.\xFF.\xD1"));
    assert_string_equal(text.bytes, "я ?[2J ?.?.?.?.?");
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_text_becomes_utf8_with_line_feeds),
        cmocka_unit_test(test_what_cannot_be_decoded_is_refused_with_the_reason),
        cmocka_unit_test(test_only_well_formed_utf8_has_a_length),
        cmocka_unit_test(test_printable_text_cannot_steer_a_terminal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
