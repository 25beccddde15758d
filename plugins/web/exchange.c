/* Makes replies. */
#include "exchange.h"

#include "pump.h"

#include "base/clock.h"
#include "base/memory.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>

#define BACKLOG_LIMIT MIB(4)
#define SMALL_BACKLOG KIB(64)
#define UNREAD_LIMIT MIB(32)
#define LARGE_REPLY KIB(256)
#define EVENT_CHUNK KIB(16)
#define QUIET_LIMIT SECONDS(5)

/* Nothing runs or is fetched that is not one of the console's files. */
#define CONTENT_POLICY                                                                \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; " \
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
/* For whatever is not the console, in case a browser is led to open it. */
#define DATA_POLICY                                                                          \
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'; " \
    "sandbox"

struct exchange *exchange_create(struct web *web, struct MHD_Connection *link, const char *path,
                                 bool is_post)
{
    struct exchange *exchange = allocate(1, sizeof *exchange);
    *exchange = (struct exchange){.web = web,
                                  .link = link,
                                  .connection = connection_of(link),
                                  .path = text_copy(path),
                                  .is_post = is_post};
    stpcpy(exchange->caller.origin, exchange->connection->address);
    return exchange;
}

static size_t backlog_of(const struct exchange *exchange)
{
    return exchange->events.size - exchange->events_sent;
}

void exchange_destroy(struct exchange *exchange)
{
    exchange->web->backlog -= backlog_of(exchange);
    exchange->web->reply_size -= exchange->reply_size;
    json_decref(exchange->fields);
    if (exchange->response != NULL)
        MHD_destroy_response(exchange->response);
    if (exchange->call != NULL)
        exchange->web->host->end_call(exchange->web->host, exchange->call);
    buffer_free(&exchange->body);
    buffer_free(&exchange->events);
    free(exchange->secret);
    free(exchange->path);
    free(exchange);
}

const char *exchange_header(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->link, MHD_HEADER_KIND, name);
}

bool exchange_is_crowded_out(const struct exchange *exchange)
{
    return exchange->web->reply_size >= UNREAD_LIMIT && exchange->caller.user.role < PLC_ENGINEER;
}

void exchange_expect_reply(struct exchange *exchange, size_t size)
{
    exchange->reply_size += size;
    exchange->web->reply_size += size;
    connection_allow(exchange->connection, size);
}

void exchange_suspend(struct exchange *exchange)
{
    exchange->is_suspended = true;
    exchange->connection->deadline_ns = NEVER;
    MHD_suspend_connection(exchange->link);
}

void exchange_resume(struct exchange *exchange)
{
    if (!exchange->is_suspended)
        return;
    exchange->is_suspended = false;
    MHD_resume_connection(exchange->link);
    pump_hurry(exchange->web);
}

