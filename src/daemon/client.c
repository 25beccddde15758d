/* Reads requests and writes replies without ever blocking. */
#include "daemon/client.h"

#include "daemon/commands.h"
#include "daemon/journal.h"
#include "daemon/visits.h"

#include <errno.h>
#include <ev.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define LINE_LIMIT MIB(1)
#define BACKLOG_LIMIT MIB(4) /* of replies to a watch that have not been read */
#define STALL_PATIENCE 30.0  /* seconds in the middle of a request or a reply */

struct client {
    struct client *next, **link, **list;
    struct controller *controller;
    struct ev_loop *loop;
    ev_io io;
    ev_timer timer;
    int64_t heard_ns;

    struct buffer input, output;
    size_t scanned, written;
    struct buffer reply_payload; /* goes out after `output`, from where it is */
    size_t payload_written;
    json_t *body;        /* of a request whose payload is still arriving */
    size_t payload_size; /* of that request */
    struct stream *stream;
    struct plc_caller caller;
    bool is_busy;     /* a reply is owed */
    bool has_hung_up; /* nothing more will be read, but replies still go out */
    bool is_closed;
};

static void release(struct client *client)
{
    json_decref(client->body);
    buffer_free(&client->input);
    buffer_free(&client->output);
    buffer_free(&client->reply_payload);
    free(client);
}

/* A request that is under way keeps the memory until its reply. */
static void close_client(struct client *client)
{
    ev_io_stop(client->loop, &client->io);
    ev_timer_stop(client->loop, &client->timer);
    close(client->io.fd);
    *client->link = client->next;
    if (client->next != NULL)
        client->next->link = client->link;
    visits_count(client->controller, -1);
    client->is_closed = true;
    if (client->stream != NULL)
        client->stream->end(client->stream);
    if (client->stream != NULL || !client->is_busy)
        release(client);
}

static void add_reply(struct client *client, const json_t *result, const char *error)
{
    buffer_add_text(&client->output, result != NULL ? "{\"result\": " : "{\"error\": ");
    if (result != NULL) {
        json_write(result, &client->output);
    } else {
        json_t *text = json_text(error);
        json_write(text, &client->output);
        json_decref(text);
    }
    if (client->reply_payload.bytes != NULL)
        buffer_printf(&client->output, ", \"payload\": %zu", client->reply_payload.size);
    buffer_add_text(&client->output, "}\n");
    if (client->reply_payload.size == 0)
        buffer_free(&client->reply_payload);
}

/* Clients that ask and do not read must not use up the memory. One alone is always served. */
static bool has_room_for_payload(const struct client *client)
{
    size_t size = client->reply_payload.size;
    size_t others = 0;
    for (const struct client *other = *client->list; size > 0 && other != NULL; other = other->next)
        others += other != client ? other->reply_payload.size : 0;
    return others == 0 || others + size <= PAYLOAD_LIMIT;
}

static bool has_output(const struct client *client)
{
    return client->output.size > 0 || client->reply_payload.size > 0;
}

static void take_reply(void *context, const json_t *result, const char *error)
{
    struct client *client = context;
    if (client->is_closed) {
        release(client);
        return;
    }
    if (!has_room_for_payload(client)) {
        buffer_free(&client->reply_payload);
        result = NULL;
        error = "this payload and those that other clients have yet to read exceed the limit of "
                "256 MiB; try again later";
    }
    add_reply(client, result, error);
    client->is_busy = client->stream != NULL;
    if (client->stream != NULL && client->output.size - client->written > BACKLOG_LIMIT) {
        client->stream->end(client->stream);
        client->stream = NULL;
        client->is_busy = false;
        add_reply(client, NULL, "the watch was ended, because its values were not being read");
    }
    /* The rest happens from the loop, since this may be deep inside the controller. */
    ev_feed_event(client->loop, &client->io, EV_CUSTOM);
}

/* After this there is no telling where the next request begins. */
static void give_up(struct client *client, const char *error)
{
    add_reply(client, NULL, error);
    json_decref(client->body);
    client->body = NULL;
    buffer_free(&client->input);
    client->scanned = 0;
    client->has_hung_up = true;
}

