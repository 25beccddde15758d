/* A growing run of bytes or text. */
#include "base/buffer.h"

#include "base/memory.h"
#include "base/units.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The new bytes are left as they are, but a zero follows them. */
static char *lengthen(struct buffer *buffer, size_t size)
{
    if (buffer->bytes == NULL || buffer->capacity - buffer->size <= size) {
        buffer->capacity = MAX(buffer->size + size + 1, MAX(2 * buffer->capacity, 64));
        buffer->bytes = reallocate(buffer->bytes, buffer->capacity);
    }
    buffer->size += size;
    buffer->bytes[buffer->size] = '\0';
    return buffer->bytes + buffer->size - size;
}

void *buffer_extend(struct buffer *buffer, size_t size)
{
    return memset(lengthen(buffer, size), 0, size);
}

void buffer_add(struct buffer *buffer, const void *bytes, size_t size)
{
    if (size > 0)
        memcpy(lengthen(buffer, size), bytes, size);
}

void buffer_add_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, text, strlen(text));
}

void buffer_vprintf(struct buffer *buffer, const char *format, va_list values)
{
    if (strchr(format, '%') == NULL) {
        buffer_add_text(buffer, format);
        return;
    }
    va_list again;
    va_copy(again, values);
    char short_text[256];
    int length = vsnprintf(short_text, sizeof short_text, format, values);
    if (length > 0 && (size_t)length < sizeof short_text)
        buffer_add(buffer, short_text, (size_t)length);
    else if (length > 0)
        vsnprintf(buffer_extend(buffer, (size_t)length), (size_t)length + 1, format, again);
    va_end(again);
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    buffer_vprintf(buffer, format, values);
    va_end(values);
}

void buffer_truncate(struct buffer *buffer, size_t size)
{
    if (size < buffer->size) {
        buffer->size = size;
        buffer->bytes[size] = '\0';
    }
}

void buffer_drop_front(struct buffer *buffer, size_t size)
{
    if (size > 0) {
        buffer->size -= size;
        memmove(buffer->bytes, buffer->bytes + size, buffer->size + 1);
    }
}

const char *buffer_text(const struct buffer *buffer)
{
    return buffer->bytes != NULL ? buffer->bytes : "";
}

char *buffer_release(struct buffer *buffer)
{
    char *bytes = buffer->bytes != NULL ? buffer->bytes : text_copy("");
    *buffer = (struct buffer){0};
    return bytes;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}

bool buffers_match(const struct buffer *a, const struct buffer *b)
{
    return a->size == b->size && memcmp(buffer_text(a), buffer_text(b), a->size) == 0;
}
