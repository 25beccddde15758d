/* The simulator's resting values, wires and models. */
#include "sim_rig.h"

#include <stdio.h>

static void test_inputs_rest_at_physical_zero_or_as_given(void **state)
{
    (void)state;
    rig_open("inputs: {BUTTON: on, Rack.1.IN3: true, level: 20}");
    assert_near(sample(&button), 1);
    assert_near(held(&running), 0);
    assert_near(held(&unnamed), 1);
    assert_near(sample(&level), 20);
    assert_near(held(&pressure), 0);
}

static void test_a_wire_works_in_physical_units_within_the_range_of_the_module(void **state)
{
    (void)state;
    rig_open("wires: [{from: field.2.out1, to: pressure, gain: 2, offset: 5}]");
    drive(&valve, 10);
    assert_near(sample(&pressure), 25);
    drive(&valve, 1000);
    assert_near(sample(&pressure), 100);
}

static void test_a_threshold_makes_a_level_switch(void **state)
{
    (void)state;
    rig_open("wires:\n"
             "  - {from: valve, to: level}\n"
             "  - {from: level, to: running, threshold: 80}\n"
             "  - {from: level, to: tripped, threshold: 80, invert: true}");
    drive(&valve, 79.9);
    assert_near(sample(&running), 0);
    assert_near(held(&tripped), 1);
    drive(&valve, 80);
    assert_near(sample(&running), 1);
    assert_near(held(&tripped), 0);
}

static void test_a_chain_of_wires_has_no_delay_in_any_order(void **state)
{
    (void)state;
    rig_open("wires:\n"
             "  - {from: temperature, to: pressure, offset: 1}\n"
             "  - {from: level, to: temperature, offset: 1}\n"
             "  - {from: valve, to: level, offset: 1}");
    drive(&valve, 10);
    assert_near(sample(&pressure), 13);
}

static void test_wires_add_up_and_a_digital_input_is_at_most_one(void **state)
{
    (void)state;
    rig_open("inputs: {button: true}\n"
             "wires:\n"
             "  - {from: brake, to: running}\n"
             "  - {from: button, to: running}\n"
             "  - {from: running, to: level, gain: 10}\n"
             "  - {from: button, to: level, gain: 3}");
    assert_near(sample(&level), 13);
}

static void test_the_edges_of_a_square_wave_are_exact_to_the_nanosecond(void **state)
{
    (void)state;
    rig_open("models: [{type: square, to: button, period: 20ms, duty: 0.35, delay: 25ms}]");
    assert_near(sample_at(0, &button), 0);
    assert_near(sample_at(MS(6), &button), 0);
    const int64_t rising_edges_ns[] = {MS(25), MS(45), HOURS(10000) + MS(25)};
    for (size_t i = 0; i < PLC_COUNT(rising_edges_ns); i++) {
        assert_near(sample_at(rising_edges_ns[i] - 1, &button), 0);
        assert_near(sample_at(rising_edges_ns[i], &button), 1);
        assert_near(sample_at(rising_edges_ns[i] + MS(7) - 1, &button), 1);
        assert_near(sample_at(rising_edges_ns[i] + MS(7), &button), 0);
    }
}

static void test_waves_run_between_low_and_high(void **state)
{
    (void)state;
    rig_open("models:\n"
             "  - {type: sine, to: level, period: 8s, low: 10, high: 30}\n"
             "  - {type: ramp, to: temperature, period: 8s, low: 10, high: 30}\n"
             "  - {type: square, to: pressure, period: 8s, low: 10, high: 30}");
    const double expected[][3] = {
        {20, 10, 30}, {30, 15, 30}, {20, 20, 10}, {10, 25, 10}, {20, 10, 30}};
    for (size_t i = 0; i < PLC_COUNT(expected); i++) {
        assert_near(sample_at(SECONDS(2 * i), &level), expected[i][0]);
        assert_near(held(&temperature), expected[i][1]);
        assert_near(held(&pressure), expected[i][2]);
    }
}

