/* A record is the level, the format with its NUL, and then each value: 8 bytes for a number, and
 * a text with its NUL. */
#include "base/log_record.h"

#include "base/units.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/types.h>

enum {
    WIDTH_LIMIT = 200,
    ABSENT = -1000,
    FROM_VALUES = -1001,
};

struct conversion {
    char flags[8];
    int width, precision;
    char length; /* as in printf, with H for hh and q for ll */
    char letter; /* NUL if it is not supported */
};

static int scan_number(const char **at)
{
    if (**at == '*') {
        (*at)++;
        return FROM_VALUES;
    }
    int number = ABSENT;
    for (; isdigit((unsigned char)**at); (*at)++)
        number = MIN(MAX(number, 0) * 10 + (**at - '0'), LOG_RECORD_LIMIT);
    return number;
}

/* Reads what follows a percent sign. */
static struct conversion scan_conversion(const char **at)
{
    struct conversion conversion = {.precision = ABSENT};
    size_t flags = strspn(*at, "-+ #0");
    memcpy(conversion.flags, *at, MIN(flags, sizeof conversion.flags - 1));
    *at += flags;
    conversion.width = scan_number(at);
    if (**at == '.') {
        (*at)++;
        int precision = scan_number(at);
        conversion.precision = precision == ABSENT ? 0 : precision;
    }
    if (**at != '\0' && strchr("hlLjzt", **at) != NULL)
        conversion.length = *(*at)++;
    if ((conversion.length == 'h' || conversion.length == 'l') && **at == conversion.length)
        conversion.length = *(*at)++ == 'h' ? 'H' : 'q';
    if (**at != '\0' && strchr("diuoxXcfFeEgGaAsp%", **at) != NULL)
        conversion.letter = *(*at)++;
    return conversion;
}

static void put_number(struct log_record *record, const void *number)
{
    size_t size = MIN(8, LOG_RECORD_LIMIT - record->size);
    memcpy(record->bytes + record->size, number, size);
    record->size += size;
}

static void put_text(struct log_record *record, const char *text, size_t limit)
{
    if (record->size == LOG_RECORD_LIMIT)
        return;
    size_t length = strnlen(text, MIN(limit, LOG_RECORD_LIMIT - record->size - 1));
    memcpy(record->bytes + record->size, text, length);
    record->bytes[record->size + length] = '\0';
    record->size += length + 1;
}

static int64_t next_integer(const struct conversion *conversion, va_list *values)
{
    bool is_signed = conversion->letter == 'd' || conversion->letter == 'i';
    if (conversion->length == 'q' || conversion->length == 'j')
        return va_arg(*values, long long);
    if (conversion->letter == 'p')
        return (int64_t)(uintptr_t)va_arg(*values, void *);
    if (conversion->length != '\0' && strchr("lzt", conversion->length) != NULL) {
        long value = va_arg(*values, long);
        return is_signed ? value : (int64_t)(unsigned long)value;
    }
    int bits = conversion->length == 'H' ? 8 : conversion->length == 'h' ? 16 : 32;
    int64_t value = va_arg(*values, int) & ((INT64_C(1) << bits) - 1);
    return is_signed && value >> (bits - 1) ? value - (INT64_C(1) << bits) : value;
}

static void put_values(struct log_record *record, struct conversion conversion, va_list *values)
{
    if (conversion.width == FROM_VALUES)
        put_number(record, &(int64_t){va_arg(*values, int)});
    if (conversion.precision == FROM_VALUES) {
        conversion.precision = va_arg(*values, int);
        put_number(record, &(int64_t){conversion.precision});
    }
    if (conversion.letter == 's') {
        const char *text = va_arg(*values, const char *);
        put_text(record, text != NULL ? text : "(null)",
                 conversion.precision < 0 ? SIZE_MAX : (size_t)conversion.precision);
    } else if (strchr("fFeEgGaA", conversion.letter) != NULL) {
        put_number(record, &(double){conversion.length == 'L' ? (double)va_arg(*values, long double)
                                                              : va_arg(*values, double)});
    } else if (conversion.letter != '%') {
        put_number(record, &(int64_t){next_integer(&conversion, values)});
    }
}

