/* Replies to requests, and records those that belong in the journal. */
#include "daemon/request.h"

#include "daemon/journal.h"
#include "value/value.h"

#include <stdio.h>
#include <stdlib.h>

void request_free(struct request *request)
{
    json_decref(request->body);
    buffer_free(&request->payload);
    free(request);
}

static void describe_value(const char *key, const json_t *value, struct buffer *text)
{
    buffer_printf(text, "%s%s%s", text->size > 0 ? " " : "", key, json_is_true(value) ? "" : "=");
    if (json_is_string(value))
        buffer_add_text(text, json_string_value(value));
    else if (!json_is_true(value))
        json_write(value, text);
}

/* "Tank.high=60 pump=true", "kind=cold", "online". */
static void describe_request(json_t *body, struct buffer *text)
{
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(json_object_get(body, "values"), key, value) {
        describe_value(key, value, text);
        buffer_add_text(text, json_is_true(value) ? "=true" : "");
    }
    json_object_foreach(body, key, value) {
        static const char *const unsaid[] = {"command", "format",   "values",  "payload",
                                             "path",    "cautious", "password"};
        bool is_said = !json_is_false(value);
        for (size_t i = 0; i < PLC_COUNT(unsaid); i++)
            is_said &= strcmp(key, unsaid[i]) != 0;
        if (is_said)
            describe_value(key, value, text);
    }
}

static void record_request(const struct request *request, const char *error)
{
    const struct project *project = controller_project(request->controller);
    struct buffer text = {0};
    describe_request(request->body, &text);
    journal_add(request->controller->journal,
                &(struct plc_record){request->record_kind, &request->caller,
                                     json_text_at(request->body, "command"),
                                     project != NULL ? project->name : NULL, text.bytes, error, 0});
    buffer_free(&text);
}

static void reply(struct request *request, json_t *result, const char *error)
{
    if (request->is_journaled)
        record_request(request, error);
    if (request->stream != NULL)
        *request->stream = NULL;
    request->handler(request->context, result, error);
    json_decref(result);
    request_free(request);
}

void request_succeed(struct request *request, json_t *result)
{
    reply(request, result, NULL);
}

void request_fail(struct request *request, const char *error)
{
    reply(request, NULL, error);
}

void request_forbid(struct request *request, const char *error)
{
    if (request->is_forbidden != NULL)
        *request->is_forbidden = true;
    request->is_journaled = true;
    request->record_kind = PLC_RECORD_ACCESS;
    request_fail(request, error);
}

bool request_may_carry_payload(struct request *request)
{
    if (request->reply_payload != NULL)
        return true;
    request_fail(request, "the reply has a binary payload, which this caller cannot take");
    return false;
}

void request_succeed_with(struct request *request, json_t *result, struct buffer payload)
{
    if (request_may_carry_payload(request)) {
        buffer_extend(&payload, 0);
        *request->reply_payload = payload;
        request_succeed(request, result);
    } else {
        json_decref(result);
        buffer_free(&payload);
    }
}

void request_finish(void *request, const char *error)
{
    reply(request, error == NULL ? json_object() : NULL, error);
}

json_t *request_value(const struct request *request, const struct plc_type *type,
                      const uint8_t *bytes)
{
    bool is_iec = strcmp(json_text_at(request->body, "format"), "iec") == 0;
    return (is_iec ? value_to_json_text : value_to_json)(type, bytes);
}

json_t *request_values(const struct request *request, const struct named_value *values,
                       size_t count)
{
    json_t *object = json_object();
    for (size_t i = 0; i < count; i++)
        json_object_set_new(object, values[i].name,
                            request_value(request, values[i].type, values[i].bytes));
    return object;
}

json_t *request_names(struct request *request)
{
    json_t *names = json_object_get(request->body, "names");
    bool ok = json_array_size(names) > 0;
    for (size_t i = 0; i < json_array_size(names); i++)
        ok &= json_is_string(json_array_get(names, i));
    if (!ok)
        request_fail(request, "\"names\" must be a list of one or more names");
    return ok ? names : NULL;
}

struct plc_caller trusted_caller(const char *name, const char *origin)
{
    struct plc_caller caller = {.user = {.role = PLC_ENGINEER, .level = PLC_HIGHEST_LEVEL}};
    snprintf(caller.user.name, sizeof caller.user.name, "%s", name);
    snprintf(caller.origin, sizeof caller.origin, "%s", origin);
    return caller;
}
