/* What the simulator accepts under `simulation:`, and what it says about the rest. */
#include "sim_rig.h"

static void assert_reported(const char *message)
{
    const char *text = buffer_text(&rig.diagnostics.text);
    if (strstr(text, message) == NULL)
        fail_msg("expected: %s\nreported: %s", message, text);
}

static void test_empty_sections_are_accepted(void **state)
{
    (void)state;
    rig_open("{}");
    rig_open("buses: {rack: }\ninputs:\nwires:\nmodels: []");
}

static void test_each_fault_gets_one_message_that_says_what_to_do(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"[wires]", "the simulation needs keys with values"},
        {"wirse: []", "did you mean \"wires\"?"},
        {"buses: {rakc: {}}", "no simulated bus is named \"rakc\"; did you mean \"rack\"?"},
        {"buses: {drives: {}}", "name one that has \"driver: sim\""},
        {"buses: {rack: {exchange: splitt}}", "did you mean \"split\"?"},
        {"buses: {rack: {exchange_time: 11s}}", "11s is out of range"},
        {"inputs: {levle: 1}", "did you mean \"level\"?"},
        {"inputs: {rack.3.in1: 1}", "did you mean \"rack.1.in1\"?"},
        {"inputs: {conveyor: 1}", "use a channel's name, or BUS.POSITION.TERMINAL"},
        {"inputs: {pump: true}", "\"pump\" is an output"},
        {"inputs: {button: 20}", "button: \"20\" is neither true nor false"},
        {"inputs: {level: true}", "level: \"true\" is not a number"},
        {"inputs: {level: 1, field.1.in1: 2}", "already has a resting value"},
        {"wires: [pump]", "a wire needs keys with values"},
        {"wires: [{from: pump}]", "a wire needs the key \"to\""},
        {"wires: [{to: running}]", "a wire needs the key \"from\""},
        {"wires: [{from: button, to: pump}]", "\"pump\" is an output"},
        {"wires: [{from: [pump, brake], to: running}]", "expected one channel"},
        {"wires: [{from: level, to: running, invert: true}]", "add a threshold"},
        {"wires: [{from: level, to: level}]", "closes a loop"},
        {"models: [{to: level}]", "a model needs the key \"type\""},
        {"models: [{type: sinus, to: level}]", "one of square, sine, ramp, noise, integrator, lag"},
        {"models: [{type: integrater, to: level}]", "did you mean \"integrator\"?"},
        {"models: [{type: sine, to: level, peroid: 1s}]", "did you mean \"period\"?"},
        {"models: [{type: ramp, to: level, period: 0}]", "period: 0 is out of range"},
        {"models: [{type: sine, to: level, period: 1s, duty: 1}]", "\"duty\" in a sine wave"},
        {"models: [{type: square, to: level, period: 1s, duty: 50}]", "use 0 to 1"},
        {"models: [{type: noise, to: level}]", "needs the key \"amplitude\""},
        {"models: [{type: lag, to: level}]", "needs the key \"time_constant\""},
        {"models: [{type: integrator, to: valve}]", "\"valve\" is an output"},
        {"models: [{type: integrator, to: level, min: 2, max: 1}]", "min: 2 is above max"},
        {"models: [{type: integrator, to: level, min: 0, max: 1, initial: 2}]", "use 0 to 1"},
        {"models: [{type: integrator, to: level, from: [pump]}]", "as in {pump: 12}"},
        {"models: [{type: integrator, to: level, from: {pupm: 1}}]", "did you mean \"pump\"?"},
        {"models: [{type: integrator, to: level, from: {pump: x}}]", "\"x\" is not a number"},
    };
    for (size_t i = 0; i < PLC_COUNT(cases); i++) {
        if (rig_try(cases[i][0]))
            fail_msg("accepted: %s", cases[i][0]);
        assert_reported(cases[i][1]);
        assert_int_equal(rig.diagnostics.errors, 1);
    }
}

static void test_all_faults_are_reported_in_one_run_with_their_places(void **state)
{
    (void)state;
    assert_false(rig_try("buses: {rakc: {exchange: both}}\n"
                         "inputs: {pump: true}\n"
                         "wires:\n"
                         "  - {from: pupm, to: runing, gian: 2}\n"
                         "  - {from: level, to: pressure}\n"
                         "  - {from: level, to: temperature}\n"
                         "  - {from: temperature, to: level}\n"
                         "models: [{type: lag, to: level}]"));
    assert_int_equal(rig.diagnostics.errors, 8);
    assert_reported("plc.yaml:1:9: no simulated bus is named");
    assert_reported("plc.yaml:4:22: no simulated bus has a channel \"runing\"");
    assert_reported("plc.yaml:6:5: this wire closes a loop");
}

static bool is_listed(const char *const *keys, const char *key)
{
    while (*keys != NULL && strcmp(*keys, key) != 0)
        keys++;
    return *keys != NULL;
}

static void test_the_keys_of_the_real_drivers_are_accepted(void **state)
{
    (void)state;
    assert_true(is_listed(plc_driver.bus_keys, "baud"));
    assert_true(is_listed(plc_driver.module_keys, "address"));
    assert_false(is_listed(plc_driver.bus_keys, "*")); /* a misspelt key is still an error */
    assert_false(is_listed(plc_driver.module_keys, "*"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(test_empty_sections_are_accepted),
        RIG_TEST(test_each_fault_gets_one_message_that_says_what_to_do),
        RIG_TEST(test_all_faults_are_reported_in_one_run_with_their_places),
        RIG_TEST(test_the_keys_of_the_real_drivers_are_accepted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
