/* KAPP2 modules on a pseudo-terminal that is paced like a wire: a reply ends when the request, the
 * required gap and the reply would have passed at the baud rate. Prints the terminal's path, and
 * after the rounds the median time of one and what the wire alone needs, in microseconds.
 *
 * usage: paced_line BAUD MODULES ROUNDS */
#include "base/byte_order.h"
#include "base/clock.h"
#include "base/memory.h"
#include "modbus/framing.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Sleeping to the end would add this program's own wake-up time to the line's. */
#define SPIN US(300)

static int by_value(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* Returns the time that the wire needs for this transaction, with both of its gaps. */
static int64_t answer(int terminal, const struct serial_settings *line, int64_t *heard_ns)
{
    uint8_t frame[FRAME_LIMIT];
    struct modbus_message message;
    ssize_t size = read(terminal, frame, sizeof frame);
    *heard_ns = clock_now();
    if (size <= 0 ||
        framing_decode(FRAMING_RTU, frame, (size_t)size, &message, &(size_t){0}) != DECODED_MESSAGE)
        exit(1);
    message.size = 5;
    if (message.pdu[0] == FUNCTION_READ_HOLDING_REGISTERS) {
        message.pdu[1] = (uint8_t)(2 * get_big16(message.pdu + 3));
        message.size = (uint8_t)(2 + message.pdu[1]);
    }
    size_t reply_size = framing_encode(FRAMING_RTU, &message, frame);
    int64_t busy_ns = serial_wire_ns(line, (size_t)size + reply_size) + rtu_gap_ns(line);
    clock_sleep_until(*heard_ns + busy_ns - SPIN);
    while (clock_now() < *heard_ns + busy_ns)
        continue;
    if (write(terminal, frame, reply_size) != (ssize_t)reply_size)
        exit(1);
    return busy_ns + rtu_gap_ns(line);
}

int main(int count, char **arguments)
{
    int terminal = posix_openpt(O_RDWR | O_NOCTTY);
    if (count != 4 || terminal < 0 || unlockpt(terminal) != 0 ||
        open(ptsname(terminal), O_RDWR | O_NOCTTY) < 0)
        return 2;
    struct serial_settings line = {strtol(arguments[1], NULL, 10), .data_bits = 8, .stop_bits = 1};
    size_t module_count = strtoul(arguments[2], NULL, 10);
    size_t round_count = strtoul(arguments[3], NULL, 10);
    printf("%s\n", ptsname(terminal));
    fflush(stdout);

    /* Rounds are told apart by the pause between them. Each ends with the gap after its last reply.
     */
    int64_t *rounds = allocate(round_count, sizeof *rounds);
    int64_t began_ns = 0;
    int64_t ended_ns = 0;
    int64_t wire_ns = 0;
    for (size_t done = 0, transactions = 0; done < round_count;) {
        int64_t heard_ns = 0;
        int64_t needed_ns = answer(terminal, &line, &heard_ns);
        if (heard_ns - ended_ns > MS(60)) {
            began_ns = heard_ns;
            wire_ns = 0;
            transactions = 0;
        }
        ended_ns = clock_now();
        wire_ns += needed_ns;
        if (++transactions == module_count)
            rounds[done++] = ended_ns + rtu_gap_ns(&line) - began_ns;
    }
    qsort(rounds, round_count, sizeof *rounds, by_value);
    printf("%lld %lld\n", (long long)(rounds[round_count / 2] / US(1)),
           (long long)(wire_ns / US(1)));
    free(rounds);
    return 0;
}
