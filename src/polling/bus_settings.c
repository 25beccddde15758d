/* Checks the settings of a bus and of its modules against each other. */
#include "polling/bus_settings.h"

#include "base/schema.h"
#include "base/units.h"

struct bus_entry {
    int framing;
    int64_t gap_ns;
    struct health_rules rules;
};

#define BUS(member) offsetof(struct bus_entry, member)

static const struct field bus_fields[] = {
    {"framing", FIELD_CHOICE, BUS(framing), .choices = framing_choices},
    {"gap", FIELD_DURATION, BUS(gap_ns), .min = 0, .max = SECONDS(1)},
    {"timeout", FIELD_DURATION, BUS(rules.timeout_ns), .min = MS(1), .max = SECONDS(3)},
    {"failures", FIELD_INTEGER, BUS(rules.failure_limit), .min = 1, .max = 100},
    {"recovery", FIELD_DURATION, BUS(rules.recovery_ns), .min = MS(10), .max = HOURS(1)},
    {0},
};

struct module_entry {
    int64_t address, timeout_ns;
};

static const struct field module_fields[] = {
    {"address", FIELD_INTEGER, offsetof(struct module_entry, address), .max = UINT8_MAX},
    {"timeout", FIELD_DURATION, offsetof(struct module_entry, timeout_ns), .min = MS(1),
     .max = SECONDS(3)},
    {0},
};

static const char *why_unfit(const struct plc_bus *bus, const struct link *link, const char **key)
{
    static const char *const serial_keys[] = {"port", "gap", SERIAL_KEYS};
    for (size_t i = 0; link->line.is_tcp && i < PLC_COUNT(serial_keys); i++) {
        *key = serial_keys[i];
        if (plc_node_find(bus->settings, *key) != NULL)
            return "this is for a serial line, and this bus is on TCP; write host as in "
                   "192.0.2.7:502";
    }
    *key = "host";
    if (!link->line.is_tcp && plc_node_find(bus->settings, *key) != NULL)
        return "rtu and ascii need a port instead of a host";
    *key = "data_bits";
    if (link->framing == FRAMING_RTU && link->line.serial.data_bits != 8)
        return "RTU needs 8 data bits";
    *key = "port";
    return link->line.is_tcp || bus->port != NULL ? NULL
                                                  : "this bus needs a port, such as /dev/ttyUSB0";
}

bool bus_settings_read(struct bus_settings *settings, const struct plc_hal_host *host,
                       const struct plc_bus *bus, const struct dialect *dialect,
                       struct plc_reporter *reporter)
{
    *settings = (struct bus_settings){.link.line = line_new(host, bus),
                                      .host = plc_node_find(bus->settings, "host")};
    bool has_hosts = settings->host != NULL;
    for (size_t i = 0; i < bus->module_count; i++)
        has_hosts |= plc_node_find(bus->modules[i]->settings, "host") != NULL;
    struct bus_entry entry = {has_hosts ? FRAMING_TCP : FRAMING_RTU, .gap_ns = -1,
                              .rules = {3, dialect->timeout_ns, SECONDS(2)}};
    struct link *link = &settings->link;
    link->line.serial = dialect->serial;
    bool ok = schema_read_some(bus->settings, "a bus", bus_fields, &entry, reporter);
    ok &= serial_settings_read(bus->settings, &link->line.serial, reporter);
    link->framing = (enum framing)entry.framing;
    link->line.is_tcp = link->framing == FRAMING_TCP;
    link->gap_ns = entry.gap_ns >= 0 ? entry.gap_ns : rtu_gap_ns(&link->line.serial);
    settings->rules = entry.rules;
    const char *key = NULL;
    const char *fault = ok ? why_unfit(bus, link, &key) : NULL;
    if (fault != NULL)
        REPORT(reporter, place_of_key(bus->settings, key), "%s", fault);
    return ok && fault == NULL;
}

bool endpoint_read(const struct plc_node *node, struct endpoint *endpoint,
                   struct plc_reporter *reporter)
{
    struct error error;
    if (endpoint_parse(node->text, DEFAULT_TCP_PORT, endpoint, &error))
        return true;
    REPORT(reporter, node, "host: %s", error.text);
    return false;
}

