/* Reads SVG with expat, and keeps only the elements and attributes that are listed here. expat
 * opens no external entity by itself, and limits what internal ones may grow to. */
#include "drawing.h"

#include "base/encoding.h"
#include "base/memory.h"
#include "base/units.h"

#include <ctype.h>
#include <expat.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SVG_SPACE "http://www.w3.org/2000/svg "
#define LINK_SPACE "http://www.w3.org/1999/xlink "

enum {
    ELEMENT_LIMIT = 50000,
};

/* Each word has a blank on both sides. */
static const char tags[] =
    " svg g defs symbol use path rect circle ellipse line polyline polygon text tspan textPath "
    "image "
    " marker pattern clipPath mask linearGradient radialGradient stop filter feBlend feColorMatrix "
    " feComposite feDropShadow feFlood feGaussianBlur feMerge feMergeNode feMorphology feOffset ";
static const char unseen_tags[] = " title desc metadata ";
static const char properties[] =
    " baseline-shift clip-path clip-rule color color-interpolation-filters direction display "
    " dominant-baseline fill fill-opacity fill-rule filter flood-color flood-opacity font-family "
    " font-size font-stretch font-style font-variant font-weight image-rendering letter-spacing "
    "marker "
    " marker-end marker-mid marker-start mask mix-blend-mode opacity overflow paint-order "
    " shape-rendering stop-color stop-opacity stroke stroke-dasharray stroke-dashoffset "
    "stroke-linecap "
    " stroke-linejoin stroke-miterlimit stroke-opacity stroke-width text-anchor text-decoration "
    " vector-effect visibility word-spacing writing-mode ";
static const char attributes[] =
    " id d points x y x1 y1 x2 y2 cx cy r rx ry fx fy dx dy width height rotate transform viewBox "
    " preserveAspectRatio offset startOffset textLength lengthAdjust pathLength gradientUnits "
    " gradientTransform spreadMethod patternUnits patternContentUnits patternTransform "
    "clipPathUnits "
    " maskUnits maskContentUnits markerUnits markerWidth markerHeight refX refY orient filterUnits "
    " primitiveUnits in in2 result mode operator type values radius stdDeviation k1 k2 k3 k4 ";

/* These hold one number, where others have lists in which a comma parts them. */
static const char single_numbers[] =
    " x1 y1 x2 y2 cx cy r rx ry fx fy width height offset startOffset textLength stroke-width "
    " stroke-dashoffset stroke-miterlimit font-size opacity fill-opacity stroke-opacity "
    "stop-opacity ";
static const char text_tags[] = " text tspan textPath ";

struct walk {
    struct drawing *drawing;
    XML_Parser parser;
    json_t *open[DRAWING_DEPTH_LIMIT];
    unsigned depth, skipped_depth, count;
    struct error *error;
    bool has_failed;
};

static bool is_among(const char *words, const char *word)
{
    char *wanted = text_format(" %s ", word);
    bool answer = word[0] != '\0' && strchr(word, ' ') == NULL && strstr(words, wanted) != NULL;
    free(wanted);
    return answer;
}

static void leave_out(struct drawing *drawing, const char *what)
{
    struct buffer *list = &drawing->left_out;
    if (list->size < 200 && strstr(buffer_text(list), what) == NULL)
        buffer_printf(list, "%s%.60s", list->size > 0 ? ", " : "", what);
}

/* A backslash could spell url( in CSS, and other functions can fetch too. */
static bool stays_inside(const char *value)
{
    for (const char *at = value; (at = strcasestr(at, "url(")) != NULL; at++) {
        if (at[strlen("url(") + strspn(at + strlen("url("), " \"'")] != '#')
            return false;
    }
    return strchr(value, '\\') == NULL && strcasestr(value, "image(") == NULL &&
           strcasestr(value, "image-set(") == NULL && strcasestr(value, "src(") == NULL;
}

static bool is_embedded_picture(const char *link)
{
    return strncmp(link, "data:image/", strlen("data:image/")) == 0;
}

static char *trimmed(char *text)
{
    text += strspn(text, " \t\n");
    for (size_t length = strlen(text); length > 0 && isspace((unsigned char)text[length - 1]);)
        text[--length] = '\0';
    return text;
}

