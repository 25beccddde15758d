/* usage: modbus_load PORT CLIENTS MILLISECONDS read|write
 * Each client on loopback sends its next request as soon as it has the last reply. Prints the
 * requests per second, or fails if a reply is not the right one or a client gets none. */
#include "base/byte_order.h"
#include "base/clock.h"
#include "base/endpoint.h"
#include "base/units.h"
#include "modbus/protocol.h"

#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    CLIENT_LIMIT = 64,
    HEADER_SIZE = 7,
    PATIENCE_MS = 10000,
};

struct load {
    uint8_t request[12];
    ssize_t reply_size;
    size_t count;
    struct pollfd sockets[CLIENT_LIMIT];
    uint32_t replies[CLIENT_LIMIT];
};

static void require(bool condition, const char *failure)
{
    if (condition)
        return;
    fprintf(stderr, "modbus_load: %s\n", failure);
    exit(EXIT_FAILURE);
}

static void ask(struct load *load, size_t client)
{
    put_big16(load->request, load->replies[client]);
    require(send(load->sockets[client].fd, load->request, sizeof load->request, 0) > 0,
            "cannot send");
}

static void take_reply(struct load *load, size_t client)
{
    uint8_t reply[HEADER_SIZE + PDU_LIMIT];
    require(recv(load->sockets[client].fd, reply, sizeof reply, 0) == load->reply_size &&
                get_big16(reply) == (uint16_t)load->replies[client] &&
                reply[HEADER_SIZE] == load->request[HEADER_SIZE],
            "a reply is wrong");
    load->replies[client]++;
}

static double run(struct load *load, int64_t duration_ns)
{
    int64_t start_ns = clock_real_now();
    double total = 0;
    for (size_t i = 0; i < load->count; i++)
        ask(load, i);
    while (clock_real_now() - start_ns < duration_ns) {
        require(poll(load->sockets, load->count, PATIENCE_MS) > 0, "no reply came");
        for (size_t i = 0; i < load->count; i++) {
            if (load->sockets[i].revents != 0) {
                take_reply(load, i);
                ask(load, i);
            }
        }
    }
    for (size_t i = 0; i < load->count; i++) {
        require(load->replies[i] > 0, "a client was starved");
        total += load->replies[i];
    }
    return total * SECONDS(1) / (double)(clock_real_now() - start_ns);
}

int main(int count, char **arguments)
{
    struct endpoint server;
    struct error error;
    require(count == 5, "give PORT CLIENTS MILLISECONDS read|write");
    require(endpoint_parse(arguments[1], DEFAULT_TCP_PORT, &server, &error), error.text);
    bool writes = strcmp(arguments[4], "write") == 0;
    struct load load = {
        .request = {0, 0, 0, 0, 0, 6, 1,
                    writes ? FUNCTION_WRITE_REGISTER : FUNCTION_READ_HOLDING_REGISTERS, 0, 0, 0,
                    READ_REGISTERS_LIMIT},
        .reply_size = HEADER_SIZE + (writes ? 5 : 2 + 2 * READ_REGISTERS_LIMIT),
        .count = strtoul(arguments[2], NULL, 10),
    };
    require(load.count <= CLIENT_LIMIT, "too many clients");
    for (size_t i = 0; i < load.count; i++) {
        int client = socket(server.address.any.sa_family, SOCK_STREAM, 0);
        require(connect(client, &server.address.any, server.size) == 0, "cannot connect");
        setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        load.sockets[i] = (struct pollfd){client, POLLIN, 0};
    }
    printf("%.0f\n", run(&load, MS(strtol(arguments[3], NULL, 10))));
    return EXIT_SUCCESS;
}
