/* Tests the moves between a bus's bytes and an application's data. */
#include "image/transfer.h"
#include "unit/seeded.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const struct plc_signal plain_float = {
    .encoding = PLC_ENCODING_F32, .gain = 1, .raw_min = -1e38, .raw_max = 1e38};

static void test_an_analogue_input_is_rounded_and_saturates_in_an_integer(void **state)
{
    (void)state;
    static const struct {
        uint8_t kind, size;
        float value;
        uint64_t bits;
    } rows[] = {
        {PLC_KIND_INT, 2, 2.5F, 3},
        {PLC_KIND_INT, 2, -2.5F, 0xFFFD},
        {PLC_KIND_INT, 2, 2.4F, 2},
        {PLC_KIND_SINT, 1, 200, 0x7F},
        {PLC_KIND_SINT, 1, -200, 0x80},
        {PLC_KIND_USINT, 1, -1, 0},
        {PLC_KIND_WORD, 2, 1e9F, 0xFFFF},
        {PLC_KIND_DINT, 4, NAN, 0},
        {PLC_KIND_LINT, 8, INFINITY, INT64_MAX},
        {PLC_KIND_LINT, 8, -INFINITY, (uint64_t)INT64_MIN},
        {PLC_KIND_ULINT, 8, 1e30F, UINT64_MAX},
    };
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        struct transfer transfer = {TRANSFER_SCALED, rows[i].kind, .size = rows[i].size,
                                    .signal = plain_float};
        uint64_t bits = 0;
        transfer_inputs(&transfer, 1, (const uint8_t *)&rows[i].value, 0, (uint8_t *)&bits);
        assert_int_equal(bits, rows[i].bits);
    }
}

static void test_an_analogue_output_is_clamped_and_a_nan_sends_the_safe_value(void **state)
{
    (void)state;
    const struct transfer transfer = {
        TRANSFER_SCALED, PLC_KIND_REAL, .size = 4, .fallback = 4,
        .signal = {.encoding = PLC_ENCODING_U16, .gain = 0.01, .raw_max = 2000}};
    static const struct {
        float value;
        uint16_t code;
    } rows[] = {{12.34F, 1234}, {25, 2000}, {-1, 0}, {INFINITY, 2000}, {NAN, 400}};
    for (size_t i = 0; i < PLC_COUNT(rows); i++) {
        uint16_t code = 0;
        transfer_outputs(&transfer, 1, (const uint8_t *)&rows[i].value, (uint8_t *)&code);
        assert_int_equal(code, rows[i].code);
    }
}

static void test_a_quality_follows_its_own_module(void **state)
{
    (void)state;
    for (uint8_t module = 0; module < 64; module++) {
        struct transfer transfer = {TRANSFER_QUALITY, .module = module};
        uint8_t good = 7;
        transfer_inputs(&transfer, 1, NULL, UINT64_C(1) << module, &good);
        assert_int_equal(good, 1);
        transfer_inputs(&transfer, 1, NULL, ~(UINT64_C(1) << module), &good);
        assert_int_equal(good, 0);
    }
}

static struct transfer random_output(uint64_t *seed)
{
    struct transfer transfer = {.value_kind = PLC_KIND_INT};
    transfer.kind = (uint8_t)seeded_below(seed, TRANSFER_SCALED + 1);
    transfer.data_bit = (uint8_t)seeded_below(seed, 8);
    transfer.data_offset = seeded_below(seed, 8);
    transfer.size = transfer.kind == TRANSFER_BYTES ? 1 + seeded_below(seed, 8) : 2;
    transfer.signal = (struct plc_signal){0, PLC_ENCODING_I16, 0, 1, 0, INT16_MIN, INT16_MAX};
    transfer.signal.offset = seeded_below(seed, 8);
    transfer.signal.bit = (uint16_t)seeded_below(seed, 8);
    return transfer;
}

static void test_an_output_sets_exactly_the_bits_it_marks_and_reads_back(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < 5000; round++) {
        struct transfer transfer = random_output(&seed);
        uint8_t data[16];
        uint8_t back[16];
        uint8_t zeros[16] = {0};
        uint8_t ones[16];
        uint8_t mask[16] = {0};
        seeded_fill(&seed, data, sizeof data);
        data[transfer.data_offset] &= transfer.kind == TRANSFER_BOOL ? 1 : UINT8_MAX;
        transfer_outputs(&transfer, 1, data, zeros);
        transfer_outputs(&transfer, 1, data, memset(ones, UINT8_MAX, sizeof ones));
        assert_false(transfer_is_marked(&transfer, mask));
        transfer_mark(&transfer, mask);
        assert_true(transfer_is_marked(&transfer, mask));
        for (size_t i = 0; i < sizeof mask; i++)
            assert_int_equal(zeros[i] ^ ones[i], (uint8_t)~mask[i]);

        memcpy(back, data, sizeof back);
        back[transfer.data_offset] ^= 1 << transfer.data_bit;
        transfer_inputs(&transfer, 1, ones, 0, back);
        assert_memory_equal(back, data, sizeof data);
    }
}

static void test_merging_takes_only_the_masked_bits_at_any_length(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (size_t size = 0; size < 40; size++) {
        uint8_t rows[3][41];
        uint8_t expected[41];
        seeded_fill(&seed, rows, sizeof rows);
        for (size_t i = 0; i < sizeof expected; i++)
            expected[i] =
                i < size ? (rows[0][i] & ~rows[2][i]) | (rows[1][i] & rows[2][i]) : rows[0][i];
        merge_bits(rows[0], rows[1], rows[2], size);
        assert_memory_equal(rows[0], expected, sizeof expected);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_an_analogue_input_is_rounded_and_saturates_in_an_integer),
        cmocka_unit_test(test_an_analogue_output_is_clamped_and_a_nan_sends_the_safe_value),
        cmocka_unit_test(test_a_quality_follows_its_own_module),
        cmocka_unit_test(test_an_output_sets_exactly_the_bits_it_marks_and_reads_back),
        cmocka_unit_test(test_merging_takes_only_the_masked_bits_at_any_length),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
