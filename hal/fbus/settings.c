/* Checks a rack against the limits of FBUS. */
#include "settings.h"

#include "base/schema.h"
#include "base/units.h"

enum {
    NIM745_PORT = 28,
    BYTES_PER_SECOND = 165 * 1024, /* what the vendor states for a single group */
    LOAD_LIMIT_PERCENT = 70,
};

struct bus_entry {
    const char *host;
    int mode, daisy;
    bool requires_all, inverts_daisy;
    int64_t timeout_ns, recovery_ns, watchdog_ns;
};

static const char *const modes[] = {"single_group", "group_per_module", NULL};
static const char *const daisies[] = {"none", "rts", "dtr", NULL};

#define BUS(member) offsetof(struct bus_entry, member)

static const struct field bus_fields[] = {
    {"host", FIELD_TEXT, BUS(host), .required = false},
    {"mode", FIELD_CHOICE, BUS(mode), .choices = modes},
    {"require_all", FIELD_BOOL, BUS(requires_all), .required = false},
    {"timeout", FIELD_DURATION, BUS(timeout_ns), .min = MS(1), .max = SECONDS(2)},
    {"recovery", FIELD_DURATION, BUS(recovery_ns), .min = MS(10), .max = HOURS(1)},
    {"watchdog", FIELD_DURATION, BUS(watchdog_ns), .min = 0, .max = SECONDS(UINT8_MAX)},
    {"daisy", FIELD_CHOICE, BUS(daisy), .choices = daisies},
    {"daisy_invert", FIELD_BOOL, BUS(inverts_daisy), .required = false},
    {0},
};

/* Where a module keeps the outputs for power-up and for its watchdog. */
struct type_entry {
    const char *name;
    int64_t initial_offset, safe_offset, safe_size;
};

#define TYPE(member) offsetof(struct type_entry, member)

static const struct field type_fields[] = {
    {"name", FIELD_TEXT, TYPE(name), .required = false},
    {"initial_offset", FIELD_INTEGER, TYPE(initial_offset), .min = 0, .max = UINT8_MAX},
    {"safe_offset", FIELD_INTEGER, TYPE(safe_offset), .min = 0, .max = UINT8_MAX},
    {"safe_bytes", FIELD_INTEGER, TYPE(safe_size), .min = 0, .max = UINT8_MAX},
    {0},
};

static const char *why_unfit(const struct plc_module *module, const struct type_entry *entry)
{
    if (strcasecmp(module->family, "fbus") != 0)
        return "is not of the family fbus";
    if (module->input_size < 1 || module->input_size > UINT8_MAX ||
        module->output_size >= UINT8_MAX || module->parameter_size > UINT8_MAX)
        return "needs 1 to 255 bytes of inputs, and at most 254 of outputs and 255 of parameters";
    if (entry->safe_size > module->output_size ||
        MAX(entry->initial_offset, entry->safe_offset) + entry->safe_size > module->parameter_size)
        return "has safe values that go past its outputs or its parameters";
    return NULL;
}

static bool read_slot(struct slot *slot, const struct plc_bus *bus, struct plc_reporter *reporter)
{
    const struct plc_module *module = slot->module;
    const struct plc_node *node = plc_node_find(module->definition, "fbus");
    struct type_entry entry = {.name = module->type};
    if (node != NULL && !schema_read(node, "an FBUS module", type_fields, &entry, reporter))
        return false;
    const char *fault = why_unfit(module, &entry);
    if (fault != NULL) {
        REPORT(reporter, place_of_key(module->settings, "type"), "%s %s", module->type, fault);
        return false;
    }
    slot->type = entry.name;
    memcpy(slot->parameters, module->parameters, module->parameter_size);
    memcpy(slot->parameter_mask, module->parameter_mask, module->parameter_size);
    const int64_t offsets[] = {entry.initial_offset, entry.safe_offset};
    for (size_t i = 0; i < PLC_COUNT(offsets); i++) {
        memcpy(slot->parameters + offsets[i], bus->safe_outputs + module->output_offset,
               (size_t)entry.safe_size);
        memset(slot->parameter_mask + offsets[i], UINT8_MAX, (size_t)entry.safe_size);
    }
    return true;
}

