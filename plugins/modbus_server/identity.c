/* Clauses 6.13 and 6.21 of the Application Protocol Specification. */
#include "identity.h"

#include "map.h"

#include "base/schema.h"

#include <string.h>

enum {
    MEI_IDENTIFICATION = 14,
    READ_BASIC = 1,
    READ_ONE = 4,
    CONFORMITY = 0x82, /* regular objects, as a stream and one by one */
    HEADER_SIZE = 7,
    TEXT_LIMIT = PDU_LIMIT - HEADER_SIZE - 2,
};

#define OBJECT(number) .offset = offsetof(struct identity, objects[number])

static const struct field identity_fields[] = {
    {"vendor", FIELD_TEXT, OBJECT(OBJECT_VENDOR)},
    {"product_code", FIELD_TEXT, OBJECT(OBJECT_PRODUCT_CODE)},
    {"version", FIELD_TEXT, OBJECT(OBJECT_VERSION)},
    {"url", FIELD_TEXT, OBJECT(OBJECT_URL)},
    {"product_name", FIELD_TEXT, OBJECT(OBJECT_PRODUCT_NAME)},
    {"model", FIELD_TEXT, OBJECT(OBJECT_MODEL)},
    {"application", FIELD_TEXT, OBJECT(OBJECT_APPLICATION)},
    {0},
};

bool identity_read(struct identity *identity, const struct plc_node *node, struct arena *arena,
                   struct plc_reporter *reporter)
{
    *identity = (struct identity){{[OBJECT_VENDOR] = "plcd",
                                   [OBJECT_PRODUCT_CODE] = "plcd",
                                   [OBJECT_VERSION] = PLCD_VERSION,
                                   [OBJECT_PRODUCT_NAME] = "plcd soft PLC"}};
    bool ok =
        node == NULL || schema_read(node, "the identity", identity_fields, identity, reporter);
    for (size_t i = 0; i < OBJECT_COUNT; i++) {
        const char *text = identity->objects[i];
        if (text != NULL && strlen(text) > TEXT_LIMIT) {
            REPORT(reporter, place_of_key(node, identity_fields[i].key),
                   "%s: this is longer than the limit of %d bytes", identity_fields[i].key,
                   TEXT_LIMIT);
            ok = false;
        }
        identity->objects[i] = text != NULL ? arena_text(arena, text) : NULL;
    }
    return ok;
}

int identity_report_server(const struct identity *identity, bool is_running,
                           const struct modbus_message *request, struct modbus_message *reply)
{
    if (request->size != 1)
        return EXCEPTION_ILLEGAL_VALUE;
    size_t length = strlen(identity->objects[OBJECT_PRODUCT_CODE]);
    reply->pdu[1] = (uint8_t)(2 + length);
    reply->pdu[2] = request->unit;
    reply->pdu[3] = is_running ? UINT8_MAX : 0;
    memcpy(reply->pdu + 4, identity->objects[OBJECT_PRODUCT_CODE], length);
    reply->size = (uint8_t)(4 + length);
    return NO_EXCEPTION;
}

static void add_objects(const struct identity *identity, uint8_t first, uint8_t last,
                        struct modbus_message *reply)
{
    uint8_t *more_follows = &reply->pdu[4];
    uint8_t *next_object = &reply->pdu[5];
    uint8_t *count = &reply->pdu[6];
    *more_follows = *next_object = *count = 0;
    reply->size = HEADER_SIZE;
    for (uint8_t object = first; object <= last; object++) {
        const char *text = identity->objects[object];
        if (text == NULL)
            continue;
        size_t length = strnlen(text, TEXT_LIMIT);
        if (reply->size + 2 + length > PDU_LIMIT) {
            *more_follows = UINT8_MAX;
            *next_object = object;
            return;
        }
        reply->pdu[reply->size] = object;
        reply->pdu[reply->size + 1] = (uint8_t)length;
        memcpy(reply->pdu + reply->size + 2, text, length);
        reply->size += (uint8_t)(2 + length);
        ++*count;
    }
}

int identity_read_device(struct identity identity, const char *project,
                         const struct modbus_message *request, struct modbus_message *reply)
{
    if (request->size >= 2 && request->pdu[1] != MEI_IDENTIFICATION)
        return EXCEPTION_ILLEGAL_FUNCTION;
    if (request->size != 4 || request->pdu[2] < READ_BASIC || request->pdu[2] > READ_ONE)
        return EXCEPTION_ILLEGAL_VALUE;
    if (identity.objects[OBJECT_APPLICATION] == NULL)
        identity.objects[OBJECT_APPLICATION] = project;
    uint8_t code = request->pdu[2];
    uint8_t first = request->pdu[3];
    uint8_t last = code == READ_BASIC ? OBJECT_VERSION : OBJECT_APPLICATION;
    bool is_known = first <= last && identity.objects[first] != NULL;
    if (code == READ_ONE && !is_known)
        return EXCEPTION_ILLEGAL_ADDRESS;
    memcpy(reply->pdu, request->pdu, 3);
    reply->pdu[3] = CONFORMITY;
    add_objects(&identity, is_known ? first : 0, code == READ_ONE ? first : last, reply);
    return NO_EXCEPTION;
}
