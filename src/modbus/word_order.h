/* How a number of 2, 4 or 8 bytes lies in registers. The letters name its bytes as they pass on the
 * wire, with A the most significant. */
#ifndef MODBUS_WORD_ORDER_H
#define MODBUS_WORD_ORDER_H

#include <plc/types.h>

enum word_order {
    ORDER_ABCD, /* big-endian */
    ORDER_CDAB, /* the low register first */
    ORDER_BADC, /* the high register first, the bytes of each swapped */
    ORDER_DCBA, /* little-endian */
};

#define WORD_ORDER_CHOICES ((const char *const[]){"ABCD", "CDAB", "BADC", "DCBA", NULL})

/* Turns a little-endian number into wire bytes, or wire bytes into one: the same exchange does
 * both. `size` is even, and the two places do not overlap. */
static inline void word_order_copy(enum word_order order, uint8_t *to, const uint8_t *from,
                                   size_t size)
{
    bool reverses_words = order == ORDER_ABCD || order == ORDER_BADC;
    size_t swap = order == ORDER_ABCD || order == ORDER_CDAB;
    for (size_t i = 0; i < size; i += 2) {
        size_t word = reverses_words ? size - 2 - i : i;
        to[i] = from[word + swap];
        to[i + 1] = from[word + 1 - swap];
    }
}

#endif
