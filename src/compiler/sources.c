/* From files to syntax trees. */
#include "compiler/sources.h"

#include "base/encoding.h"
#include "base/file.h"
#include "base/paths.h"
#include "compiler/plcopen/plcopen.h"
#include "compiler/plcopen/xml.h"

#include <stdlib.h>
#include <string.h>

#define COUNTERS "plc/st/standard/counters.st"

static void add_text(struct sources *sources, const char *name, const char *text,
                     const char *code_page, const char *library)
{
    struct source_file *file = arena_allocate(sources->arena, 1, sizeof *file);
    *file = (struct source_file){source_create(sources->arena, name, text), sources->count++,
                                 code_page, .library = library};
    (source_language(name) == LANGUAGE_XML ? plcopen_read : parse_file)(
        &sources->syntax, file, sources->arena, sources->messages);
}

static bool read_bytes(struct sources *sources, const char *path, struct buffer *bytes)
{
    struct error error;
    bool ok = file_read(path, SOURCE_SIZE_LIMIT, bytes, &error);
    if (!ok)
        add_error(sources->messages, (struct place){0}, "%s", error.text);
    sources->syntax.is_cut_short |= !ok;
    return ok;
}

/* The counters exist for five types, so their file is a pattern with these words to fill in. */
static void add_counters(struct sources *sources, const char *pattern)
{
    static const char *const words[] = {"<SUFFIX>", "<TYPE>", "<MINIMUM>", "<MAXIMUM>"};
    static const char *const variants[][PLC_COUNT(words)] = {
        {"", "INT", "-32768", "32767"},
        {"_INT", "INT", "-32768", "32767"},
        {"_DINT", "DINT", "-16#80000000", "16#7FFFFFFF"},
        {"_LINT", "LINT", "-16#8000000000000000", "16#7FFFFFFFFFFFFFFF"},
        {"_UDINT", "UDINT", "0", "16#FFFFFFFF"},
        {"_ULINT", "ULINT", "0", "16#FFFFFFFFFFFFFFFF"},
    };
    for (size_t v = 0; v < PLC_COUNT(variants); v++) {
        struct buffer text = {0};
        for (const char *at = pattern; *at != '\0';) {
            size_t w = *at == '<' ? 0 : PLC_COUNT(words);
            while (w < PLC_COUNT(words) && strncmp(at, words[w], strlen(words[w])) != 0)
                w++;
            size_t length = w < PLC_COUNT(words) ? strlen(words[w]) : 1 + strcspn(at + 1, "<");
            if (w < PLC_COUNT(words))
                buffer_add_text(&text, variants[v][w]);
            else
                buffer_add(&text, at, length);
            at += length;
        }
        add_text(sources, COUNTERS, buffer_text(&text), NULL, "Standard");
        buffer_free(&text);
    }
}

void sources_add_library(struct sources *sources, const char *folder, const char *space)
{
    char *root = installed_path("share/plcd/library");
    char *home = path_join(root, folder);
    char **names = folder_list_st(home);
    if (names[0] == NULL) {
        add_error(sources->messages, (struct place){0},
                  "the library in %s is missing; install plcd's files anew", home);
        sources->syntax.is_cut_short = true;
    }
    for (char **name = names; *name != NULL; name++) {
        struct buffer text = {0};
        char *path = path_join(home, *name);
        /* plcd-locate passes over such files, and names the line that called them. */
        char *title = text_format("plc/st/%s/%s", folder, *name);
        if (read_bytes(sources, path, &text) && strcmp(title, COUNTERS) != 0)
            add_text(sources, title, buffer_text(&text), NULL, space);
        else
            add_counters(sources, buffer_text(&text));
        buffer_free(&text);
        free(title);
        free(path);
    }
    folder_list_free(names);
    free(home);
    free(root);
}

void sources_add_libraries(struct sources *sources, uint32_t library_set)
{
    sources_add_library(sources, "standard", "Standard");
    if (library_set != 0)
        sources_add_library(sources, "native", NATIVE_SPACE);
    for (size_t i = 0; library_choices[i] != NULL; i++) {
        if (library_set >> i & 1)
            sources_add_library(sources, library_choices[i], library_choices[i]);
    }
}

/* Turns a legacy file into UTF-8, and returns its code page; or NULL, leaving the bytes alone. */
static const char *leave_code_page(const struct sources *sources, struct buffer *bytes)
{
    if (!text_is_legacy(buffer_text(bytes), bytes->size))
        return NULL;
    struct buffer text = {0};
    const char *code_page =
        sources->encoding ? sources->encoding : text_guess_code_page(bytes->bytes, bytes->size);
    bool ok = text_recode_keeping_strays(bytes->bytes, bytes->size, code_page, "UTF-8", &text);
    buffer_free(ok ? bytes : &text);
    *bytes = ok ? text : *bytes;
    return ok ? code_page : NULL;
}

/* Its strings are UTF-8 however it was saved, since XML holds characters and not bytes. */
static void add_xml(struct sources *sources, const char *path, struct buffer *bytes)
{
    struct buffer text = {0};
    struct error error;
    const char *guessed = NULL;
    bool ok = text_decode_xml(buffer_text(bytes), bytes->size, sources->encoding, &text, &guessed,
                              &error);
    buffer_free(bytes);
    if (ok && guessed != NULL)
        add_warning(sources->messages, (struct place){0},
                    "%s is not UTF-8 and is read as %s; to be sure, name the code page in its "
                    "first line",
                    path, guessed);
    if (ok)
        add_text(sources, path, buffer_text(&text), NULL, NULL);
    else
        add_error(sources->messages, (struct place){0}, "%s: %s", path, error.text);
    sources->syntax.is_cut_short |= !ok;
    buffer_free(&text);
}

void sources_add_file(struct sources *sources, const char *path)
{
    struct buffer text = {0};
    struct error error;
    const char *guessed = NULL;
    if (!read_bytes(sources, path, &text))
        return;
    if (source_language(path) == LANGUAGE_XML) {
        add_xml(sources, path, &text);
        return;
    }
    const char *code_page = leave_code_page(sources, &text);
    const char *known = sources->syntax.code_page;
    bool ok = text_decode_in_place(&text, sources->encoding, &guessed, &error);
    if (ok)
        add_text(sources, path, buffer_text(&text), code_page, NULL);
    else
        add_error(sources->messages, (struct place){0}, "%s: %s", path, error.text);
    if (sources->encoding == NULL && sources->syntax.code_page != known)
        add_warning(sources->messages, (struct place){0},
                    "the strings of %s are not UTF-8 and are shown as %s; to be sure, name the "
                    "code page under encoding: in plc.yaml",
                    path, code_page);
    sources->syntax.is_cut_short |= !ok;
    buffer_free(&text);
}
