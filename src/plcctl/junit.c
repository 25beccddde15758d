/* Writes JUnit XML. */
#include "plcctl/junit.h"

#include "base/encoding.h"
#include "base/file.h"

#include <string.h>

/* One line of it. XML has no way to write most control characters, or U+FFFE and U+FFFF. */
static void add_line(struct buffer *xml, const char *text, size_t length)
{
    struct buffer clean = {0};
    text_add_printable(&clean, text, length);
    for (const char *at = buffer_text(&clean); *at != '\0'; at++) {
        if (strncmp(at, "\xEF\xBF\xBE", 3) == 0 || strncmp(at, "\xEF\xBF\xBF", 3) == 0) {
            buffer_add_text(xml, "?");
            at += 2;
        } else {
            buffer_printf(xml, strchr("<>&\"", *at) != NULL ? "&#%d;" : "%c", *at);
        }
    }
    buffer_free(&clean);
}

static void add_attribute(struct buffer *xml, const char *name, const char *text)
{
    buffer_printf(xml, " %s=\"", name);
    add_line(xml, text, strlen(text));
    buffer_add_text(xml, "\"");
}

static void add_case(struct buffer *xml, const json_t *scenario)
{
    const char *failure = json_text_at(scenario, "failure");
    buffer_add_text(xml, "  <testcase");
    add_attribute(xml, "name", json_text_at(scenario, "name"));
    add_attribute(xml, "classname", json_text_at(scenario, "file"));
    buffer_printf(xml, " time=\"%.6f\"",
                  json_number_value(json_object_get(scenario, "virtual_time_us")) / 1e6);
    if (failure[0] == '\0') {
        buffer_add_text(xml, "/>\n");
        return;
    }
    buffer_add_text(xml, ">\n    <failure message=\"");
    add_line(xml, failure, strcspn(failure, "\n"));
    buffer_add_text(xml, "\">");
    for (size_t length = 0; *failure != '\0'; failure += length + (failure[length] == '\n')) {
        length = strcspn(failure, "\n");
        add_line(xml, failure, length);
        buffer_add_text(xml, "\n");
    }
    buffer_add_text(xml, "</failure>\n  </testcase>\n");
}

bool junit_write(const char *path, const json_t *results, struct error *error)
{
    const json_t *scenarios = json_object_get(results, "scenarios");
    struct buffer xml = {0};
    buffer_add_text(&xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuite");
    add_attribute(&xml, "name", json_text_at(results, "project"));
    buffer_printf(&xml, " tests=\"%zu\" failures=\"%d\" errors=\"0\" skipped=\"0\">\n",
                  json_array_size(scenarios),
                  (int)json_integer_value(json_object_get(results, "failed")));
    for (size_t i = 0; i < json_array_size(scenarios); i++)
        add_case(&xml, json_array_get(scenarios, i));
    buffer_add_text(&xml, "</testsuite>\n");
    bool ok = file_replace(path, xml.bytes, xml.size, error);
    buffer_free(&xml);
    return ok;
}