static void test_noise_spreads_evenly_around_the_resting_value(void **state)
{
    (void)state;
    rig_open("inputs: {level: 20}\n"
             "models: [{type: noise, to: level, amplitude: 2, seed: 1}]");
    int counts[4] = {0};
    for (int i = 0; i < 4000; i++) {
        double value = sample_at(US(250) * i, &level);
        assert_true(value >= 18 && value < 22);
        counts[(int)value - 18]++;
    }
    for (size_t i = 0; i < PLC_COUNT(counts); i++)
        assert_in_range(counts[i], 900, 1100);
}

static double noise_after_a_second(const char *simulation, int64_t step_ns)
{
    rig_open(simulation);
    for (int64_t time_ns = 0; time_ns <= SECONDS(1); time_ns += step_ns)
        sample_at(time_ns, &level);
    return held(&level);
}

static void test_noise_depends_on_its_seed_and_the_time_alone(void **state)
{
    (void)state;
    const char *first = "models: [{type: noise, to: level, amplitude: 1, seed: 7}]";
    const char *second = "models: [{type: noise, to: level, amplitude: 1, seed: 8}]";
    double value = noise_after_a_second(first, MS(10));
    assert_true(noise_after_a_second(first, MS(250)) == value);
    assert_true(noise_after_a_second(second, MS(10)) != value);
}

static void test_noise_sources_without_seeds_differ_and_hold_for_their_period(void **state)
{
    (void)state;
    rig_open("models:\n"
             "  - {type: noise, to: level, amplitude: 1, period: 1s}\n"
             "  - {type: noise, to: temperature, amplitude: 1, period: 1s}");
    double value = sample(&level);
    assert_true(held(&temperature) != value);
    assert_true(sample_at(SECONDS(1) - 1, &level) == value);
    assert_true(sample_at(SECONDS(1), &level) != value);
}

static void test_a_tank_fills_and_drains_between_its_limits(void **state)
{
    (void)state;
    rig_open("inputs: {level: 20}\n"
             "models:\n"
             "  - {type: integrator, to: level, initial: 20, rate: -4, from: {pump: 12},\n"
             "     min: 0, max: 100}");
    assert_near(sample_at(0, &level), 20);
    assert_near(sample_at(SECONDS(2), &level), 12);
    assert_near(sample_at(SECONDS(60), &level), 0);
    drive(&pump, 1);
    assert_near(sample_at(SECONDS(61), &level), 8);
    assert_near(sample_at(SECONDS(600), &level), 100);
    drive(&pump, 0);
    assert_near(sample_at(SECONDS(601), &level), 96);
}

static void test_a_lag_closes_on_its_target_exponentially(void **state)
{
    (void)state;
    rig_open("models:\n"
             "  - {type: lag, to: temperature, time_constant: 30s, initial: 10, rest: 20,\n"
             "     from: {pump: 80}}");
    drive(&pump, 1);
    assert_near(sample_at(SECONDS(30), &temperature), 100 - 90 / M_E);
    drive(&pump, 0);
    assert_near(sample_at(HOURS(1), &temperature), 20);
}

static void test_a_state_begins_at_the_resting_value_or_else_at_rest(void **state)
{
    (void)state;
    rig_open("inputs: {level: 30}\n"
             "models:\n"
             "  - {type: integrator, to: level}\n"
             "  - {type: integrator, to: level}\n"
             "  - {type: lag, to: temperature, time_constant: 1s, rest: 20}\n"
             "  - {type: integrator, to: pressure, min: 5}");
    assert_near(sample(&level), 30);
    assert_near(held(&temperature), 20);
    assert_near(held(&pressure), 5);
}

