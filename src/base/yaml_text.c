/* Decodes a YAML file, by the code page that it names if need be. */
#include "base/yaml_text.h"

#include "base/encoding.h"
#include "base/yaml.h"

#include <stdlib.h>
#include <string.h>

/* The value, if the text begins with the key `encoding`; or NULL. */
static const char *after_encoding_key(const char *text)
{
    text += strspn(text, "\"'");
    if (strncasecmp(text, "encoding", strlen("encoding")) != 0)
        return NULL;
    text += strlen("encoding");
    text += strspn(text, " \t\"'");
    return *text == ':' ? text + 1 + strspn(text + 1, " \t\"'") : NULL;
}

/* The value of an outermost `encoding:` key, for the caller to free; or NULL. It has to be found
 * before the file can be decoded. Those keys stand below the first, which in a list has a dash. */
static char *declared_code_page(const void *bytes, size_t size)
{
    char *text = duplicate(bytes, size);
    const char *value = NULL;
    size_t outermost = SIZE_MAX;
    for (char *rest = text, *line = NULL; value == NULL && (line = strsep(&rest, "\r\n"));) {
        size_t column = strspn(line, " \t-");
        if (outermost == SIZE_MAX && strchr("#%", line[column]) == NULL)
            outermost = column;
        value = column == outermost ? after_encoding_key(line + column) : NULL;
    }
    char *name = value != NULL ? duplicate(value, strcspn(value, " \t\"'#")) : NULL;
    free(text);
    return name;
}

/* Editors leave tabs on empty lines and before comments, and libyaml takes them for indentation. */
static void blank_idle_tabs(char *text)
{
    for (char *tab = strchr(text, '\t'); tab != NULL; tab = strchr(tab, '\t')) {
        const char *start = tab;
        while (start > text && start[-1] == ' ')
            start--;
        size_t length = strspn(tab, " \t");
        if ((start == text || start[-1] == '\n') && strchr("#\n", tab[length]) != NULL)
            memset(tab, ' ', length);
        tab += length;
    }
}

const struct plc_source *yaml_decode(struct arena *arena, const char *name, const void *bytes,
                                     size_t size, const char *code_page,
                                     struct plc_reporter *reporter)
{
    struct buffer text = {0};
    struct error error;
    const char *guessed = NULL;
    const struct plc_source *source = NULL;
    if (size > YAML_SIZE_LIMIT) {
        REPORT(reporter, NULL, "%s: larger than the limit of 16 MiB", name);
        return NULL;
    }
    char *declared = text_is_legacy(bytes, size) ? declared_code_page(bytes, size) : NULL;
    if (declared != NULL && code_page_is_known(declared))
        code_page = declared;
    if (!text_decode(bytes, size, code_page, &text, &guessed, &error)) {
        REPORT(reporter, NULL, "%s: %s%s", name, error.text,
               guessed != NULL ? ", or name its code page with an \"encoding:\" line" : "");
    } else {
        if (text.size > 0)
            blank_idle_tabs(text.bytes);
        source = source_create(arena, name, buffer_text(&text));
        if (guessed != NULL)
            WARN(reporter, NULL,
                 "%s is not UTF-8 and was read as %s; if that is wrong, name its "
                 "code page with an \"encoding:\" line",
                 name, guessed);
    }
    free(declared);
    buffer_free(&text);
    return source;
}
