/* The words that the application, driver and service interfaces have in common. */
#ifndef PLC_TYPES_H
#define PLC_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PLC_EXPORT __attribute__((visibility("default")))
#define PLC_PRINTF(format_index, first) __attribute__((format(printf, format_index, first)))
#define PLC_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* The IEC 61131-3 types. Values are little-endian and these numbers never change. */
enum plc_kind {
    PLC_KIND_BOOL = 1, /* one byte, 0 or 1 */
    PLC_KIND_SINT = 2,
    PLC_KIND_INT = 3,
    PLC_KIND_DINT = 4,
    PLC_KIND_LINT = 5,
    PLC_KIND_USINT = 6,
    PLC_KIND_UINT = 7,
    PLC_KIND_UDINT = 8,
    PLC_KIND_ULINT = 9,
    PLC_KIND_BYTE = 10,
    PLC_KIND_WORD = 11,
    PLC_KIND_DWORD = 12,
    PLC_KIND_LWORD = 13,
    PLC_KIND_REAL = 14,
    PLC_KIND_LREAL = 15,
    PLC_KIND_TIME = 16,  /* uint32_t milliseconds */
    PLC_KIND_LTIME = 17, /* uint64_t nanoseconds */
    PLC_KIND_DATE = 18,  /* uint32_t seconds since 1970 */
    PLC_KIND_TOD = 19,   /* uint32_t milliseconds since midnight */
    PLC_KIND_DT = 20,    /* uint32_t seconds since 1970 */
    PLC_KIND_LDATE = 21, /* uint64_t nanoseconds since 1970 */
    PLC_KIND_LTOD = 22,  /* uint64_t nanoseconds since midnight */
    PLC_KIND_LDT = 23,   /* uint64_t nanoseconds since 1970 */
    PLC_KIND_CHAR = 24,
    PLC_KIND_WCHAR = 25,   /* one unit of UTF-16 */
    PLC_KIND_STRING = 26,  /* n + 1 bytes, ended by a NUL */
    PLC_KIND_WSTRING = 27, /* n + 1 units of UTF-16, ended by a zero */
    PLC_KIND_ARRAY = 28,
    PLC_KIND_STRUCT = 29,
};

/* The numbers are syslog's. */
enum plc_level {
    PLC_ERROR = 3,
    PLC_WARNING = 4,
    PLC_INFO = 6,
    PLC_DEBUG = 7,
};

enum plc_mode {
    PLC_MODE_SAFE = 0,
    PLC_MODE_STOP = 1,
    PLC_MODE_RUN = 2,
};

enum plc_bus_state {
    PLC_BUS_STARTING = 0, /* nothing read yet */
    PLC_BUS_OK = 1,
    PLC_BUS_DEGRADED = 2, /* some modules are lost */
    PLC_BUS_DOWN = 3,     /* all modules are lost, or the driver does not return */
};

#endif
