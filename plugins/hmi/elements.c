/* Reads one element of a screen. */
#include "reading.h"

#include "base/suggest.h"

#include <stdio.h>
#include <string.h>

enum {
    POINT_LIMIT = 2048,
    CURVE_LIMIT = 16,
};

const char *const property_names[PROPERTY_COUNT] = {
    "value", "visible", "enabled", "move_x", "move_y", "rotate", "scale",  "left",
    "top",   "right",   "bottom",  "min",    "max",    "span",   "offset", "go_by"};
const char *const paint_names[PAINT_COUNT] = {"fill", "stroke", "colour"};

/* From TYPE_RECTANGLE on. */
static const char *const types[] = {"rectangle", "ellipse", "line",   "polygon", "curve",
                                    "text",      "field",   "button", "image",   "bar",
                                    "meter",     "trend",   "alarms", "screen",  NULL};
static const char *const alignments[] = {"left", "centre", "right", "center", NULL};
static const char *const directions[] = {"up", "down", "left", "right", NULL};

#define BIT(type) (1U << (type))
#define ANY (~0U)
#define PATHS (BIT(TYPE_LINE) | BIT(TYPE_POLYGON) | BIT(TYPE_CURVE))
#define GAUGES (BIT(TYPE_BAR) | BIT(TYPE_METER))
#define INSETS (BIT(TYPE_TREND) | BIT(TYPE_ALARMS))
#define BOXES (~(PATHS | BIT(TYPE_PART)))
#define PAINTED (~(INSETS | BIT(TYPE_SCREEN)))
#define LETTERED (PAINTED & ~BIT(TYPE_PART))

/* The types that take a key. One that is not listed goes with all. */
static const struct {
    const char *keys; /* each with a blank on both sides */
    unsigned types;
} uses[] = {
    {" at left top right bottom ", BOXES},
    {" points ", PATHS},
    {" id ", BIT(TYPE_PART) | BIT(TYPE_BAR) | INSETS},
    {" radius ", BIT(TYPE_RECTANGLE) | BIT(TYPE_TEXT) | BIT(TYPE_FIELD) | BIT(TYPE_BUTTON)},
    {" fill stroke colour text value list ", PAINTED},
    {" stroke_width dashed font font_size bold italic align ", LETTERED},
    {" image ", BIT(TYPE_IMAGE) | BIT(TYPE_BUTTON)},
    {" min max ", GAUGES | BIT(TYPE_TREND)},
    {" marks ticks ", GAUGES},
    {" direction ", BIT(TYPE_BAR)},
    {" curves span offset grid buttons ", BIT(TYPE_TREND)},
    {" screen ", BIT(TYPE_SCREEN)},
    {" rotate scale pivot ", ~INSETS},
    {" toggle momentary momentary_off enter assign confirm go go_by language dialog ", PAINTED},
};

struct written {
    int type, align, direction;
    const char *name, *id, *font;
    const struct plc_node *at, *points, *pivot, *level, *text, *tooltip, *list, *image, *screen,
        *curves, *marks;
    const struct plc_node *properties[PROPERTY_COUNT], *paints[PAINT_COUNT];
    double radius, stroke_width, font_size;
    int64_t ticks;
    bool dashed, bold, italic, grid, buttons;
};

#define WRITTEN(member) .offset = offsetof(struct written, member)

