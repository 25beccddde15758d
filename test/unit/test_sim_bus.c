/* The simulator as a bus: timing, module loss and inputs that are set by hand. */
#include "sim_rig.h"

#include <pthread.h>

static void test_only_a_bus_of_fbus_modules_is_combined_by_default(void **state)
{
    (void)state;
    rig_open("buses: {rack: {exchange_time: 1ms}}");
    assert_true(plc_driver.is_combined(rig.driver, RACK));
    assert_false(plc_driver.is_combined(rig.driver, FIELD));

    static const struct plc_bus empty = {.name = "empty"};
    assert_true(rig_try_buses((const struct plc_bus *[]){&empty}, 1, NULL));
    assert_false(plc_driver.is_combined(rig.driver, 0));
    assert_int_equal(exchange_both(0).errors, 0);
}

static void test_the_exchange_key_overrides_the_default(void **state)
{
    (void)state;
    rig_open("buses: {RACK: {exchange: split}, field: {exchange: combined}}");
    assert_false(plc_driver.is_combined(rig.driver, RACK));
    assert_true(plc_driver.is_combined(rig.driver, FIELD));
}

static void test_a_combined_exchange_reads_before_its_outputs_land(void **state)
{
    (void)state;
    rig_open("buses: {rack: {exchange_time: 0.82ms}}\n"
             "wires: [{from: pump, to: running}]");
    plc_signal_write(&pump.signal, rig.outputs[RACK], 1);
    assert_int_equal(exchange_both(RACK).transactions, 1);
    assert_int_equal(rig.now_ns, START_NS + US(820));
    assert_near(held(&running), 0);
    assert_near(sample(&running), 1);
}

static void test_a_split_exchange_writes_and_then_reads(void **state)
{
    (void)state;
    rig_open("buses: {field: {exchange_time: 3ms}}\n"
             "wires: [{from: valve, to: level}]");
    plc_signal_write(&valve.signal, rig.outputs[FIELD], 7);
    assert_int_equal(exchange_both(FIELD).transactions, 2);
    assert_int_equal(rig.now_ns, START_NS + MS(6));
    assert_near(held(&level), 7);
}

static void test_a_split_exchange_does_only_what_is_asked(void **state)
{
    (void)state;
    rig_open("wires: [{from: valve, to: level, offset: 1}]");
    plc_signal_write(&valve.signal, rig.outputs[FIELD], 7);
    assert_int_equal(exchange_with(FIELD, true, false).transactions, 1);
    assert_near(sample(&level), 1);
    assert_int_equal(exchange_with(FIELD, false, true).transactions, 1);
    assert_near(held(&level), 1);
    assert_near(sample(&level), 8);
}

static void test_waiting_safe_values_cut_a_split_exchange_short(void **state)
{
    (void)state;
    rig_open("inputs: {level: 5}");
    rig.is_interrupted = true;
    assert_int_equal(exchange_both(FIELD).transactions, 1);
    assert_near(held(&level), 0);
}

static void test_inputs_are_sampled_at_the_start_and_outputs_land_at_the_end(void **state)
{
    (void)state;
    rig_open("buses: {rack: {exchange_time: 1s}, field: {exchange_time: 2s}}\n"
             "models: [{type: integrator, to: level, from: {pump: 1}}]");
    drive(&pump, 1);
    assert_near(sample_at(SECONDS(10), &level), 9);
}

static void read_the_field_bus(void)
{
    exchange_with(FIELD, true, false);
}

static void test_another_bus_runs_during_an_exchange(void **state)
{
    (void)state;
    rig_open("buses: {rack: {exchange_time: 1ms}}\n"
             "wires: [{from: pump, to: level, offset: 5}]");
    rig.during_next_sleep = read_the_field_bus;
    drive(&pump, 1);
    assert_near(held(&level), 5);
    assert_near(sample(&level), 6);
}

static void read_the_field_bus_much_later(void)
{
    sample_at(SECONDS(5), &level);
}

static void test_a_bus_that_wakes_late_does_not_turn_time_back(void **state)
{
    (void)state;
    rig_open("buses: {rack: {exchange_time: 1s}}\n"
             "models: [{type: integrator, to: level, from: {pump: 1}}]");
    rig.during_next_sleep = read_the_field_bus_much_later;
    drive(&pump, 1);
    assert_near(sample_at(SECONDS(7), &level), 2);
}

static void test_time_begins_with_the_first_exchange_on_any_bus(void **state)
{
    (void)state;
    rig_open("models: [{type: integrator, to: level, rate: 1}]");
    set_by_hand(&button, 1);
    move_to(SECONDS(100));
    exchange_both(RACK);
    assert_near(sample_at(SECONDS(103), &level), 3);
}

static void test_outputs_begin_at_their_safe_values(void **state)
{
    (void)state;
    rig_open("wires: [{from: brake, to: level}]");
    assert_near(sample(&level), 1);
}

static void test_a_lost_module_neither_answers_nor_takes_outputs(void **state)
{
    (void)state;
    rig_open("wires: [{from: pump, to: level}]");
    assert_int_equal(exchange_both(RACK).present, 3);

    command_module(PLC_BUS_LOSE_MODULE, RACK, 1);
    set_by_hand(&button, 1);
    set_by_hand(&tripped, 1);
    plc_signal_write(&pump.signal, rig.outputs[RACK], 1);
    struct plc_exchange exchange = exchange_both(RACK);
    assert_int_equal(exchange.present, 1);
    assert_int_equal(exchange.errors, 1);
    assert_near(held(&button), 1);
    assert_near(held(&tripped), 0);
    assert_near(sample(&level), 0);
    assert_int_equal(exchange_both(FIELD).errors, 0);

    command_module(PLC_BUS_RETURN_MODULE, RACK, 1);
    exchange = exchange_both(RACK);
    assert_int_equal(exchange.present, 3);
    assert_int_equal(exchange.errors, 0);
    assert_near(held(&tripped), 1);
    assert_near(sample(&level), 1);
}

