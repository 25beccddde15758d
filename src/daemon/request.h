/* A request on its way through a command. For the loop's thread. */
#ifndef DAEMON_REQUEST_H
#define DAEMON_REQUEST_H

#include "daemon/access.h"

#include <plc/command.h>

#define PAYLOAD_LIMIT MIB(256)

/* One of `result` and `error` is NULL. Both are valid during the call. */
typedef void reply_handler(void *context, const json_t *result, const char *error);

/* A command that goes on replying. */
struct stream {
    /* Frees it with its request, and sends no further reply. May be called from the handler. */
    void (*end)(struct stream *stream);
};

struct request {
    struct controller *controller;
    json_t *body;
    struct buffer payload;
    reply_handler *handler;
    void *context;
    /* NULL if the caller takes a single reply only. Otherwise a command that goes on replying
     * leaves here what the caller may end. It is NULL again when a last reply comes. */
    struct stream **stream;
    /* NULL if the caller takes no payload with a reply. Otherwise a command that has one leaves it
     * here just before the handler runs, with `bytes` set even if it is empty. */
    struct buffer *reply_payload;
    /* May be NULL. Whether the caller has gone, and will never see the reply. */
    bool (*is_abandoned)(void *context);
    bool *is_forbidden; /* may be NULL; set before an error that is for want of a right */
    struct plc_caller caller;
    bool is_journaled;
    enum plc_record_kind record_kind;
};

/* One who may do everything. */
struct plc_caller trusted_caller(const char *name, const char *origin);

/* Each of these six frees the request, and the result. */
void request_free(struct request *request);
void request_succeed(struct request *request, json_t *result);
/* Takes over the payload too. The request fails if its caller cannot take one. */
void request_succeed_with(struct request *request, json_t *result, struct buffer payload);
void request_fail(struct request *request, const char *error);
void request_forbid(struct request *request, const char *error);
/* A done_handler. */
void request_finish(void *request, const char *error);
/* To ask before the work is done. If not, the request fails. */
bool request_may_carry_payload(struct request *request);
/* As value_to_json(), or as IEC text if the request has "format": "iec". */
json_t *request_value(const struct request *request, const struct plc_type *type,
                      const uint8_t *bytes);
/* An object from names to values. */
json_t *request_values(const struct request *request, const struct named_value *values,
                       size_t count);
/* The list of texts under "names". If there is none, the request fails and this returns NULL. */
json_t *request_names(struct request *request);

#endif
