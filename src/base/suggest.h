/* "Did you mean ...?": picks the known name that is closest to a misspelt one. */
#ifndef BASE_SUGGEST_H
#define BASE_SUGGEST_H

#include <stddef.h>

struct suggestion {
    const char *given;
    size_t distance; /* of the best so far */
    char text[128];  /* `; did you mean "NAME"?`, or empty while nothing is close */
};

/* `given` must outlive the suggestion; the candidates need not. */
struct suggestion suggestion_for(const char *given);
void suggestion_offer(struct suggestion *suggestion, const char *candidate);

#endif