static const struct field element_fields[] = {
    {"type", FIELD_CHOICE, WRITTEN(type), .choices = types},
    {"id", FIELD_TEXT, WRITTEN(id)},
    {"name", FIELD_TEXT, WRITTEN(name)},
    {"at", FIELD_NODE, WRITTEN(at)},
    {"points", FIELD_LIST, WRITTEN(points), .max = POINT_LIMIT},
    {"radius", FIELD_REAL, WRITTEN(radius)},
    {"fill", FIELD_NODE, WRITTEN(paints[PAINT_FILL])},
    {"stroke", FIELD_NODE, WRITTEN(paints[PAINT_STROKE])},
    {"colour", FIELD_NODE, WRITTEN(paints[PAINT_TEXT])},
    {"stroke_width", FIELD_REAL, WRITTEN(stroke_width)},
    {"dashed", FIELD_BOOL, WRITTEN(dashed)},
    {"text", FIELD_NODE, WRITTEN(text)},
    {"list", FIELD_NODE, WRITTEN(list)},
    {"font", FIELD_TEXT, WRITTEN(font)},
    {"font_size", FIELD_REAL, WRITTEN(font_size)},
    {"bold", FIELD_BOOL, WRITTEN(bold)},
    {"italic", FIELD_BOOL, WRITTEN(italic)},
    {"align", FIELD_CHOICE, WRITTEN(align), .choices = alignments},
    {"tooltip", FIELD_NODE, WRITTEN(tooltip)},
    {"level", FIELD_NODE, WRITTEN(level)},
    {"image", FIELD_NODE, WRITTEN(image)},
    {"screen", FIELD_NODE, WRITTEN(screen)},
    {"direction", FIELD_CHOICE, WRITTEN(direction), .choices = directions},
    {"ticks", FIELD_INTEGER, WRITTEN(ticks), .max = 50},
    {"marks", FIELD_LIST, WRITTEN(marks), .max = CURVE_LIMIT},
    {"curves", FIELD_LIST, WRITTEN(curves), .max = CURVE_LIMIT},
    {"grid", FIELD_BOOL, WRITTEN(grid)},
    {"buttons", FIELD_BOOL, WRITTEN(buttons)},
    {"pivot", FIELD_NODE, WRITTEN(pivot)},
    {"value", FIELD_NODE, WRITTEN(properties[PROPERTY_VALUE])},
    {"visible", FIELD_NODE, WRITTEN(properties[PROPERTY_VISIBLE])},
    {"enabled", FIELD_NODE, WRITTEN(properties[PROPERTY_ENABLED])},
    {"move_x", FIELD_NODE, WRITTEN(properties[PROPERTY_MOVE_X])},
    {"move_y", FIELD_NODE, WRITTEN(properties[PROPERTY_MOVE_Y])},
    {"rotate", FIELD_NODE, WRITTEN(properties[PROPERTY_ROTATE])},
    {"scale", FIELD_NODE, WRITTEN(properties[PROPERTY_SCALE])},
    {"left", FIELD_NODE, WRITTEN(properties[PROPERTY_LEFT])},
    {"top", FIELD_NODE, WRITTEN(properties[PROPERTY_TOP])},
    {"right", FIELD_NODE, WRITTEN(properties[PROPERTY_RIGHT])},
    {"bottom", FIELD_NODE, WRITTEN(properties[PROPERTY_BOTTOM])},
    {"min", FIELD_NODE, WRITTEN(properties[PROPERTY_MIN])},
    {"max", FIELD_NODE, WRITTEN(properties[PROPERTY_MAX])},
    {"span", FIELD_NODE, WRITTEN(properties[PROPERTY_SPAN])},
    {"offset", FIELD_NODE, WRITTEN(properties[PROPERTY_OFFSET])},
    {"go_by", FIELD_NODE, WRITTEN(properties[PROPERTY_GO_BY])},
    {0},
};

struct written_curve {
    const struct plc_node *value, *label, *colour;
    bool dashed;
};

static const struct field curve_fields[] = {
    {"value", FIELD_NODE, offsetof(struct written_curve, value), .required = true},
    {"label", FIELD_NODE, offsetof(struct written_curve, label), .required = false},
    {"colour", FIELD_NODE, offsetof(struct written_curve, colour), .required = false},
    {"dashed", FIELD_BOOL, offsetof(struct written_curve, dashed), .required = false},
    {0},
};

static const char *words_for(enum element_type type)
{
    return type == TYPE_PART ? "part of the drawing" : types[type - TYPE_RECTANGLE];
}

static void check_uses(struct reading *reading, const struct plc_node *node, enum element_type type)
{
    for (uint32_t i = 0; i < node->count; i++) {
        char wanted[32];
        snprintf(wanted, sizeof wanted, " %s ", node->keys[i]->text);
        for (size_t k = 0; k < PLC_COUNT(uses); k++) {
            if (!(uses[k].types & BIT(type)) && strcasestr(uses[k].keys, wanted) != NULL)
                REPORT(reading->reporter, node->keys[i], "a%s %s takes no \"%s\"",
                       strchr("aei", words_for(type)[0]) != NULL ? "n" : "", words_for(type),
                       node->keys[i]->text);
        }
    }
}

static void require(struct reading *reading, const struct plc_node *node,
                    const struct element *element, unsigned needers, const char *key)
{
    if (needers & BIT(element->type) && plc_node_find(node, key) == NULL)
        REPORT(reading->reporter, node, "this %s needs the key \"%s\"", words_for(element->type),
               key);
}

static void check_id(struct reading *reading, const struct plc_node *node)
{
    const struct drawing *drawing = &reading->drawing;
    if (drawing->ids == NULL) {
        REPORT(reading->reporter, node,
               "an id names a part of the screen's drawing, and this screen has no svg:");
    } else if (drawing->tree != NULL && json_object_get(drawing->ids, node->text) == NULL) {
        struct suggestion suggestion = suggestion_for(node->text);
        for (void *at = json_object_iter(drawing->ids);
             at != NULL && !reporter_is_full(reading->reporter);
             at = json_object_iter_next(drawing->ids, at))
            suggestion_offer(&suggestion, json_object_iter_key(at));
        REPORT(reading->reporter, node, "the drawing has nothing with the id \"%.60s\"%s",
               node->text,
               suggestion.text[0] != '\0'
                   ? suggestion.text
                   : "; in Inkscape, it is the ID under Object Properties, and not the label");
    }
}