static void take_style(struct drawing *drawing, json_t *style, const char *text)
{
    char *copy = text_copy(text);
    for (char *rest = copy, *part = NULL; (part = strsep(&rest, ";")) != NULL;) {
        char *name = trimmed(strsep(&part, ":"));
        if (part != NULL && is_among(properties, name) && stays_inside(part))
            json_object_set_new(style, name, json_string(trimmed(part)));
        else if (part != NULL && is_among(properties, name))
            leave_out(drawing, "links to other files");
    }
    free(copy);
}

static void take_attribute(struct drawing *drawing, json_t *element, const char *name,
                           const char *value)
{
    const char *tag = json_string_value(json_array_get(element, 0));
    bool is_link = (strcmp(name, "href") == 0 || strcmp(name, LINK_SPACE "href") == 0) &&
                   strcmp(tag, "g") != 0;
    bool is_property = is_among(properties, name);
    if (strcmp(name, "style") == 0)
        take_style(drawing, json_array_get(element, 2), value);
    else if (is_link && (strcmp(tag, "image") == 0 ? is_embedded_picture(value) : value[0] == '#'))
        json_object_set_new(json_array_get(element, 1), "href", json_string(value));
    else if (is_link || (is_property && !stays_inside(value)))
        leave_out(drawing, "links to other files");
    else if (is_property || is_among(attributes, name))
        json_object_set_new(json_array_get(element, 1), name, json_string(value));
    else if (strncasecmp(name, "on", 2) == 0)
        leave_out(drawing, "scripts");
}

static void note_id(const struct walk *walk, const json_t *element)
{
    const char *id = json_text_at(json_array_get(element, 1), "id");
    const char *around = "";
    for (unsigned i = walk->depth; i-- > 0 && around[0] == '\0';)
        around = json_text_at(json_array_get(walk->open[i], 1), "id");
    if (id[0] != '\0')
        json_object_set_new(walk->drawing->ids, id, json_string(around));
}

static void give_up(struct walk *walk, const char *reason, int limit)
{
    error_set(walk->error, "it has %s than the limit of %d", reason, limit);
    walk->has_failed = true;
    XML_StopParser(walk->parser, XML_FALSE);
}

/* A browser would ignore the value, and draw the shape wrongly or not at all. */
static void refuse_decimal_commas(struct walk *walk, const char *tag, json_t *values)
{
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(values, name, value) {
        if (walk->has_failed || strchr(json_string_value(value), ',') == NULL)
            continue;
        bool is_position = is_among(" x y ", name) && !is_among(text_tags, tag);
        if (!is_position && !is_among(single_numbers, name))
            continue;
        error_set(walk->error, "line %lu: %s is \"%.40s\"; write it with a decimal point",
                  (unsigned long)XML_GetCurrentLineNumber(walk->parser), name,
                  json_string_value(value));
        walk->has_failed = true;
        XML_StopParser(walk->parser, XML_FALSE);
    }
}

/* NULL if it is left out. A file that names no namespace counts as SVG. */
static const char *tag_of(struct drawing *drawing, const char *name)
{
    const char *tag =
        strncmp(name, SVG_SPACE, strlen(SVG_SPACE)) == 0 ? name + strlen(SVG_SPACE) : name;
    if (strcmp(tag, "a") == 0 || strcmp(tag, "switch") == 0)
        return "g";
    if (is_among(tags, tag))
        return tag;
    if (strchr(tag, ' ') == NULL && !is_among(unseen_tags, tag)) {
        char *words = text_format("<%s>", tag);
        leave_out(drawing, words);
        free(words);
    }
    return NULL;
}

static void begin_element(void *context, const char *name, const char **pairs)
{
    struct walk *walk = context;
    const char *tag = walk->skipped_depth == 0 ? tag_of(walk->drawing, name) : NULL;
    if (++walk->count > ELEMENT_LIMIT)
        give_up(walk, "more elements", ELEMENT_LIMIT);
    else if (walk->depth + walk->skipped_depth >= DRAWING_DEPTH_LIMIT)
        give_up(walk, "more levels", DRAWING_DEPTH_LIMIT);
    if (tag == NULL || walk->has_failed) {
        walk->skipped_depth++;
        return;
    }
    json_t *element = json_pack("[s, {}, {}]", tag);
    for (; pairs[0] != NULL; pairs += 2)
        take_attribute(walk->drawing, element, pairs[0], pairs[1]);
    refuse_decimal_commas(walk, tag, json_array_get(element, 1));
    refuse_decimal_commas(walk, tag, json_array_get(element, 2));
    note_id(walk, element);
    if (walk->depth > 0)
        json_array_append_new(walk->open[walk->depth - 1], element);
    else
        walk->drawing->tree = element;
    walk->open[walk->depth++] = element;
}

