/* An SVG file, reduced to what draws. Nothing that runs, links or fetches is left in it. */
#ifndef HMI_DRAWING_H
#define HMI_DRAWING_H

#include "base/error.h"
#include "base/json.h"

enum {
    DRAWING_DEPTH_LIMIT = 64
};

/* A zeroed one is empty. */
struct drawing {
    json_t *tree; /* an element is [tag, attributes, style, children...], and a text a string */
    json_t *ids;  /* from each id to the nearest one around it, or "" */
    double width, height;
    const char *guessed_code_page; /* or NULL */
    struct buffer left_out;        /* in words: what would have shown or done something */
};

/* Takes any encoding. The caller frees the drawing whatever the result. */
bool drawing_read(struct drawing *drawing, const char *bytes, size_t size, const char *code_page,
                  struct error *error);
void drawing_free(struct drawing *drawing);

#endif
