/* The arithmetic of Structured Text where it differs from C's. plcc folds constants with the same
 * functions. The rules are in docs/structured-text.md. */
#ifndef PLC_ST_NUMBERS_H
#define PLC_ST_NUMBERS_H

#include <plc/st/core.h>

#include <math.h>

/* Signed sums wrap, and so does the most negative value divided by -1. */
#define ST_DEFINE_INTEGERS(bits)                                                                  \
    ST_INLINE int##bits##_t st_add_i##bits(int##bits##_t a, int##bits##_t b)                      \
    {                                                                                             \
        return (int##bits##_t)((uint##bits##_t)a + (uint##bits##_t)b);                            \
    }                                                                                             \
    ST_INLINE int##bits##_t st_sub_i##bits(int##bits##_t a, int##bits##_t b)                      \
    {                                                                                             \
        return (int##bits##_t)((uint##bits##_t)a - (uint##bits##_t)b);                            \
    }                                                                                             \
    ST_INLINE int##bits##_t st_mul_i##bits(int##bits##_t a, int##bits##_t b)                      \
    {                                                                                             \
        return (int##bits##_t)((uint##bits##_t)a * (uint##bits##_t)b);                            \
    }                                                                                             \
    ST_INLINE int##bits##_t st_abs_i##bits(int##bits##_t a)                                       \
    {                                                                                             \
        return a < 0 ? st_sub_i##bits(0, a) : a;                                                  \
    }                                                                                             \
    ST_INLINE int##bits##_t st_div_i##bits(struct st_site site, int##bits##_t a, int##bits##_t b) \
    {                                                                                             \
        if (b == 0)                                                                               \
            ST_FAULT(site, "division by zero");                                                   \
        return b == -1 ? st_sub_i##bits(0, a) : a / b;                                            \
    }                                                                                             \
    ST_INLINE uint##bits##_t st_div_u##bits(struct st_site site, uint##bits##_t a,                \
                                            uint##bits##_t b)                                     \
    {                                                                                             \
        if (b == 0)                                                                               \
            ST_FAULT(site, "division by zero");                                                   \
        return a / b;                                                                             \
    }                                                                                             \
    ST_INLINE int##bits##_t st_mod_i##bits(int##bits##_t a, int##bits##_t b)                      \
    {                                                                                             \
        return b == 0 || b == -1 ? 0 : a % b;                                                     \
    }                                                                                             \
    ST_INLINE uint##bits##_t st_mod_u##bits(uint##bits##_t a, uint##bits##_t b)                   \
    {                                                                                             \
        return b == 0 ? 0 : a % b;                                                                \
    }

ST_DEFINE_INTEGERS(32)
ST_DEFINE_INTEGERS(64)

/* Where gcc sees "0.0 - x" or "-x + 0.0" spelt out, it may make it "-x", which can be -0.0. */
#define ST_DEFINE_SUMS(suffix, type)               \
    ST_INLINE type st_add_##suffix(type a, type b) \
    {                                              \
        return a + b;                              \
    }                                              \
    ST_INLINE type st_sub_##suffix(type a, type b) \
    {                                              \
        return a - b;                              \
    }

ST_DEFINE_SUMS(f32, float)
ST_DEFINE_SUMS(f64, double)

/* If either is a NaN, the result is `b`. */
#define ST_DEFINE_ORDER(suffix, type)              \
    ST_INLINE type st_min_##suffix(type a, type b) \
    {                                              \
        return a < b ? a : b;                      \
    }                                              \
    ST_INLINE type st_max_##suffix(type a, type b) \
    {                                              \
        return a > b ? a : b;                      \
    }

ST_DEFINE_ORDER(i32, int32_t)
ST_DEFINE_ORDER(u32, uint32_t)
ST_DEFINE_ORDER(i64, int64_t)
ST_DEFINE_ORDER(u64, uint64_t)
ST_DEFINE_ORDER(f32, float)
ST_DEFINE_ORDER(f64, double)

/* -1, 0 or 1 as `a` is less than, equal to or greater than `b`. */
ST_INLINE int32_t st_order_mixed(int64_t a, uint64_t b)
{
    return a < 0 || (uint64_t)a < b ? -1 : (uint64_t)a > b;
}

/* For projects in which a REAL division by zero is a fault. */
ST_INLINE double st_divisor(struct st_site site, double divisor)
{
    if (divisor == 0)
        ST_FAULT(site, "division by zero");
    return divisor;
}

/* The caller cuts the results of the shifts and rotations to `bits`. */
ST_INLINE uint64_t st_shl(uint64_t value, uint64_t count, unsigned bits)
{
    return count < bits ? value << count : 0;
}

ST_INLINE uint64_t st_shr(uint64_t value, uint64_t count, unsigned bits)
{
    return count < bits ? value >> count : 0;
}

ST_INLINE int64_t st_shr_signed(int64_t value, uint64_t count)
{
    return value >> (count < 63 ? count : 63);
}

ST_INLINE uint64_t st_rol(uint64_t value, uint64_t count, unsigned bits)
{
    unsigned left = (unsigned)count & (bits - 1);
    unsigned right = -left & (bits - 1);
    /* Spelt out, this becomes one instruction. */
    if (bits == 32)
        return (uint32_t)value << left | (uint32_t)value >> right;
    value &= UINT64_MAX >> (64 - bits);
    return value << left | value >> right;
}

ST_INLINE uint64_t st_ror(uint64_t value, uint64_t count, unsigned bits)
{
    return st_rol(value, -count, bits);
}

ST_INLINE uint64_t st_swap_bytes(uint64_t value, unsigned bits)
{
    return __builtin_bswap64(value) >> (64 - bits);
}

/* To the nearest whole number, ties away from zero. Adding 0.5 would round the double before 0.5
 * up. The three functions below cut off the fraction that is left. */
ST_INLINE double st_round(double value)
{
    return value + copysign(0x1.fffffffffffffp-2, value);
}

/* A value that does not fit gives the nearest that does, and NaN gives 0. */
ST_INLINE int64_t st_real_to_signed(double value, unsigned bits)
{
    int64_t highest = INT64_MAX >> (64 - bits);
    if (fabs(value) < (double)((uint64_t)highest + 1))
        return (int64_t)value;
    return isnan(value) ? 0 : value > 0 ? highest : -highest - 1;
}

ST_INLINE uint64_t st_real_to_unsigned(double value, unsigned bits)
{
    uint64_t highest = UINT64_MAX >> (64 - bits);
    if (value > 0)
        return value < (double)highest ? (uint64_t)value : highest;
    return 0;
}

/* For bit strings, which take a negative value as its two's complement. */
ST_INLINE uint64_t st_real_to_bits(double value)
{
    return value < 0 ? (uint64_t)st_real_to_signed(value, 64) : st_real_to_unsigned(value, 64);
}

ST_INLINE bool st_is_finite(double value)
{
    return isfinite(value);
}

static inline bool st_is_bcd(uint64_t digits)
{
    return (digits & (digits << 1 | digits << 2) & UINT64_C(0x8888888888888888)) == 0;
}

static inline uint64_t st_from_bcd(uint64_t digits)
{
    uint64_t value = 0;
    for (int shift = 60; shift >= 0; shift -= 4)
        value = 10 * value + (digits >> shift & 15);
    return value;
}

static inline uint64_t st_to_bcd(uint64_t value)
{
    uint64_t digits = 0;
    for (int shift = 0; shift < 64; shift += 4, value /= 10)
        digits |= value % 10 << shift;
    return digits;
}

#endif
