/* Finds the runs among transfers, and moves them. The loops over a quad have a fixed length and no
 * branches, so that the compiler turns them into vector instructions. */
#include "image/batch.h"

#include "base/memory.h"
#include "base/units.h"
#include "image/batch_runs.h"

#include <stdlib.h>

#define INLINED static inline __attribute__((always_inline))
#define VECTOR __attribute__((vector_size(16)))
#define EACH_BYTE UINT64_C(0x0101010101010101)
#define EACH_REAL UINT64_C(0x0000000100000001)

enum {
    ENCODING_COUNT = PLC_ENCODING_F32 + 1
};

struct batch {
    const struct wide_movers *wide; /* or NULL */
    struct quad *quads[ENCODING_COUNT];
    struct octets *octets, *wide_octets;
    uint64_t *bools_of_byte; /* only if there are octets */
    struct transfer *singles;
    size_t quad_counts[ENCODING_COUNT], octets_count, wide_count, single_count;
};

/* ---- Grouping ---- */

static bool is_wide_real(const struct transfer *transfer)
{
    return transfer->kind == TRANSFER_SCALED && transfer->value_kind == PLC_KIND_REAL &&
           transfer->signal.encoding >= PLC_ENCODING_U16 &&
           transfer->signal.encoding <= PLC_ENCODING_F32;
}

static bool follows(const struct transfer *last, const struct transfer *next)
{
    const struct plc_signal *a = &last->signal;
    const struct plc_signal *b = &next->signal;
    if (last->kind == TRANSFER_BOOL)
        return next->kind == TRANSFER_BOOL && next->data_offset == last->data_offset + 1 &&
               8 * b->offset + b->bit == 8 * a->offset + a->bit + 1;
    return is_wide_real(last) && is_wide_real(next) && a->encoding == b->encoding &&
           a->raw_min == b->raw_min && a->raw_max == b->raw_max &&
           next->data_offset == last->data_offset + sizeof(float) &&
           b->offset == a->offset + plc_encoding_size(a->encoding);
}

static void add_quad(struct batch *batch, const struct transfer *first)
{
    struct quad quad = {
        .offset = first->signal.offset,
        .data_offset = first->data_offset,
        .transfers = first,
        .raw_min = first->signal.raw_min,
        .raw_max = first->signal.raw_max,
    };
    for (size_t lane = 0; lane < LANES; lane++) {
        quad.gain[lane] = first[lane].signal.gain;
        quad.bias[lane] = first[lane].signal.bias;
    }
    unsigned encoding = first->signal.encoding;
    size_t index = batch->quad_counts[encoding]++;
    batch->quads[encoding] = array_grow(batch->quads[encoding], index, sizeof quad);
    batch->quads[encoding][index] = quad;
}

static void add_octets(struct batch *batch, struct octets run)
{
    bool is_wide = batch->wide != NULL && run.size >= WIDE_OCTETS;
    struct octets **list = is_wide ? &batch->wide_octets : &batch->octets;
    size_t index = is_wide ? batch->wide_count++ : batch->octets_count++;
    *list = array_grow(*list, index, sizeof run);
    (*list)[index] = run;
}

/* Takes what it can from the start of the list, and returns how many transfers that was. */
static size_t add_run(struct batch *batch, const struct transfer *first, size_t count)
{
    size_t length = 1;
    while (first->signal.bit == 0 && length < count && follows(&first[length - 1], &first[length]))
        length++;
    if (is_wide_real(first) && length >= LANES) {
        /* The last quad may overlap the one before, and moves the same values again. */
        for (size_t i = 0; i < length; i += LANES)
            add_quad(batch, first + MIN(i, length - LANES));
        return length;
    }
    if (first->kind == TRANSFER_BOOL && length >= 8) {
        add_octets(batch, (struct octets){first->signal.offset, first->data_offset,
                                          (uint32_t)(length / 8)});
        return length - length % 8;
    }
    batch->singles = array_grow(batch->singles, batch->single_count, sizeof *first);
    batch->singles[batch->single_count++] = *first;
    return 1;
}

