/* The device that all links share: it answers requests, whatever their framing. */
#ifndef MODBUS_SERVER_DEVICE_H
#define MODBUS_SERVER_DEVICE_H

#include "identity.h"
#include "map.h"
#include "notice.h"

struct device {
    struct plc_service_host *host;
    struct map map;
    struct identity identity;
    const struct plc_view *view; /* of the map's names */
    struct notice refusals;
};

/* Of one link. */
struct counters {
    uint64_t requests, exceptions;
    uint64_t errors; /* frames that were damaged */
};

/* One request with its reply. */
struct exchange {
    struct device *device;
    struct counters *counters;
    void (*on_reply)(void *owner);
    void *owner;

    struct modbus_message request, reply;
    bool is_waiting; /* for a write to land; until then the exchange must stay where it is */
    bool is_deferred;
};

/* True if the reply is ready. Otherwise on_reply() runs later, unless the service ends first. */
bool device_answer(struct exchange *exchange);

/* Whether a request with this function makes sense with no reply. */
bool function_can_be_broadcast(uint8_t function);

#endif
