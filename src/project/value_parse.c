/* Reads values that users and clients give. */
#include "project/value.h"

#include "base/literal.h"
#include "base/suggest.h"
#include "base/units.h"
#include "image/transfer.h"
#include "project/aggregate.h"

#include <ctype.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

static bool parse_whole(const struct plc_type *type, const char *text, uint8_t *bytes,
                        struct error *error)
{
    bool is_signed = kind_is_signed(type->kind);
    uint64_t highest = UINT64_MAX >> (64 - 8 * type->size + is_signed);
    bool negative = false;
    uint64_t magnitude = 0;
    if (!parse_magnitude(text, &negative, &magnitude, error))
        return false;
    if (magnitude > (!negative ? highest : is_signed ? highest + 1 : 0))
        return FAIL(error, "%.60s is out of range; use %s%" PRIu64 " to %" PRIu64, text,
                    is_signed ? "-" : "", is_signed ? highest + 1 : 0, highest);
    uint64_t bits = negative ? 0 - magnitude : magnitude;
    memcpy(bytes, &bits, type->size);
    return true;
}

static bool parse_floating(const struct plc_type *type, const char *text, uint8_t *bytes,
                           struct error *error)
{
    double value = 0;
    if (!parse_real(text, &value, error))
        return false;
    if (type->kind == PLC_KIND_LREAL) {
        memcpy(bytes, &value, sizeof value);
        return true;
    }
    /* Up to half a step above the largest REAL still rounds to it. */
    if (fabs(value) >= 0x1.ffffffp127)
        return FAIL(error, "%.60s is too large for a REAL", text);
    memcpy(bytes, &(float){(float)fmax(fmin(value, FLT_MAX), -FLT_MAX)}, sizeof(float));
    return true;
}

static bool parse_time(const struct plc_type *type, const char *text, uint8_t *bytes,
                       struct error *error)
{
    uint64_t duration = 0;
    if (!parse_long_duration(text, &duration, error))
        return false;
    if (type->kind == PLC_KIND_TIME && (duration % MS(1) != 0 || duration / MS(1) > UINT32_MAX))
        return FAIL(error, "%.60s is not a TIME, which is whole milliseconds up to 49 days", text);
    duration /= type->kind == PLC_KIND_TIME ? MS(1) : 1;
    memcpy(bytes, &duration, type->size);
    return true;
}

static bool take_field(const char **at, const char *separators, unsigned low, unsigned high,
                       unsigned *field)
{
    if (separators[0] != '\0' && (**at == '\0' || strchr(separators, *(*at)++) == NULL))
        return false;
    char *end = NULL;
    unsigned long number = strtoul(*at, &end, 10);
    bool ok = isdigit((unsigned char)**at) && number >= low && number <= high;
    *at = end;
    *field = (unsigned)number;
    return ok;
}

static bool take_day(const char **at, uint64_t *seconds)
{
    unsigned lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    unsigned year = 0;
    unsigned month = 0;
    unsigned day = 0;
    if (!take_field(at, "", 1970, 2106, &year) || !take_field(at, "-", 1, 12, &month))
        return false;
    lengths[1] += year % 4 == 0 && year != 2100;
    if (!take_field(at, "-", 1, lengths[month - 1], &day))
        return false;
    uint64_t days = (year - 1970) * 365 + (year - 1969) / 4 - (year > 2100) + day - 1;
    for (unsigned earlier = 1; earlier < month; earlier++)
        days += lengths[earlier - 1];
    *seconds = days * 86400;
    return true;
}

static bool take_time_of_day(const char **at, const char *separators, uint64_t *seconds)
{
    unsigned hour = 0;
    unsigned minute = 0;
    unsigned second = 0;
    if (!take_field(at, separators, 0, 23, &hour) || !take_field(at, ":", 0, 59, &minute) ||
        (**at == ':' && !take_field(at, ":", 0, 59, &second)))
        return false;
    *seconds += hour * 3600 + minute * 60 + second;
    return true;
}

static bool parse_date(const struct plc_type *type, const char *text, uint8_t *bytes,
                       struct error *error)
{
    const char *at = strchr(text, '#') != NULL ? strchr(text, '#') + 1 : text;
    bool is_time_of_day = type->kind == PLC_KIND_TOD;
    uint64_t value = 0;
    bool ok =
        (is_time_of_day || take_day(&at, &value)) &&
        (type->kind == PLC_KIND_DATE || take_time_of_day(&at, is_time_of_day ? "" : "-T ", &value));
    if (ok && is_time_of_day) {
        value *= 1000;
        bool has_fraction = *at == '.';
        at += has_fraction;
        for (unsigned weight = 100; has_fraction && weight > 0 && isdigit((unsigned char)*at);
             weight /= 10)
            value += (uint64_t)weight * (unsigned)(*at++ - '0');
    }
    if (!ok || *at != '\0' || value > UINT32_MAX)
        return FAIL(error, "\"%.60s\" is not a value such as %s", text,
                    is_time_of_day              ? "TOD#08:30:00"
                    : type->kind == PLC_KIND_DT ? "DT#2026-01-31-08:30:00"
                                                : "D#2026-01-31");
    memcpy(bytes, &value, type->size);
    return true;
}

