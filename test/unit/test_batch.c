/* Tests that regrouped transfers move exactly what they would move one by one. */
#include "image/batch.h"
#include "unit/seeded.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

enum {
    ROUNDS = 2000,
    COUNT = 64,
    SIZE = 16 * COUNT,
};

static struct transfer random_channel(uint64_t *seed, unsigned encoding)
{
    static const double ranges[][2] = {
        [PLC_ENCODING_U8] = {0, UINT8_MAX},   [PLC_ENCODING_I8] = {INT8_MIN, INT8_MAX},
        [PLC_ENCODING_U16] = {0, UINT16_MAX}, [PLC_ENCODING_I16] = {INT16_MIN, INT16_MAX},
        [PLC_ENCODING_U32] = {0, UINT32_MAX}, [PLC_ENCODING_I32] = {INT32_MIN, INT32_MAX},
        [PLC_ENCODING_F32] = {-1e9, 1e9},
    };
    if (encoding == PLC_ENCODING_BIT)
        return (struct transfer){TRANSFER_BOOL, PLC_KIND_BOOL, .size = 1};
    struct transfer transfer = {TRANSFER_SCALED, PLC_KIND_REAL, .size = sizeof(float)};
    if (seeded_below(seed, 20) == 0)
        transfer.value_kind = PLC_KIND_DINT;
    transfer.fallback = seeded_below(seed, 100);
    transfer.signal = (struct plc_signal){
        .encoding = (uint16_t)encoding,
        .gain = (seeded_below(seed, 2) ? 2.0 : -2.0) / (1 + seeded_below(seed, 9)),
        .bias = seeded_below(seed, 20),
        .raw_min = ranges[encoding][0] + (seeded_below(seed, 32) == 0),
        .raw_max = ranges[encoding][1] - (seeded_below(seed, 32) == 0),
    };
    return transfer;
}

/* Runs of neighbours, which a gap on either side or another encoding ends now and then. */
static void lay_out(uint64_t *seed, struct transfer *transfers)
{
    uint32_t bit = 0;
    uint32_t data_offset = 0;
    unsigned encoding = PLC_ENCODING_BIT;
    uint32_t odds = seeded_below(seed, 4) == 0 ? 200 : 32;
    for (size_t i = 0; i < COUNT; i++) {
        if (seeded_below(seed, odds) == 0)
            encoding = seeded_below(seed, PLC_ENCODING_F32 + 1);
        bit += seeded_below(seed, odds) == 0 ? 1 + seeded_below(seed, 16) : 0;
        data_offset += seeded_below(seed, odds) == 0;
        if (encoding != PLC_ENCODING_BIT)
            bit = (bit + 7) / 8 * 8;
        transfers[i] = random_channel(seed, encoding);
        transfers[i].signal.offset = bit / 8;
        transfers[i].signal.bit = bit % 8;
        transfers[i].data_offset = data_offset;
        bit += encoding == PLC_ENCODING_BIT ? 1 : 8 * plc_encoding_size(encoding);
        data_offset += transfers[i].size;
    }
}

/* Random bytes are seldom FALSE, and seldom a number that is within range or half-way. */
static void choose_values(uint64_t *seed, const struct transfer *transfers, uint8_t *data)
{
    for (size_t i = 0; i < COUNT; i++) {
        float values[] = {NAN, INFINITY, -INFINITY, 0, (float)seeded_below(seed, 999) - 500};
        uint32_t choice = seeded_below(seed, 2 * PLC_COUNT(values));
        if (choice >= PLC_COUNT(values))
            continue;
        if (transfers[i].kind == TRANSFER_BOOL)
            data[transfers[i].data_offset] = 0;
        else
            memcpy(data + transfers[i].data_offset, &values[choice], sizeof(float));
    }
}

struct trial {
    struct transfer transfers[COUNT];
    uint8_t bytes[SIZE], data[SIZE], expected[SIZE];
};

static struct trial next_trial(uint64_t *seed)
{
    struct trial trial = {0};
    lay_out(seed, trial.transfers);
    seeded_fill(seed, trial.bytes, SIZE);
    seeded_fill(seed, trial.data, SIZE);
    return trial;
}

static void test_inputs_arrive_as_they_would_one_by_one(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < ROUNDS; round++) {
        struct trial trial = next_trial(&seed);
        transfer_inputs(trial.transfers, COUNT, trial.bytes, 0,
                        memcpy(trial.expected, trial.data, SIZE));
        struct batch *batch =
            (round % 2 ? batch_create : batch_create_portable)(trial.transfers, COUNT);
        batch_inputs(batch, trial.bytes, 0, trial.data);
        batch_destroy(batch);
        assert_memory_equal(trial.data, trial.expected, SIZE);
    }
}

static void test_outputs_leave_as_they_would_one_by_one(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int round = 0; round < ROUNDS; round++) {
        struct trial trial = next_trial(&seed);
        choose_values(&seed, trial.transfers, trial.data);
        transfer_outputs(trial.transfers, COUNT, trial.data,
                         memcpy(trial.expected, trial.bytes, SIZE));
        struct batch *batch =
            (round % 2 ? batch_create : batch_create_portable)(trial.transfers, COUNT);
        batch_outputs(batch, trial.data, trial.bytes);
        batch_destroy(batch);
        assert_memory_equal(trial.bytes, trial.expected, SIZE);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_inputs_arrive_as_they_would_one_by_one),
        cmocka_unit_test(test_outputs_leave_as_they_would_one_by_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
