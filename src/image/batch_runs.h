/* The runs that a batch is made of, and their movers for CPUs with AVX2. */
#ifndef IMAGE_BATCH_RUNS_H
#define IMAGE_BATCH_RUNS_H

#include "image/transfer.h"

enum {
    LANES = 4
};

/* Four analogue channels of one encoding and raw range, and their four REALs. It is kept small,
 * since fetching quads from the cache takes as long as converting them. */
struct quad {
    uint32_t offset, data_offset;
    const struct transfer *transfers;
    double raw_min, raw_max;
    _Alignas(max_align_t) double gain[LANES];
    double bias[LANES];
};

/* Whole bytes of digital channels, and eight BOOLs for each. */
struct octets {
    uint32_t offset, data_offset, size;
};

enum {
    WIDE_OCTETS = 4
};

/* These give the results of the portable code, in about half its time. */
struct wide_movers {
    /* Of 16-bit codes. */
    void (*read_quads)(const struct quad *quads, size_t count, bool is_signed, const uint8_t *bytes,
                       uint8_t *data);
    void (*write_quads)(const struct quad *quads, size_t count, const uint8_t *data,
                        uint8_t *bytes);
    /* For runs of at least WIDE_OCTETS. */
    void (*read_octets)(const struct octets *runs, size_t count, const uint8_t *bytes,
                        uint8_t *data);
    void (*write_octets)(const struct octets *runs, size_t count, const uint8_t *data,
                         uint8_t *bytes);
};

/* NULL if this CPU has none. */
const struct wide_movers *wide_movers(void);

#endif
