/* Merges neighbouring points into as few requests as the device allows. No value is ever split
 * between two. */
#include "polling/device.h"

#include "base/diagnostics.h"
#include "base/units.h"
#include "polling/points.h"

#include <stdlib.h>

static int compare(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

static int by_place(const void *left, const void *right)
{
    const struct point *a = left;
    const struct point *b = right;
    int order = compare(b->channel->is_output, a->channel->is_output);
    order = order != 0 ? order : compare(a->table, b->table);
    order = order != 0 ? order : compare(a->address, b->address);
    return order != 0 ? order : compare(a->register_bit, b->register_bit);
}

static int by_period(const void *left, const void *right)
{
    const struct point *a = left;
    const struct point *b = right;
    int order = compare(b->channel->is_output, a->channel->is_output);
    order = order != 0 ? order : compare(a->period_ns, b->period_ns);
    return order != 0 ? order : by_place(a, b);
}

/* A write sets whole registers, so outputs can share one only as bits that go together. */
static bool check_overlaps(const struct points *points, struct plc_reporter *reporter)
{
    for (size_t i = 1; i < points->count && points->items[i].channel->is_output; i++) {
        const struct point *a = &points->items[i - 1];
        const struct point *b = &points->items[i];
        bool are_fellow_bits = a->register_bit >= 0 && b->register_bit > a->register_bit &&
                               a->period_ns == b->period_ns && a->order == b->order;
        if (a->table == b->table && a->address + a->width > b->address && !are_fellow_bits) {
            REPORT(reporter, b->channel->group, "the outputs %s and %s both write address %u",
                   a->channel->terminal, b->channel->terminal, b->address);
            return false;
        }
    }
    return true;
}

static bool allows(const struct abilities *abilities, enum modbus_function function)
{
    return abilities->functions >> function & 1;
}

/* The most that one request can carry; 0 if no function is allowed for this. */
static uint32_t limit_for(const struct abilities *abilities, const struct point *point)
{
    bool has_bits = table_holds_bits(point->table);
    int64_t limit = has_bits ? abilities->max_bits : abilities->max_registers;
    if (!point->channel->is_output)
        return (uint32_t)limit;
    if (has_bits)
        return allows(abilities, FUNCTION_WRITE_COILS) ? (uint32_t)MIN(limit, WRITE_BITS_LIMIT)
                                                       : allows(abilities, FUNCTION_WRITE_COIL);
    if (allows(abilities, FUNCTION_READ_WRITE_REGISTERS))
        return (uint32_t)MIN(limit, READ_WRITE_REGISTERS_LIMIT);
    return allows(abilities, FUNCTION_WRITE_REGISTERS) ? (uint32_t)MIN(limit, WRITE_REGISTERS_LIMIT)
                                                       : allows(abilities, FUNCTION_WRITE_REGISTER);
}

/* Takes as many points as go together with the first. */
static struct range take_range(const struct abilities *abilities, const struct point *first,
                               const struct point *end)
{
    struct range range = {first->table, first->address, 0, first, 0};
    uint32_t gap = first->channel->is_output ? 0 : (uint32_t)abilities->max_gap;
    for (const struct point *point = first; point < end; point++, range.point_count++) {
        uint32_t quantity = MAX(range.quantity, point->address + point->width - range.address);
        if (point->channel->is_output != first->channel->is_output ||
            point->period_ns != first->period_ns || point->table != first->table ||
            point->address > range.address + range.quantity + gap ||
            quantity > limit_for(abilities, first))
            break;
        range.quantity = quantity;
    }
    return range;
}

static enum modbus_function function_to_write(const struct abilities *abilities,
                                              const struct range *range)
{
    bool has_bits = range->table == TABLE_COILS;
    enum modbus_function single = has_bits ? FUNCTION_WRITE_COIL : FUNCTION_WRITE_REGISTER;
    enum modbus_function multiple = has_bits ? FUNCTION_WRITE_COILS : FUNCTION_WRITE_REGISTERS;
    return range->quantity == 1 && allows(abilities, single) ? single
           : allows(abilities, multiple)                     ? multiple
                                                             : FUNCTION_READ_WRITE_REGISTERS;
}

static void add_write(struct device *device, const struct abilities *abilities, struct range range)
{
    struct block *block = &device->blocks[device->block_count++];
    *block = (struct block){function_to_write(abilities, &range), .written = range,
                            .period_ns = range.points->period_ns};
    /* Function 23 has to read something, and this register is known to exist. */
    if (block->function == FUNCTION_READ_WRITE_REGISTERS)
        block->read = (struct range){range.table, range.address, 1, NULL, 0};
}

static bool add_read(struct device *device, const struct abilities *abilities, struct range range)
{
    int64_t period_ns = range.points->period_ns;
    bool may_pair =
        range.table == TABLE_HOLDING_REGISTERS && allows(abilities, FUNCTION_READ_WRITE_REGISTERS);
    for (struct block *block = device->blocks;
         may_pair && block < device->blocks + device->block_count; block++) {
        if (block->written.quantity > 0 && block->written.table == range.table &&
            block->period_ns == period_ns && block->read.point_count == 0) {
            block->function = FUNCTION_READ_WRITE_REGISTERS;
            block->read = range;
            return true;
        }
    }
    enum modbus_function function = FUNCTION_READ_COILS + range.table;
    device->blocks[device->block_count++] =
        (struct block){function, .read = range, .period_ns = period_ns};
    return allows(abilities, function);
}

static bool is_reply_size_taken(const struct device *device, const struct block *marker)
{
    for (size_t i = 0; i < device->block_count; i++) {
        if (device->blocks[i].function == marker->function &&
            range_size(&device->blocks[i].read) == range_size(&marker->read))
            return true;
    }
    return false;
}

/* The first values of a range that is read anyway, in a reply of a size that no other has. If
 * there is no such part it asks for nothing, and the exception that it gets serves as well. */
static void choose_marker(struct device *device)
{
    device->marker = (struct block){.function = FUNCTION_READ_HOLDING_REGISTERS};
    for (const struct block *block = device->blocks; block < device->blocks + device->block_count;
         block++) {
        const struct range *range = &block->read;
        for (size_t i = 0; i < range->point_count; i++) {
            const struct point *last = &range->points[i];
            device->marker = (struct block){FUNCTION_READ_COILS + range->table,
                                            .read = {range->table, range->address,
                                                     last->address + last->width - range->address}};
            if (!is_reply_size_taken(device, &device->marker))
                return;
        }
    }
    device->marker.read.quantity = 0;
}

bool device_read(struct device *device, const struct plc_module *module, struct arena *arena,
                 struct plc_reporter *reporter)
{
    struct points points;
    if (!points_read(&points, module, arena, reporter))
        return false;
    qsort(points.items, points.count, sizeof *points.items, by_place);
    if (!check_overlaps(&points, reporter))
        return false;
    qsort(points.items, points.count, sizeof *points.items, by_period);

    const struct point *end = points.items + points.count;
    size_t range_count = 0;
    for (const struct point *point = points.items; point < end; range_count++)
        point += MAX(take_range(&points.abilities, point, end).point_count, 1);
    *device = (struct device){.blocks = arena_allocate(arena, range_count, sizeof(struct block))};
    for (const struct point *point = points.items; point < end;) {
        struct range range = take_range(&points.abilities, point, end);
        bool is_output = point->channel->is_output;
        if (range.point_count > 0 && is_output)
            add_write(device, &points.abilities, range);
        if (range.point_count == 0 || (!is_output && !add_read(device, &points.abilities, range))) {
            REPORT(reporter, module->settings,
                   "%s cannot %s %s in one request with the functions and max_registers given",
                   module->type, is_output ? "write" : "read", point->channel->terminal);
            return false;
        }
        point += range.point_count;
    }
    choose_marker(device);
    return true;
}
