/* Tests the queue of records: order, overflow, a writer that misbehaves, and threads. */
#include "image/ring.h"
#include "unit/seeded.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    CAPACITY = 256,
    RECORD_LIMIT = 60,
    RECORDS = 50000,
};

static struct ring ring;
static uint8_t record[RECORD_LIMIT];

static int set_up(void **state)
{
    (void)state;
    ring = (struct ring){calloc(1, offsetof(struct ring_writer, bytes) + CAPACITY),
                         calloc(1, sizeof(struct ring_reader)), CAPACITY};
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    free(ring.writer);
    free(ring.reader);
    return 0;
}

/* A record's size and bytes follow from its number, which leads it. */
static uint32_t compose(uint32_t number, uint8_t bytes[RECORD_LIMIT])
{
    uint64_t seed = number;
    uint32_t size = sizeof number + seeded_below(&seed, RECORD_LIMIT - sizeof number + 1);
    seeded_fill(&seed, bytes, size);
    memcpy(bytes, &number, sizeof number);
    return size;
}

static void put(uint32_t number)
{
    uint8_t bytes[RECORD_LIMIT];
    ring_put(&ring, bytes, compose(number, bytes));
}

/* The record's number; 0 if there is none, and UINT32_MAX if it is garbled. */
static uint32_t take(void)
{
    uint32_t size = ring_take(&ring, record, sizeof record);
    if (size == 0)
        return 0;
    uint32_t number = 0;
    uint8_t expected[RECORD_LIMIT];
    memcpy(&number, record, sizeof number);
    return compose(number, expected) == size && memcmp(record, expected, size) == 0 ? number
                                                                                    : UINT32_MAX;
}

static void test_records_keep_their_order_across_the_wrap_of_the_positions(void **state)
{
    (void)state;
    ring.writer->position = ring.reader->position = UINT32_MAX - 1000;
    for (uint32_t number = 1; number < 600; number += 3) {
        for (uint32_t i = 0; i < 3; i++)
            put(number + i);
        for (uint32_t i = 0; i < 3; i++)
            assert_int_equal(take(), number + i);
        assert_int_equal(take(), 0);
    }
    assert_int_equal(ring.writer->lost, 0);
}

static void test_a_full_ring_drops_and_counts_the_new_record(void **state)
{
    (void)state;
    for (uint8_t i = 1; i <= 6; i++)
        ring_put(&ring, memset(record, i, sizeof record), sizeof record);
    assert_int_equal(ring.writer->lost, 2);
    for (uint8_t i = 1; i <= 4; i++) {
        assert_int_equal(ring_take(&ring, record, sizeof record), sizeof record);
        assert_int_equal(record[sizeof record - 1], i);
    }
    struct ring_draft draft;
    assert_false(ring_begin(&ring, UINT32_MAX, &draft));
    assert_int_equal(take(), 0);
}

static void test_a_writer_that_stops_half_way_leaves_its_complete_records(void **state)
{
    (void)state;
    struct ring_draft draft;
    put(1);
    assert_true(ring_begin(&ring, 8, &draft));
    ring_add(&draft, "half", 4);
    assert_int_equal(take(), 1);
    assert_int_equal(take(), 0);
}

static void test_the_reader_survives_garbage_and_recovers(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (uint32_t round = 1; round < 5000; round++) {
        for (size_t i = 0; i < CAPACITY; i++)
            ring.writer->bytes[i] = seeded_below(&seed, 4) == 0 ? (uint8_t)seeded_bits(&seed) : 0;
        ring.writer->position += seeded_below(&seed, round % 4 == 0 ? UINT32_MAX : CAPACITY + 8);
        uint32_t taken = 0;
        for (uint32_t size = 1; size > 0; taken += size) {
            size = ring_take(&ring, record, sizeof record);
            assert_in_range(size, 0, sizeof record);
            assert_in_range(taken, 0, CAPACITY);
        }
        put(round);
        assert_int_equal(take(), round);
    }
}

static void *write_records(void *done)
{
    for (uint32_t number = 1; number <= RECORDS; number++)
        put(number);
    *(_Atomic bool *)done = true;
    return NULL;
}

static void test_between_threads_each_record_arrives_whole_or_is_counted(void **state)
{
    (void)state;
    _Atomic bool done = false;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, write_records, (void *)&done), 0);
    size_t arrived = 0;
    size_t faults = 0;
    uint32_t last = 0;
    for (bool is_last = false; !is_last;) {
        is_last = done;
        for (uint32_t number = take(); number != 0; number = take()) {
            faults += number <= last || number > RECORDS;
            last = number;
            arrived++;
        }
    }
    pthread_join(thread, NULL);
    assert_int_equal(faults, 0);
    assert_int_equal(arrived + ring.writer->lost, RECORDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(
            test_records_keep_their_order_across_the_wrap_of_the_positions, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_full_ring_drops_and_counts_the_new_record, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(
            test_a_writer_that_stops_half_way_leaves_its_complete_records, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_the_reader_survives_garbage_and_recovers, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(
            test_between_threads_each_record_arrives_whole_or_is_counted, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
