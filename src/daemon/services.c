/* Ends services, and asks them how they are. */
#include "daemon/services.h"

#include <stdlib.h>

void service_destroy(struct service *service)
{
    service->table->destroy(service->instance);
    if (service->close != NULL)
        service->close(service);
    buffer_free(&service->fingerprint);
    project_release(service->project);
    free(service);
}

void services_destroy(struct service *list)
{
    for (struct service *next = NULL; list != NULL; list = next) {
        next = list->next;
        service_destroy(list);
    }
}

void services_tell_mode(struct service *list, enum plc_mode mode)
{
    for (struct service *service = list; service != NULL; service = service->next) {
        if (service->is_started && service->table->on_mode != NULL)
            service->table->on_mode(service->instance, mode);
    }
}

static json_t *ask_for_table(const struct service *service, char *(*function)(void *service))
{
    char *text = function != NULL ? function(service->instance) : NULL;
    json_t *table = text != NULL ? json_loads(text, 0, NULL) : NULL;
    free(text);
    return table != NULL ? table : json_array();
}

json_t *services_status(const struct service *list)
{
    json_t *result = json_array();
    for (const struct service *service = list; service != NULL; service = service->next) {
        json_t *links = ask_for_table(service, service->is_started ? service->table->links : NULL);
        json_array_append_new(result, json_pack("{s:o, s:b, s:o}", "name", json_text(service->name),
                                                "started", service->is_started, "links", links));
    }
    return result;
}

json_t *services_describe(const struct service *list)
{
    json_t *result = json_object();
    for (const struct service *service = list; service != NULL; service = service->next) {
        if (service->table->describe != NULL)
            json_object_set_new(result, service->name,
                                ask_for_table(service, service->table->describe));
    }
    return result;
}
