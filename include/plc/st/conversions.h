/* The conversions of Structured Text to and from strings. A text that is no value gives 0. */
#ifndef PLC_ST_CONVERSIONS_H
#define PLC_ST_CONVERSIONS_H

#include <plc/st/calendar.h>
#include <plc/st/strings.h>

#include <math.h>
#include <stdlib.h>
#include <strings.h>

/* ---- To a STRING, in a buffer of at least 256 bytes ---- */

static inline struct st_text st_signed_to_text(void *buffer, int64_t value)
{
    return (struct st_text){buffer, (uint32_t)sprintf(buffer, "%lld", (long long)value), 1};
}

static inline struct st_text st_unsigned_to_text(void *buffer, uint64_t value)
{
    return (struct st_text){buffer, (uint32_t)sprintf(buffer, "%llu", (unsigned long long)value),
                            1};
}

/* The fewest digits that read back as the same value: 1.5, 100.0, 1.0e20. */
static inline struct st_text st_real_to_text(void *buffer, double value, bool is_single)
{
    char *text = buffer;
    if (!isfinite(value))
        return isnan(value) ? ST_TEXT("NaN", 1)
               : value > 0  ? ST_TEXT("Inf", 1)
                            : ST_TEXT("-Inf", 1);
    int decimals = 0;
    while (sprintf(text, "%.*e", decimals, value) > 0 && decimals < 16 &&
           (is_single ? strtof(text, NULL) : strtod(text, NULL)) != value)
        decimals++;
    char *mark = strchr(text, 'e');
    int exponent = (int)strtol(mark + 1, NULL, 10);
    if (exponent < -5 || exponent >= 15)
        sprintf(mark, "%se%d", decimals == 0 ? ".0" : "", exponent);
    else
        sprintf(text, "%.*f", decimals > exponent ? decimals - exponent : 1, strtod(text, NULL));
    return st_text(text, 255, 1);
}

static const struct {
    char name[3];
    uint64_t size_ns;
} st_time_units[] = {
    {"d", ST_DAY_NS},
    {"h", 3600 * ST_SECOND_NS},
    {"m", 60 * ST_SECOND_NS},
    {"s", ST_SECOND_NS},
    {"ms", 1000000},
    {"us", 1000},
    {"ns", 1},
};

static inline struct st_text st_time_to_text(void *buffer, uint64_t value, unsigned kind)
{
    char *text = buffer;
    if (kind != PLC_KIND_TIME && kind != PLC_KIND_LTIME)
        return (struct st_text){text, st_format_date(text, kind, value), 1};
    if (value == 0)
        return kind == PLC_KIND_TIME ? ST_TEXT("T#0ms", 1) : ST_TEXT("LTIME#0ns", 1);
    int length = sprintf(text, kind == PLC_KIND_TIME ? "T#" : "LTIME#");
    value *= st_unit_ns(kind);
    for (size_t i = 0; value > 0; value %= st_time_units[i++].size_ns) {
        if (value >= st_time_units[i].size_ns)
            length += sprintf(text + length, "%u%s", (unsigned)(value / st_time_units[i].size_ns),
                              st_time_units[i].name);
    }
    return (struct st_text){text, (uint32_t)length, 1};
}

/* ---- From a STRING ---- */

struct st_literal {
    char text[256];
};

/* Without leading blanks, underscores, and a type such as "T#". */
static inline struct st_literal st_literal_of(struct st_text text)
{
    struct st_literal literal;
    size_t length = 0;
    for (uint32_t i = 0; i < text.length && length < sizeof literal.text - 1; i++) {
        char character = text.bytes[i];
        if (character == '#' && length > 0 && literal.text[0] > '9')
            length = 0;
        else if (character != '_' && (length > 0 || (character != ' ' && character != '\t')))
            literal.text[length++] = character;
    }
    literal.text[length] = '\0';
    return literal;
}

static inline unsigned st_digit_value(char character)
{
    unsigned letter = ((unsigned)character | 0x20) - 'a';
    return st_is_digit(character) ? (unsigned)(character - '0') : letter < 6 ? letter + 10 : 16;
}

static inline uint64_t st_scan_digits(const char **at, unsigned base)
{
    uint64_t value = 0;
    for (; st_digit_value(**at) < base; ++*at)
        value = value * base + st_digit_value(**at);
    return value;
}

/* Reads up to the first character that does not belong to the number. */
static inline uint64_t st_text_to_integer(struct st_text text)
{
    struct st_literal literal = st_literal_of(text);
    const char *at = literal.text;
    bool is_negative = !st_scan_mark(&at, '+') && st_scan_mark(&at, '-');
    uint64_t value = st_scan_digits(&at, 10);
    if ((value == 2 || value == 8 || value == 10 || value == 16) && st_scan_mark(&at, '#'))
        value = st_scan_digits(&at, (unsigned)value);
    return is_negative ? -value : value;
}

