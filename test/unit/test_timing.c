/* Tests the grid of slots and the histogram of durations. */
#include "image/histogram.h"
#include "image/schedule.h"
#include "unit/seeded.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void test_a_cycle_that_ends_on_the_next_slot_skips_nothing(void **state)
{
    (void)state;
    assert_int_equal(schedule_next(MS(10), MS(2), MS(12)).slot_ns, MS(12));
    assert_int_equal(schedule_next(MS(10), MS(2), MS(12)).skipped, 0);
    assert_int_equal(schedule_next(MS(10), MS(2), MS(12) + 1).slot_ns, MS(14));
    assert_int_equal(schedule_next(MS(10), MS(2), MS(12) + 1).skipped, 1);
}

static void test_the_next_slot_is_the_first_on_the_grid_that_has_not_passed(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < 5000; round++) {
        int64_t period_ns = 1 + seeded_below(&seed, round % 2 == 0 ? 5 : SECONDS(1));
        int64_t slot_ns = (int64_t)(seeded_bits(&seed) >> 4);
        int64_t end_ns = slot_ns + (int64_t)(seeded_bits(&seed) % (uint64_t)(9 * period_ns));
        struct next_slot expected = {slot_ns + period_ns, 0};
        for (; expected.slot_ns < end_ns; expected.slot_ns += period_ns)
            expected.skipped++;
        struct next_slot next = schedule_next(slot_ns, period_ns, end_ns);
        assert_int_equal(next.slot_ns, expected.slot_ns);
        assert_int_equal(next.skipped, expected.skipped);
    }
}

static void test_only_the_first_cycle_waits_for_inputs_beyond_its_slot(void **state)
{
    (void)state;
    assert_int_equal(schedule_input_deadline(MS(8), MS(4), false), MS(11));
    assert_int_equal(schedule_input_deadline(MS(8), MS(4), true), MS(2008));
}

static void assert_close(int64_t actual_ns, int64_t expected_ns)
{
    assert_in_range(llabs(actual_ns - expected_ns), 0, MAX(expected_ns * 3 / 100, 16));
}

static void test_an_empty_histogram_gives_zeros(void **state)
{
    (void)state;
    static const struct histogram histogram;
    struct percentiles figures = histogram_summarise(&histogram);
    assert_true(figures.p50_ns == 0 && figures.p99_ns == 0 && figures.max_ns == 0);
}

static void test_percentiles_are_within_three_percent_from_nanoseconds_to_a_minute(void **state)
{
    (void)state;
    for (int64_t step_ns = 1; step_ns <= MS(60); step_ns += step_ns / 3 + 1) {
        struct histogram histogram = {0};
        for (int64_t i = 0; i < 1000; i++)
            histogram_add(&histogram, (1 + i * 7 % 1000) * step_ns);
        struct percentiles figures = histogram_summarise(&histogram);
        assert_close(figures.p50_ns, 500 * step_ns);
        assert_close(figures.p99_ns, 990 * step_ns);
        assert_int_equal(figures.max_ns, 1000 * step_ns);
    }
}

static void test_durations_beyond_both_ends_are_counted_at_the_ends(void **state)
{
    (void)state;
    struct histogram histogram = {0};
    histogram_add(&histogram, INT64_MIN);
    histogram_add(&histogram, INT64_MAX);
    assert_int_equal(histogram.counts[0], 1);
    assert_int_equal(histogram.counts[HISTOGRAM_BUCKETS - 1], 1);
    assert_int_equal(histogram_summarise(&histogram).max_ns, INT64_MAX);
}

static void test_a_histogram_of_garbage_gives_ordered_figures(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int round = 0; round < 100; round++) {
        struct histogram histogram;
        seeded_fill(&seed, &histogram, sizeof histogram);
        struct percentiles figures = histogram_summarise(&histogram);
        assert_true(0 <= figures.p50_ns && figures.p50_ns <= figures.p99_ns &&
                    figures.p99_ns <= figures.max_ns);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_cycle_that_ends_on_the_next_slot_skips_nothing),
        cmocka_unit_test(test_the_next_slot_is_the_first_on_the_grid_that_has_not_passed),
        cmocka_unit_test(test_only_the_first_cycle_waits_for_inputs_beyond_its_slot),
        cmocka_unit_test(test_an_empty_histogram_gives_zeros),
        cmocka_unit_test(test_percentiles_are_within_three_percent_from_nanoseconds_to_a_minute),
        cmocka_unit_test(test_durations_beyond_both_ends_are_counted_at_the_ends),
        cmocka_unit_test(test_a_histogram_of_garbage_gives_ordered_figures),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