static bool check_timing(const struct rack *rack, int64_t size, int64_t watchdog_ns,
                         struct plc_reporter *reporter)
{
    const struct plc_bus *bus = rack->bus;
    const struct plc_node *watchdog = place_of_key(bus->settings, "watchdog");
    int64_t needed_ns = SECONDS(size) * 100 / BYTES_PER_SECOND / LOAD_LIMIT_PERCENT;
    if (rack->mode == MODE_GROUP_PER_MODULE)
        needed_ns = MAX(needed_ns, MS(bus->module_count));
    if (bus->period_ns < needed_ns)
        WARN(reporter, place_of_key(bus->settings, "period"),
             "a period of %g ms is too short for this rack, which needs %.2f ms",
             (double)bus->period_ns / 1e6, (double)needed_ns / 1e6);
    if (watchdog_ns == 0 && bus->output_size > 0)
        WARN(reporter, watchdog,
             "with no watchdog, the outputs keep their last values if plcd or its computer dies");
    bool ok =
        watchdog_ns % SECONDS(1) == 0 && (watchdog_ns == 0 || 2 * bus->period_ns <= watchdog_ns);
    if (!ok)
        REPORT(reporter, watchdog,
               "the modules' watchdog must be whole seconds, and at least twice the bus's period; "
               "it is 1s unless watchdog says otherwise");
    return ok;
}

static bool read_slots(struct rack *rack, int64_t watchdog_ns, struct plc_reporter *reporter)
{
    const struct plc_bus *bus = rack->bus;
    uint32_t input_size = 0;
    bool ok = true;
    for (size_t i = 0; i < bus->module_count; i++) {
        rack->slots[i].module = bus->modules[i];
        rack->slots[i].node = (struct node){.transport = &rack->transport, .address = (uint8_t)i};
        ok &= read_slot(&rack->slots[i], bus, reporter);
        input_size += bus->modules[i]->input_size;
    }
    if (MAX(input_size, bus->output_size) <= FBUS_DATA_LIMIT)
        return check_timing(rack, input_size + bus->output_size, watchdog_ns, reporter) && ok;
    REPORT(reporter, place_of_key(bus->settings, "modules"),
           "these modules have %u bytes of inputs and %u of outputs, past the limit of %d each",
           input_size, bus->output_size, FBUS_DATA_LIMIT);
    return false;
}

static bool check_line(struct line *line, const struct bus_entry *entry, struct error *error)
{
    line->is_tcp = entry->host != NULL;
    if (line->is_tcp == (line->bus->port != NULL))
        return FAIL(error, "this bus needs either a port, such as /dev/ttyUSB0, or the host of a "
                           "NIM745");
    if (line->serial.rs485 && entry->daisy == DAISY_RTS)
        return FAIL(error, "rs485 uses RTS, so the daisy line needs dtr or none");
    return !line->is_tcp || endpoint_parse(entry->host, NIM745_PORT, &line->endpoint, error);
}

bool rack_read_settings(struct rack *rack, const struct plc_hal_host *host,
                        const struct plc_bus *bus, struct arena *arena,
                        struct plc_reporter *reporter)
{
    struct bus_entry entry = {.recovery_ns = SECONDS(1), .watchdog_ns = SECONDS(1)};
    struct line line = line_new(host, bus);
    line.serial = (struct serial_settings){.baud = 2000000, .data_bits = 8, .stop_bits = 1};
    bool ok = schema_read_some(bus->settings, "a bus", bus_fields, &entry, reporter);
    ok &= serial_settings_read(bus->settings, &line.serial, reporter);
    struct error error;
    if (ok && !check_line(&line, &entry, &error)) {
        REPORT(reporter, place_of_key(bus->settings, "host"), "%s", error.text);
        ok = false;
    }
    int64_t usual_timeout_ns = line.is_tcp ? MS(500) : MS(20);
    *rack = (struct rack){
        .transport = {line, entry.timeout_ns > 0 ? entry.timeout_ns : usual_timeout_ns, entry.daisy,
                      entry.inverts_daisy},
        .bus = bus,
        .slots = arena_allocate(arena, bus->module_count, sizeof *rack->slots),
        .mode = entry.mode,
        .requires_all = entry.requires_all,
        .watchdog_seconds = (uint8_t)(entry.watchdog_ns / SECONDS(1)),
        .recovery_ns = entry.recovery_ns,
    };
    return read_slots(rack, entry.watchdog_ns, reporter) && ok;
}
