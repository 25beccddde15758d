/* Checksums, from libsodium. */
#include "base/checksum.h"

#include <sodium/crypto_generichash_blake2b.h>
#include <string.h>

struct checksum checksum_of(const void *bytes, size_t size)
{
    /* sodium_init() would only pick a faster variant, and it can wait for entropy at boot. */
    struct checksum checksum;
    crypto_generichash_blake2b(checksum.bytes, sizeof checksum.bytes, bytes, size, NULL, 0);
    return checksum;
}

bool checksum_matches(const void *expected, size_t expected_size, const void *bytes, size_t size)
{
    struct checksum actual = checksum_of(bytes, size);
    return expected_size == sizeof actual && memcmp(expected, &actual, sizeof actual) == 0;
}