static json_t *read_points(struct reading *reading, const struct plc_node *list,
                           enum element_type type)
{
    uint32_t count = list_length(list);
    if (list == NULL)
        return NULL;
    if (type == TYPE_CURVE ? count < 4 || count % 3 != 1 : count < 2)
        REPORT(reading->reporter, list, "%s",
               type == TYPE_CURVE
                   ? "a curve has a start, and then two control points and an end for each arc"
                   : "this needs at least two points");
    json_t *points = json_array();
    for (uint32_t i = 0; i < count; i++) {
        if (json_array_append_new(points, read_numbers(reading, list_item(list, i), 2, "[x, y]")) !=
            0)
            break;
    }
    return points;
}

static json_t *read_curves(struct reading *reading, const struct plc_node *list,
                           struct element *element)
{
    json_t *shapes = json_array();
    element->curves = arena_allocate(reading->arena, list_length(list), sizeof *element->curves);
    for (uint32_t i = 0; i < list_length(list); i++) {
        const struct plc_node *node = list_item(list, i);
        struct written_curve written = {.value = node};
        if (node->kind == PLC_NODE_MAP &&
            !schema_read(node, "a curve", curve_fields, &written, reading->reporter))
            continue;
        struct curve *curve = &element->curves[element->curve_count++];
        curve->value = read_expression(reading, written.value, OPERAND_REAL);
        read_caption(reading,
                     written.label != NULL || curve->value == NULL ? written.label : written.value,
                     &curve->label);
        bool is_variable = curve->value != NULL && curve->value->operation == OPERATION_VARIABLE;
        json_array_append_new(
            shapes,
            json_pack("{s:s*, s:s*, s:b}", "variable",
                      is_variable ? reading->model->variables.names[curve->value->index] : NULL,
                      "colour", read_colour(reading, written.colour), "dashed", written.dashed));
    }
    return shapes;
}

static void read_list(struct reading *reading, const struct plc_node *node, struct element *element)
{
    const struct model *model = reading->model;
    const struct expression *value = element->properties[PROPERTY_VALUE];
    struct suggestion suggestion = suggestion_for(node->text);
    for (uint32_t i = 0; i < model->list_count && element->list == NULL; i++) {
        suggestion_offer(&suggestion, model->lists[i].name);
        element->list = strcasecmp(model->lists[i].name, node->text) == 0 ? &model->lists[i] : NULL;
    }
    if (element->list == NULL)
        REPORT(reading->reporter, node, "there is no list \"%.60s\" under texts:%s", node->text,
               suggestion.text);
    else if (value != NULL && value->kind != OPERAND_BOOL && value->kind != OPERAND_INTEGER)
        REPORT(reading->reporter, node,
               "a list needs a value that is a BOOL, a whole number or an enumeration");
    for (uint32_t i = 0; element->list != NULL && value != NULL && i < element->list->count; i++) {
        const struct listed_text *item = &element->list->items[i];
        bool is_known = item->is_number || strcasecmp(item->key, "other") == 0;
        for (uint32_t k = 0;
             value->type != NULL && value->type->enumerators != NULL && k < value->type->count; k++)
            is_known |= strcasecmp(value->type->enumerators[k].name, item->key) == 0;
        if (!is_known)
            REPORT(reading->reporter, node, "the list has \"%.60s\", which this value can never be",
                   item->key);
    }
}

static void read_texts(struct reading *reading, const struct written *written,
                       struct element *element)
{
    static struct translation bare = {"", "%s"};
    const struct expression *value = element->properties[PROPERTY_VALUE];
    read_caption(reading, written->text, &element->text);
    read_caption(reading, written->tooltip, &element->tooltip);
    if (written->list != NULL)
        read_list(reading, written->list, element);
    if (value != NULL && element->text.count > 0)
        caption_check(written->text, value->kind, reading->reporter);
    else if (value != NULL && !(GAUGES & BIT(element->type)))
        element->text = (struct caption){&bare, 1};
}

