/* A bare libmodbus server on loopback, with 125 holding registers and nothing behind them.
 * It prints its port, and serves until it is ended. */
#include <modbus/modbus.h>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    CLIENT_LIMIT = 64
};

static void serve(modbus_t *modbus, modbus_mapping_t *registers, int listener)
{
    struct pollfd sockets[1 + CLIENT_LIMIT] = {{listener, POLLIN, 0}};
    for (nfds_t count = 1; poll(sockets, count, -1) >= 0;) {
        for (nfds_t i = count - 1; i > 0; i--) {
            uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
            if (sockets[i].revents == 0)
                continue;
            modbus_set_socket(modbus, sockets[i].fd);
            int size = modbus_receive(modbus, request);
            if (size < 0 || modbus_reply(modbus, request, size, registers) < 0) {
                close(sockets[i].fd);
                sockets[i] = sockets[--count];
            }
        }
        if (sockets[0].revents != 0 && count <= CLIENT_LIMIT) {
            int client = accept(listener, NULL, NULL);
            setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
            sockets[count++] = (struct pollfd){client, POLLIN, 0};
        }
    }
}

int main(void)
{
    modbus_t *modbus = modbus_new_tcp("127.0.0.1", 0);
    modbus_mapping_t *registers = modbus_mapping_new(0, 0, MODBUS_MAX_READ_REGISTERS, 0);
    int listener = modbus_tcp_listen(modbus, CLIENT_LIMIT);
    struct sockaddr_in address = {0};
    if (getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) == 0) {
        printf("%d\n", ntohs(address.sin_port));
        fflush(stdout);
        serve(modbus, registers, listener);
    }
    perror("modbus_baseline");
    return EXIT_FAILURE;
}
