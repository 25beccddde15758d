/* Creates services, and answers what they ask about the project meanwhile. */
#include "daemon/services.h"

#include "base/file.h"
#include "base/suggest.h"
#include "base/yaml.h"
#include "daemon/feeds.h"
#include "daemon/place.h"
#include "project/retention.h"
#include "value/value.h"

#include <stdlib.h>

struct setup {
    struct plc_service_setup public; /* first, so that its functions lead back here */
    const struct diagnostics *diagnostics;
    const struct linkage *linkage;
    const struct host_config *host;
    const struct bundle *bundle;
    struct layout *layouts; /* of what the services are going to subscribe to, by task */
    struct arena *arena;    /* for what is valid during create() */
    struct buffer *found;   /* all that the service has learnt of the application */
};

static void add_name(struct buffer *fingerprint, const char *name)
{
    buffer_add(fingerprint, name != NULL ? name : "", name != NULL ? strlen(name) + 1 : 1);
}

static void add_type(struct buffer *fingerprint, const struct plc_type *type)
{
    const int64_t facts[] = {type->kind,  type->size,    type->count,  type->first_index,
                             type->flags, type->minimum, type->maximum};
    buffer_add(fingerprint, facts, sizeof facts);
    add_name(fingerprint, type->encoding);
    if (type->kind == PLC_KIND_ARRAY)
        add_type(fingerprint, type->element);
    for (uint32_t i = 0; type->enumerators != NULL && i < type->count; i++) {
        add_name(fingerprint, type->enumerators[i].name);
        buffer_add(fingerprint, &type->enumerators[i].value, sizeof(int64_t));
    }
    for (uint32_t i = 0; type->kind == PLC_KIND_STRUCT && i < type->count; i++) {
        const struct plc_member *member = &type->members[i];
        add_name(fingerprint, member->name);
        buffer_add(fingerprint, (uint32_t[]){member->offset, member->flags}, 2 * sizeof(uint32_t));
        add_type(fingerprint, member->type);
    }
}

static bool look_up(const struct setup *setup, const char *name, struct plc_variable *variable,
                    struct error *error)
{
    struct place place;
    bool found = place_find(setup->linkage, name, &place, error);
    if (found) {
        struct plc_type *type = arena_allocate(setup->arena, 1, sizeof *type);
        *type = place.type;
        *variable = (struct plc_variable){type->kind, type->size, place.is_writable, type};
        add_type(setup->found, type);
        buffer_add(setup->found, &place.is_writable, sizeof place.is_writable);
    }
    place_free(&place);
    return found;
}

static bool find(const struct plc_service_setup *public, const struct plc_node *node,
                 struct plc_variable *variable)
{
    struct error error;
    bool found = look_up((const struct setup *)public, node->text, variable, &error);
    if (!found)
        REPORT(public->reporter, node, "%s", error.text);
    return found;
}

static bool probe(const struct plc_service_setup *public, const char *name,
                  struct plc_variable *variable)
{
    const struct setup *setup = (const struct setup *)public;
    return setup->linkage != NULL && look_up(setup, name, variable, &(struct error){""});
}

static const char *name_type(const struct plc_service_setup *public, const struct plc_type *type)
{
    struct buffer text = {0};
    type_describe(type, &text);
    const char *name = arena_text(((const struct setup *)public)->arena, buffer_text(&text));
    buffer_free(&text);
    return name;
}

static const char *resolve_port(const struct plc_service_setup *public, const char *port)
{
    const struct host_config *host = ((const struct setup *)public)->host;
    const struct plc_node *alias = host != NULL ? plc_node_find(host->ports, port) : NULL;
    return alias != NULL ? alias->text : port;
}

static bool is_retained(const struct plc_service_setup *public, const char *name)
{
    const struct setup *setup = (const struct setup *)public;
    struct place place = {0};
    struct error ignored;
    bool answer = false;
    bool found = setup->linkage != NULL && place_find(setup->linkage, name, &place, &ignored);
    for (size_t i = 0; found && i < place.part_count; i++) {
        const struct target *target = &place.parts[i].target;
        answer |= target->task != NO_TASK &&
                  retention_touches(&setup->linkage->plan,
                                    (struct extent){target->variable.offset, target->type->size});
    }
    place_free(&place);
    return answer;
}

static void check_subscription(const struct plc_service_setup *public, const struct plc_node *node,
                               const char *const *names, size_t count)
{
    const struct setup *setup = (const struct setup *)public;
    const struct linkage *linkage = setup->linkage;
    for (size_t i = 0; linkage != NULL && i < count; i++) {
        struct target target;
        struct error error;
        if (!target_find(linkage->project, linkage, names[i], &target, &error))
            REPORT(public->reporter, node,
                   "%.80s cannot be sampled in every cycle; name the variable that holds it",
                   names[i]);
        else if (target.task != NO_TASK)
            layout_add(&setup->layouts[target.task],
                       (struct extent){target.variable.offset, target.type->size});
        target_free(&target);
    }
    for (uint32_t task = 0; linkage != NULL && task < linkage->plan.task_count; task++) {
        layout_finish(&setup->layouts[task]);
        if (layout_fits(&setup->layouts[task]))
            continue;
        REPORT(public->reporter, node,
               "the services would sample more of the task %s than the limit of %d KiB, or of %d "
               "separate pieces; values that are neighbours, as in an array, count as one",
               linkage->plan.tasks[task].name, WATCH_LIMIT / 1024,
               (int)(REQUEST_LIMIT / sizeof(struct extent)) - 1);
        buffer_free(&setup->layouts[task].extents);
    }
}

