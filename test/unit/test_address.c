/* Tests %I and %Q: their spelling, and the bytes of the buses that they stand for. */
#include "project/project.h"
#include "unit/seeded.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static struct project *project;
static struct diagnostics diagnostics;
static struct transfer_list list;
static struct error error;

static int tear_down(void **state)
{
    (void)state;
    project_release(project);
    project = NULL;
    diagnostics_free(&diagnostics);
    free(list.items);
    list = (struct transfer_list){0};
    return 0;
}

static void read_rack(const char *modules)
{
    char *text = text_format(
        "{name: a, sources: a.c, buses: [{name: rack, driver: sim, modules: [%s]}]}", modules);
    struct bundle bundle = {0};
    bundle_add(&bundle, BUNDLE_PROJECT, text, strlen(text));
    diagnostics = diagnostics_new();
    project = project_read(&bundle, &(struct project_options){0}, &diagnostics);
    bundle_free(&bundle);
    free(text);
}

static bool resolve(const char *text, enum plc_kind kind)
{
    struct address address;
    assert_true(address_parse(&(struct address_map){0}, text, &address, &error));
    list.count = 0;
    return address_transfers(&project->addresses, address, kind, &list, &error);
}

static void assert_address(const char *channel, const char *expected)
{
    assert_string_equal(
        address_format(&(struct address_map){0}, project_channel(project, channel)->address).text,
        expected);
}

static void test_an_index_counts_in_units_of_its_width(void **state)
{
    (void)state;
    static const struct {
        const char *given, *shown;
        struct address address;
    } rows[] = {
        {"%IX6.1", "%IX6.1", {false, 49, 1}}, {"%q0.7", "%QX0.7", {true, 7, 1}},
        {"%IB3", "%IB3", {false, 24, 8}},     {"%qw03", "%QW3", {true, 48, 16}},
        {"%ID3", "%ID3", {false, 96, 32}},    {"%QL3", "%QL3", {true, 192, 64}},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        struct address address;
        assert_true(address_parse(&(struct address_map){0}, rows[i].given, &address, &error));
        assert_int_equal(address.is_output, rows[i].address.is_output);
        assert_int_equal(address.bit, rows[i].address.bit);
        assert_int_equal(address.width, rows[i].address.width);
        assert_string_equal(address_format(&(struct address_map){0}, address).text, rows[i].shown);
    }
}

static void test_malformed_and_distant_addresses_are_refused(void **state)
{
    (void)state;
    static const char *const malformed[] = {"",        "%",      "%I",    "%IX",   "%IX1", "%IX1.",
                                            "%IX1.16", "%IW1.0", "%IW-1", "%IW 1", "%ZW1", "IW1"};
    struct address address;
    for (size_t i = 0; i < PLC_COUNT(malformed); i++) {
        assert_false(address_parse(&(struct address_map){0}, malformed[i], &address, &error));
        assert_non_null(strstr(error.text, "not an address such as"));
    }
    assert_false(address_parse(&(struct address_map){0}, "%IX1.8", &address, &error));
    assert_non_null(strstr(error.text, "addressing: word"));
    assert_true(address_parse(&(struct address_map){.addressing = ADDRESSING_WORD}, "%IX1.8",
                              &address, &error));
    assert_int_equal(address.bit, 24);
    assert_false(
        address_parse(&(struct address_map){0}, "%IL99999999999999999999", &address, &error));
    assert_non_null(strstr(error.text, "past the limit"));
}

static void test_modules_follow_the_pinned_channels_with_their_words_aligned(void **state)
{
    (void)state;
    read_rack("{type: DIM716, channels: {in2: {at: '%IX2.5'}}}, AIM730, KAPP2-AI8");
    assert_int_equal(diagnostics.errors, 0);
    assert_address("rack.1.in2", "%IX2.5");
    assert_address("rack.1.in1", "%IX5.0");
    assert_address("rack.1.counter1", "%IW3");
    assert_address("rack.2.state1", "%IW6");
    assert_address("rack.3.in1", "%ID4");
    assert_address("rack.2.out2", "%QW1");
    assert_false(resolve("%IB0", PLC_KIND_BYTE));
    assert_non_null(strstr(error.text, "no module lies at %IB0"));
}