static void end_element(void *context, const char *name)
{
    (void)name;
    struct walk *walk = context;
    --*(walk->skipped_depth > 0 ? &walk->skipped_depth : &walk->depth);
}

static void take_text(void *context, const char *text, int length)
{
    struct walk *walk = context;
    json_t *element =
        walk->skipped_depth == 0 && walk->depth > 0 ? walk->open[walk->depth - 1] : NULL;
    if (element == NULL || !is_among(text_tags, json_string_value(json_array_get(element, 0))))
        return;
    if (++walk->count > ELEMENT_LIMIT)
        give_up(walk, "more elements", ELEMENT_LIMIT);
    else
        json_array_append_new(element, json_stringn(text, (size_t)length));
}

static bool parse(struct drawing *drawing, const struct buffer *text, struct error *error)
{
    struct walk walk = {drawing, XML_ParserCreateNS("UTF-8", ' '), .error = error};
    XML_SetUserData(walk.parser, &walk);
    XML_SetElementHandler(walk.parser, begin_element, end_element);
    XML_SetCharacterDataHandler(walk.parser, take_text);
    bool ok = XML_Parse(walk.parser, buffer_text(text), (int)text->size, XML_TRUE) == XML_STATUS_OK;
    if (!ok && !walk.has_failed)
        error_set(error, "line %lu: %s", (unsigned long)XML_GetCurrentLineNumber(walk.parser),
                  XML_ErrorString(XML_GetErrorCode(walk.parser)));
    XML_ParserFree(walk.parser);
    return ok;
}

/* In CSS pixels; 0 if it cannot be told. */
static double length_of(const char *text)
{
    static const struct {
        const char *name;
        double pixels;
    } units[] = {{"", 1},           {"px", 1},         {"in", 96},
                 {"cm", 96 / 2.54}, {"mm", 96 / 25.4}, {"pt", 96.0 / 72}};
    char *unit = NULL;
    double number = strtod(text, &unit);
    for (size_t i = 0; i < PLC_COUNT(units); i++) {
        if (strcmp(unit, units[i].name) == 0)
            return number * units[i].pixels;
    }
    return 0;
}

static bool measure(struct drawing *drawing, struct error *error)
{
    json_t *root = json_array_get(drawing->tree, 1);
    char *at = (char *)json_text_at(root, "viewBox");
    double box[4] = {0};
    for (size_t i = 0; i < PLC_COUNT(box); i++)
        box[i] = strtod(at + strspn(at, " ,"), &at);
    if (at[strspn(at, " ,")] != '\0' && strcmp(at, "none") != 0)
        return FAIL(error, "its viewBox must be four numbers, with decimal points");
    drawing->width = length_of(json_text_at(root, "width"));
    drawing->height = length_of(json_text_at(root, "height"));
    if (!(drawing->width > 0 && drawing->height > 0)) {
        drawing->width = box[2];
        drawing->height = box[3];
    }
    if (!(drawing->width > 0 && drawing->height > 0 && isfinite(drawing->width + drawing->height)))
        return FAIL(error, "it has neither a viewBox nor a width and a height");
    if (!(box[2] > 0 && box[3] > 0))
        json_object_set_new(root, "viewBox",
                            json_sprintf("0 0 %g %g", drawing->width, drawing->height));
    return true;
}

bool drawing_read(struct drawing *drawing, const char *bytes, size_t size, const char *code_page,
                  struct error *error)
{
    *drawing = (struct drawing){.ids = json_object()};
    if (strncmp(bytes, "\x1F\x8B", 2) == 0)
        return FAIL(error, "it is compressed; save it as plain SVG");
    struct buffer text = {0};
    bool ok = text_decode_xml(bytes, size, code_page, &text, &drawing->guessed_code_page, error) &&
              parse(drawing, &text, error);
    buffer_free(&text);
    if (ok && (drawing->tree == NULL ||
               strcmp(json_string_value(json_array_get(drawing->tree, 0)), "svg") != 0))
        return FAIL(error, "it is XML, but no SVG");
    return ok && measure(drawing, error);
}

void drawing_free(struct drawing *drawing)
{
    json_decref(drawing->tree);
    json_decref(drawing->ids);
    buffer_free(&drawing->left_out);
    *drawing = (struct drawing){0};
}
