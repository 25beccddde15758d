/* Checks a request against its command and its caller's role, and hands it on. */
#include "daemon/commands.h"

#include "base/role.h"
#include "base/suggest.h"
#include "daemon/command_table.h"
#include "daemon/pair/pair.h"
#include "daemon/service_orders.h"
#include "project/archive.h"

#include <stdio.h>

/* A command, with either the daemon's function or the service that offers it. */
struct entry {
    const struct plc_command *about;
    void (*run)(struct request *request);
    struct service *service;
};

static struct entry entry_at(const struct controller *controller, size_t index)
{
    const struct own_command *own = own_command_at(index);
    if (own != NULL)
        return (struct entry){&own->about, own->run, NULL};
    size_t at = 0;
    while (own_command_at(at) != NULL)
        at++;
    struct service *lists[] = {controller->host_services, controller->services};
    for (size_t i = 0; i < PLC_COUNT(lists); i++) {
        for (struct service *service = lists[i]; service != NULL; service = service->next) {
            const struct plc_command *each = service->is_started ? service->table->commands : NULL;
            for (; each != NULL && each->name != NULL; each++) {
                if (at++ == index)
                    return (struct entry){each, NULL, service};
            }
        }
    }
    return (struct entry){0};
}

const struct plc_command *command_at(const struct controller *controller, size_t index)
{
    return entry_at(controller, index).about;
}

static struct entry find(const struct controller *controller, const char *name)
{
    struct entry entry = entry_at(controller, 0);
    for (size_t i = 1; entry.about != NULL && strcmp(entry.about->name, name) != 0; i++)
        entry = entry_at(controller, i);
    return entry;
}

static bool explain_unknown(const struct controller *controller, const char *name,
                            struct error *error)
{
    if (strcmp(name, "login_link") == 0 || strcmp(name, "end_links") == 0)
        return FAIL(error, "no web server is running; see web: in plcd.yaml");
    if (name_is_valid(name) && plugin_is_installed(PLUGIN_SERVICE, name))
        return FAIL(error, "the loaded project runs no \"%s\" under services:", name);
    struct suggestion suggestion = suggestion_for(name);
    for (size_t i = 0; command_at(controller, i) != NULL; i++)
        suggestion_offer(&suggestion, command_at(controller, i)->name);
    return FAIL(error, "unknown command \"%.60s\"%s", name, suggestion.text);
}

static bool check_type(const char *name, enum plc_key_type type, const json_t *value,
                       struct error *error)
{
    const char *wanted = type == PLC_KEY_TEXT && !json_is_string(value)       ? "a text"
                         : type == PLC_KEY_INTEGER && !json_is_integer(value) ? "a whole number"
                         : type == PLC_KEY_BOOL && !json_is_boolean(value)    ? "true or false"
                         : type == PLC_KEY_NAMES && !json_is_array(value)     ? "a list"
                         : type == PLC_KEY_OBJECT && !json_is_object(value)   ? "an object"
                                                                              : NULL;
    return wanted == NULL || FAIL(error, "\"%s\" must be %s", name, wanted);
}

static bool check_key(const struct plc_command *command, const char *name, const json_t *value,
                      struct error *error)
{
    if (strcmp(name, "command") == 0 || strcmp(name, "format") == 0)
        return check_type(name, PLC_KEY_TEXT, value, error);
    struct suggestion suggestion = suggestion_for(name);
    for (const struct plc_key *key = command->keys; key != NULL && key->name != NULL; key++) {
        if (strcmp(key->name, name) == 0)
            return check_type(name, key->type, value, error);
        suggestion_offer(&suggestion, key->name);
    }
    return FAIL(error, "%s takes no \"%.60s\"%s", command->name, name, suggestion.text);
}

static bool check_keys(const struct plc_command *command, json_t *body, struct error *error)
{
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(body, key, value) {
        if (!check_key(command, key, value, error))
            return false;
    }
    return true;
}

json_t *command_parse(const char *text, size_t size, struct error *error)
{
    json_error_t problem;
    json_t *body = json_read(text, size, &problem);
    if (json_is_object(body))
        return body;
    error_set(error, "a request is one line of JSON, such as {\"command\": \"status\"}: %s",
              body == NULL ? problem.text : "this is no object");
    json_decref(body);
    return NULL;
}

size_t command_payload_limit(const json_t *body)
{
    return strcmp(json_text_at(body, "command"), "restore") == 0 ? BACKUP_SIZE_LIMIT
                                                                 : PAYLOAD_LIMIT;
}

/* An operator's set is held to the screens' entries, or their limits would mean nothing. */
static bool authorise(const struct request *request, struct entry *entry, struct error *error)
{
    const struct plc_user *user = &request->caller.user;
    enum plc_role needed = request_role(entry->about, request->body);
    if (user->role < needed)
        return role_refuse(user, needed, error);
    if (user->role < PLC_ENGINEER && strcmp(entry->about->name, "set") == 0)
        *entry = find(request->controller, "enter");
    return entry->about != NULL ||
           FAIL(error, "an operator may set only what the project's screens offer for entry");
}

static bool may_run_here(const struct request *request, const struct plc_command *command,
                         struct error *error)
{
    if (request_needs_primary(command, request->body) && !pair_leads(request->controller, error))
        return false;
    return !(command->flags & PLC_STREAMS) || request->stream != NULL ||
           FAIL(error, "%s needs a connection that takes many replies", command->name);
}

void command_run(struct request request)
{
    struct request *kept = duplicate(&request, sizeof request);
    const char *name = json_text_at(request.body, "command");
    struct entry entry = find(request.controller, name);
    struct error error;
    if (entry.about == NULL)
        explain_unknown(request.controller, name, &error);
    bool is_sound = entry.about != NULL && check_keys(entry.about, request.body, &error);
    if (is_sound && !authorise(kept, &entry, &error)) {
        request_forbid(kept, error.text);
    } else if (!is_sound || !may_run_here(kept, entry.about, &error)) {
        request_fail(kept, error.text);
    } else if (entry.service != NULL) {
        service_order(entry.service, entry.about, kept);
    } else {
        kept->is_journaled = request_changes(entry.about, request.body);
        kept->record_kind = strcmp(name, "set") == 0 ? PLC_RECORD_WRITE : PLC_RECORD_CHANGE;
        entry.run(kept);
    }
}