static uint64_t *tabulate_bools(void)
{
    uint64_t *table = allocate(UINT8_MAX + 1, sizeof *table);
    for (unsigned byte = 1; byte <= UINT8_MAX; byte++)
        table[byte] = table[byte >> 1] << 8 | (byte & 1);
    return table;
}

static struct batch *create(const struct transfer *transfers, size_t count,
                            const struct wide_movers *wide)
{
    struct batch *batch = allocate(1, sizeof *batch);
    batch->wide = wide;
    for (size_t done = 0; done < count;)
        done += add_run(batch, transfers + done, count - done);
    if (batch->octets_count > 0)
        batch->bools_of_byte = tabulate_bools();
    return batch;
}

struct batch *batch_create_portable(const struct transfer *transfers, size_t count)
{
    return create(transfers, count, NULL);
}

struct batch *batch_create(const struct transfer *transfers, size_t count)
{
    return create(transfers, count, wide_movers());
}

void batch_destroy(struct batch *batch)
{
    for (size_t i = 0; i < ENCODING_COUNT; i++)
        free(batch->quads[i]);
    free(batch->octets);
    free(batch->wide_octets);
    free(batch->bools_of_byte);
    free(batch->singles);
    free(batch);
}

/* ---- Moving. `encoding` is a constant in each copy of an inlined function. ---- */

union codes {
    uint32_t u32[LANES];
    int32_t i32[LANES]; /* also the 16-bit codes, widened */
    float f32[LANES];
};

INLINED void load_codes(unsigned encoding, const uint8_t *at, union codes *codes)
{
    if (encoding >= PLC_ENCODING_U32) {
        memcpy(codes, at, sizeof *codes);
        return;
    }
    /* Each code goes into both halves of its lane. A plain loop would widen them one by one. */
    uint64_t word = 0;
    memcpy(&word, at, sizeof word);
    uint16_t VECTOR narrow = (uint16_t VECTOR)(uint64_t VECTOR){word, 0};
    uint16_t VECTOR doubled = {narrow[0], narrow[0], narrow[1], narrow[1],
                               narrow[2], narrow[2], narrow[3], narrow[3]};
    int32_t VECTOR wide = encoding == PLC_ENCODING_I16
                              ? (int32_t VECTOR)doubled >> 16
                              : (int32_t VECTOR)((uint32_t VECTOR)doubled >> 16);
    memcpy(codes, &wide, sizeof *codes);
}

INLINED void store_codes(unsigned encoding, const union codes *codes, uint8_t *at)
{
    uint16_t narrow[LANES];
    if (encoding >= PLC_ENCODING_U32) {
        memcpy(at, codes, sizeof *codes);
        return;
    }
    for (size_t lane = 0; lane < LANES; lane++)
        narrow[lane] = (uint16_t)codes->i32[lane];
    memcpy(at, narrow, sizeof narrow);
}

INLINED void read_quads(const struct batch *batch, unsigned encoding, const uint8_t *bytes,
                        uint8_t *data)
{
    const struct quad *quads = batch->quads[encoding];
    size_t count = batch->quad_counts[encoding];
    if (encoding < PLC_ENCODING_U32 && batch->wide != NULL && count > 0) {
        batch->wide->read_quads(quads, count, encoding == PLC_ENCODING_I16, bytes, data);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const struct quad *quad = &quads[i];
        union codes codes;
        float values[LANES];
        load_codes(encoding, bytes + quad->offset, &codes);
        for (size_t lane = 0; lane < LANES; lane++) {
            double raw = encoding == PLC_ENCODING_F32   ? (double)codes.f32[lane]
                         : encoding == PLC_ENCODING_U32 ? (double)codes.u32[lane]
                                                        : (double)codes.i32[lane];
            values[lane] = (float)(raw * quad->gain[lane] + quad->bias[lane]);
        }
        memcpy(data + quad->data_offset, values, sizeof values);
    }
}

/* Of four REALs. Only a magnitude above that of infinity carries into the sign's place. */
INLINED bool has_nan(const uint8_t *reals)
{
    uint64_t pairs[2];
    memcpy(pairs, reals, sizeof pairs);
    uint64_t first = (pairs[0] & 0x7FFFFFFF * EACH_REAL) + 0x007FFFFF * EACH_REAL;
    uint64_t second = (pairs[1] & 0x7FFFFFFF * EACH_REAL) + 0x007FFFFF * EACH_REAL;
    return ((first | second) & 0x80000000 * EACH_REAL) != 0;
}

