/* Tests the standard blocks against timing diagrams, in which each character is one call. */
#include <plc/app.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

/* Calls are 10 ms apart, and ET is drawn in those steps. */
struct diagram {
    uint32_t preset_ms;
    const char *in, *q, *elapsed;
};

enum timer_kind {
    TON,
    TOF,
    TP
};

static bool high(const char *line, size_t call)
{
    return line[call] == '#';
}

static void assert_timer_from(uint32_t start_ms, enum timer_kind kind,
                              const struct diagram *diagram)
{
    struct plc_task task = {.now_ms = start_ms};
    struct plc_ton ton = {0};
    struct plc_tof tof = {0};
    struct plc_tp tp = {0};
    char q[32] = {0};
    char elapsed[32] = {0};
    for (size_t i = 0; diagram->in[i] != '\0'; i++, task.now_ms += 10) {
        bool in = high(diagram->in, i);
        const bool outputs[] = {plc_ton(&task, &ton, in, diagram->preset_ms),
                                plc_tof(&task, &tof, in, diagram->preset_ms),
                                plc_tp(&task, &tp, in, diagram->preset_ms)};
        const uint32_t times_ms[] = {ton.ET, tof.ET, tp.ET};
        q[i] = outputs[kind] ? '#' : '_';
        elapsed[i] = (char)('0' + times_ms[kind] / 10);
    }
    assert_string_equal(q, diagram->q);
    assert_string_equal(elapsed, diagram->elapsed);
}

/* With the wrap of TIME at every point of the diagram. */
static void assert_timer(enum timer_kind kind, struct diagram diagram)
{
    for (uint32_t before_wrap_ms = 0; before_wrap_ms < 300; before_wrap_ms += 5)
        assert_timer_from(0 - before_wrap_ms, kind, &diagram);
}

/* clang-format off */
static void test_ton_delays_the_rise_and_starts_over_after_a_gap(void **state)
{
    (void)state;
    assert_timer(TON, (struct diagram){30, "_######__##_####_",
                                           "____###________#_",
                                           "00123330001001230"});
    assert_timer(TON, (struct diagram){25, "#####", "___##", "01222"});
    assert_timer(TON, (struct diagram){0, "#_##_", "#_##_", "00000"});
}

static void test_tof_delays_the_fall_and_bridges_a_gap(void **state)
{
    (void)state;
    assert_timer(TOF, (struct diagram){30, "__##_____#__#____",
                                           "__#####__#######_",
                                           "00000123300100123"});
    assert_timer(TOF, (struct diagram){0, "#_##_", "#_##_", "00000"});
}

static void test_tp_gives_one_full_pulse_whatever_the_input_does(void **state)
{
    (void)state;
    assert_timer(TP, (struct diagram){30, "_######_#_#___#____",
                                          "_###____###___###__",
                                          "0012333001200001200"});
    assert_timer(TP, (struct diagram){0, "#_##_", "_____", "00000"});
}

static void test_ctu_counts_edges_past_its_preset_and_reset_wins(void **state)
{
    (void)state;
    const char *up    = "##_#_#_##_#";
    const char *reset = "_______#___";
    const char *q     = "___####____";
    const char *value = "11122330001";
    struct plc_ctu counter = {0};
    for (size_t i = 0; up[i] != '\0'; i++) {
        assert_int_equal(plc_ctu(&counter, high(up, i), high(reset, i), 2), high(q, i));
        assert_int_equal(counter.CV, value[i] - '0');
    }
}

static void test_ctd_counts_edges_down_from_its_preset_and_load_wins(void **state)
{
    (void)state;
    const char *down  = "__##_#_##";
    const char *load  = "_#_____#_";
    const char *q     = "#____##__";
    const char *value = "021110022";
    struct plc_ctd counter = {0};
    for (size_t i = 0; down[i] != '\0'; i++) {
        assert_int_equal(plc_ctd(&counter, high(down, i), high(load, i), 2), high(q, i));
        assert_int_equal(counter.CV, value[i] - '0');
    }
}

static void test_ctud_cancels_opposite_edges_and_puts_reset_before_load(void **state)
{
    (void)state;
    const char *up    = "#_#_#_____";
    const char *down  = "__#___#___";
    const char *reset = "________#_";
    const char *load  = "________##";
    const char *value = "1111221102";
    struct plc_ctud counter = {0};
    for (size_t i = 0; up[i] != '\0'; i++) {
        bool qu = plc_ctud(&counter, high(up, i), high(down, i), high(reset, i), high(load, i), 2);
        assert_int_equal(counter.CV, value[i] - '0');
        assert_int_equal(qu, value[i] == '2');
        assert_int_equal(counter.QD, value[i] == '0');
    }
}