struct MHD_Response *exchange_reply_with(struct exchange *exchange, unsigned status,
                                         const char *type, struct MHD_Response *response)
{
    bool is_page = pages_find(&exchange->web->pages, exchange->path) != NULL;
    const char *const headers[][2] = {
        {"Content-Type", type},
        {"Content-Security-Policy", is_page ? CONTENT_POLICY : DATA_POLICY},
        {"Cache-Control", is_page ? "no-cache" : "no-store"},
        {"X-Content-Type-Options", "nosniff"},
        {"Referrer-Policy", "same-origin"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
    };
    for (size_t i = 0; i < PLC_COUNT(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    if (status == MHD_HTTP_UNAUTHORIZED)
        MHD_add_response_header(response, "WWW-Authenticate", "Bearer");
    exchange->response = response;
    exchange->status = status;
    exchange->has_replied = true;
    exchange_resume(exchange);
    return response;
}

struct MHD_Response *exchange_reply(struct exchange *exchange, unsigned status, const char *type,
                                    const char *text)
{
    exchange_expect_reply(exchange, strlen(text));
    return exchange_reply_with(
        exchange, status, type,
        MHD_create_response_from_buffer(strlen(text), (char *)text, MHD_RESPMEM_MUST_COPY));
}

struct MHD_Response *exchange_succeed(struct exchange *exchange, const char *result)
{
    if (exchange_is_crowded_out(exchange) && strlen(result) > LARGE_REPLY)
        return exchange_fail(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, TOO_MUCH_IS_UNREAD);
    struct buffer text = {0};
    buffer_add_text(&text, "{\"result\": ");
    buffer_add_text(&text, result);
    buffer_add_text(&text, "}\n");
    struct MHD_Response *response =
        exchange_reply(exchange, MHD_HTTP_OK, "application/json", text.bytes);
    buffer_free(&text);
    return response;
}

struct MHD_Response *exchange_fail(struct exchange *exchange, unsigned status, const char *format,
                                   ...)
{
    struct buffer message = {0};
    va_list values;
    va_start(values, format);
    buffer_vprintf(&message, format, values);
    va_end(values);
    char *text = json_to_text(json_pack("{s:o}", "error", json_text(buffer_text(&message))));
    buffer_truncate(&message, 0);
    buffer_printf(&message, "%s\n", text);
    struct MHD_Response *response =
        exchange_reply(exchange, status, "application/json", message.bytes);
    free(text);
    buffer_free(&message);
    return response;
}

/* ---- Streams ---- */

static ssize_t give_events(void *context, uint64_t position, char *bytes, size_t room)
{
    (void)position;
    struct exchange *exchange = context;
    size_t size = MIN(backlog_of(exchange), room);
    if (size == 0 && exchange->has_stream_ended)
        return MHD_CONTENT_READER_END_OF_STREAM;
    if (size == 0) {
        exchange_suspend(exchange);
        return 0;
    }
    memcpy(bytes, exchange->events.bytes + exchange->events_sent, size);
    exchange->events_sent += size;
    exchange->web->backlog -= size;
    if (exchange->events_sent > exchange->events.size / 2) {
        buffer_drop_front(&exchange->events, exchange->events_sent);
        exchange->events_sent = 0;
    }
    connection_allow(exchange->connection, 0);
    exchange->connection->heard_ns = clock_real_now();
    exchange->web->idle_pumps = 0;
    return (ssize_t)size;
}

static void note_event(struct exchange *exchange)
{
    exchange->event_ns = clock_real_now();
    if (exchange->is_suspended)
        connection_allow(exchange->connection, 0);
    exchange_resume(exchange);
}

void exchange_send_event(struct exchange *exchange, const char *name, const char *json)
{
    struct web *web = exchange->web;
    size_t backlog = backlog_of(exchange);
    if (exchange->has_stream_ended || exchange->connection->is_cut)
        return;
    if (backlog > BACKLOG_LIMIT ||
        (web->backlog > UNREAD_LIMIT && backlog + strlen(json) > SMALL_BACKLOG)) {
        web->host->log(web->host, PLC_WARNING, "a stream to %s is cut, since %s",
                       exchange->connection->address,
                       backlog > BACKLOG_LIMIT ? "it is 4 MiB behind"
                                               : "all together are 32 MiB behind");
        connection_cut(exchange->connection);
        return;
    }
    if (name != NULL)
        buffer_printf(&exchange->events, "event: %s\n", name);
    buffer_add_text(&exchange->events, "data: ");
    buffer_add_text(&exchange->events, json);
    buffer_add_text(&exchange->events, "\n\n");
    web->backlog += backlog_of(exchange) - backlog;
    note_event(exchange);
    if (!exchange->is_stream)
        exchange_begin_stream(exchange);
}

void exchange_begin_stream(struct exchange *exchange)
{
    exchange->is_stream = true;
    note_event(exchange);
    MHD_add_response_header(
        exchange_reply_with(exchange, MHD_HTTP_OK, "text/event-stream",
                            MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, EVENT_CHUNK,
                                                              give_events, exchange, NULL)),
        "X-Accel-Buffering", "no");
}

void exchange_end_stream(struct exchange *exchange)
{
    if (!exchange->is_stream)
        return;
    exchange->has_stream_ended = true;
    note_event(exchange);
}

/* libmicrohttpd does not look at a connection while that is suspended. */
static bool has_peer_gone(const struct exchange *exchange)
{
    struct pollfd peer = {.fd = exchange->connection->socket, .events = POLLRDHUP};
    return poll(&peer, 1, 0) == 1;
}

void exchange_tend_call(struct exchange *exchange)
{
    if (exchange->call == NULL || exchange->has_replied || !has_peer_gone(exchange))
        return;
    connection_cut(exchange->connection);
    exchange_resume(exchange);
}

void exchange_tend_stream(struct exchange *exchange)
{
    if (has_peer_gone(exchange)) {
        connection_cut(exchange->connection);
    } else if (!exchange->has_stream_ended &&
               clock_real_now() - exchange->event_ns >= QUIET_LIMIT) {
        buffer_add_text(&exchange->events, ":\n\n");
        exchange->web->backlog += strlen(":\n\n");
        note_event(exchange);
    }
}
