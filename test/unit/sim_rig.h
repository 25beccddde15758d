/* A host for the simulator's tests: two buses of made-up modules, and a clock that the test moves.
 * Every function is inline so that a test file need not use them all. */
#ifndef TEST_SIM_RIG_H
#define TEST_SIM_RIG_H

#include "base/yaml.h"

#include <plc/hal.h>

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>

#include <cmocka.h>

enum {
    RACK,
    FIELD,
    BUS_COUNT
};

enum {
    IMAGE_SIZE = 16
};

/* Not zero, to tell the clock's time from the plant's. */
#define START_NS (HOURS(5) + 7)

#define BIT_AT(byte, number)                                            \
    {                                                                   \
        .offset = (byte), .encoding = PLC_ENCODING_BIT, .bit = (number) \
    }
#define REAL_AT(byte)                                  \
    {                                                  \
        (byte), PLC_ENCODING_F32, 0, 1, 0, -1e30, 1e30 \
    }

static const struct plc_channel button = {"in1", "button", false, .signal = BIT_AT(0, 0)};
static const struct plc_channel running = {"in2", "running", false, .signal = BIT_AT(0, 1)};
static const struct plc_channel unnamed = {"in3", NULL, false, .signal = BIT_AT(0, 2)};
static const struct plc_channel tripped = {"state1", "tripped", false, .signal = BIT_AT(1, 0)};
static const struct plc_channel pump = {"out1", "pump", true, .signal = BIT_AT(0, 0)};
static const struct plc_channel brake = {"out2", "brake", true,
                                         .signal = BIT_AT(0, 1)}; /* safe when on */

static const struct plc_channel level = {"in1", "level", false, .signal = REAL_AT(0)};
static const struct plc_channel temperature = {"in2", "temperature", false, .signal = REAL_AT(4)};
/* Codes 4000 to 20000 stand for 0 to 100. */
static const struct plc_channel pressure = {
    "in3", "pressure", false, .signal = {8, PLC_ENCODING_U16, 0, 1 / 160.0, -25, 0, 20000}};
static const struct plc_channel valve = {"out1", "valve", true, .signal = REAL_AT(0)};

static const struct plc_module digital_inputs = {
    .family = "fbus",
    .input_size = 1,
    .channels = (const struct plc_channel *const[]){&button, &running, &unnamed},
    .channel_count = 3,
};
static const struct plc_module relays = {
    .family = "fbus",
    .input_offset = 1,
    .input_size = 1,
    .output_size = 1,
    .channels = (const struct plc_channel *const[]){&tripped, &pump, &brake},
    .channel_count = 3,
};
static const struct plc_module analogue_inputs = {
    .family = "fbus",
    .input_size = 10,
    .channels = (const struct plc_channel *const[]){&level, &temperature, &pressure},
    .channel_count = 3,
};
static const struct plc_module analogue_outputs = {
    .family = "tbus",
    .input_offset = 10,
    .output_size = 4,
    .channels = (const struct plc_channel *const[]){&valve},
    .channel_count = 1,
};

/* By default the rack is combined, and the field bus, with its mixed families, is split. */
static const struct plc_bus rack_bus = {
    .name = "rack",
    .input_size = 2,
    .output_size = 1,
    .modules = (const struct plc_module *const[]){&digital_inputs, &relays},
    .module_count = 2,
    .safe_outputs = (const uint8_t[]){0x02},
};
static const struct plc_bus field_bus = {
    .name = "field",
    .input_size = 10,
    .output_size = 4,
    .modules = (const struct plc_module *const[]){&analogue_inputs, &analogue_outputs},
    .module_count = 2,
    .safe_outputs = (const uint8_t[4]){0},
};

/* The host's functions take no context, so there is one rig at a time. */
static struct rig {
    void *driver;
    struct arena arena;
    struct diagnostics diagnostics;
    _Atomic int64_t now_ns;
    bool is_interrupted;
    void (*during_next_sleep)(void); /* plays another thread */
    uint8_t inputs[BUS_COUNT][IMAGE_SIZE], outputs[BUS_COUNT][IMAGE_SIZE];
} rig;

static inline int64_t rig_now_ns(void)
{
    return rig.now_ns;
}

static inline void rig_sleep_until(int64_t time_ns)
{
    void (*visitor)(void) = rig.during_next_sleep;
    if (visitor != NULL) {
        rig.during_next_sleep = NULL;
        visitor();
    }
    rig.now_ns = MAX(rig.now_ns, time_ns);
}

static inline bool rig_interrupted(const struct plc_bus *bus)
{
    (void)bus;
    return rig.is_interrupted;
}

/* Also a cmocka teardown. */
static inline int rig_close(void **state)
{
    (void)state;
    if (rig.driver != NULL)
        plc_driver.destroy(rig.driver);
    diagnostics_free(&rig.diagnostics);
    arena_free(&rig.arena);
    memset(&rig, 0, sizeof rig);
    return 0;
}

