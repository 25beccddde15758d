/* How a channel's value lies in a module's bytes, and the conversion in both directions. */
#ifndef PLC_SIGNAL_H
#define PLC_SIGNAL_H

#include <plc/types.h>

#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "plcd needs a little-endian CPU"
#endif

/* All are little-endian and need no alignment. */
enum plc_encoding {
    PLC_ENCODING_BIT = 0,
    PLC_ENCODING_U8 = 1,
    PLC_ENCODING_I8 = 2,
    PLC_ENCODING_U16 = 3,
    PLC_ENCODING_I16 = 4,
    PLC_ENCODING_U32 = 5,
    PLC_ENCODING_I32 = 6,
    PLC_ENCODING_F32 = 7,
};

/* value = raw * gain + bias */
struct plc_signal {
    uint32_t offset;   /* in the bus's input or output bytes */
    uint16_t encoding; /* enum plc_encoding */
    uint16_t bit;
    double gain, bias;
    double raw_min, raw_max; /* what may be written */
};

static inline uint32_t plc_encoding_size(unsigned encoding)
{
    return encoding >= PLC_ENCODING_U32 ? 4 : encoding >= PLC_ENCODING_U16 ? 2 : 1;
}

static inline double plc_signal_read(const struct plc_signal *signal, const uint8_t *bytes)
{
    const uint8_t *at = bytes + signal->offset;
    union {
        int8_t i8;
        uint16_t u16;
        int16_t i16;
        uint32_t u32;
        int32_t i32;
        float f32;
    } raw;
    switch (signal->encoding) {
    case PLC_ENCODING_BIT:
        return (*at >> signal->bit) & 1;
    case PLC_ENCODING_U8:
        return *at * signal->gain + signal->bias;
    case PLC_ENCODING_I8:
        memcpy(&raw, at, 1);
        return raw.i8 * signal->gain + signal->bias;
    case PLC_ENCODING_U16:
        memcpy(&raw, at, 2);
        return raw.u16 * signal->gain + signal->bias;
    case PLC_ENCODING_I16:
        memcpy(&raw, at, 2);
        return raw.i16 * signal->gain + signal->bias;
    case PLC_ENCODING_U32:
        memcpy(&raw, at, 4);
        return raw.u32 * signal->gain + signal->bias;
    case PLC_ENCODING_I32:
        memcpy(&raw, at, 4);
        return raw.i32 * signal->gain + signal->bias;
    default:
        memcpy(&raw, at, 4);
        return raw.f32 * signal->gain + signal->bias;
    }
}

/* Rounds to the nearest code inside the raw range. A NaN is written as the lowest code. */
static inline void plc_signal_write(const struct plc_signal *signal, uint8_t *bytes, double value)
{
    uint8_t *at = bytes + signal->offset;
    if (signal->encoding == PLC_ENCODING_BIT) {
        *at = (uint8_t)((*at & ~(1U << signal->bit)) | (unsigned)(value >= 0.5) << signal->bit);
        return;
    }
    double raw = (value - signal->bias) / signal->gain;
    raw = raw > signal->raw_min ? raw : signal->raw_min;
    raw = raw < signal->raw_max ? raw : signal->raw_max;
    if (signal->encoding == PLC_ENCODING_F32) {
        float real = (float)raw;
        memcpy(at, &real, 4);
        return;
    }
    int64_t code = (int64_t)(raw + __builtin_copysign(0.5, raw));
    if (signal->encoding >= PLC_ENCODING_U32)
        memcpy(at, &code, 4);
    else if (signal->encoding >= PLC_ENCODING_U16)
        memcpy(at, &code, 2);
    else
        memcpy(at, &code, 1);
}

#endif
