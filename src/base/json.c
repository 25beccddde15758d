/* Writes JSON. */
#include "base/json.h"

#include "base/encoding.h"
#include "base/literal.h"
#include "base/units.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

/* Leads a string that is really a number. No UTF-8 text has this byte. */
#define NUMBER_MARK "\xFF"

json_t *json_unsigned(uint64_t value)
{
    char digits[24];
    snprintf(digits, sizeof digits, NUMBER_MARK "%" PRIu64, value);
    return value <= INT64_MAX ? json_integer((json_int_t)value) : json_string_nocheck(digits);
}

bool json_is_large_unsigned(const json_t *value)
{
    return json_is_string(value) && json_string_value(value)[0] == NUMBER_MARK[0];
}

json_t *json_text(const char *text)
{
    if (text == NULL)
        return json_null();
    struct buffer clean = {0};
    for (size_t left = strlen(text); left > 0;) {
        size_t length = utf8_length(text, left);
        unsigned char byte = (unsigned char)*text;
        if (length > 0)
            buffer_add(&clean, text, length);
        else
            buffer_printf(&clean, "%c%c", 0xC0 | byte >> 6, 0x80 | (byte & 0x3F));
        text += MAX(length, 1);
        left -= MAX(length, 1);
    }
    json_t *string = json_string_nocheck(buffer_text(&clean));
    buffer_free(&clean);
    return string;
}

json_t *json_calendar_time(int64_t time_ns)
{
    time_t seconds = (time_t)(time_ns / SECONDS(1));
    struct tm parts = {0};
    char text[40];
    gmtime_r(&seconds, &parts);
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", &parts);
    return json_sprintf("%s.%03dZ", text, (int)(time_ns % SECONDS(1) / MS(1)));
}

static void write_string(const char *string, struct buffer *text)
{
    buffer_add_text(text, "\"");
    for (; *string != '\0'; string++) {
        if (*string == '"' || *string == '\\')
            buffer_printf(text, "\\%c", *string);
        else if (*string == '\n')
            buffer_add_text(text, "\\n");
        else if ((unsigned char)*string < ' ' || *string == 0x7F)
            buffer_printf(text, "\\u%04x", *string);
        else
            buffer_add(text, string, 1);
    }
    buffer_add_text(text, "\"");
}

static void write_object(json_t *object, struct buffer *text)
{
    const char *separator = "";
    const char *key = NULL;
    json_t *member = NULL;
    buffer_add_text(text, "{");
    json_object_foreach(object, key, member) {
        buffer_add_text(text, separator);
        write_string(key, text);
        buffer_add_text(text, ": ");
        json_write(member, text);
        separator = ", ";
    }
    buffer_add_text(text, "}");
}

void json_write(const json_t *value, struct buffer *text)
{
    if (json_is_object(value)) {
        write_object((json_t *)value, text);
    } else if (json_is_array(value)) {
        buffer_add_text(text, "[");
        for (size_t i = 0; i < json_array_size(value); i++) {
            buffer_add_text(text, i > 0 ? ", " : "");
            json_write(json_array_get(value, i), text);
        }
        buffer_add_text(text, "]");
    } else if (json_is_large_unsigned(value)) {
        buffer_add_text(text, json_string_value(value) + 1);
    } else if (json_is_string(value)) {
        write_string(json_string_value(value), text);
    } else if (json_is_integer(value)) {
        buffer_printf(text, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    } else if (json_is_real(value)) {
        buffer_add_text(text, format_real(json_real_value(value), false).text);
    } else {
        buffer_add_text(text, json_is_true(value)    ? "true"
                              : json_is_false(value) ? "false"
                                                     : "null");
    }
}

const char *json_text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL ? text : "";
}
