/* Sums up the controller. */
#include "daemon/fittings/health.h"

#include "base/encoding.h"

struct health health_of(const struct controller *controller)
{
    struct backplane *backplane = controller->backplane;
    struct health health = {
        .mode = controller_outward_mode(controller),
        .needs_attention = controller->forces != NULL || keeper_troubles(controller->keeper) != 0,
        .buses = backplane != NULL ? backplane->bus_count : 0,
    };
    for (uint32_t i = 0; i < health.buses; i++) {
        health.sound_buses += bus_state(&backplane->buses[i]) == PLC_BUS_OK;
        if (bus_is_hung(&backplane->buses[i]))
            health.hung_bus = backplane->buses[i].hal.name;
    }
    return health;
}

void health_describe(const struct controller *controller, const struct health *health,
                     struct buffer *text)
{
    const struct project *project = controller_project(controller);
    struct buffer raw = {0};
    buffer_add_text(&raw, mode_name(health->mode));
    if (project != NULL)
        buffer_printf(&raw, ", %s", project->name);
    if (controller->cause != NULL)
        buffer_printf(&raw, ": %.400s", controller->cause);
    if (health->hung_bus != NULL)
        buffer_printf(&raw, "; the driver of %s hangs", health->hung_bus);
    for (uint32_t i = 0; i < health->buses; i++) {
        const struct bus *bus = &controller->backplane->buses[i];
        if (bus_state(bus) == PLC_BUS_DEGRADED || bus_state(bus) == PLC_BUS_DOWN)
            buffer_printf(&raw, "; %s is %s", bus->hal.name,
                          bus_state(bus) == PLC_BUS_DOWN ? "down" : "degraded");
    }
    if (controller->debug != NULL)
        buffer_add_text(&raw, controller->is_halted ? "; halted by a debugger"
                                                    : "; a debugger is attached");
    if (controller->forces != NULL)
        buffer_add_text(&raw, "; values are forced");
    if (keeper_troubles(controller->keeper) != 0)
        buffer_add_text(&raw, "; retained values are not stored");
    if (health->mode == PLC_MODE_RUN && !controller->deployment->realtime)
        buffer_add_text(&raw, "; no real time");
    text_add_printable(text, raw.bytes, raw.size);
    buffer_free(&raw);
}