static void test_a_module_that_is_not_on_the_bus_cannot_come_or_go(void **state)
{
    (void)state;
    rig_open(NULL);
    command_module(PLC_BUS_RETURN_MODULE, RACK, 2);
    command_module(PLC_BUS_LOSE_MODULE, RACK, 64);
    assert_int_equal(exchange_both(RACK).present, 3);
}

static void test_a_bus_takes_64_modules(void **state)
{
    (void)state;
    static const struct plc_module blank = {.family = "fbus"};
    static const struct plc_module *modules[64];
    static const struct plc_bus full = {.name = "full", .modules = modules, .module_count = 64};
    for (size_t i = 0; i < PLC_COUNT(modules); i++)
        modules[i] = &blank;
    assert_true(rig_try_buses((const struct plc_bus *[]){&full}, 1, NULL));
    assert_int_equal(exchange_both(0).present, UINT64_MAX);
    command_module(PLC_BUS_LOSE_MODULE, 0, 63);
    assert_int_equal(exchange_both(0).present, UINT64_MAX >> 1);
}

static void test_an_input_set_by_hand_stays_until_it_is_released(void **state)
{
    (void)state;
    rig_open("inputs: {button: true}\n"
             "wires: [{from: button, to: level}, {from: pump, to: running, invert: true}]");
    set_by_hand(&button, 0);
    set_by_hand(&running, 0);
    assert_near(sample(&button), 0);
    assert_near(held(&running), 0);
    assert_near(held(&unnamed), 0);
    assert_near(sample(&level), 0);

    release(&button);
    assert_near(sample(&button), 1);
    assert_near(held(&running), 0);
    assert_near(sample(&level), 1);
    release(&running);
    assert_near(sample(&running), 1);
}

static void test_a_model_sees_a_hand_value_from_the_moment_it_is_set(void **state)
{
    (void)state;
    rig_open("models: [{type: integrator, to: level, from: {temperature: 1}}]");
    sample(&level);
    move_to(SECONDS(8));
    set_by_hand(&temperature, 3);
    assert_near(sample_at(SECONDS(10), &level), 6);
}

static void test_a_released_integrator_continues_from_the_hand_value(void **state)
{
    (void)state;
    rig_open("wires: [{from: brake, to: level, gain: 7}]\n"
             "models: [{type: integrator, to: level, rate: 2}]");
    sample(&level);
    set_by_hand(&level, 50);
    assert_near(sample_at(SECONDS(10), &level), 50);
    move_to(SECONDS(20));
    release(&level);
    assert_near(sample_at(SECONDS(21), &level), 52);
}

static void test_a_nan_set_by_hand_does_not_poison_the_plant(void **state)
{
    (void)state;
    rig_open("models: [{type: integrator, to: level, initial: 5, from: {temperature: 1}}]");
    uint8_t nans[IMAGE_SIZE];
    memset(nans, 0xFF, sizeof nans);
    command_input(PLC_BUS_SET_INPUTS, &temperature, nans);
    assert_true(isnan(sample(&temperature)));
    move_to(SECONDS(1));
    release(&temperature);
    assert_near(sample_at(SECONDS(2), &level), 5);
}

enum {
    ROUNDS = 20000
};

static void *toggle_the_pump(void *unused)
{
    for (int i = 0; i < ROUNDS; i++)
        drive(&pump, i % 2);
    return unused;
}

static void test_overlapping_exchanges_never_see_half_a_change(void **state)
{
    (void)state;
    rig_open("wires: [{from: pump, to: level}, {from: pump, to: temperature, invert: true}]");
    pthread_t rack_thread;
    assert_int_equal(pthread_create(&rack_thread, NULL, toggle_the_pump, NULL), 0);
    int torn = 0;
    for (int i = 0; i < ROUNDS; i++) {
        set_by_hand(&button, i % 2);
        exchange_both(FIELD);
        torn += held(&level) + held(&temperature) != 1;
    }
    pthread_join(rack_thread, NULL);
    assert_int_equal(torn, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(test_only_a_bus_of_fbus_modules_is_combined_by_default),
        RIG_TEST(test_the_exchange_key_overrides_the_default),
        RIG_TEST(test_a_combined_exchange_reads_before_its_outputs_land),
        RIG_TEST(test_a_split_exchange_writes_and_then_reads),
        RIG_TEST(test_a_split_exchange_does_only_what_is_asked),
        RIG_TEST(test_waiting_safe_values_cut_a_split_exchange_short),
        RIG_TEST(test_inputs_are_sampled_at_the_start_and_outputs_land_at_the_end),
        RIG_TEST(test_another_bus_runs_during_an_exchange),
        RIG_TEST(test_a_bus_that_wakes_late_does_not_turn_time_back),
        RIG_TEST(test_time_begins_with_the_first_exchange_on_any_bus),
        RIG_TEST(test_outputs_begin_at_their_safe_values),
        RIG_TEST(test_a_lost_module_neither_answers_nor_takes_outputs),
        RIG_TEST(test_a_module_that_is_not_on_the_bus_cannot_come_or_go),
        RIG_TEST(test_a_bus_takes_64_modules),
        RIG_TEST(test_an_input_set_by_hand_stays_until_it_is_released),
        RIG_TEST(test_a_model_sees_a_hand_value_from_the_moment_it_is_set),
        RIG_TEST(test_a_released_integrator_continues_from_the_hand_value),
        RIG_TEST(test_a_nan_set_by_hand_does_not_poison_the_plant),
        RIG_TEST(test_overlapping_exchanges_never_see_half_a_change),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
