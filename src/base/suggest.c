/* Suggestions by edit distance, blind to letter case, with a swap counted as one edit. */
#include "base/suggest.h"

#include "base/units.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST = 80
};

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t rows[3][LONGEST + 1] = {{0}};
    for (size_t j = 0; j <= b_length; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= a_length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        const size_t *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= b_length; j++) {
            size_t best = above[j - 1] + !same_letter(a[i - 1], b[j - 1]);
            best = MIN(best, MIN(above[j], row[j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = MIN(best, two_above[j - 2] + 1);
            row[j] = best;
        }
    }
    return rows[a_length % 3][b_length];
}

struct suggestion suggestion_for(const char *given)
{
    /* Close means at most one edit for every three letters. */
    return (struct suggestion){.given = given, .distance = MAX(strlen(given) / 3, 1) + 1};
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
    size_t given = strnlen(suggestion->given, LONGEST + 1);
    size_t length = strnlen(candidate, LONGEST + 1);
    if (given > LONGEST || length > LONGEST ||
        MAX(given, length) - MIN(given, length) >= suggestion->distance)
        return;
    size_t distance = edit_distance(suggestion->given, given, candidate, length);
    if (distance < suggestion->distance) {
        suggestion->distance = distance;
        snprintf(suggestion->text, sizeof suggestion->text, "; did you mean \"%s\"?", candidate);
    }
}
