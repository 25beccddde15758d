/* Tests the search for lines and columns. */
#include "base/buffer.h"
#include "base/source.h"
#include "unit/seeded.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void test_every_place_is_found_among_short_and_very_long_lines(void **state)
{
    (void)state;
    static const char *const letters[] = {"a", "\u00e9", "\u20ac", "\U0001F600"};
    struct place {
        size_t offset;
        uint32_t line, column;
    } places[600];
    struct buffer text = {0};
    struct place next = {0, 1, 1};
    uint64_t seed = 1;
    for (size_t i = 0; i < 100 * PLC_COUNT(places); i++) {
        next.offset = text.size;
        places[i / 100] = next;
        bool ends_line = seeded_below(&seed, i < 30000 ? 4 : 8000) == 0;
        buffer_add_text(&text, ends_line ? "\n" : letters[seeded_below(&seed, 4)]);
        next.line += ends_line;
        next.column = ends_line ? 1 : next.column + 1;
    }
    struct arena arena = {0};
    const struct plc_source *source = source_create(&arena, "f", text.bytes);
    assert_int_equal(source->mark_count, text.size / 4096);
    for (const struct place *place = places; place < places + PLC_COUNT(places); place++) {
        const char *at = source->text + place->offset;
        assert_ptr_equal(source_find(source, place->line, place->column), at);
        assert_ptr_equal(source_find(source, place->line, UINT32_MAX), at + strcspn(at, "\n"));
    }
    assert_ptr_equal(source_find(source, next.line + 1, 1), source->text + text.size);
    arena_free(&arena);
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_place_is_found_among_short_and_very_long_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
