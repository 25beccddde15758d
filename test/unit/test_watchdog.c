/* Tests the decision that a task hangs: each limit, to the millisecond. */
#include "base/units.h"
#include "daemon/watchdog.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const struct task_limits limits = {MS(10), MS(100), MS(300)};
static struct watch watch;

static int set_up(void **state)
{
    (void)state;
    watch = (struct watch){0};
    return 0;
}

static void assert_alive_for(struct task_sight sight, int milliseconds)
{
    for (int passed = 0; passed <= milliseconds; passed++)
        assert_int_equal(watchdog_check(&watch, sight, &limits, MS(1)), VERDICT_ALIVE);
}

static void assert_limit(struct task_sight sight, int milliseconds, enum verdict verdict)
{
    assert_alive_for(sight, milliseconds);
    assert_int_equal(watchdog_check(&watch, sight, &limits, 1), verdict);
}

static void test_a_cycle_may_take_as_long_as_its_watchdog(void **state)
{
    (void)state;
    assert_limit((struct task_sight){.beat = 1, .should_cycle = true}, 100, VERDICT_RUNS_TOO_LONG);
}

static void test_a_handler_has_its_own_limit(void **state)
{
    (void)state;
    assert_limit((struct task_sight){.beat = 1, .in_handler = true}, 300, VERDICT_RUNS_TOO_LONG);
}

static void test_a_stop_gives_a_hanging_cycle_no_more_time(void **state)
{
    (void)state;
    assert_alive_for((struct task_sight){.beat = 1, .should_cycle = true}, 60);
    assert_limit((struct task_sight){.beat = 1}, 39, VERDICT_RUNS_TOO_LONG);
}

static void test_a_task_that_is_always_caught_inside_a_new_cycle_is_alive(void **state)
{
    (void)state;
    for (uint32_t beat = UINT32_MAX - 10; beat != 11; beat += 2)
        assert_alive_for((struct task_sight){.beat = beat, .should_cycle = true}, 90);
}

static void test_a_stopped_or_event_task_may_rest_for_ever(void **state)
{
    (void)state;
    struct task_sight sight = {.beat = 2};
    for (int hour = 0; hour < 24; hour++)
        assert_int_equal(watchdog_check(&watch, sight, &limits, HOURS(1)), VERDICT_ALIVE);
}

static void test_the_first_cycle_of_each_run_may_wait_for_its_buses(void **state)
{
    (void)state;
    assert_alive_for((struct task_sight){.beat = 0, .should_cycle = true}, 1);
    assert_alive_for((struct task_sight){.beat = 2, .should_cycle = true}, 1);
    assert_alive_for((struct task_sight){.beat = 2}, 5000);
    assert_limit((struct task_sight){.beat = 2, .should_cycle = true}, 2120, VERDICT_DOES_NOT_RUN);
}

static void test_a_handler_does_not_count_as_the_first_cycle(void **state)
{
    (void)state;
    assert_alive_for((struct task_sight){.should_cycle = true}, 1);
    assert_limit((struct task_sight){.beat = 2, .in_handler = true, .should_cycle = true}, 2120,
                 VERDICT_DOES_NOT_RUN);
}

static void test_a_task_that_stops_cycling_has_two_periods_and_its_watchdog(void **state)
{
    (void)state;
    assert_alive_for((struct task_sight){.should_cycle = true}, 1);
    assert_limit((struct task_sight){.beat = 2, .should_cycle = true}, 120, VERDICT_DOES_NOT_RUN);
}

static void test_each_request_must_be_answered_within_the_watchdog_and_a_second(void **state)
{
    (void)state;
    assert_alive_for((struct task_sight){.request = 1}, 1100);
    assert_alive_for((struct task_sight){.request = 2}, 1100);
    assert_limit((struct task_sight){.beat = 2, .request = 2}, 1100, VERDICT_DOES_NOT_RUN);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(test_a_cycle_may_take_as_long_as_its_watchdog, set_up),
        cmocka_unit_test_setup(test_a_handler_has_its_own_limit, set_up),
        cmocka_unit_test_setup(test_a_stop_gives_a_hanging_cycle_no_more_time, set_up),
        cmocka_unit_test_setup(test_a_task_that_is_always_caught_inside_a_new_cycle_is_alive,
                               set_up),
        cmocka_unit_test_setup(test_a_stopped_or_event_task_may_rest_for_ever, set_up),
        cmocka_unit_test_setup(test_the_first_cycle_of_each_run_may_wait_for_its_buses, set_up),
        cmocka_unit_test_setup(test_a_handler_does_not_count_as_the_first_cycle, set_up),
        cmocka_unit_test_setup(test_a_task_that_stops_cycling_has_two_periods_and_its_watchdog,
                               set_up),
        cmocka_unit_test_setup(test_each_request_must_be_answered_within_the_watchdog_and_a_second,
                               set_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
