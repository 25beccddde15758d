/* Mutates text by words and lines. Changing bytes alone nearly always ends in a syntax error, and
 * never gets to the checks behind the parser. */
#include "fuzz/fuzz.h"

#include <ctype.h>

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t limit);
EXPORTED size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t limit, unsigned seed);
EXPORTED size_t LLVMFuzzerCustomCrossOver(const uint8_t *bytes, size_t size, const uint8_t *other,
                                          size_t other_size, uint8_t *result, size_t limit,
                                          unsigned seed);

static const char *const extremes[] = {
    "0",
    "1",
    "-1",
    "7",
    "8",
    "64",
    "255",
    "256",
    "32768",
    "65536",
    "2147483647",
    "-2147483648",
    "4294967295",
    "4294967296",
    "0.0",
    "1.0E308",
    "T#0s",
    "T#50d",
    "''",
    "\"\"",
    "TRUE",
    "null",
    "9223372036854775807",
    "-9223372036854775808",
    "18446744073709551615",
};

static bool is_in_word(uint8_t byte)
{
    return isalnum(byte) || byte == '_' || byte == '#' || byte == '%';
}

static bool is_in_line(uint8_t byte)
{
    return byte != '\n';
}

/* A run of bytes that belong, at a random place. */
static struct input pick(struct input text, bool (*belongs)(uint8_t), unsigned *seed)
{
    size_t start = (size_t)rand_r(seed) % (text.size + 1);
    while (start < text.size && !belongs(text.bytes[start]))
        start++;
    size_t end = start;
    while (start > 0 && belongs(text.bytes[start - 1]))
        start--;
    while (end < text.size && belongs(text.bytes[end]))
        end++;
    return (struct input){text.bytes + start, end - start};
}

/* Like words replace each other best: numbers, keywords in capitals, and names. */
static int kind_of(struct input word)
{
    if (word.size == 0 || isdigit(word.bytes[0]))
        return 0;
    return isupper(word.bytes[0]) && isupper(word.bytes[word.size - 1]) ? 1 : 2;
}

static struct input pick_like(struct input text, struct input word, unsigned *seed)
{
    struct input found = pick(text, is_in_word, seed);
    for (int tries = rand_r(seed) % 16; tries > 0 && kind_of(found) != kind_of(word); tries--)
        found = pick(text, is_in_word, seed);
    return found;
}

/* Puts something of `donor` into the text. `result` may be the text itself. */
static size_t graft(struct input text, struct input donor, uint8_t *result, size_t limit,
                    unsigned seed)
{
    int way = rand_r(&seed) % 8;
    struct input old = pick(text, way < 5 ? is_in_word : is_in_line, &seed);
    struct input new = way < 5 ? pick_like(donor, old, &seed) : pick(donor, is_in_line, &seed);
    if (way == 0) {
        const char *extreme = extremes[(size_t)rand_r(&seed) % PLC_COUNT(extremes)];
        new = (struct input){(const uint8_t *)extreme, strlen(extreme)};
    }
    size_t before = (size_t)(old.bytes - text.bytes);
    size_t after = before + (way == 7 ? 0 : old.size);
    struct buffer joined = {0};
    buffer_add(&joined, text.bytes, before);
    buffer_add(&joined, new.bytes, way == 6 ? 0 : new.size);
    buffer_add(&joined, "\n", way == 7);
    buffer_add(&joined, text.bytes + after, text.size - after);
    size_t size = MIN(joined.size, limit);
    memcpy(result, buffer_text(&joined), size);
    buffer_free(&joined);
    return size;
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t limit, unsigned seed)
{
    struct input text = {bytes, size};
    return seed % 4 == 0 ? LLVMFuzzerMutate(bytes, size, limit)
                         : graft(text, text, bytes, limit, seed);
}

size_t LLVMFuzzerCustomCrossOver(const uint8_t *bytes, size_t size, const uint8_t *other,
                                 size_t other_size, uint8_t *result, size_t limit, unsigned seed)
{
    return graft((struct input){bytes, size}, (struct input){other, other_size}, result, limit,
                 seed);
}