static void test_triggers_fire_for_one_call(void **state)
{
    (void)state;
    const char *clock   = "__##__#_";
    const char *rising  = "__#___#_";
    const char *falling = "____#__#";
    struct plc_r_trig rise = {0};
    struct plc_f_trig fall = {0};
    for (size_t i = 0; clock[i] != '\0'; i++) {
        assert_int_equal(plc_r_trig(&rise, high(clock, i)), high(rising, i));
        assert_int_equal(plc_f_trig(&fall, high(clock, i)), high(falling, i));
    }
    assert_true(plc_r_trig(&(struct plc_r_trig){0}, true));
}

static void test_set_wins_in_sr_and_reset_in_rs(void **state)
{
    (void)state;
    const char *set   = "_#___#_#";
    const char *reset = "___#_#__";
    const char *sr_q  = "_##__###";
    const char *rs_q  = "_##____#";
    struct plc_sr sr = {0};
    struct plc_rs rs = {0};
    for (size_t i = 0; set[i] != '\0'; i++) {
        assert_int_equal(plc_sr(&sr, high(set, i), high(reset, i)), high(sr_q, i));
        assert_int_equal(plc_rs(&rs, high(set, i), high(reset, i)), high(rs_q, i));
    }
}
/* clang-format on */

static void test_an_expired_timer_stays_expired_when_time_comes_round_again(void **state)
{
    (void)state;
    static const uint32_t times_ms[] = {100, 1U << 31, UINT32_MAX, 0, 50};
    struct plc_ton timer = {0};
    assert_false(plc_ton(&(struct plc_task){0}, &timer, true, 100));
    for (size_t i = 0; i < PLC_COUNT(times_ms); i++) {
        assert_true(plc_ton(&(struct plc_task){.now_ms = times_ms[i]}, &timer, true, 100));
        assert_int_equal(timer.ET, 100);
    }
}

static void test_the_longest_preset_expires_though_no_call_meets_it(void **state)
{
    (void)state;
    struct plc_ton timer = {0};
    assert_false(plc_ton(&(struct plc_task){0}, &timer, true, UINT32_MAX));
    assert_false(plc_ton(&(struct plc_task){.now_ms = UINT32_MAX - 5}, &timer, true, UINT32_MAX));
    assert_true(plc_ton(&(struct plc_task){.now_ms = 4}, &timer, true, UINT32_MAX));
}

static void test_counters_stop_at_the_ends_of_their_range(void **state)
{
    (void)state;
    struct plc_ctu up = {.CV = INT32_MAX};
    struct plc_ctd down = {.CV = INT32_MIN};
    struct plc_ctud top = {.CV = INT32_MAX};
    struct plc_ctud bottom = {.CV = INT32_MIN};
    plc_ctu(&up, true, false, 0);
    plc_ctd(&down, true, false, 0);
    plc_ctud(&top, true, false, false, false, 0);
    plc_ctud(&bottom, false, true, false, false, 0);
    assert_true(up.CV == INT32_MAX && top.CV == INT32_MAX);
    assert_true(down.CV == INT32_MIN && bottom.CV == INT32_MIN);
}

static void test_the_type_of_each_block_describes_members_of_the_right_size(void **state)
{
    (void)state;
    static const struct plc_type *const types[] = {
        &plc_type_ton,  &plc_type_tof,    &plc_type_tp,     &plc_type_ctu, &plc_type_ctd,
        &plc_type_ctud, &plc_type_r_trig, &plc_type_f_trig, &plc_type_sr,  &plc_type_rs};
    for (size_t i = 0; i < PLC_COUNT(types); i++) {
        for (uint32_t k = 0; k < types[i]->count; k++) {
            const struct plc_member *member = &types[i]->members[k];
            assert_int_equal(member->size, member->type->size);
            assert_in_range(member->offset + member->size, 1, types[i]->size);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_ton_delays_the_rise_and_starts_over_after_a_gap),
        cmocka_unit_test(test_tof_delays_the_fall_and_bridges_a_gap),
        cmocka_unit_test(test_tp_gives_one_full_pulse_whatever_the_input_does),
        cmocka_unit_test(test_ctu_counts_edges_past_its_preset_and_reset_wins),
        cmocka_unit_test(test_ctd_counts_edges_down_from_its_preset_and_load_wins),
        cmocka_unit_test(test_ctud_cancels_opposite_edges_and_puts_reset_before_load),
        cmocka_unit_test(test_triggers_fire_for_one_call),
        cmocka_unit_test(test_set_wins_in_sr_and_reset_in_rs),
        cmocka_unit_test(test_an_expired_timer_stays_expired_when_time_comes_round_again),
        cmocka_unit_test(test_the_longest_preset_expires_though_no_call_meets_it),
        cmocka_unit_test(test_counters_stop_at_the_ends_of_their_range),
        cmocka_unit_test(test_the_type_of_each_block_describes_members_of_the_right_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
