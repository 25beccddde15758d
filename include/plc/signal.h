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
    PLC_ENCODING_U64 = 8,
    PLC_ENCODING_I64 = 9,
    PLC_ENCODING_F64 = 10,
    PLC_ENCODING_U24 = 11,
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
    return encoding < PLC_ENCODING_U16   ? 1
           : encoding < PLC_ENCODING_U32 ? 2
           : encoding < PLC_ENCODING_U64 ? 4
           : encoding < PLC_ENCODING_U24 ? 8
                                         : 3;
}

static inline bool plc_encoding_is_real(unsigned encoding)
{
    return encoding == PLC_ENCODING_F32 || encoding == PLC_ENCODING_F64;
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
        uint64_t u64;
        int64_t i64;
        double f64;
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
    case PLC_ENCODING_U64:
        memcpy(&raw, at, 8);
        return (double)raw.u64 * signal->gain + signal->bias;
    case PLC_ENCODING_I64:
        memcpy(&raw, at, 8);
        return (double)raw.i64 * signal->gain + signal->bias;
    case PLC_ENCODING_F64:
        memcpy(&raw, at, 8);
        return raw.f64 * signal->gain + signal->bias;
    case PLC_ENCODING_U24:
        return (at[0] | at[1] << 8 | at[2] << 16) * signal->gain + signal->bias;
    default:
        memcpy(&raw, at, 4);
        return raw.f32 * signal->gain + signal->bias;
    }
}

static inline void plc_signal_write_64(unsigned encoding, uint8_t *at, double raw)
{
    /* From 2^52 on every double is whole, and adding a half could move it. */
    double rounded = __builtin_fabs(raw) < 0x1p52 ? raw + __builtin_copysign(0.5, raw) : raw;
    uint64_t code = 0;
    if (encoding == PLC_ENCODING_F64)
        memcpy(&code, &raw, 8);
    else
        code = rounded < 0 ? (uint64_t)(int64_t)rounded : (uint64_t)rounded;
    memcpy(at, &code, 8);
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
    if (plc_encoding_size(signal->encoding) == 8) {
        plc_signal_write_64(signal->encoding, at, raw);
        return;
    }
    int64_t code = (int64_t)(raw + __builtin_copysign(0.5, raw));
    if (signal->encoding == PLC_ENCODING_U24)
        memcpy(at, &code, 3);
    else if (signal->encoding >= PLC_ENCODING_U32)
        memcpy(at, &code, 4);
    else if (signal->encoding >= PLC_ENCODING_U16)
        memcpy(at, &code, 2);
    else
        memcpy(at, &code, 1);
}

#endif
