/* Lines of the sources, from the bundle that runs and so never from files that have changed. */
#include "base/encoding.h"
#include "base/file.h"
#include "base/source.h"
#include "base/yaml.h"
#include "plcctl/debug/debugger.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
    LINES_AROUND = 5,
    LINE_LENGTH_LIMIT = 400,
};

static const char *source_name(const struct bundle_file *file)
{
    const char *name = bundle_name_after(file, BUNDLE_SOURCES);
    return name != NULL && strncmp(name, "./", 2) == 0 ? name + 2 : name;
}

/* One with just that name goes before one in a folder. */
static const struct bundle_file *find_source(const struct bundle *bundle, const char *wanted)
{
    const struct bundle_file *found = NULL;
    for (const struct bundle_file *file = bundle->files; file < bundle->files + bundle->count;
         file++) {
        const char *name = source_name(file);
        if (name == NULL || !path_has_suffix(name, wanted))
            continue;
        size_t folder_length = strlen(name) - strlen(wanted);
        if (strcmp(name, wanted) == 0)
            return file;
        if (found == NULL && (folder_length == 0 || name[folder_length - 1] == '/'))
            found = file;
    }
    return found;
}

static const char *full_name(const struct debugger *debugger, const char *name)
{
    const struct bundle_file *file = find_source(&debugger->bundle, name);
    return file != NULL ? source_name(file) : name;
}

bool listing_has_iec(const struct debugger *debugger)
{
    for (size_t i = 0; i < debugger->bundle.count; i++) {
        const char *name = source_name(&debugger->bundle.files[i]);
        if (name != NULL && source_language(name) >= LANGUAGE_ST)
            return true;
    }
    return false;
}

static const char *only_file(const struct debugger *debugger)
{
    const char *only = NULL;
    for (size_t i = 0; i < debugger->bundle.count; i++) {
        const char *name = source_name(&debugger->bundle.files[i]);
        if (name != NULL && only != NULL)
            return NULL;
        only = name != NULL ? name : only;
    }
    return only;
}

static json_t *describe_line(unsigned number, const char *start, size_t length)
{
    struct buffer text = {0};
    for (size_t i = 0; i < length && (i < LINE_LENGTH_LIMIT || (start[i] & 0xC0) == 0x80); i++)
        buffer_add(&text, start[i] == '\t' ? "    " : &start[i], start[i] == '\t' ? 4 : 1);
    json_t *line =
        json_pack("{s:I, s:o}", "line", (json_int_t)number, "text", json_text(buffer_text(&text)));
    buffer_free(&text);
    return line;
}

/* The one that plc.yaml names, if the source needs one; or NULL. */
static const char *code_page_of(const struct bundle *bundle, const struct bundle_file *source,
                                struct arena *arena)
{
    const struct bundle_file *project = bundle_find(bundle, BUNDLE_PROJECT);
    if (project == NULL || !text_is_legacy(source->bytes, source->size))
        return NULL;
    struct diagnostics ignored = diagnostics_new();
    const struct plc_node *name = plc_node_find(
        yaml_read(arena, BUNDLE_PROJECT, project->bytes, project->size, &ignored.reporter),
        "encoding");
    diagnostics_free(&ignored);
    return name != NULL && name->kind == PLC_NODE_TEXT ? name->text : NULL;
}

json_t *listing_lines(const struct debugger *debugger, const char *file, unsigned first,
                      unsigned last)
{
    const struct bundle_file *source = find_source(&debugger->bundle, file);
    json_t *lines = json_array();
    struct buffer text = {0};
    struct arena arena = {0};
    struct error ignored;
    const char *guessed = NULL;
    if (source != NULL)
        text_decode(source->bytes, source->size, code_page_of(&debugger->bundle, source, &arena),
                    &text, &guessed, &ignored);
    arena_free(&arena);
    const char *at = buffer_text(&text);
    for (unsigned number = 1; number <= last && *at != '\0'; number++) {
        size_t length = strcspn(at, "\n");
        if (number >= first)
            json_array_append_new(lines, describe_line(number, at, length));
        at += length + (at[length] == '\n');
    }
    buffer_free(&text);
    return lines;
}

bool listing_parse_place(const struct debugger *debugger, const char *text, char **file,
                         unsigned *line, struct error *error)
{
    const char *colon = strrchr(text, ':');
    const char *digits = colon != NULL ? colon + 1 : text;
    bool is_number = digits[0] != '\0' && digits[strspn(digits, "0123456789")] == '\0';
    unsigned long number = strtoul(digits, NULL, 10);
    *file = NULL;
    *line = 0;
    if (colon == NULL && !is_number)
        return true;
    if (!is_number || number == 0 || number > INT_MAX || colon == text)
        return FAIL(error, "\"%.60s\" is not a place such as tank.st:42", text);
    const struct stack_frame *frame = stack_users_frame(&debugger->stack, debugger->chosen);
    const char *usual = frame != NULL && frame->line > 0 ? frame->file : only_file(debugger);
    if (colon == NULL && usual == NULL)
        return FAIL(error, "name the file too, as in tank.st:%lu", number);
    char *named = colon != NULL ? duplicate(text, (size_t)(colon - text)) : text_copy(usual);
    *file = text_copy(full_name(debugger, named));
    *line = (unsigned)number;
    free(named);
    return true;
}

json_t *debug_list(struct debugger *debugger, const char *argument, struct error *error)
{
    const struct stack_frame *frame = stack_users_frame(&debugger->stack, debugger->chosen);
    char *file = NULL;
    unsigned line = 0;
    if (argument[0] == '\0' && frame != NULL && frame->line > 0) {
        file = text_copy(frame->file);
        line = frame->line;
    } else if (!listing_parse_place(debugger, argument, &file, &line, error)) {
        return NULL;
    } else if (line == 0) {
        error_set(error, "name a place, as in list tank.st:42");
        return NULL;
    }
    json_t *lines =
        listing_lines(debugger, file, line - MIN(line, LINES_AROUND), line + LINES_AROUND);
    bool is_here = frame != NULL && strcmp(frame->file, file) == 0;
    json_t *result = json_array_size(lines) > 0
                         ? json_pack("{s:o, s:O, s:o}", "file", json_text(file), "lines", lines,
                                     "current", is_here ? json_integer(frame->line) : json_null())
                         : NULL;
    error_set(error, "the loaded bundle has no line %u of a source \"%.80s\"", line, file);
    json_decref(lines);
    free(file);
    return result;
}
