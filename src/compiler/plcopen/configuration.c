/* Configurations: resources, tasks and the instances of programs. */
#include "compiler/plcopen/reader.h"

#include <string.h>

static void read_instance(struct reader *reader, const struct xml *xml, const struct unit *task)
{
    /* CODESYS has no instances of programs, and names the program itself. */
    bool is_named = !is_blank(xml_attribute(xml, "typeName"));
    const char *name = is_named ? read_name(reader, xml, "name") : NULL;
    struct form *form = parse_form(open_attribute(reader, xml, is_named ? "typeName" : "name"));
    if (!close_text(reader))
        return;
    struct unit *instance = unit_add(&reader->parser, UNIT_INSTANCE, place_of(reader, xml));
    instance->name = name;
    instance->form = form;
    instance->task = task != NULL ? compose_name(&reader->parser, task->name, task->place) : NULL;
}

/* CODESYS writes an xsd:duration such as PT0.02S, which is a literal but for its start. */
static void open_interval(struct reader *reader, const struct xml *xml)
{
    const char *text = xml_attribute(xml, "interval");
    if (strncmp(text, "PT", 2) == 0 && text[2] >= '0' && text[2] <= '9')
        parser_restart(&reader->parser, arena_format(reader->arena, "LTIME#%s", text + 2),
                       place_of(reader, xml), NULL);
    else
        open_attribute(reader, xml, "interval");
}

/* Returns whether the interval counts: CODESYS writes one for every kind of task. */
static bool check_settings(struct reader *reader, const struct xml *task)
{
    struct xml *settings = take_data(task, "TaskSettings");
    const char *kind = xml_attribute(settings, "KindOfTask");
    bool is_cyclic = kind[0] == '\0' || strcmp(kind, "Cyclic") == 0;
    bool has_event = !is_blank(xml_attribute(task, "single")) && strcmp(kind, "Status") != 0 &&
                     strstr(kind, "External") == NULL;
    if (!is_cyclic && !has_event && strcmp(kind, "Freewheeling") != 0)
        REFUSE(reader, settings,
               "CODESYS's kind of task \"%.40s\" is not supported; make it cyclic, or start it by "
               "a variable's edge",
               kind);
    if (read_flag(reader, xml_child(settings, "Watchdog"), "Enabled"))
        add_warning(reader->messages, place_of(reader, settings),
                    "this task's watchdog is not taken over; set it under tasks: in plc.yaml");
    xml_settle(settings);
    return is_cyclic;
}

static void read_task(struct reader *reader, const struct xml *xml)
{
    static const char *const keys[] = {"interval", "single", "priority"};
    struct unit *task = unit_add(&reader->parser, UNIT_TASK, place_of(reader, xml));
    task->name = read_name(reader, xml, "name");
    struct node **end = &task->arguments;
    for (size_t i = check_settings(reader, xml) ? 0 : 1; i < PLC_COUNT(keys); i++) {
        if (is_blank(xml_attribute(xml, keys[i])))
            continue;
        if (i == 0)
            open_interval(reader, xml);
        else
            open_attribute(reader, xml, keys[i]);
        *end = compose_argument(&reader->parser, keys[i], finish_expression(reader));
        end = &(*end)->next;
    }
    XML_EACH(instance, xml, "pouInstance")
        read_instance(reader, instance, task);
}

static void read_holder(struct reader *reader, const struct xml *xml)
{
    unit_add(&reader->parser, UNIT_RESOURCE, place_of(reader, xml))->name =
        xml_attribute(xml, "name");
    XML_EACH(list, xml, "globalVars")
        read_globals(reader, list, SECTION_GLOBAL);
    read_added_units(reader, xml);
}

void read_configuration(struct reader *reader, const struct xml *xml)
{
    struct syntax *syntax = reader->parser.syntax;
    bool is_used = xml_child(xml, "resource") != NULL;
    if (is_used && syntax->has_configuration)
        REFUSE(reader, xml, "a project can have only one configuration");
    syntax->has_configuration |= is_used;
    read_holder(reader, xml);
    XML_EACH(resource, xml, "resource") {
        read_holder(reader, resource);
        XML_EACH(task, resource, "task")
            read_task(reader, task);
        XML_EACH(instance, resource, "pouInstance")
            read_instance(reader, instance, NULL);
    }
    XML_EACH(list, xml, "configVars")
        read_globals(reader, list, SECTION_CONFIG);
}
