/* Tests threads, bells and the clock, in virtual and in real time. */
#include "base/buffer.h"
#include "base/clock.h"
#include "base/thread.h"
#include "base/timeline.h"

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

/* Only the actor that holds the baton writes the trace, which TSan confirms. */
static struct buffer trace;
static struct timeline *timeline;
static struct bell bell;
static struct error error;

struct player {
    const char *name;
    int priority;
    int64_t period_ns;
    int turns;
    struct thread thread;
};

static int set_up(void **state)
{
    (void)state;
    timeline =
        mmap(NULL, sizeof *timeline, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    bell = (struct bell){0};
    timeline_conduct(timeline);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    timeline_detach();
    buffer_free(&trace);
    return munmap(timeline, sizeof *timeline);
}

static void note(const char *name)
{
    buffer_printf(&trace, "%s@%lld ", name, (long long)clock_now());
}

/* A player without a priority is no actor. */
static void start(struct player *player, void (*body)(void *context))
{
    struct thread_options options = {.name = player->name,
                                     .priority = player->priority,
                                     .on_clock = player->priority > 0,
                                     .cpu = ANY_CPU,
                                     .stack_size = KIB(256)};
    assert_true(thread_start(&player->thread, &options, body, player, &error));
}

static void join(struct player *player)
{
    assert_true(thread_join(&player->thread, NEVER));
}

static void tick(void *context)
{
    const struct player *player = context;
    for (int turn = 1; turn <= player->turns; turn++) {
        clock_sleep_until(turn * player->period_ns);
        note(player->name);
    }
}

static void await_ring(void *context)
{
    (void)context;
    while (bell_count(&bell) == 0)
        bell_wait(&bell, 0, NEVER);
}

static void note_ring(void *context)
{
    await_ring(context);
    note("rung");
}

static void test_actors_run_by_time_then_rank_then_age(void **state)
{
    (void)state;
    struct player players[] = {
        {"low", 1, 20, .turns = 3}, {"high", 9, 30, .turns = 2}, {"twin", 1, 60, .turns = 1}};
    for (size_t i = 0; i < PLC_COUNT(players); i++)
        start(&players[i], tick);
    for (size_t i = 0; i < PLC_COUNT(players); i++)
        join(&players[i]);
    assert_string_equal(trace.bytes, "low@20 high@30 low@40 high@60 low@60 twin@60 ");
    assert_int_equal(clock_now(), 60);
}

static void test_the_conductor_comes_last_even_when_an_actor_ends(void **state)
{
    (void)state;
    struct player high = {"high", 2, 10, .turns = 1};
    struct player low = {"low", 1, 10, .turns = 2};
    start(&high, tick);
    start(&low, tick);
    clock_sleep_until(10);
    note("conductor");
    int64_t next_ns = timeline_next_due();
    join(&high);
    join(&low);
    assert_string_equal(trace.bytes, "high@10 low@10 conductor@10 low@20 ");
    assert_int_equal(next_ns, 20);
}

static void test_virtual_time_jumps_forward_and_never_back(void **state)
{
    (void)state;
    clock_sleep_until(HOURS(1000));
    bell_wait(&bell, 0, 5);
    assert_int_equal(clock_now(), HOURS(1000));
    assert_int_equal(timeline_next_due(), NEVER);
}

static void test_a_bell_wakes_an_actor_at_the_instant_of_the_ring(void **state)
{
    (void)state;
    struct player waiter = {"waiter", .priority = 1};
    start(&waiter, note_ring);
    clock_sleep_until(7);
    bell_ring(&bell);
    note("ringer");
    join(&waiter);
    assert_string_equal(trace.bytes, "ringer@7 rung@7 ");
}

static void test_a_ring_before_the_wait_is_not_lost(void **state)
{
    (void)state;
    bell_ring(&bell);
    bell_wait(&bell, 0, 100);
    assert_int_equal(clock_now(), 0);
    bell_wait(&bell, 1, 100);
    assert_int_equal(clock_now(), 100);
}

static void test_a_thread_that_is_no_actor_waits_without_moving_time(void **state)
{
    (void)state;
    struct player outsider = {.name = "outsider"};
    start(&outsider, await_ring);
    while (bell.actor == 0)
        sched_yield();
    clock_sleep_until(10);
    bell_ring(&bell);
    join(&outsider);
    assert_int_equal(clock_now(), 10);
}

static void test_patience_with_an_actor_runs_out_in_virtual_time(void **state)
{
    (void)state;
    struct player waiter = {"waiter", .priority = 1};
    start(&waiter, note_ring);
    assert_false(thread_join(&waiter.thread, 50));
    bell_ring(&bell);
    assert_true(thread_join(&waiter.thread, 0));
    assert_string_equal(trace.bytes, "rung@50 ");
}

static void start_and_join_a_lower_rank(void *context)
{
    (void)context;
    struct player child = {"child", 1, 10, .turns = 1};
    start(&child, tick);
    join(&child);
    buffer_add_text(&trace, "joined");
}

static void test_an_actor_can_join_one_of_lower_rank(void **state)
{
    (void)state;
    struct player parent = {"parent", .priority = 9};
    start(&parent, start_and_join_a_lower_rank);
    join(&parent);
    assert_string_equal(trace.bytes, "child@10 joined");
}

static void test_a_thread_that_fails_to_start_leaves_no_actor(void **state)
{
    (void)state;
    struct thread_options options = {"huge", 1, false, true, ANY_CPU, SIZE_MAX - KIB(64)};
    struct thread thread;
    assert_false(thread_start(&thread, &options, await_ring, NULL, &error));
    assert_int_equal(timeline_next_due(), NEVER);
}

static void test_the_places_of_ended_actors_are_used_again(void **state)
{
    (void)state;
    for (int i = 0; i < TIMELINE_ACTORS + 1; i++) {
        struct player player = {"brief", .priority = 1};
        start(&player, tick);
        join(&player);
        assert_int_equal(player.thread.actor, 1);
    }
}

static void evict_when_ended(void *context)
{
    pid_t process = *(pid_t *)context;
    waitpid(process, NULL, 0);
    timeline_evict(process);
}

/* Lets time run once the child has joined the actors, and evicts it when it has ended. */
static void outlive(pid_t child, uint32_t actors)
{
    while (timeline->count < actors)
        sched_yield();
    struct thread_options options = {"reaper", .cpu = ANY_CPU, .stack_size = KIB(256)};
    struct thread reaper;
    assert_true(thread_start(&reaper, &options, evict_when_ended, &child, &error));
    timeline_wait(100);
    assert_true(thread_join(&reaper, NEVER));
}

static void test_the_conductor_takes_the_baton_from_a_process_that_died_with_it(void **state)
{
    (void)state;
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        timeline_enter(timeline_add(1));
        clock_sleep_until(30);
        _exit(0);
    }
    outlive(child, 2);
    assert_int_equal(clock_now(), 30);
    assert_int_equal(timeline_next_due(), NEVER);
}

