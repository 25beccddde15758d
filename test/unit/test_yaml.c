/* Tests the YAML reader: the tree, the places, the encodings and the limits. */
#include "base/yaml.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

static struct arena arena;
static struct diagnostics diagnostics;
static struct buffer scratch;

static int set_up(void **state)
{
    (void)state;
    diagnostics = diagnostics_new();
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    arena_free(&arena);
    diagnostics_free(&diagnostics);
    buffer_free(&scratch);
    return 0;
}

static const struct plc_node *read_bytes(const void *bytes, size_t size)
{
    diagnostics_free(&diagnostics);
    diagnostics = diagnostics_new();
    return yaml_read(&arena, "f", bytes, size, &diagnostics.reporter);
}

static const struct plc_node *read_text(const char *text)
{
    return read_bytes(text, strlen(text));
}

static void add_flow(const struct plc_node *node)
{
    if (node->kind == PLC_NODE_EMPTY || node->kind == PLC_NODE_TEXT) {
        buffer_add_text(&scratch, node->kind == PLC_NODE_TEXT ? node->text : "<empty>");
        return;
    }
    buffer_add_text(&scratch, node->kind == PLC_NODE_MAP ? "{" : "[");
    for (uint32_t i = 0; i < node->count; i++) {
        buffer_add_text(&scratch, i > 0 ? " " : "");
        if (node->kind == PLC_NODE_MAP)
            buffer_printf(&scratch, "%s=", node->keys[i]->text);
        add_flow(node->items[i]);
    }
    buffer_add_text(&scratch, node->kind == PLC_NODE_MAP ? "}" : "]");
}

static const char *flow(const struct plc_node *node)
{
    assert_non_null(node);
    buffer_truncate(&scratch, 0);
    add_flow(node);
    return buffer_text(&scratch);
}

static const char *first_message(void)
{
    char *text = arena_text(&arena, buffer_text(&diagnostics.text));
    text[strcspn(text, "\n")] = '\0';
    return text;
}

static void repeat(const char *text, size_t count)
{
    while (count-- > 0)
        buffer_add_text(&scratch, text);
}

static void assert_scratch_is_refused(const char *message)
{
    assert_null(read_bytes(scratch.bytes, scratch.size));
    assert_string_equal(first_message(), message);
    assert_int_equal(diagnostics.errors, 1);
    buffer_truncate(&scratch, 0);
}

static void test_documents_become_trees(void **state)
{
    (void)state;
    static const char *const rows[][2] = {
        {"", "<empty>"},
        {"# only a comment\n", "<empty>"},
        {"a: 1\nb:\n  - x\n  - {c: []}\n", "{a=1 b=[x {c=[]}]}"},
        {"a:\nb: ~\nc: NULL\nd: 'null'\ne: ''", "{a=<empty> b=<empty> c=<empty> d=null e=}"},
        {"a: 16#10 # hex\nb: T#1s\nc: 010", "{a=16#10 b=T#1s c=010}"},
        {"---\na: 1\n---\n", "{a=1}"},
        {"a: &x [1]\nb: *x", "{a=[1] b=[1]}"},
        {"[&x 1, *x, &x 2, *x]", "[1 1 2 2]"},
        {"[&pump 1, &Pump 2, *pump, *Pump]", "[1 2 1 2]"},
        {"[&x {a: 1, b: 2}, {<<: *x, A: 3}]", "[{a=1 b=2} {A=3 b=2}]"},
        {"[&x {a: 1}, &y {a: 2, b: 2}, {<<: [*x, *y]}]", "[{a=1} {a=2 b=2} {a=1 b=2}]"},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        assert_string_equal(flow(read_text(rows[i][0])), rows[i][1]);
        assert_string_equal(first_message(), "");
    }
}

#define BYTES(text) text, sizeof(text) - 1

static void test_tree_and_places_do_not_depend_on_how_the_file_was_saved(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t size;
    } rows[] = {
        {BYTES("#\nя: x\n")},
        {BYTES("\xEF\xBB\xBF#\r\nя: x\r\n")},
        {BYTES("#\rя: x\r\x1A")},
        {BYTES("\xFF\xFE#\0\r\0\n\0\x4F\x04:\0 \0x\0")},
        {BYTES("\0#\0\n\x04\x4F\0:\0 \0x")},
        {BYTES("#\n\xEF: x\nencoding: cp866")},
        {BYTES("#\r\n\xD1: x\r\nEncoding: \"KOI8-R\" # old\r\n")},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        const struct plc_node *value = plc_node_find(read_bytes(rows[i].bytes, rows[i].size), "я");
        assert_string_equal(first_message(), "");
        assert_string_equal(flow(value), "x");
        assert_int_equal(value->line, 2);
        assert_int_equal(value->column, 4);
    }
}

static void test_a_guessed_code_page_is_named_in_a_warning(void **state)
{
    (void)state;
    assert_string_equal(flow(read_text("a: \xE1\xE0\xEA")), "{a=бак}");
    assert_string_equal(first_message(),
                        "warning: f is not UTF-8 and was read as windows-1251; if that is wrong, "
                        "name its code page with an \"encoding:\" line");
    assert_int_equal(diagnostics.errors, 0);
}