static const char *find_asset(const struct plc_service_setup *public, const struct plc_node *node,
                              size_t *size)
{
    const struct setup *setup = (const struct setup *)public;
    char *simple = path_simplify(node->text);
    char *name = text_format(BUNDLE_ASSETS "%s", simple);
    const struct bundle_file *file = bundle_find(setup->bundle, name);
    struct suggestion suggestion = suggestion_for(simple);
    for (size_t i = 0; file == NULL && i < setup->bundle->count; i++) {
        const char *other = bundle_name_after(&setup->bundle->files[i], BUNDLE_ASSETS);
        if (other != NULL)
            suggestion_offer(&suggestion, other);
    }
    if (file == NULL)
        REPORT(public->reporter, node, "\"%.200s\" is not among the project's files%s", node->text,
               suggestion.text[0] != '\0' ? suggestion.text
                                          : "; list it or its folder under assets:");
    free(name);
    free(simple);
    if (file == NULL)
        return NULL;
    struct checksum checksum = checksum_of(file->bytes, file->size);
    buffer_add(setup->found, &checksum, sizeof checksum);
    *size = file->size;
    return file->bytes;
}

static struct service *create(struct project *project, uint32_t index, const struct bundle *bundle,
                              struct setup setup)
{
    const struct plc_node *name = project->services->keys[index];
    struct error error;
    const struct plc_service *table =
        plugins_open(&project->plugins, PLUGIN_SERVICE, name->text, bundle, &error);
    if (table != NULL && table->belongs_to_host) {
        REPORT(setup.public.reporter, name, "%s belongs to the machine; configure it in plcd.yaml",
               name->text);
        return NULL;
    }
    if (table != NULL && setup.linkage == NULL && !table->serves_without_application)
        return NULL;
    struct arena arena = {0};
    struct buffer found = {0};
    setup.public.settings = project->services->items[index];
    setup.public.host_settings =
        plc_node_find(setup.host != NULL ? setup.host->services : NULL, name->text);
    setup.arena = &arena;
    setup.found = &found;
    size_t errors = setup.diagnostics->errors;
    void *instance = table != NULL ? table->create(&setup.public) : NULL;
    arena_free(&arena);
    if (instance == NULL) {
        if (setup.diagnostics->errors == errors)
            REPORT(setup.public.reporter, name, "%s",
                   table == NULL ? error.text : "this service refused its settings");
        buffer_free(&found);
        return NULL;
    }
    struct service *service = allocate(1, sizeof *service);
    *service = (struct service){.name = name->text,
                                .project = project_retain(project),
                                .table = table,
                                .instance = instance,
                                .fingerprint = found};
    buffer_add(&service->fingerprint, &(bool){setup.linkage != NULL}, sizeof(bool));
    yaml_fingerprint(name, &service->fingerprint);
    yaml_fingerprint(setup.public.settings, &service->fingerprint);
    plugins_fingerprint(&project->plugins, &service->fingerprint);
    return service;
}

struct service *services_create(struct project *project, const struct linkage *linkage,
                                const struct bundle *bundle, const struct project_options *options,
                                struct diagnostics *diagnostics)
{
    struct layout layouts[TASK_LIMIT] = {0};
    struct setup setup = {.public = {.reporter = &diagnostics->reporter,
                                     .find = linkage != NULL ? find : NULL,
                                     .probe = probe,
                                     .type_name = name_type,
                                     .resolve_port = resolve_port,
                                     .is_retained = is_retained,
                                     .check_subscription = check_subscription,
                                     .asset = linkage != NULL ? find_asset : NULL,
                                     .encoding = project->encoding,
                                     .is_simulated = options->drivers == DRIVERS_SIMULATED},
                          .diagnostics = diagnostics,
                          .linkage = linkage,
                          .host = options->host,
                          .bundle = bundle,
                          .layouts = layouts};
    struct service *list = NULL;
    struct service **end = &list;
    for (uint32_t i = 0; project->services != NULL && i < project->services->count; i++) {
        if (options->drivers == DRIVERS_BUILT_IN &&
            plugin_is_path(project->services->keys[i]->text))
            continue;
        *end = create(project, i, bundle, setup);
        end = *end != NULL ? &(*end)->next : end;
    }
    for (size_t i = 0; i < TASK_LIMIT; i++)
        buffer_free(&layouts[i].extents);
    return list;
}

struct service *service_create_for_host(struct plugins *plugins, const char *name,
                                        const struct plc_node *settings,
                                        struct diagnostics *diagnostics)
{
    struct error error;
    const struct plc_service *table = plugins_open(plugins, PLUGIN_SERVICE, name, NULL, &error);
    struct plc_service_setup setup = {&diagnostics->reporter, .settings = settings};
    void *instance = table != NULL ? table->create(&setup) : NULL;
    if (table == NULL)
        REPORT(setup.reporter, settings, "%s", error.text);
    return instance == NULL
               ? NULL
               : duplicate(&(struct service){.name = name, .table = table, .instance = instance},
                           sizeof(struct service));
}