static void test_models_chain_and_may_close_a_loop(void **state)
{
    (void)state;
    rig_open("wires: [{from: level, to: temperature, gain: -1, offset: 50}]\n"
             "models: [{type: lag, to: level, time_constant: 1s, from: temperature}]");
    for (int i = 0; i <= 200; i++)
        sample_at(MS(100) * i, &level);
    assert_near(held(&level), 25);
}

static void test_a_runaway_plant_can_be_brought_back_by_hand(void **state)
{
    (void)state;
    rig_open("models: [{type: integrator, to: level, initial: 1, from: {level: 1}}]");
    sample(&level);
    assert_near(sample_at(HOURS(1), &level), 1e30);
    set_by_hand(&level, 2);
    release(&level);
    assert_near(sample_at(HOURS(1) + SECONDS(1), &level), 2 * M_E);
}

/* From 0 to `limit` - 1, and the same on every machine. */
static int draw(uint64_t *seed, int limit)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (int)((*seed >> 33) % (uint64_t)limit);
}

/* Runs the plant and the valve movements that `seed` picks, with reads at most `step_ms` apart. */
static void run_random_plant(uint64_t seed, int step_ms)
{
    int numbers[5];
    for (size_t i = 0; i < PLC_COUNT(numbers); i++)
        numbers[i] = draw(&seed, 10);
    char simulation[256];
    snprintf(simulation, sizeof simulation,
             "models:\n"
             "  - {type: integrator, to: level, rate: -%d, from: {valve: %d, level: -0.%d},\n"
             "     min: 0, max: 100}\n"
             "  - {type: lag, to: temperature, time_constant: %d.1s, from: {valve: %d}}",
             numbers[0], numbers[1], numbers[2] / 3, numbers[3], numbers[4]);
    rig_open(simulation);

    uint64_t step_seed = seed;
    int64_t time_ns = 0;
    for (int movement = 0; movement < 10; movement++) {
        drive(&valve, draw(&seed, 5));
        int64_t end_ns = time_ns + MS(1 + draw(&seed, 10000));
        while (time_ns < end_ns) {
            int64_t step_ns = MS(1 + draw(&step_seed, step_ms));
            time_ns = MIN(time_ns + step_ns, end_ns);
            sample_at(time_ns, &level);
        }
    }
}

static void test_integration_does_not_depend_on_the_step(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 100; seed++) {
        run_random_plant(seed, 1000000);
        double coarse_level = held(&level);
        double coarse_temperature = held(&temperature);
        run_random_plant(seed, 50);
        if (!is_near(held(&level), coarse_level) ||
            !is_near(held(&temperature), coarse_temperature))
            fail_msg("with seed %d", (int)seed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(test_inputs_rest_at_physical_zero_or_as_given),
        RIG_TEST(test_a_wire_works_in_physical_units_within_the_range_of_the_module),
        RIG_TEST(test_a_threshold_makes_a_level_switch),
        RIG_TEST(test_a_chain_of_wires_has_no_delay_in_any_order),
        RIG_TEST(test_wires_add_up_and_a_digital_input_is_at_most_one),
        RIG_TEST(test_the_edges_of_a_square_wave_are_exact_to_the_nanosecond),
        RIG_TEST(test_waves_run_between_low_and_high),
        RIG_TEST(test_noise_spreads_evenly_around_the_resting_value),
        RIG_TEST(test_noise_depends_on_its_seed_and_the_time_alone),
        RIG_TEST(test_noise_sources_without_seeds_differ_and_hold_for_their_period),
        RIG_TEST(test_a_tank_fills_and_drains_between_its_limits),
        RIG_TEST(test_a_lag_closes_on_its_target_exponentially),
        RIG_TEST(test_a_state_begins_at_the_resting_value_or_else_at_rest),
        RIG_TEST(test_models_chain_and_may_close_a_loop),
        RIG_TEST(test_a_runaway_plant_can_be_brought_back_by_hand),
        RIG_TEST(test_integration_does_not_depend_on_the_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