static void test_every_repeated_key_is_reported_and_left_out(void **state)
{
    (void)state;
    assert_string_equal(flow(read_text("a: 1\nb: {c: 1, c: 2}\nA: 3\n")), "{a=1 b={c=1}}");
    assert_string_equal(diagnostics.text.bytes,
                        "f:2:11: key \"c\" is repeated; it is on line 2 already\n"
                        "    b: {c: 1, c: 2}\n"
                        "              ^\n"
                        "f:3:1: key \"A\" is repeated; it is on line 1 already\n"
                        "    A: 3\n"
                        "    ^\n");
}

static void test_mistakes_are_placed_and_explained(void **state)
{
    (void)state;
    static const char *const rows[][2] = {
        {"a:\n\tb: 1", "f:2:1: not valid YAML: found character that cannot start any token; indent "
                       "with spaces, not tabs"},
        {"at: %IW4", "f:1:5: not valid YAML: found character that cannot start any token; put "
                     "quotes around a value that begins with %"},
        {"{v: a[1]}", "f:1:6: not valid YAML: did not find expected ',' or '}'; inside { } or [ ], "
                      "put quotes around a name with an index, as in \"a[1]\""},
        {"a: 'x\n", "f:2:1: not valid YAML: found unexpected end of stream; check the indentation, "
                    "colons, quotes and brackets up to here"},
        {"#\nя: \x01", "f:2:4: not valid YAML: control characters are not allowed"},
        {"a: \"x\\0\"", "f:1:4: a value cannot hold a zero byte"},
        {"a: *x", "f:1:4: *x has no complete &x before it"},
        {"&x [*x]", "f:1:5: *x has no complete &x before it"},
        {"[a]: 1", "f:1:1: a key must be a word"},
        {"%YAML 1.1\n%TAG ! x\n---\n", "f:2:1: %TAG is not supported; remove this line"},
        {"<<: 1", "f:1:5: << takes a set of keys, such as *defaults"},
        {"<<: {a: 1}\n<<: {b: 1}", "f:2:1: << is repeated; write <<: [*first, *second]"},
        {"a: 1\n---\nb: 2", "f:3:1: a second document begins here; remove the ---"},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        read_text(rows[i][0]);
        assert_string_equal(first_message(), rows[i][1]);
        assert_int_equal(diagnostics.errors, 1);
    }
}

static void test_nesting_ends_at_64_levels_counting_aliases(void **state)
{
    (void)state;
    repeat("[", 64);
    repeat("]", 64);
    assert_non_null(read_text(scratch.bytes));
    buffer_truncate(&scratch, 0);

    repeat("[", 1000000);
    assert_scratch_is_refused("f:1:65: nested deeper than the limit of 64 levels");

    repeat("- &x ", 1);
    repeat("[", 63);
    repeat("]", 63);
    repeat("\n- *x\n- [*x]", 1);
    assert_scratch_is_refused("f:3:4: nested deeper than the limit of 64 levels");
}

static void test_runaway_aliases_are_refused_without_being_expanded(void **state)
{
    (void)state;
    repeat("- &x []\n", 1);
    repeat("- &x [*x, *x]\n", 60);
    assert_scratch_is_refused("f:19:11: more than the limit of 1000000 values, counting aliases");

    repeat("- &x ", 1);
    repeat("12345678", KIB(8));
    repeat("\n- *x", 1000);
    assert_scratch_is_refused("f:769:3: with its aliases, the file is over the limit of 16 MiB");
}

static void test_a_file_over_16_mib_is_refused_unread(void **state)
{
    (void)state;
    assert_null(read_bytes("", MIB(16) + 1));
    assert_string_equal(first_message(), "f: larger than the limit of 16 MiB");
}

static void test_fingerprints_differ_only_when_the_meaning_does(void **state)
{
    (void)state;
    static const struct {
        const char *left, *right;
        bool same;
    } rows[] = {
        {"a: [1, 2]", "# note\nA:\n  - '1'\n  - 2\n", true},
        {"[&x a, *x]", "[a, a]", true},
        {"a: x", "a: X", false},
        {"a: x", "b: x", false},
        {"a:", "a: ''", false},
        {"[[a], b]", "[[a, b]]", false},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        buffer_truncate(&scratch, 0);
        yaml_fingerprint(read_text(rows[i].left), &scratch);
        size_t half = scratch.size;
        yaml_fingerprint(read_text(rows[i].right), &scratch);
        assert_int_equal(scratch.size == 2 * half &&
                             memcmp(scratch.bytes, scratch.bytes + half, half) == 0,
                         rows[i].same);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_documents_become_trees, set_up, tear_down),
        cmocka_unit_test_setup_teardown(
            test_tree_and_places_do_not_depend_on_how_the_file_was_saved, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_guessed_code_page_is_named_in_a_warning, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_every_repeated_key_is_reported_and_left_out, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_mistakes_are_placed_and_explained, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_nesting_ends_at_64_levels_counting_aliases, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_runaway_aliases_are_refused_without_being_expanded,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_file_over_16_mib_is_refused_unread, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_fingerprints_differ_only_when_the_meaning_does, set_up,
                                        tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