INLINED void write_quads(const struct batch *batch, unsigned encoding, const uint8_t *data,
                         uint8_t *bytes)
{
    const struct quad *quads = batch->quads[encoding];
    size_t count = batch->quad_counts[encoding];
    if (encoding < PLC_ENCODING_U32 && batch->wide != NULL && count > 0) {
        batch->wide->write_quads(quads, count, data, bytes);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const struct quad *quad = &quads[i];
        union codes codes;
        float values[LANES];
        if (has_nan(data + quad->data_offset)) {
            transfer_outputs(quad->transfers, LANES, data, bytes);
            continue;
        }
        memcpy(values, data + quad->data_offset, sizeof values);
        double low = quad->raw_min;
        double high = quad->raw_max;
        for (size_t lane = 0; lane < LANES; lane++) {
            double raw = (values[lane] - quad->bias[lane]) / quad->gain[lane];
            raw = raw > low ? raw : low;
            raw = raw < high ? raw : high;
            double rounded = raw + __builtin_copysign(0.5, raw);
            if (encoding == PLC_ENCODING_F32)
                codes.f32[lane] = (float)raw;
            else if (encoding == PLC_ENCODING_U32)
                codes.u32[lane] = (uint32_t)rounded;
            else
                codes.i32[lane] = (int32_t)rounded;
        }
        store_codes(encoding, &codes, bytes + quad->offset);
    }
}

static void read_octets(struct octets run, const uint64_t *bools_of_byte, const uint8_t *bytes,
                        uint8_t *data)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < run.size; i++)
        memcpy(data + run.data_offset + 8 * i, &bools_of_byte[bytes[run.offset + i]], 8);
}

static void write_octets(struct octets run, const uint8_t *data, uint8_t *bytes)
{
    for (size_t i = 0; i < run.size; i++) {
        uint64_t word = 0;
        memcpy(&word, data + run.data_offset + 8 * i, sizeof word);
        /* Sets the top bit of each byte that is not 0. The product has byte n's in bit 56 + n. */
        word = (((word & 0x7F * EACH_BYTE) + 0x7F * EACH_BYTE) | word) & 0x80 * EACH_BYTE;
        bytes[run.offset + i] = (uint8_t)(word * UINT64_C(0x0002040810204081) >> 56);
    }
}

void batch_inputs(const struct batch *batch, const uint8_t *bytes, uint64_t good, uint8_t *data)
{
    read_quads(batch, PLC_ENCODING_U16, bytes, data);
    read_quads(batch, PLC_ENCODING_I16, bytes, data);
    read_quads(batch, PLC_ENCODING_U32, bytes, data);
    read_quads(batch, PLC_ENCODING_I32, bytes, data);
    read_quads(batch, PLC_ENCODING_F32, bytes, data);
    if (batch->wide_count > 0)
        batch->wide->read_octets(batch->wide_octets, batch->wide_count, bytes, data);
    for (size_t i = 0; i < batch->octets_count; i++)
        read_octets(batch->octets[i], batch->bools_of_byte, bytes, data);
    transfer_inputs(batch->singles, batch->single_count, bytes, good, data);
}

void batch_outputs(const struct batch *batch, const uint8_t *data, uint8_t *bytes)
{
    write_quads(batch, PLC_ENCODING_U16, data, bytes);
    write_quads(batch, PLC_ENCODING_I16, data, bytes);
    write_quads(batch, PLC_ENCODING_U32, data, bytes);
    write_quads(batch, PLC_ENCODING_I32, data, bytes);
    write_quads(batch, PLC_ENCODING_F32, data, bytes);
    if (batch->wide_count > 0)
        batch->wide->write_octets(batch->wide_octets, batch->wide_count, data, bytes);
    for (size_t i = 0; i < batch->octets_count; i++)
        write_octets(batch->octets[i], data, bytes);
    transfer_outputs(batch->singles, batch->single_count, data, bytes);
}
