/* printf in two halves: a real-time thread copies the format and its values, and another thread
 * or process formats them later. */
#ifndef BASE_LOG_RECORD_H
#define BASE_LOG_RECORD_H

#include "base/buffer.h"

enum {
    LOG_RECORD_LIMIT = 512
};

struct log_record {
    size_t size;
    uint8_t bytes[LOG_RECORD_LIMIT];
};

/* Allocates and formats nothing. What does not fit is cut off. */
void log_record_pack(struct log_record *record, enum plc_level level, const char *format,
                     va_list values);

/* Safe on any bytes. Adds the message to `text` and returns its level. */
enum plc_level log_record_format(const struct log_record *record, struct buffer *text);

#endif