static void take_line(struct client *client, size_t length)
{
    struct error error;
    bool is_blank = strspn(client->input.bytes, " \t\r") >= length;
    json_t *body = is_blank ? NULL : command_parse(client->input.bytes, length, &error);
    buffer_drop_front(&client->input, MIN(length + 1, client->input.size));
    client->scanned = 0;
    json_int_t size = json_integer_value(json_object_get(body, "payload"));
    size_t limit = command_payload_limit(body);
    if (size < 0 || size > (json_int_t)limit) {
        json_decref(body);
        error_set(&error, "the payload is larger than the limit of %zu MiB", limit / MIB(1));
        give_up(client, error.text);
        return;
    }
    if (body == NULL && !is_blank)
        add_reply(client, NULL, error.text);
    client->body = body;
    client->payload_size = (size_t)size;
}

/* A client that has only finished sending does not count. */
static bool has_gone(void *context)
{
    const struct client *client = context;
    struct pollfd peer = {.fd = client->io.fd};
    return client->is_closed || (poll(&peer, 1, 0) == 1 && peer.revents & POLLHUP);
}

static void run_request(struct client *client)
{
    struct request request = {client->controller,
                              client->body,
                              {0},
                              take_reply,
                              client,
                              &client->stream,
                              &client->reply_payload,
                              has_gone,
                              .caller = client->caller};
    if (client->payload_size > 0) {
        request.payload = client->input;
        client->input = (struct buffer){0};
        buffer_add(&client->input, request.payload.bytes + client->payload_size,
                   request.payload.size - client->payload_size);
        buffer_truncate(&request.payload, client->payload_size);
    }
    client->body = NULL;
    client->is_busy = true;
    command_run(request);
}

/* False if it needs more input. */
static bool take_request(struct client *client)
{
    const struct buffer *input = &client->input;
    if (client->body == NULL) {
        const char *end =
            memchr(buffer_text(input) + client->scanned, '\n', input->size - client->scanned);
        client->scanned = end != NULL ? (size_t)(end - input->bytes) : input->size;
        if (client->scanned > LINE_LIMIT)
            give_up(client, "the request is longer than the limit of 1 MiB");
        else if (end != NULL || (client->has_hung_up && input->size > 0))
            take_line(client, client->scanned);
        else
            return false;
    }
    if (client->body != NULL && input->size < client->payload_size)
        return false;
    if (client->body != NULL)
        run_request(client);
    return true;
}

/* The payloads that are still arriving may together take what one may. The largest gives way. */
static void limit_payloads(struct client *list)
{
    struct client *largest = NULL;
    size_t total = 0;
    for (struct client *client = list; client != NULL; client = client->next) {
        if (client->body == NULL)
            continue;
        total += MIN(client->input.size, client->payload_size);
        if (largest == NULL || client->input.size > largest->input.size)
            largest = client;
    }
    if (largest != NULL && total > command_payload_limit(largest->body)) {
        struct error error;
        error_set(&error, "this payload and those of other clients exceed the limit of %zu MiB",
                  command_payload_limit(largest->body) / MIB(1));
        give_up(largest, error.text);
        ev_feed_event(largest->loop, &largest->io, EV_CUSTOM);
    }
}

static void receive(struct client *client)
{
    char bytes[KIB(64)];
    ssize_t count = recv(client->io.fd, bytes, sizeof bytes, 0);
    if (count > 0 && client->stream == NULL)
        buffer_add(&client->input, bytes, (size_t)count);
    if (count > 0)
        client->heard_ns = clock_real_now();
    if (client->body != NULL)
        limit_payloads(*client->list);
    client->has_hung_up |= count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR);
}