void log_record_pack(struct log_record *record, enum plc_level level, const char *format,
                     va_list values)
{
    record->bytes[0] = (uint8_t)level;
    record->size = 1;
    put_text(record, format, SIZE_MAX);
    va_list rest;
    va_copy(rest, values);
    for (const char *at = strchr(format, '%'); at != NULL; at = strchr(at, '%')) {
        at++;
        struct conversion conversion = scan_conversion(&at);
        if (conversion.letter == '\0')
            break;
        put_values(record, conversion, &rest);
    }
    va_end(rest);
}

struct cursor {
    const char *at, *end;
};

static bool take_number(struct cursor *values, void *number)
{
    if (values->end - values->at < 8)
        return false;
    memcpy(number, values->at, 8);
    values->at += 8;
    return true;
}

static const char *take_text(struct cursor *values)
{
    const char *text = values->at;
    const char *end = memchr(text, '\0', (size_t)(values->end - text));
    if (end != NULL)
        values->at = end + 1;
    return end != NULL ? text : NULL;
}

static bool settle(int *number, int absent, struct cursor *values)
{
    int64_t value = *number == ABSENT ? absent : *number;
    if (*number == FROM_VALUES && !take_number(values, &value))
        return false;
    *number = (int)MAX(MIN(value, WIDTH_LIMIT), -WIDTH_LIMIT);
    return true;
}

/* The pattern is put together from checked parts only. */
#pragma GCC diagnostic ignored "-Wformat-nonliteral"

static bool format_value(struct conversion conversion, struct cursor *values, struct buffer *text)
{
    if (!settle(&conversion.width, 0, values) || !settle(&conversion.precision, -1, values))
        return false;
    bool is_real = strchr("fFeEgGaA", conversion.letter) != NULL;
    bool is_pointer = conversion.letter == 'p';
    char pattern[24];
    snprintf(pattern, sizeof pattern, "%%%s%s*.*%s%c", conversion.flags, is_pointer ? "#" : "",
             is_real || strchr("sc", conversion.letter) != NULL ? "" : "ll",
             is_pointer ? 'x' : conversion.letter);
    union {
        long long integer;
        double real;
    } number;
    if (conversion.letter == 's') {
        const char *string = take_text(values);
        if (string != NULL)
            buffer_printf(text, pattern, conversion.width, -1, string);
        return string != NULL;
    }
    if (!take_number(values, &number))
        return false;
    if (is_real)
        buffer_printf(text, pattern, conversion.width, conversion.precision, number.real);
    else if (conversion.letter == 'c')
        buffer_printf(text, pattern, conversion.width, -1, (int)(number.integer & 0xFF));
    else
        buffer_printf(text, pattern, conversion.width, conversion.precision, number.integer);
    return true;
}

enum plc_level log_record_format(const struct log_record *record, struct buffer *text)
{
    const char *bytes = (const char *)record->bytes;
    struct cursor values = {bytes + 1, bytes + MAX(MIN(record->size, LOG_RECORD_LIMIT), 1)};
    const char *at = take_text(&values);
    while (at != NULL && *at != '\0') {
        size_t plain = strcspn(at, "%");
        buffer_add(text, at, plain);
        at += plain;
        if (*at++ == '\0')
            break;
        struct conversion conversion = scan_conversion(&at);
        if (conversion.letter == '%') {
            buffer_add_text(text, "%");
        } else if (conversion.letter == '\0' || !format_value(conversion, &values, text)) {
            buffer_add_text(text, "...");
            break;
        }
    }
    uint8_t level = record->size > 0 ? record->bytes[0] : PLC_INFO;
    return level <= PLC_ERROR     ? PLC_ERROR
           : level == PLC_WARNING ? PLC_WARNING
           : level >= PLC_DEBUG   ? PLC_DEBUG
                                  : PLC_INFO;
}