static void answer_rings(void *context)
{
    struct bell *reply = context;
    for (uint32_t count = 0; count < 1000; count++) {
        while (bell_count(&bell) == count)
            bell_wait(&bell, count, NEVER);
        bell_ring(reply);
    }
}

static void test_a_process_that_dies_while_handing_over_stalls_nobody(void **state)
{
    (void)state;
    struct player next = {"next", 1, 30, .turns = 1};
    start(&next, tick);
    timeline_wait(10);
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        timeline_enter(timeline_add(2));
        /* It has named the next holder, and has not woken it. */
        timeline->now_ns = 30;
        timeline->holder = next.thread.actor;
        _exit(0);
    }
    outlive(child, 3);
    join(&next);
    assert_string_equal(trace.bytes, "next@30 ");
}

static void test_no_ring_is_lost_in_real_time(void **state)
{
    (void)state;
    timeline_detach();
    struct bell reply = {0};
    struct thread_options options = {"echo", .cpu = ANY_CPU, .stack_size = KIB(256)};
    struct thread echo;
    assert_true(thread_start(&echo, &options, answer_rings, &reply, &error));
    assert_false(thread_join(&echo, 0));
    for (uint32_t count = 0; count < 1000; count++) {
        bell_ring(&bell);
        while (bell_count(&reply) == count)
            bell_wait(&reply, count, NEVER);
        assert_int_equal(bell_count(&reply), count + 1);
    }
    assert_true(thread_join(&echo, HOURS(1)));
}

static void read_blocked_signals(void *context)
{
    pthread_sigmask(SIG_BLOCK, NULL, context);
}

static void test_only_fault_signals_reach_a_thread(void **state)
{
    (void)state;
    timeline_detach();
    struct thread_options options = {"plain", PRIORITY_NORMAL, true, false, ANY_CPU, KIB(256)};
    struct thread thread;
    sigset_t blocked;
    assert_true(thread_start(&thread, &options, read_blocked_signals, &blocked, &error));
    assert_true(thread_join(&thread, NEVER));
    assert_false(thread.is_realtime);
    assert_true(sigismember(&blocked, SIGTERM));
    assert_false(sigismember(&blocked, SIGSEGV));
}

static void test_a_cpu_that_does_not_exist_is_named(void **state)
{
    (void)state;
    struct thread_options options = {"control", .cpu = 100000, .stack_size = KIB(256)};
    struct thread thread;
    assert_false(thread_start(&thread, &options, await_ring, NULL, &error));
    assert_string_equal(error.text,
                        "control cannot run on CPU 100000, which this machine lacks or withholds");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_actors_run_by_time_then_rank_then_age, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_the_conductor_comes_last_even_when_an_actor_ends,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_virtual_time_jumps_forward_and_never_back, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_a_bell_wakes_an_actor_at_the_instant_of_the_ring,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_ring_before_the_wait_is_not_lost, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_thread_that_is_no_actor_waits_without_moving_time,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_patience_with_an_actor_runs_out_in_virtual_time,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_an_actor_can_join_one_of_lower_rank, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_a_thread_that_fails_to_start_leaves_no_actor, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(test_the_places_of_ended_actors_are_used_again, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(
            test_the_conductor_takes_the_baton_from_a_process_that_died_with_it, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_process_that_dies_while_handing_over_stalls_nobody,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_no_ring_is_lost_in_real_time, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_only_fault_signals_reach_a_thread, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_cpu_that_does_not_exist_is_named, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
