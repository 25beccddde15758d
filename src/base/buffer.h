/* A growing run of bytes or text. A zeroed buffer is an empty one. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include <plc/types.h>

#include <stdarg.h>

struct buffer {
    char *bytes; /* NULL until something is added; then always followed by a NUL */
    size_t size, capacity;
};

/* Adds `size` zeroed bytes and returns them. They stay in place until the next addition. */
void *buffer_extend(struct buffer *buffer, size_t size);
void buffer_add(struct buffer *buffer, const void *bytes, size_t size);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_printf(struct buffer *buffer, const char *format, ...) PLC_PRINTF(2, 3);
void buffer_vprintf(struct buffer *buffer, const char *format, va_list values) PLC_PRINTF(2, 0);

void buffer_truncate(struct buffer *buffer, size_t size);
void buffer_drop_front(struct buffer *buffer, size_t size);

bool buffers_match(const struct buffer *a, const struct buffer *b);

/* Never NULL. */
const char *buffer_text(const struct buffer *buffer);
/* Empties the buffer and returns its bytes, never NULL, for the caller to free. */
char *buffer_release(struct buffer *buffer);
void buffer_free(struct buffer *buffer);

#endif
