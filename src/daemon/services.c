/* Creates, starts and ends services. */
#include "daemon/services.h"

#include "base/yaml.h"
#include "daemon/target.h"

#include <stdlib.h>

struct setup {
    struct plc_service_setup public; /* first, so that find() leads back here */
    const struct linkage *linkage;
};

static bool find(const struct plc_service_setup *public, const struct plc_node *node,
                 struct plc_variable *variable)
{
    const struct linkage *linkage = ((const struct setup *)public)->linkage;
    struct target target;
    struct error error;
    bool found = target_find(linkage->project, linkage, node->text, &target, &error);
    if (found) {
        const struct plc_member *root = target.variable.root;
        bool is_input = target.transfers.count > 0
                            ? !target.is_output
                            : root != NULL && root->binding != PLC_BIND_NONE &&
                                  root->binding != PLC_BIND_OUTPUT;
        *variable = (struct plc_variable){target.type->kind, target.type->size, !is_input};
    } else {
        REPORT(public->reporter, node, "%s", error.text);
    }
    target_free(&target);
    return found;
}

static struct service *create(struct project *project, uint32_t index, const struct bundle *bundle,
                              struct setup *setup)
{
    const struct plc_node *name = project->services->keys[index];
    struct error error;
    const struct plc_service *table =
        plugins_open(&project->plugins, PLUGIN_SERVICE, name->text, bundle, &error);
    setup->public.settings = project->services->items[index];
    void *instance = table != NULL ? table->create(&setup->public) : NULL;
    if (instance == NULL) {
        REPORT(setup->public.reporter, name, "%s",
               table == NULL ? error.text : "this service refused its settings");
        return NULL;
    }
    struct service *service = allocate(1, sizeof *service);
    *service = (struct service){.name = name->text,
                                .project = project_retain(project),
                                .table = table,
                                .instance = instance};
    yaml_fingerprint(name, &service->fingerprint);
    yaml_fingerprint(setup->public.settings, &service->fingerprint);
    plugins_fingerprint(&project->plugins, &service->fingerprint);
    return service;
}

struct service *services_create(struct project *project, const struct linkage *linkage,
                                const struct bundle *bundle, enum driver_use use,
                                struct plc_reporter *reporter)
{
    struct setup setup = {{.reporter = reporter, .find = find}, linkage};
    struct service *list = NULL;
    struct service **end = &list;
    for (uint32_t i = 0; project->services != NULL && i < project->services->count; i++) {
        if (use == DRIVERS_BUILT_IN && plugin_is_path(project->services->keys[i]->text))
            continue;
        *end = create(project, i, bundle, &setup);
        end = *end != NULL ? &(*end)->next : end;
    }
    return list;
}

static void destroy(struct service *service)
{
    service->table->destroy(service->instance);
    service_host_close(service);
    buffer_free(&service->fingerprint);
    project_release(service->project);
    free(service);
}

void services_destroy(struct service *list)
{
    for (struct service *next = NULL; list != NULL; list = next) {
        next = list->next;
        destroy(list);
    }
}

static struct service *take_twin(struct service **list, const struct service *service)
{
    while (*list != NULL &&
           !((*list)->is_started && buffers_match(&(*list)->fingerprint, &service->fingerprint)))
        list = &(*list)->next;
    struct service *twin = *list;
    if (twin != NULL)
        *list = twin->next;
    return twin;
}

void services_replace(struct controller *controller, struct service *list)
{
    for (struct service **link = &list; *link != NULL; link = &(*link)->next) {
        struct service *twin = take_twin(&controller->services, *link);
        if (twin != NULL) {
            twin->next = (*link)->next;
            destroy(*link);
            *link = twin;
        }
    }
    /* The old ones go first, since a new one may want the same port. */
    services_destroy(controller->services);
    controller->services = list;
    for (struct service *service = list; service != NULL; service = service->next) {
        if (service->is_started || controller->options.loop == NULL)
            continue;
        service_host_open(service, controller);
        service->is_started = service->table->start(service->instance, &service->host);
        if (!service->is_started)
            journal_add(&controller->journal, PLC_ERROR, PLCD, "the service %s did not start",
                        service->name);
    }
}

void services_tell_mode(struct service *list, enum plc_mode mode)
{
    for (struct service *service = list; service != NULL; service = service->next) {
        if (service->is_started && service->table->on_mode != NULL)
            service->table->on_mode(service->instance, mode);
    }
}
