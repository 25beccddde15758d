/* Tests the choice of the tasks that have to make room for the rest of the machine. */
#include "runner/governor.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

enum {
    TASKS = 3
};

/* Tasks a, b and c, of falling priority. */
struct load {
    int cpus;
    int percent[TASKS];
    int pinned_to[TASKS];
};

/* Both strings name the tasks that rest, as in "a-c". */
static void assert_pick(struct load load, const char *before, const char *after)
{
    struct plan_task tasks[TASKS];
    struct plan plan = {.tasks = tasks, .task_count = TASKS};
    struct cpu_usage usage = {.cpus = load.cpus, .window_ns = MS(100)};
    bool resting[TASKS];
    for (int i = 0; i < TASKS; i++) {
        tasks[i] = (struct plan_task){.priority = 30 - 10 * i, .cpu = load.pinned_to[i]};
        usage.used_ns[i] = MS(load.percent[i]);
        resting[i] = before[i] != '-';
    }
    assert_int_equal(governor_pick(&plan, &usage, resting), strcmp(before, after) != 0);
    char picked[] = "abc";
    for (int i = 0; i < TASKS; i++) {
        if (!resting[i])
            picked[i] = '-';
    }
    assert_string_equal(picked, after);
}

static struct load unpinned(int cpus, int a, int b, int c)
{
    return (struct load){cpus, {a, b, c}, {ANY_CPU, ANY_CPU, ANY_CPU}};
}

static void test_a_task_rests_if_it_uses_over_nine_tenths_of_a_cpu(void **state)
{
    (void)state;
    assert_pick(unpinned(4, 90, 90, 1), "---", "---");
    assert_pick(unpinned(4, 90, 91, 1), "---", "-b-");
}

static void test_the_heaviest_rest_if_together_they_fill_all_cpus(void **state)
{
    (void)state;
    assert_pick(unpinned(1, 5, 45, 45), "---", "-bc");
    assert_pick(unpinned(2, 5, 45, 45), "---", "---");
    assert_pick(unpinned(2, 60, 60, 61), "---", "abc");
}

static void test_the_heaviest_rest_if_together_they_fill_the_cpu_they_are_pinned_to(void **state)
{
    (void)state;
    assert_pick((struct load){4, {5, 45, 45}, {1, 1, 1}}, "---", "-bc");
    assert_pick((struct load){4, {50, 50, 50}, {0, 1, 1}}, "---", "-bc");
    assert_pick((struct load){4, {50, 50, 50}, {0, 1, ANY_CPU}}, "---", "---");
}

static void test_a_task_that_takes_over_from_a_resting_one_rests_too(void **state)
{
    (void)state;
    assert_pick(unpinned(1, 0, 100, 0), "a--", "ab-");
    assert_pick(unpinned(1, 40, 0, 60), "-b-", "-bc");
}

static void test_what_a_resting_task_uses_is_held_against_nobody(void **state)
{
    (void)state;
    assert_pick(unpinned(1, 70, 30, 0), "a--", "a--");
}

static void test_a_long_cycle_of_a_higher_task_during_a_respite_keeps_its_priority(void **state)
{
    (void)state;
    assert_pick(unpinned(1, 100, 0, 0), "-b-", "-b-");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_task_rests_if_it_uses_over_nine_tenths_of_a_cpu),
        cmocka_unit_test(test_the_heaviest_rest_if_together_they_fill_all_cpus),
        cmocka_unit_test(test_the_heaviest_rest_if_together_they_fill_the_cpu_they_are_pinned_to),
        cmocka_unit_test(test_a_task_that_takes_over_from_a_resting_one_rests_too),
        cmocka_unit_test(test_what_a_resting_task_uses_is_held_against_nobody),
        cmocka_unit_test(test_a_long_cycle_of_a_higher_task_during_a_respite_keeps_its_priority),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
