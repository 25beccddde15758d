/* Numbers in frames, at any alignment. */
#ifndef BASE_BYTE_ORDER_H
#define BASE_BYTE_ORDER_H

#include <stdint.h>

static inline uint16_t get_big16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline void put_big16(uint8_t *at, uint32_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static inline uint32_t get_big32(const uint8_t *at)
{
    return (uint32_t)get_big16(at) << 16 | get_big16(at + 2);
}

static inline void put_big32(uint8_t *at, uint32_t value)
{
    put_big16(at, value >> 16);
    put_big16(at + 2, value);
}

static inline uint16_t get_little16(const uint8_t *at)
{
    return (uint16_t)(at[1] << 8 | at[0]);
}

static inline void put_little16(uint8_t *at, uint32_t value)
{
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
}

static inline uint32_t get_little32(const uint8_t *at)
{
    return (uint32_t)get_little16(at + 2) << 16 | get_little16(at);
}

static inline void put_little32(uint8_t *at, uint32_t value)
{
    put_little16(at, value);
    put_little16(at + 2, value >> 16);
}

#endif
