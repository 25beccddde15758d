/* Sets the simulator's inputs. */
#include "daemon/access.h"

bool access_can_simulate(const struct controller *controller, const struct target *target)
{
    for (uint32_t i = 0; i < target->transfers.count; i++) {
        if (controller->backplane->buses[target->transfers.items[i].bus].driver->command == NULL)
            return false;
    }
    return true;
}

void access_simulate(struct errand *errand, const struct controller *controller,
                     const struct target *target, const uint8_t *bytes)
{
    for (uint32_t i = 0; i < target->transfers.count; i++) {
        const struct transfer *transfer = &target->transfers.items[i];
        const struct bus *bus = &controller->backplane->buses[transfer->bus];
        struct layer layer = layer_new(bus->hal.input_size);
        if (bytes != NULL)
            layer_put(&layer, transfer, bytes);
        else
            transfer_mark(transfer, layer.mask);
        struct plc_bus_command command = {bytes != NULL ? PLC_BUS_SET_INPUTS
                                                        : PLC_BUS_RELEASE_INPUTS,
                                          transfer->module, layer.mask, layer.bytes};
        bus->driver->command(bus->instance, bus->index_in_driver, &command);
        layer_free(&layer);
        errand_touch_bus(errand, transfer->bus);
    }
}
