/* The checksum of stored and transferred data: BLAKE2b with 256 bits. */
#ifndef BASE_CHECKSUM_H
#define BASE_CHECKSUM_H

#include <plc/types.h>

struct checksum {
    uint8_t bytes[32];
};

struct checksum checksum_of(const void *bytes, size_t size);
bool checksum_matches(const void *expected, size_t expected_size, const void *bytes, size_t size);

#endif