/* The inside of an IEC string literal. */
static void unescape(const char *at, const char *end, struct buffer *string)
{
    static const char letters[] = "LNPRT";
    static const char controls[] = "\n\n\f\r\t";
    for (; at < end; at++) {
        char character = *at;
        if (character == '$' && end - at > 2 && isxdigit((unsigned char)at[1]) &&
            isxdigit((unsigned char)at[2])) {
            character = (char)strtol((char[]){at[1], at[2], '\0'}, NULL, 16);
            at += 2;
        } else if (character == '$' && end - at > 1) {
            const char *letter = strchr(letters, toupper((unsigned char)*++at));
            character = *(letter != NULL ? &controls[letter - letters] : at);
        }
        buffer_add(string, &character, 1);
    }
}

static bool parse_string(const struct plc_type *type, const char *text, uint8_t *bytes,
                         struct error *error)
{
    struct buffer string = {0};
    size_t length = strlen(text);
    if (length >= 2 && text[0] == '\'' && text[length - 1] == '\'')
        unescape(text + 1, text + length - 1, &string);
    else
        buffer_add_text(&string, text);
    bool fits =
        string.size < type->size || FAIL(error, "the text has %zu bytes, but there is room for %u",
                                         string.size, type->size - 1);
    if (fits)
        memcpy(memset(bytes, 0, type->size), buffer_text(&string), string.size);
    buffer_free(&string);
    return fits;
}

static bool parse_text(const struct plc_type *type, const char *text, uint8_t *bytes,
                       struct error *error)
{
    bool truth = false;
    switch (type->kind) {
    case PLC_KIND_BOOL:
        if (!parse_bool(text, &truth, error))
            return false;
        *bytes = truth;
        return true;
    case PLC_KIND_REAL:
    case PLC_KIND_LREAL:
        return parse_floating(type, text, bytes, error);
    case PLC_KIND_TIME:
    case PLC_KIND_LTIME:
        return parse_time(type, text, bytes, error);
    case PLC_KIND_DATE:
    case PLC_KIND_TOD:
    case PLC_KIND_DT:
        return parse_date(type, text, bytes, error);
    case PLC_KIND_STRING:
        return parse_string(type, text, bytes, error);
    default:
        return parse_whole(type, text, bytes, error);
    }
}

static bool parse_elements(const struct plc_type *type, const json_t *value, uint8_t *bytes,
                           uint8_t *mask, struct error *error)
{
    if (json_array_size(value) != type->count)
        return FAIL(error, "expected a list of %u values, such as [1, 2]", type->count);
    for (size_t i = 0, at = 0; i < type->count; i++, at += type->element->size) {
        if (!value_parse(type->element, json_array_get(value, i), bytes + at, mask + at, error))
            return FAIL(error, "[%lld]: %s", (long long)i + type->first_index, error->text);
    }
    return true;
}

static bool parse_members(const struct plc_type *type, const json_t *value, uint8_t *bytes,
                          uint8_t *mask, struct error *error)
{
    const char *key = NULL;
    json_t *part = NULL;
    if (!json_is_object(value))
        return FAIL(error, "expected members with values, such as (PT := T#2s)");
    json_object_foreach((json_t *)value, key, part) {
        struct suggestion suggestion = suggestion_for(key);
        uint32_t index = 0;
        for (; index < type->count && strcasecmp(type->members[index].name, key) != 0; index++)
            suggestion_offer(&suggestion, type->members[index].name);
        if (index == type->count)
            return FAIL(error, "unknown member \"%.60s\"%s", key, suggestion.text);
        const struct plc_member *member = &type->members[index];
        if (!value_parse(member->type, part, bytes + member->offset, mask + member->offset, error))
            return FAIL(error, "%s: %s", member->name, error->text);
    }
    return true;
}

static bool parse_parts(const struct plc_type *type, const json_t *value, uint8_t *bytes,
                        uint8_t *mask, struct error *error)
{
    json_t *inside = json_is_string(value) ? aggregate_split(json_string_value(value)) : NULL;
    bool ok = (type->kind == PLC_KIND_ARRAY ? parse_elements : parse_members)(
        type, inside != NULL ? inside : value, bytes, mask, error);
    json_decref(inside);
    return ok;
}

bool value_parse(const struct plc_type *type, const json_t *value, uint8_t *bytes, uint8_t *mask,
                 struct error *error)
{
    if (type->kind == PLC_KIND_ARRAY || type->kind == PLC_KIND_STRUCT)
        return parse_parts(type, value, bytes, mask, error);
    if (json_is_array(value) || json_is_object(value) || json_is_null(value))
        return FAIL(error, "expected a single value");
    struct buffer text = {0};
    if (json_is_string(value) && !json_is_large_unsigned(value))
        buffer_add_text(&text, json_string_value(value));
    else
        json_write(value, &text);
    bool ok = parse_text(type, buffer_text(&text), bytes, error);
    buffer_free(&text);
    memset(mask, UINT8_MAX, type->size);
    return ok;
}
