/* Finds lines and columns in a time that does not grow with the file. */
#include "base/source.h"

#include "base/file.h"
#include "base/units.h"

#include <string.h>

enum {
    MARK_DISTANCE = 4096 /* bytes, at least */
};

struct source_mark {
    size_t offset;
    uint32_t line, column;
};

static const struct source_mark top = {0, 1, 1};

static void advance(const char *text, struct source_mark *mark)
{
    bool ends_line = text[mark->offset] == '\n';
    mark->line += ends_line;
    mark->column = ends_line ? 1 : mark->column + 1;
    do {
        mark->offset++;
    } while ((text[mark->offset] & 0xC0) == 0x80);
}

/* Past the next line end before `end`, or else up to `end`. */
static void advance_towards(const char *text, size_t end, struct source_mark *mark)
{
    const char *line_end = memchr(text + mark->offset, '\n', end - mark->offset);
    mark->offset = line_end != NULL ? (size_t)(line_end - text) : mark->offset;
    do {
        advance(text, mark);
    } while (line_end == NULL && mark->offset < end);
}

const struct plc_source *source_create(struct arena *arena, const char *name, const char *text)
{
    size_t size = strlen(text);
    struct source_mark *marks = arena_allocate(arena, size / MARK_DISTANCE, sizeof *marks);
    size_t count = 0;
    for (struct source_mark mark = top; text[mark.offset] != '\0';) {
        size_t due = (count + 1) * MARK_DISTANCE;
        if (mark.offset >= due)
            marks[count++] = mark;
        else
            advance_towards(text, MIN(due, size), &mark);
    }
    struct plc_source *source = arena_allocate(arena, 1, sizeof *source);
    *source = (struct plc_source){arena_text(arena, name), arena_text(arena, text), marks, count};
    return source;
}

static bool is_before(struct source_mark mark, uint32_t line, uint32_t column)
{
    return mark.line < line || (mark.line == line && mark.column < column);
}

const char *source_find(const struct plc_source *source, uint32_t line, uint32_t column)
{
    struct source_mark mark = top;
    for (size_t first = 0, end = source->mark_count; first < end;) {
        size_t middle = (first + end) / 2;
        if (is_before(source->marks[middle], line, column)) {
            mark = source->marks[middle];
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    const char *text = source->text;
    while (is_before(mark, line, column) && text[mark.offset] != '\0' &&
           (mark.line < line || text[mark.offset] != '\n'))
        advance(text, &mark);
    return text + mark.offset;
}

enum language source_language(const char *path)
{
    static const char *const endings[] = {".st",  ".exp", ".txt", ".iecst", ".pou",
                                          ".gvl", ".dut", ".il",  ".sfc"};
    for (size_t i = 0; i < PLC_COUNT(endings); i++) {
        if (path_has_suffix(path, endings[i]))
            return LANGUAGE_ST;
    }
    if (path_has_suffix(path, ".xml"))
        return LANGUAGE_XML;
    return path_has_suffix(path, ".c") || path_has_suffix(path, ".h") ? LANGUAGE_C
                                                                      : LANGUAGE_UNKNOWN;
}

const char *const library_choices[] = {"control",  "fastwel", "codesys3",
                                       "microdat", "iec104",  NULL};
