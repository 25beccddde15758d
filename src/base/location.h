/* The text of an IEC address, such as %IX0.7, %QW4 or %MD2. */
#ifndef BASE_LOCATION_H
#define BASE_LOCATION_H

#include "base/error.h"
#include "base/literal.h"
#include "base/units.h"

#define LOCATION_LIMIT MIB(4) /* bytes in each area */

enum addressing {
    ADDRESSING_BYTE, /* %IXa.b is bit b of byte a */
    ADDRESSING_WORD, /* of word a */
};

/* In bits. %IW3 is bytes 6 and 7 with either addressing. */
struct location {
    char area; /* 'I', 'Q' or 'M' */
    uint32_t bit, width;
};

bool location_parse(const char *text, enum addressing addressing, struct location *location,
                    struct error *error);
/* A value that is not aligned to its width is shown by its first byte. */
struct literal location_format(struct location location, enum addressing addressing);

#endif
