/* Units of time and size, and small arithmetic that everything uses. */
#ifndef BASE_UNITS_H
#define BASE_UNITS_H

#include <stddef.h>
#include <stdint.h>

/* Times are int64_t nanoseconds. */
#define US(count) ((int64_t)(count)*1000)
#define MS(count) (US(count) * 1000)
#define SECONDS(count) (MS(count) * 1000)
#define HOURS(count) (SECONDS(count) * 3600)
#define NEVER INT64_MAX

#define KIB(count) ((size_t)(count)*1024)
#define MIB(count) (KIB(count) * 1024)

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

static inline size_t round_up(size_t size, size_t step)
{
    return (size + step - 1) / step * step;
}

/* The last time at or before `now` on the grid that passes through `origin`, itself <= now. */
static inline int64_t slot_at(int64_t origin, int64_t period, int64_t now)
{
    return now - origin < period ? origin : now - (now - origin) % period;
}

#endif