static inline double st_text_to_real(struct st_text text, bool is_single)
{
    struct st_literal literal = st_literal_of(text);
    const char *word = literal.text + (literal.text[0] == '-' || literal.text[0] == '+');
    if (word[strspn(word, "0123456789")] == '#') {
        double size = (double)st_text_to_integer(st_text(word, (uint32_t)strlen(word), 1));
        return literal.text[0] == '-' ? -size : size;
    }
    /* strtod() alone would also read C's hexadecimal numbers, and the start of "information". */
    if (strcasecmp(word, "Inf") != 0 && strcasecmp(word, "NaN") != 0)
        literal.text[strspn(literal.text, "+-.0123456789eE")] = '\0';
    return is_single ? strtof(literal.text, NULL) : strtod(literal.text, NULL);
}

static inline bool st_text_to_bool(struct st_text text)
{
    struct st_literal literal = st_literal_of(text);
    return strcasecmp(literal.text, "TRUE") == 0 || strcmp(literal.text, "1") == 0;
}

static inline uint64_t st_scan_duration(const char *at)
{
    uint64_t total_ns = 0;
    while (st_is_digit(*at)) {
        uint64_t whole = st_scan_digits(&at, 10);
        const char *fraction = st_scan_mark(&at, '.') ? at : "";
        st_scan_digits(&at, 10);
        size_t unit = PLC_COUNT(st_time_units);
        while (unit-- > 0 &&
               strncasecmp(at, st_time_units[unit].name, strlen(st_time_units[unit].name)) != 0)
            continue;
        if (unit == SIZE_MAX)
            return 0;
        at += strlen(st_time_units[unit].name);
        total_ns += whole * st_time_units[unit].size_ns;
        for (uint64_t weight = st_time_units[unit].size_ns; st_is_digit(*fraction); fraction++)
            total_ns += (weight /= 10) * st_digit_value(*fraction);
    }
    return total_ns;
}

static inline uint64_t st_text_to_time(struct st_text text, unsigned kind)
{
    struct st_literal literal = st_literal_of(text);
    const char *at = literal.text;
    uint64_t value = 0;
    if (kind == PLC_KIND_TIME || kind == PLC_KIND_LTIME)
        return st_scan_duration(at) / st_unit_ns(kind);
    return st_scan_date(&at, kind, &value) ? value : 0;
}

/* ---- Between STRING and WSTRING. A STRING is UTF-8 unless `upper_half` is given: the codes of
 * the bytes 128 to 255 in the project's code page. What cannot be converted becomes "?". ---- */

static inline uint32_t st_take_utf8(struct st_text text, uint32_t *at)
{
    uint32_t code = st_character(text, (*at)++);
    unsigned more = code >= 0xF0 ? 3 : code >= 0xE0 ? 2 : code >= 0xC2;
    if (more == 0)
        return code < 0x80 ? code : '?';
    for (code &= 0x3FU >> more; more > 0; more--) {
        if ((st_character(text, *at) & 0xC0) != 0x80)
            return '?';
        code = code << 6 | (st_character(text, (*at)++) & 0x3F);
    }
    return code > 0 && code <= 0x10FFFF ? code : '?';
}

static inline struct st_text st_widen(void *buffer, uint32_t capacity, struct st_text text,
                                      const uint16_t *upper_half)
{
    st_u16 *units = buffer;
    uint32_t length = 0;
    for (uint32_t at = 0; at < text.length && length < capacity;) {
        uint32_t code = upper_half != NULL ? st_character(text, at++) : st_take_utf8(text, &at);
        if (upper_half != NULL && code >= 0x80)
            code = upper_half[code - 0x80];
        if (code > 0xFFFF && length + 1 == capacity)
            break;
        if (code > 0xFFFF)
            units[length++] = (uint16_t)(0xD7C0 + (code >> 10));
        units[length++] = (uint16_t)(code > 0xFFFF ? 0xDC00 | (code & 0x3FF) : code);
    }
    return (struct st_text){buffer, length, 2};
}

static inline uint32_t st_take_utf16(struct st_text text, uint32_t *at)
{
    uint32_t code = st_character(text, (*at)++);
    if (code >> 10 == 0xD800 >> 10 && st_character(text, *at) >> 10 == 0xDC00 >> 10)
        return (code - 0xD7C0) << 10 | (st_character(text, (*at)++) & 0x3FF);
    return code >> 11 == 0xD800 >> 11 ? '?' : code;
}

static inline uint32_t st_byte_in_code_page(uint32_t code, const uint16_t *upper_half)
{
    for (uint32_t i = 0; code >= 0x80 && i < 0x80; i++) {
        if (upper_half[i] == code)
            return 0x80 + i;
    }
    return code < 0x80 ? code : '?';
}

static inline struct st_text st_narrow(void *buffer, uint32_t capacity, struct st_text text,
                                       const uint16_t *upper_half)
{
    uint8_t *bytes = buffer;
    uint32_t length = 0;
    for (uint32_t at = 0; at < text.length;) {
        uint32_t code = st_take_utf16(text, &at);
        unsigned more = upper_half != NULL ? 0 : (code > 0x7F) + (code > 0x7FF) + (code > 0xFFFF);
        if (upper_half != NULL)
            code = st_byte_in_code_page(code, upper_half);
        if (length + more >= capacity)
            break;
        bytes[length++] = (uint8_t)(more > 0 ? 0xFF80U >> more | code >> 6 * more : code);
        while (more-- > 0)
            bytes[length++] = (uint8_t)(0x80 | (code >> 6 * more & 0x3F));
    }
    return (struct st_text){buffer, length, 1};
}

#endif
