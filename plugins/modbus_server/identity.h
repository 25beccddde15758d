/* What the server says about itself: functions 17 and 43/14. */
#ifndef MODBUS_SERVER_IDENTITY_H
#define MODBUS_SERVER_IDENTITY_H

#include "base/memory.h"
#include "modbus/protocol.h"

#include <plc/settings.h>

/* By their numbers in 6.21. */
enum identity_object {
    OBJECT_VENDOR,
    OBJECT_PRODUCT_CODE,
    OBJECT_VERSION,
    OBJECT_URL,
    OBJECT_PRODUCT_NAME,
    OBJECT_MODEL,
    OBJECT_APPLICATION,
    OBJECT_COUNT,
};

struct identity {
    const char *objects[OBJECT_COUNT]; /* NULL for one that there is not */
};

/* `node` may be NULL. The texts are copied into the arena. */
bool identity_read(struct identity *identity, const struct plc_node *node, struct arena *arena,
                   struct plc_reporter *reporter);

/* Each fills in the reply's PDU behind its function, or returns an exception. */
int identity_report_server(const struct identity *identity, bool is_running,
                           const struct modbus_message *request, struct modbus_message *reply);
int identity_read_device(struct identity identity, const char *project,
                         const struct modbus_message *request, struct modbus_message *reply);

#endif
