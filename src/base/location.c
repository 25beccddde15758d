/* Reads and writes addresses. */
#include "base/location.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char width_letters[] = "BWDL";

static bool scan_number(const char **at, unsigned long *number)
{
    char *end = NULL;
    if (!isdigit((unsigned char)**at))
        return false;
    *number = strtoul(*at, &end, 10);
    *at = end;
    return true;
}

static uint32_t bits_per_index(enum addressing addressing)
{
    return addressing == ADDRESSING_WORD ? 16 : 8;
}

bool location_parse(const char *text, enum addressing addressing, struct location *location,
                    struct error *error)
{
    int area = text[0] == '%' ? toupper((unsigned char)text[1]) : 0;
    const char *at = area == 'I' || area == 'Q' || area == 'M' ? text + 2 : "";
    const char *letter = *at != '\0' ? strchr(width_letters, toupper((unsigned char)*at)) : NULL;
    at += letter != NULL || toupper((unsigned char)*at) == 'X';
    unsigned long index = 0;
    unsigned long bit = 0;
    if (!scan_number(&at, &index) ||
        (letter == NULL && (*at++ != '.' || !scan_number(&at, &bit) || bit > 15)) || *at != '\0')
        return FAIL(error, "\"%.60s\" is not an address such as %%IX0.7, %%IB1, %%QW4 or %%QD2",
                    text);
    uint32_t step = letter != NULL ? 8U << (letter - width_letters) : bits_per_index(addressing);
    if (bit >= step)
        return FAIL(error,
                    "%.60s is not an address here, since a byte has the bits 0 to 7; to count "
                    "bits in words, as CoDeSys 2.3 does, put \"addressing: word\" in plc.yaml",
                    text);
    if (index >= LOCATION_LIMIT / (step / 8))
        return FAIL(error, "%.60s lies past the limit of %zu KiB", text, LOCATION_LIMIT / 1024);
    *location = (struct location){(char)area, (uint32_t)(index * step + bit), letter ? step : 1};
    return true;
}

struct literal location_format(struct location location, enum addressing addressing)
{
    struct literal literal;
    uint32_t width = location.width;
    uint32_t step = width <= 64 && width >= 8 && !(width & (width - 1)) && location.bit % width == 0
                        ? width
                        : 8;
    if (width == 1)
        snprintf(literal.text, sizeof literal.text, "%%%cX%u.%u", location.area,
                 location.bit / bits_per_index(addressing),
                 location.bit % bits_per_index(addressing));
    else
        snprintf(literal.text, sizeof literal.text, "%%%c%c%u", location.area,
                 width_letters[__builtin_ctz(step / 8)], location.bit / step);
    return literal;
}
