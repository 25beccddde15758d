/* Takes the text of an array or a structure apart. */
#ifndef PROJECT_AGGREGATE_H
#define PROJECT_AGGREGATE_H

#include <jansson.h>

/* Reads JSON, or IEC's [TRUE, FALSE] and (PT := T#2s, name := 'a'), whose parts stay texts for the
 * caller to read by their types. Returns a new array or object, or NULL if the text is neither. */
json_t *aggregate_split(const char *text);

#endif
