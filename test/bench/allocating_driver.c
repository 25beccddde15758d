/* A driver that allocates in every exchange, to show that allocations on a bus thread are seen. */
#include <plc/hal.h>

#include <stdlib.h>

static void *create(const struct plc_driver_setup *setup)
{
    (void)setup;
    return malloc(1);
}

static void exchange(void *driver, size_t bus, struct plc_exchange *exchange)
{
    (void)driver;
    (void)bus;
    void *volatile memory = malloc(1);
    free(memory);
    exchange->transactions++;
}

const struct plc_driver plc_driver = {PLC_DRIVER, .create = create, .destroy = free,
                                      .exchange = exchange};