/* Replaces the last rig. `simulation` may be NULL. False if the driver refuses it. */
static inline bool rig_try_buses(const struct plc_bus *const *buses, size_t count,
                                 const char *simulation)
{
    static const struct plc_hal_host host = {
        .abi = PLC_HAL_ABI,
        .size = sizeof host,
        .now_ns = rig_now_ns,
        .sleep_until = rig_sleep_until,
        .interrupted = rig_interrupted,
    };
    rig_close(NULL);
    rig.diagnostics = diagnostics_new();
    rig.now_ns = START_NS;
    struct plc_driver_setup setup = {&host, &rig.diagnostics.reporter, buses, count, NULL};
    if (simulation != NULL) {
        setup.simulation =
            yaml_read(&rig.arena, "plc.yaml", simulation, strlen(simulation), setup.reporter);
        assert_string_equal(buffer_text(&rig.diagnostics.text), "");
    }
    rig.driver = plc_driver.create(&setup);
    return rig.driver != NULL;
}

static inline bool rig_try(const char *simulation)
{
    static const struct plc_bus *const buses[] = {[RACK] = &rack_bus, [FIELD] = &field_bus};
    return rig_try_buses(buses, BUS_COUNT, simulation);
}

static inline void rig_open(const char *simulation)
{
    bool is_accepted = rig_try(simulation);
    assert_string_equal(buffer_text(&rig.diagnostics.text), "");
    assert_true(is_accepted);
}

static inline void move_to(int64_t time_ns)
{
    rig.now_ns = START_NS + time_ns;
}

static inline struct plc_exchange exchange_with(size_t bus, bool read, bool write)
{
    struct plc_exchange exchange = {
        .read = read, .write = write, .outputs = rig.outputs[bus], .inputs = rig.inputs[bus]};
    plc_driver.exchange(rig.driver, bus, &exchange);
    return exchange;
}

static inline struct plc_exchange exchange_both(size_t bus)
{
    return exchange_with(bus, true, true);
}

static inline size_t bus_of(const struct plc_channel *channel)
{
    return channel->signal.encoding == PLC_ENCODING_BIT ? RACK : FIELD;
}

/* As the last exchange left it. */
static inline double held(const struct plc_channel *input)
{
    return plc_signal_read(&input->signal, rig.inputs[bus_of(input)]);
}

/* After an exchange with the input's bus that begins now. */
static inline double sample(const struct plc_channel *input)
{
    exchange_with(bus_of(input), true, bus_of(input) == RACK);
    return held(input);
}

static inline double sample_at(int64_t time_ns, const struct plc_channel *input)
{
    move_to(time_ns);
    return sample(input);
}

/* Sets an output and sends it. */
static inline void drive(const struct plc_channel *output, double value)
{
    plc_signal_write(&output->signal, rig.outputs[bus_of(output)], value);
    exchange_with(bus_of(output), bus_of(output) == RACK, true);
}

static inline void command_module(enum plc_bus_action action, size_t bus, uint32_t module)
{
    plc_driver.command(rig.driver, bus, &(struct plc_bus_command){action, module, NULL, NULL});
}

static inline void command_input(enum plc_bus_action action, const struct plc_channel *input,
                                 const uint8_t *bytes)
{
    const struct plc_signal *signal = &input->signal;
    uint8_t mask[IMAGE_SIZE] = {0};
    if (signal->encoding == PLC_ENCODING_BIT)
        plc_signal_write(signal, mask, 1);
    else
        memset(mask + signal->offset, 0xFF, plc_encoding_size(signal->encoding));
    plc_driver.command(rig.driver, bus_of(input),
                       &(struct plc_bus_command){action, 0, mask, bytes});
}

static inline void set_by_hand(const struct plc_channel *input, double value)
{
    uint8_t bytes[IMAGE_SIZE];
    memset(bytes, 0xFF, sizeof bytes); /* what lies outside the mask must not count */
    plc_signal_write(&input->signal, bytes, value);
    command_input(PLC_BUS_SET_INPUTS, input, bytes);
}

static inline void release(const struct plc_channel *input)
{
    command_input(PLC_BUS_RELEASE_INPUTS, input, NULL);
}

/* To the precision of a REAL. cmocka's own comparison lets a NaN pass. */
static inline bool is_near(double value, double expected)
{
    if (fabs(value - expected) <= 1e-6 * fmax(fabs(expected), 1))
        return true;
    print_error("%.9g is not %.9g\n", value, expected);
    return false;
}

#define assert_near(value, expected) assert_true(is_near((value), (expected)))
#define RIG_TEST(function) cmocka_unit_test_teardown(function, rig_close)

#endif
