/* Fastwel's FBUS as a bus driver. */
#include "chain.h"
#include "cycle.h"
#include "handover.h"
#include "settings.h"

#include "base/units.h"
#include "fieldbus/keys.h"

#include <stdlib.h>

struct racks {
    struct arena arena;
    size_t count;
    struct rack items[];
};

static void destroy(void *driver)
{
    struct racks *racks = driver;
    arena_free(&racks->arena);
    free(racks);
}

static void *create(const struct plc_driver_setup *setup)
{
    struct racks *racks = allocate(1, sizeof *racks + setup->bus_count * sizeof(struct rack));
    racks->count = setup->bus_count;
    bool ok = true;
    for (size_t i = 0; i < setup->bus_count; i++)
        ok &= rack_read_settings(&racks->items[i], setup->host, setup->buses[i], &racks->arena,
                                 setup->reporter);
    if (ok)
        return racks;
    destroy(racks);
    return NULL;
}

static bool is_combined(void *driver, size_t bus)
{
    (void)driver;
    (void)bus;
    return true;
}

static struct rack *rack_of(void *driver, size_t bus)
{
    return &((struct racks *)driver)->items[bus];
}

static void run_exchange(void *driver, size_t bus, struct plc_exchange *exchange)
{
    rack_exchange(rack_of(driver, bus), exchange);
}

static void release(void *driver, size_t bus)
{
    handover_release(rack_of(driver, bus));
}

static void take_over(void *driver, size_t bus)
{
    handover_begin(rack_of(driver, bus));
}

static uint64_t probe(void *driver, size_t bus)
{
    return handover_probe(rack_of(driver, bus));
}

static enum plc_hearing listen_to_line(void *driver, size_t bus, int64_t until_ns)
{
    return line_listen(&rack_of(driver, bus)->transport.line, until_ns);
}

static void describe(struct plc_scan *scan, struct transport *transport, uint8_t address)
{
    struct node node = {transport, address, {0}};
    struct descriptor descriptor;
    if (!command_get_sizes(transport, address, FULL_ATTEMPTS, &node.sizes) ||
        !node_describe(&node, &descriptor)) {
        scan->found(scan, &(struct plc_finding){NULL, "it does not say what it is", -1});
        return;
    }
    char *comment =
        text_format("serial %u, firmware %d.%d; bytes: %d in, %d out, %d of parameters",
                    descriptor.serial_number, descriptor.firmware[0], descriptor.firmware[1],
                    node.sizes.inputs, node.sizes.outputs, node.sizes.parameters);
    scan->found(scan, &(struct plc_finding){descriptor.type, comment, -1});
    free(comment);
}

static bool scan(struct plc_scan *scan)
{
    struct arena arena = {0};
    struct rack rack;
    struct transport *transport = &rack.transport;
    bool ok = rack_read_settings(&rack, scan->host, scan->bus, &arena, scan->reporter) &&
              transport_open(transport, SECONDS(5));
    uint32_t count = ok ? chain_number(transport) : 0;
    for (uint32_t i = 0; i < count; i++)
        describe(scan, transport, (uint8_t)i);
    if (count == 0 && transport->has_heard_echo)
        scan->host->log(scan->bus, PLC_WARNING, "the line sends each request back; add echo=true");
    ok = ok && transport->line.descriptor >= 0;
    line_close(&transport->line);
    arena_free(&arena);
    return ok;
}

const struct plc_driver plc_driver = {
    PLC_DRIVER,
    .bus_keys =
        (const char *const[]){SERIAL_KEYS, "host", "timeout", "recovery", FBUS_BUS_KEYS, NULL},
    .module_keys = (const char *const[]){NULL},
    .create = create,
    .destroy = destroy,
    .is_combined = is_combined,
    .exchange = run_exchange,
    .scan = scan,
    .release = release,
    .take_over = take_over,
    .probe = probe,
    .listen = listen_to_line,
};
