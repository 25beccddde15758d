/* Splits at the commas that stand outside all quotes and inner brackets. */
#include "project/aggregate.h"

#include "base/json.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static const char blanks[] = " \t\r\n";

/* The closing quote, or NULL. IEC escapes with $ and JSON with a backslash. */
static const char *end_of_quotation(const char *at)
{
    char quote = *at++;
    for (; *at != quote; at++) {
        at += *at == (quote == '"' ? '\\' : '$');
        if (*at == '\0')
            return NULL;
    }
    return at;
}

/* The comma or the closing bracket behind a part, or NULL. */
static const char *end_of_part(const char *at)
{
    for (size_t depth = 0; at != NULL && *at != '\0'; at += at != NULL) {
        if (depth == 0 && strchr(",)]}", *at) != NULL)
            return at;
        if (*at == '\'' || *at == '"')
            at = end_of_quotation(at);
        else if (strchr("([{", *at) != NULL)
            depth++;
        else if (strchr(")]}", *at) != NULL)
            depth--;
    }
    return NULL;
}

/* NULL if it is blank, or a JSON string that is malformed. */
static json_t *text_between(const char *start, const char *end)
{
    start += strspn(start, blanks);
    while (end > start && strchr(blanks, end[-1]) != NULL)
        end--;
    if (end <= start)
        return NULL;
    char *text = duplicate(start, (size_t)(end - start));
    json_t *value = text[0] == '"' ? json_loads(text, JSON_DECODE_ANY, NULL) : json_text(text);
    free(text);
    return value;
}

static bool add_part(json_t *parts, const char *start, const char *end)
{
    if (json_is_array(parts))
        return json_array_append_new(parts, text_between(start, end)) == 0;
    const char *colon = memchr(start, ':', (size_t)(end - start));
    json_t *key = colon != NULL ? text_between(start, colon) : NULL;
    bool ok = key != NULL && json_object_get(parts, json_string_value(key)) == NULL &&
              json_object_set_new(parts, json_string_value(key),
                                  text_between(colon + 1 + (colon[1] == '='), end)) == 0;
    json_decref(key);
    return ok;
}

json_t *aggregate_split(const char *text)
{
    static const char opening[] = "[({";
    static const char closing[] = "])}";
    const char *at = text + strspn(text, blanks);
    const char *bracket = *at != '\0' ? strchr(opening, *at) : NULL;
    json_t *parts = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    if (parts != NULL || bracket == NULL)
        return parts;
    parts = *at == '[' ? json_array() : json_object();
    bool ok = true;
    do {
        const char *start = at + 1;
        at = end_of_part(start);
        ok = at != NULL && add_part(parts, start, at);
    } while (ok && *at == ',');
    if (ok && *at == closing[bracket - opening] && at[1 + strspn(at + 1, blanks)] == '\0')
        return parts;
    json_decref(parts);
    return NULL;
}
