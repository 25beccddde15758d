/* Dates and times of day as IEC literals, for applications, plcc and plcctl alike. It counts days
 * itself, since a 32-bit time_t ends in 2038. */
#ifndef PLC_ST_CALENDAR_H
#define PLC_ST_CALENDAR_H

#include <plc/types.h>

#include <stdio.h>

#define ST_SECOND_NS UINT64_C(1000000000)
#define ST_DAY_NS (86400 * ST_SECOND_NS)
#define ST_DATE_TEXT_SIZE 48

/* What one step of a time or date type stands for. */
static inline uint64_t st_unit_ns(unsigned kind)
{
    if (kind == PLC_KIND_TIME || kind == PLC_KIND_TOD)
        return ST_SECOND_NS / 1000;
    return kind == PLC_KIND_DATE || kind == PLC_KIND_DT ? ST_SECOND_NS : 1;
}

static inline bool st_has_day(unsigned kind)
{
    return kind == PLC_KIND_DATE || kind == PLC_KIND_DT || kind == PLC_KIND_LDATE ||
           kind == PLC_KIND_LDT;
}

static inline bool st_has_clock(unsigned kind)
{
    return kind == PLC_KIND_TOD || kind == PLC_KIND_DT || kind == PLC_KIND_LTOD ||
           kind == PLC_KIND_LDT;
}

static inline unsigned st_month_length(unsigned year, unsigned month)
{
    if (month == 2)
        return 28 + (year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
    return 30 + ((month + month / 8) & 1);
}

/* The days from 1970 to the start of `year`. */
static inline unsigned st_days_before(unsigned year)
{
    return (year - 1970) * 365 + (year - 1969) / 4 - (year - 1901) / 100 + (year - 1601) / 400;
}

/* Writes "D#2026-01-31", "TOD#08:30:00.5" or "LDT#2026-01-31-08:30:00", and returns its length. */
static inline unsigned st_format_date(char text[ST_DATE_TEXT_SIZE], unsigned kind, uint64_t value)
{
    uint64_t time_ns = value * st_unit_ns(kind);
    const char *prefix = !st_has_day(kind) ? "TOD" : st_has_clock(kind) ? "DT" : "D";
    int length = sprintf(text, "%s#",
                         kind == PLC_KIND_LDATE  ? "LDATE"
                         : kind == PLC_KIND_LTOD ? "LTOD"
                         : kind == PLC_KIND_LDT  ? "LDT"
                                                 : prefix);
    if (st_has_day(kind)) {
        unsigned day = (unsigned)(time_ns / ST_DAY_NS);
        unsigned year = 1970 + day / 366;
        unsigned month = 1;
        while (st_days_before(year + 1) <= day)
            year++;
        for (day -= st_days_before(year); day >= st_month_length(year, month); month++)
            day -= st_month_length(year, month);
        length += sprintf(text + length, "%u-%02u-%02u%s", year, month, day + 1,
                          st_has_clock(kind) ? "-" : "");
        time_ns %= ST_DAY_NS;
    }
    if (st_has_clock(kind)) {
        uint64_t seconds = time_ns / ST_SECOND_NS;
        unsigned fraction = (unsigned)(time_ns % ST_SECOND_NS);
        length += sprintf(text + length, "%02u:%02u:%02u", (unsigned)(seconds / 3600),
                          (unsigned)(seconds / 60 % 60), (unsigned)(seconds % 60));
        if (fraction != 0)
            length += kind == PLC_KIND_TOD ? sprintf(text + length, ".%03u", fraction / 1000000)
                                           : sprintf(text + length, ".%09u", fraction);
    }
    return (unsigned)length;
}

static inline bool st_is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static inline bool st_scan_field(const char **at, unsigned lowest, unsigned highest,
                                 unsigned *field)
{
    const char *start = *at;
    for (*field = 0; st_is_digit(**at) && *field <= highest; ++*at)
        *field = 10 * *field + (unsigned)(**at - '0');
    return *at > start && *field >= lowest && *field <= highest;
}

static inline bool st_scan_mark(const char **at, char mark)
{
    bool found = **at == mark;
    *at += found;
    return found;
}

static inline bool st_scan_day(const char **at, uint64_t *time_ns)
{
    unsigned year = 0;
    unsigned month = 0;
    unsigned day = 0;
    if (!st_scan_field(at, 1970, 2554, &year) || !st_scan_mark(at, '-') ||
        !st_scan_field(at, 1, 12, &month) || !st_scan_mark(at, '-') ||
        !st_scan_field(at, 1, st_month_length(year, month), &day))
        return false;
    while (--month > 0)
        day += st_month_length(year, month);
    return !__builtin_mul_overflow(st_days_before(year) + day - 1, ST_DAY_NS, time_ns);
}

static inline bool st_scan_clock(const char **at, uint64_t *time_ns)
{
    unsigned hour = 0;
    unsigned minute = 0;
    unsigned second = 0;
    if (!st_scan_field(at, 0, 23, &hour) || !st_scan_mark(at, ':') ||
        !st_scan_field(at, 0, 59, &minute) ||
        (st_scan_mark(at, ':') && !st_scan_field(at, 0, 59, &second)))
        return false;
    *time_ns = (hour * 3600 + minute * 60 + second) * ST_SECOND_NS;
    if (**at == '.' && st_is_digit((*at)[1])) {
        for (uint64_t weight = ST_SECOND_NS / 10; st_is_digit(*++*at); weight /= 10)
            *time_ns += weight * (unsigned)(**at - '0');
    }
    return true;
}

/* Reads what follows the "#" and moves `*at` past it. Fails if the type cannot hold it exactly. */
static inline bool st_scan_date(const char **at, unsigned kind, uint64_t *value)
{
    uint64_t time_ns = 0;
    uint64_t clock_ns = 0;
    if (st_has_day(kind) && !st_scan_day(at, &time_ns))
        return false;
    if (st_has_day(kind) && st_has_clock(kind) && !st_scan_mark(at, '-') &&
        !st_scan_mark(at, 'T') && !st_scan_mark(at, ' '))
        return false;
    if ((st_has_clock(kind) && !st_scan_clock(at, &clock_ns)) ||
        __builtin_add_overflow(time_ns, clock_ns, &time_ns))
        return false;
    *value = time_ns / st_unit_ns(kind);
    return time_ns % st_unit_ns(kind) == 0 && (st_unit_ns(kind) == 1 || *value <= UINT32_MAX);
}

#endif