static bool transmit_payload(struct client *client)
{
    struct buffer *payload = &client->reply_payload;
    ssize_t count = send(client->io.fd, payload->bytes + client->payload_written,
                         payload->size - client->payload_written, MSG_NOSIGNAL);
    client->payload_written += (size_t)MAX(count, 0);
    if (client->payload_written == payload->size) {
        buffer_free(payload);
        client->payload_written = 0;
    }
    return count >= 0 || errno == EAGAIN || errno == EINTR;
}

/* False if the peer is gone. */
static bool transmit(struct client *client)
{
    if (client->output.size == 0)
        return client->reply_payload.size == 0 || transmit_payload(client);
    ssize_t count = send(client->io.fd, client->output.bytes + client->written,
                         client->output.size - client->written, MSG_NOSIGNAL);
    client->written += (size_t)MAX(count, 0);
    if (client->written > client->output.size / 2) {
        buffer_drop_front(&client->output, client->written);
        client->written = 0;
    }
    if (client->output.size == 0)
        buffer_free(&client->output);
    return count >= 0 || errno == EAGAIN || errno == EINTR;
}

static void listen_for(struct client *client, int events)
{
    if ((client->io.events & (EV_READ | EV_WRITE)) == events && ev_is_active(&client->io))
        return;
    ev_io_stop(client->loop, &client->io);
    ev_io_modify(&client->io, events);
    if (events != 0)
        ev_io_start(client->loop, &client->io);
}

/* One request for each turn of the loop, so that a flood from one client delays no other. While
 * more may be waiting, it asks whether the socket is writable, which brings it straight back. */
static void serve(struct ev_loop *loop, ev_io *io, int events)
{
    struct client *client = io->data;
    if (events & EV_READ && !client->has_hung_up)
        receive(client);
    bool is_idle = !client->is_busy && !has_output(client);
    bool needs_input = is_idle && !take_request(client);
    bool is_there = transmit(client);
    if (!is_there || (client->has_hung_up && (needs_input || client->stream != NULL))) {
        close_client(client);
        return;
    }
    bool has_work = has_output(client) || (!client->is_busy && !needs_input);
    listen_for(client,
               (has_work ? EV_WRITE : 0) | (needs_input || client->stream != NULL ? EV_READ : 0));
    bool is_midway =
        has_output(client) || (needs_input && (client->input.size > 0 || client->body != NULL));
    if (!is_midway)
        ev_timer_stop(loop, &client->timer);
    else if (events & (EV_READ | EV_WRITE) || !ev_is_active(&client->timer))
        ev_timer_again(loop, &client->timer);
}

static void time_out(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)events;
    close_client(timer->data);
}

/* The journal's thread turns the number into a name, since that may ask a server. */
static struct plc_caller caller_of(int socket)
{
    struct ucred peer = {.uid = (uid_t)-1};
    getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    char number[16];
    snprintf(number, sizeof number, "%u", (unsigned)peer.uid);
    return trusted_caller(number, ORIGIN_SOCKET);
}

void client_open(struct client **list, struct controller *controller, int socket)
{
    struct client *client = allocate(1, sizeof *client);
    *client = (struct client){*list,
                              list,
                              list,
                              controller,
                              controller->options.loop,
                              .heard_ns = clock_real_now(),
                              .caller = caller_of(socket)};
    if (*list != NULL)
        (*list)->link = &client->next;
    *list = client;
    ev_io_init(&client->io, serve, socket, EV_READ);
    ev_timer_init(&client->timer, time_out, 0, STALL_PATIENCE);
    client->io.data = client;
    client->timer.data = client;
    ev_io_start(client->loop, &client->io);
    visits_count(controller, 1);
}

void clients_drop_quietest(struct client *list)
{
    struct client *chosen = list;
    for (struct client *client = list; client != NULL; client = client->next) {
        if (client->is_busy != chosen->is_busy ? chosen->is_busy
                                               : client->heard_ns < chosen->heard_ns)
            chosen = client;
    }
    if (chosen != NULL)
        close_client(chosen);
}

void clients_close(struct client **list)
{
    for (struct client *client = *list, *next = NULL; client != NULL; client = next) {
        next = client->next;
        transmit(client);
        close_client(client);
    }
}
