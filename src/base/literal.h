/* Numbers, truth values and durations as people write them, in YAML or IEC style. */
#ifndef BASE_LITERAL_H
#define BASE_LITERAL_H

#include "base/buffer.h"
#include "base/error.h"

/* 42, -7, 1_000, 0x2A, 0b101, 16#2A, 2#1010, 8#52. A leading zero does not mean octal. */
bool parse_magnitude(const char *text, bool *negative, uint64_t *magnitude, struct error *error);
bool parse_integer(const char *text, int64_t *value, struct error *error);
/* An integer, 1.5 or 1e-3; always finite. */
bool parse_real(const char *text, double *value, struct error *error);
/* true, on, yes, 1 and their opposites. */
bool parse_bool(const char *text, bool *value, struct error *error);
/* 10ms, 10 ms, T#10ms, 0.82ms, 1h30m, 250us. Only 0 needs no unit. */
bool parse_duration(const char *text, int64_t *duration_ns, struct error *error);
/* The same, as far as an LTIME goes. */
bool parse_long_duration(const char *text, uint64_t *duration_ns, struct error *error);

struct literal {
    char text[48];
};

/* "1m30s", "4ms820us". */
struct literal format_duration(uint64_t duration_ns);
/* The shortest text that reads back as the same value, always with a point or an exponent. */
struct literal format_real(double value, bool single_precision);

#endif
