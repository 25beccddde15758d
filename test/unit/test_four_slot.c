/* Tests the hand-over of the newest copy, in every interleaving and between threads. */
#include "image/four_slot.h"
#include "unit/seeded.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    WORDS = 64,
    SLOT_SIZE = WORDS * sizeof(uint32_t),
    COPIES = 20000,
};

static struct four_slot writer, reader;

static int set_up(void **state)
{
    (void)state;
    writer = (struct four_slot){calloc(1, four_slot_writer_size(SLOT_SIZE)),
                                calloc(1, sizeof(struct four_slot_reader)), SLOT_SIZE, 0, 0};
    reader = writer;
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    free(writer.writer);
    free(writer.reader);
    return 0;
}

static void fill(uint32_t *words, size_t count, uint32_t value)
{
    for (size_t i = 0; i < count; i++)
        words[i] = value;
}

static void put(uint32_t value)
{
    fill(four_slot_begin(&writer), WORDS, value);
    four_slot_publish(&writer);
}

static bool is_whole(const uint32_t *words, uint32_t value)
{
    size_t same = 0;
    while (same < WORDS && words[same] == value)
        same++;
    return same == WORDS;
}

static void test_the_reader_gets_zeros_and_then_the_newest_copy(void **state)
{
    (void)state;
    assert_true(is_whole(four_slot_read(&reader), 0));
    put(1);
    put(2);
    assert_true(is_whole(four_slot_read(&reader), 2));
    assert_true(is_whole(four_slot_read(&reader), 2));
}

static void test_a_writer_that_stops_half_way_leaves_its_last_complete_copy(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (uint32_t value = 1; value < 1000; value++) {
        put(value);
        if (seeded_below(&seed, 2) == 0)
            four_slot_read(&reader);
        fill(four_slot_begin(&writer), WORDS / 2, UINT32_MAX);
        for (uint32_t reads = seeded_below(&seed, 3); reads > 0; reads--)
            assert_true(is_whole(four_slot_read(&reader), value));
    }
}

static void test_a_copy_that_is_held_survives_any_order_of_steps(void **state)
{
    (void)state;
    enum {
        STEPS = 14
    };
    for (uint32_t order = 0, value = 0; order < 1 << STEPS; order++) {
        put(++value);
        const uint32_t *held = four_slot_read(&reader);
        uint32_t held_value = value;
        bool is_writing = false;
        for (int step = 0; step < STEPS; step++) {
            if (order >> step & 1) {
                held = four_slot_read(&reader);
                held_value = value;
            } else if (!is_writing) {
                fill(four_slot_begin(&writer), WORDS, value + 1);
                is_writing = true;
            } else {
                four_slot_publish(&writer);
                value++;
                is_writing = false;
            }
            assert_true(is_whole(held, held_value));
        }
    }
}

static bool is_a_slot(const void *bytes)
{
    ptrdiff_t offset = (const uint8_t *)bytes - writer.writer->slots;
    return offset >= 0 && offset % SLOT_SIZE == 0 && offset / SLOT_SIZE < 4;
}

static void test_garbage_from_the_other_side_never_leads_outside_the_slots(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int round = 0; round < 1000; round++) {
        seeded_fill(&seed, writer.writer, sizeof *writer.writer);
        assert_true(is_a_slot(four_slot_read(&reader)));
        seeded_fill(&seed, writer.reader, sizeof *writer.reader);
        assert_true(is_a_slot(four_slot_begin(&writer)));
    }
}

static void *write_copies(void *unused)
{
    for (uint32_t value = 1; value <= COPIES; value++)
        put(value);
    return unused;
}

static void test_copies_between_threads_are_whole_and_never_older(void **state)
{
    (void)state;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, write_copies, NULL), 0);
    size_t faults = 0;
    for (uint32_t last = 0; last < COPIES;) {
        const uint32_t *words = four_slot_read(&reader);
        faults += words[0] < last || !is_whole(words, words[0]);
        last = words[0];
    }
    pthread_join(thread, NULL);
    assert_int_equal(faults, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_the_reader_gets_zeros_and_then_the_newest_copy, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(
            test_a_writer_that_stops_half_way_leaves_its_last_complete_copy, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_copy_that_is_held_survives_any_order_of_steps,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(
            test_garbage_from_the_other_side_never_leads_outside_the_slots, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_copies_between_threads_are_whole_and_never_older,
                                        set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