/* Units with the same host share its connection. */
static struct link *find_link(struct poller *poller, const struct bus_settings *settings,
                              const struct plc_module *module, struct plc_reporter *reporter)
{
    struct link *link = &poller->links[poller->link_count];
    const struct plc_node *host = plc_node_find(module->settings, "host");
    *link = settings->link;
    if (link->line.is_tcp ? host == NULL && settings->host == NULL : host != NULL) {
        REPORT(reporter, host != NULL ? host : module->settings, "%s",
               host != NULL ? "a module on a serial line has no host"
                            : "this module needs a host, or its bus does");
        return NULL;
    }
    if (link->line.is_tcp &&
        !endpoint_read(host != NULL ? host : settings->host, &link->line.endpoint, reporter))
        return NULL;
    struct link *twin = poller->links;
    while (strcmp(twin->line.endpoint.text, link->line.endpoint.text) != 0)
        twin++;
    if (twin == link)
        link_init(&poller->links[poller->link_count++]);
    twin->unit_count++;
    return twin;
}

static bool check_address(const struct poller *poller, const struct unit *unit, int64_t address,
                          struct plc_reporter *reporter)
{
    const struct plc_node *place = place_of_key(unit->module->settings, "address");
    if (!unit->link->line.is_tcp && (address < 1 || address > SERIAL_ADDRESS_LIMIT)) {
        REPORT(reporter, place, "a module on a serial line needs an address from 1 to %d",
               SERIAL_ADDRESS_LIMIT);
        return false;
    }
    for (const struct unit *other = poller->units; other < unit; other++) {
        if (other->link == unit->link && other->address == unit->address) {
            REPORT(reporter, place, "module %d has the address %d already",
                   (int)(other - poller->units) + 1, unit->address);
            return false;
        }
    }
    return true;
}

static bool configure_unit(struct poller *poller, struct unit *unit,
                           const struct bus_settings *settings, struct arena *arena,
                           struct plc_reporter *reporter)
{
    const struct plc_module *module = unit->module;
    struct module_entry entry = {settings->link.line.is_tcp ? 1 : 0, settings->rules.timeout_ns};
    if (strcasecmp(module->family, "modbus") != 0 && strcasecmp(module->family, "tbus") != 0) {
        REPORT(reporter, place_of_key(module->settings, "type"),
               "%s does not speak Modbus: its family is not modbus or tbus", module->type);
        return false;
    }
    bool ok = schema_read_some(module->settings, "a module", module_fields, &entry, reporter);
    unit->address = (uint8_t)entry.address;
    unit->rules = settings->rules;
    unit->rules.timeout_ns = entry.timeout_ns;
    unit->link = find_link(poller, settings, module, reporter);
    ok = ok && unit->link != NULL && check_address(poller, unit, entry.address, reporter);
    return device_read(&unit->device, module, arena, reporter) && ok;
}

/* With devices that answer at once. */
static void warn_of_short_period(const struct poller *poller, struct plc_reporter *reporter)
{
    const struct plc_bus *bus = poller->bus;
    int64_t round_ns = 0;
    for (const struct unit *unit = poller->units; unit < poller->units + bus->module_count;
         unit++) {
        const struct link *link = unit->link;
        for (size_t i = 0; !link->line.is_tcp && i < unit->device.block_count; i++) {
            const struct block *block = &unit->device.blocks[i];
            struct modbus_message request;
            size_t size =
                framing_size(link->framing, block_request(block, bus->safe_outputs, &request));
            size += framing_size(link->framing, request.size);
            round_ns +=
                block->period_ns == 0 ? line_wire_ns(&link->line, size) + 2 * link->gap_ns : 0;
        }
    }
    if (round_ns > bus->period_ns)
        WARN(reporter, place_of_key(bus->settings, "period"),
             "a round of this bus needs at least %.1f ms on the wire, which is more than its "
             "period of %g ms; give it a longer one",
             (double)round_ns / 1e6, (double)bus->period_ns / 1e6);
}

bool poller_configure(struct poller *poller, const struct dialect *dialect, struct arena *arena,
                      struct plc_reporter *reporter)
{
    const struct plc_bus *bus = poller->bus;
    struct bus_settings settings;
    if (!bus_settings_read(&settings, poller->host, bus, dialect, reporter))
        return false;
    if (bus->module_count > dialect->module_limit) {
        REPORT(reporter, bus->modules[dialect->module_limit]->settings,
               "this module goes past the limit of %zu on a %s line", dialect->module_limit,
               dialect->name);
        return false;
    }
    poller->units = arena_allocate(arena, bus->module_count, sizeof *poller->units);
    poller->links = arena_allocate(arena, settings.link.line.is_tcp ? bus->module_count : 2,
                                   sizeof *poller->links);
    bool ok = true;
    for (size_t i = 0; i < bus->module_count; i++) {
        poller->units[i].module = bus->modules[i];
        ok &= configure_unit(poller, &poller->units[i], &settings, arena, reporter);
    }
    if (ok)
        warn_of_short_period(poller, reporter);
    return ok;
}