static void read_properties(struct reading *reading, struct written *written,
                            const struct plc_node *node, struct element *element)
{
    const struct plc_node *entry = plc_node_find(node, "enter");
    if (element->type == TYPE_FIELD && written->properties[PROPERTY_VALUE] == NULL &&
        element->actions.entry != NO_VARIABLE)
        written->properties[PROPERTY_VALUE] =
            entry->kind == PLC_NODE_MAP ? plc_node_find(entry, "var") : entry;
    for (enum property i = 0; i < PROPERTY_COUNT; i++) {
        enum operand_kind wanted = i == PROPERTY_VISIBLE || i == PROPERTY_ENABLED ? OPERAND_BOOL
                                   : i == PROPERTY_GO_BY                          ? OPERAND_TEXT
                                   : i == PROPERTY_VALUE && !(GAUGES & BIT(element->type))
                                       ? OPERAND_NONE
                                       : OPERAND_REAL;
        element->properties[i] = read_expression(reading, written->properties[i], wanted);
    }
    for (enum paint_use i = 0; i < PAINT_COUNT; i++)
        read_paint(reading, written->paints[i], &element->paints[i]);
}

static void add_shape(struct reading *reading, const struct written *written,
                      struct element *element)
{
    json_t *at = read_numbers(reading, written->at, 4, "[x, y, width, height]");
    if (json_real_value(json_array_get(at, 2)) < 0 || json_real_value(json_array_get(at, 3)) < 0)
        REPORT(reading->reporter, written->at, "a width or a height cannot be negative");
    json_t *shape = json_pack(
        "{s:i, s:s*, s:s*, s:s*, s:o*, s:o*, s:o*, s:o*, s:s*, s:o*, s:s*, s:s*, s:s*}", "number",
        (int)element->number, "type", element->type != TYPE_PART ? words_for(element->type) : NULL,
        "id", written->id, "name", written->name, "at", at, "points",
        read_points(reading, written->points, element->type), "pivot",
        read_numbers(reading, written->pivot, 2, "[x, y]"), "image",
        read_image(reading, written->image), "screen",
        element->embedded != NULL ? element->embedded->name : NULL, "curves",
        written->curves != NULL || written->marks != NULL
            ? read_curves(reading, written->curves != NULL ? written->curves : written->marks,
                          element)
            : NULL,
        "font", written->font, "align", written->align >= 0 ? alignments[written->align] : NULL,
        "direction", written->direction >= 0 ? directions[written->direction] : NULL);
    const struct {
        const char *key;
        double value;
    } figures[] = {{"radius", written->radius},
                   {"stroke_width", written->stroke_width},
                   {"font_size", written->font_size},
                   {"ticks", (double)written->ticks}};
    const struct {
        const char *key;
        bool is_set;
    } flags[] = {{"dashed", written->dashed},
                 {"bold", written->bold},
                 {"italic", written->italic},
                 {"no_grid", !written->grid},
                 {"no_buttons", !written->buttons}};
    for (size_t i = 0; i < PLC_COUNT(figures); i++) {
        if (figures[i].value >= 0)
            json_object_set_new(shape, figures[i].key, json_real(figures[i].value));
    }
    for (size_t i = 0; i < PLC_COUNT(flags); i++) {
        if (flags[i].is_set)
            json_object_set_new(shape, flags[i].key, json_true());
    }
    json_object_update_new(element->shape, shape);
}

void read_element(struct reading *reading, const struct plc_node *node, struct element *element)
{
    static const char *const action_keys[] = {ACTION_KEYS, NULL};
    struct written written = {-1,
                              -1,
                              -1,
                              .radius = -1,
                              .stroke_width = -1,
                              .font_size = -1,
                              .ticks = -1,
                              .grid = true,
                              .buttons = true};
    schema_read_shared(node, "an element", element_fields, action_keys, &written,
                       reading->reporter);
    element->type = (enum element_type)(written.type + TYPE_RECTANGLE);
    if (written.type < 0 && (written.id == NULL || plc_node_find(node, "type") != NULL)) {
        if (plc_node_find(node, "type") == NULL && node->kind != PLC_NODE_TEXT)
            REPORT(reading->reporter, node,
                   "an element needs a type, or the id of a part of the drawing");
        return;
    }
    check_uses(reading, node, element->type);
    if (written.id != NULL)
        check_id(reading, plc_node_find(node, "id"));
    require(reading, node, element, written.id == NULL ? BOXES : 0, "at");
    require(reading, node, element, PATHS, "points");
    require(reading, node, element, BIT(TYPE_IMAGE), "image");
    require(reading, node, element, BIT(TYPE_TREND), "curves");
    require(reading, node, element, BIT(TYPE_SCREEN), "screen");
    require(reading, node, element, written.list != NULL ? ANY : GAUGES, "value");
    element->level = read_level(reading, written.level);
    element->embedded = read_screen_name(reading, written.screen);
    read_actions(reading, node, element);
    read_properties(reading, &written, node, element);
    read_texts(reading, &written, element);
    add_shape(reading, &written, element);
}
