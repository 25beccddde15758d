/* The string functions of Structured Text, for STRING and WSTRING alike. Positions count from 1,
 * and whatever lies outside a string is left out. */
#ifndef PLC_ST_STRINGS_H
#define PLC_ST_STRINGS_H

#include <plc/st/core.h>

/* Some characters that lie elsewhere, with no zero at their end. */
struct st_text {
    const char *bytes;
    uint32_t length;
    uint32_t width; /* of a character: 1 or 2 */
};

#define ST_TEXT(literal, width) ((struct st_text){literal, (sizeof(literal) - 1) / (width), width})

static inline uint32_t st_character(struct st_text text, uint32_t index)
{
    if (index >= text.length)
        return 0;
    return text.width == 1 ? (uint8_t)text.bytes[index] : ((const st_u16 *)text.bytes)[index];
}

static inline int32_t st_length(struct st_text text)
{
    return (int32_t)text.length;
}

/* What a variable holds. */
static inline struct st_text st_text(const void *variable, uint32_t capacity, uint32_t width)
{
    struct st_text text = {variable, capacity, width};
    uint32_t length = width == 1 ? (uint32_t)strnlen(variable, capacity) : 0;
    while (st_character(text, length) != 0)
        length++;
    text.length = length;
    return text;
}

/* Behind a pointer or a reference, a string may be longer than its declared type. */
static inline struct st_text st_text_behind(const struct plc_task *task, const void *variable,
                                            uint32_t width)
{
    return st_text(variable, (task->data_size - st_address(task, variable)) / width, width);
}

/* Writes `text` from character `at` on, as far as there is room. Returns the new length. */
static inline uint32_t st_put(void *variable, uint32_t capacity, uint32_t at, struct st_text text)
{
    uint32_t count = text.length < capacity - at ? text.length : capacity - at;
    memmove((char *)variable + (size_t)at * text.width, text.bytes, (size_t)count * text.width);
    return at + count;
}

static inline void st_store(void *variable, uint32_t capacity, struct st_text text)
{
    size_t length = st_put(variable, capacity, 0, text);
    memset((char *)variable + length * text.width, 0, text.width);
}

static inline uint32_t st_clamp_count(int64_t count, uint32_t highest)
{
    return count < 0 ? 0 : count < highest ? (uint32_t)count : highest;
}

static inline struct st_text st_left(struct st_text text, int64_t count)
{
    text.length = st_clamp_count(count, text.length);
    return text;
}

static inline struct st_text st_after(struct st_text text, int64_t count)
{
    uint32_t skipped = st_clamp_count(count, text.length);
    return (struct st_text){text.bytes + (size_t)skipped * text.width, text.length - skipped,
                            text.width};
}

static inline struct st_text st_right(struct st_text text, int64_t count)
{
    return st_after(text, text.length - st_clamp_count(count, text.length));
}

static inline struct st_text st_mid(struct st_text text, int64_t count, int64_t position)
{
    return position < 1 ? st_left(text, 0) : st_left(st_after(text, position - 1), count);
}

/* The functions that take a buffer build their result in it. It is none of their inputs. */
static inline struct st_text st_splice(void *buffer, uint32_t capacity, struct st_text text,
                                       int64_t kept, int64_t removed, struct st_text inserted)
{
    uint32_t length = st_put(buffer, capacity, 0, st_left(text, kept));
    length = st_put(buffer, capacity, length, inserted);
    length = st_put(buffer, capacity, length, st_after(st_after(text, kept), removed));
    return (struct st_text){buffer, length, text.width};
}

static inline struct st_text st_concat(void *buffer, uint32_t capacity, struct st_text first,
                                       struct st_text second)
{
    return st_splice(buffer, capacity, first, first.length, 0, second);
}

static inline struct st_text st_insert(void *buffer, uint32_t capacity, struct st_text text,
                                       struct st_text inserted, int64_t position)
{
    return st_splice(buffer, capacity, text, position, 0, inserted);
}

static inline struct st_text st_replace(void *buffer, uint32_t capacity, struct st_text text,
                                        struct st_text inserted, int64_t count, int64_t position)
{
    return st_splice(buffer, capacity, text, position < 1 ? 0 : position - 1, count, inserted);
}

static inline struct st_text st_delete(void *buffer, uint32_t capacity, struct st_text text,
                                       int64_t count, int64_t position)
{
    return position < 1 ? text
                        : st_splice(buffer, capacity, text, position - 1, count, st_left(text, 0));
}

static inline int32_t st_find(struct st_text text, struct st_text wanted)
{
    for (uint32_t at = 0; wanted.length > 0 && at + wanted.length <= text.length; at++) {
        if (memcmp(st_after(text, at).bytes, wanted.bytes, (size_t)wanted.length * text.width) == 0)
            return (int32_t)at + 1;
    }
    return 0;
}

/* Negative, 0 or positive, by the codes of the characters. */
static inline int32_t st_compare(struct st_text a, struct st_text b)
{
    uint32_t at = 0;
    while (at < a.length && at < b.length && st_character(a, at) == st_character(b, at))
        at++;
    return (int32_t)st_character(a, at) - (int32_t)st_character(b, at);
}

static inline struct st_text st_min_text(struct st_text a, struct st_text b)
{
    return st_compare(a, b) < 0 ? a : b;
}

static inline struct st_text st_max_text(struct st_text a, struct st_text b)
{
    return st_compare(a, b) > 0 ? a : b;
}

static inline struct st_text st_one_character(void *buffer, uint32_t code, uint32_t width)
{
    *(st_u16 *)buffer = (uint16_t)code;
    return (struct st_text){buffer, code != 0, width};
}

#endif