static void test_pinned_bits_gather_in_a_byte(void **state)
{
    (void)state;
    read_rack("{type: DIM716, channels: {in1: {at: '%IX0.7'}, in2: {at: '%IX0.2'}}}");
    assert_true(resolve("%IB0", PLC_KIND_BYTE));
    uint8_t byte = 0;
    transfer_inputs(list.items, list.count, (const uint8_t[]){0, 1}, 0, &byte);
    assert_int_equal(byte, 0x80);
    transfer_inputs(list.items, list.count, (const uint8_t[]){0, 2}, 0, &byte);
    assert_int_equal(byte, 0x04);
}

static void test_a_float_pinned_to_a_word_is_converted_and_cannot_be_split(void **state)
{
    (void)state;
    read_rack("{type: KAPP2-AI8, channels: {in1: {at: '%IW0'}}}");
    assert_true(resolve("%IW0", PLC_KIND_INT));
    int16_t value = 0;
    transfer_inputs(list.items, list.count, (const uint8_t *)&(float){-12.6F}, 0,
                    (uint8_t *)&value);
    assert_int_equal(value, -13);
    assert_false(resolve("%IB1", PLC_KIND_BYTE));
    assert_non_null(strstr(error.text, "only a part of %IW0"));
}

static void test_pins_that_overlap_are_refused(void **state)
{
    (void)state;
    read_rack("{type: DIM716, channels: {counter1: {at: '%IW1'}, in1: {at: '%IX3.7'}}}");
    assert_non_null(strstr(buffer_text(&diagnostics.text), "%IX3.7 overlaps %IW1"));
}

static void test_in_any_rack_an_address_leads_to_the_bytes_of_its_channel(void **state)
{
    (void)state;
    static const char *const types[] = {"OM751",  "DIM716", "DIM718",
                                        "AIM726", "AIM730", "KAPP2-AO4"};
    uint64_t seed = 1;
    for (int round = 0; round < 30; round++) {
        struct buffer modules = {0};
        for (uint32_t count = 1 + seeded_below(&seed, 12); count > 0; count--)
            buffer_printf(&modules, "%s, ", types[seeded_below(&seed, PLC_COUNT(types))]);
        read_rack(modules.bytes);
        buffer_free(&modules);
        assert_int_equal(diagnostics.errors, 0);
        for (uint32_t i = 0; i < project->channel_count; i++) {
            const struct channel *channel = project->channels[i];
            struct transfer own = channel_transfer(channel, PLC_KIND_REAL, sizeof(float));
            assert_true(resolve(address_format(&(struct address_map){0}, channel->address).text,
                                PLC_KIND_DWORD));
            assert_int_equal(list.count, 1);
            assert_int_equal(list.items[0].signal.offset, own.signal.offset);
            assert_int_equal(list.items[0].signal.bit, own.signal.bit);
            assert_int_equal(transfer_width(&list.items[0]), transfer_width(&own));
        }
        tear_down(NULL);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(test_an_index_counts_in_units_of_its_width, tear_down),
        cmocka_unit_test_teardown(test_malformed_and_distant_addresses_are_refused, tear_down),
        cmocka_unit_test_teardown(test_modules_follow_the_pinned_channels_with_their_words_aligned,
                                  tear_down),
        cmocka_unit_test_teardown(test_pinned_bits_gather_in_a_byte, tear_down),
        cmocka_unit_test_teardown(test_a_float_pinned_to_a_word_is_converted_and_cannot_be_split,
                                  tear_down),
        cmocka_unit_test_teardown(test_pins_that_overlap_are_refused, tear_down),
        cmocka_unit_test_teardown(test_in_any_rack_an_address_leads_to_the_bytes_of_its_channel,
                                  tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
