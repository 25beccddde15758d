/* Runs the stored project's buses for a moment, in a controller that keeps and serves nothing. */
#include "daemon/rescue.h"

#include "base/file.h"
#include "base/json.h"
#include "base/local_socket.h"
#include "base/scratch.h"
#include "daemon/assembly.h"
#include "daemon/blocking.h"
#include "daemon/endings.h"

#include <stdlib.h>
#include <unistd.h>

#define NOTE "running.json"
#define MODULE_PATIENCE SECONDS(3)

/* It is a plcd.yaml of its own. No start waits for the disk because of it. */
void rescue_leave_note(const char *state, const struct host_config *host)
{
    if (host->standby.link_count > 0) {
        rescue_drop_note(state);
        return;
    }
    json_t *ports = json_object();
    for (uint32_t i = 0; host->ports != NULL && i < host->ports->count; i++)
        json_object_set_new(ports, host->ports->keys[i]->text,
                            json_text(host->ports->items[i]->text));
    char *text = json_to_text(json_pack("{s:o}", "ports", ports));
    char *path = path_join(state, NOTE);
    file_write(path, text, strlen(text), &(struct error){""});
    free(path);
    free(text);
}

void rescue_drop_note(const char *state)
{
    char *path = path_join(state, NOTE);
    unlink(path);
    free(path);
}

static bool is_answered(const char *socket)
{
    int other = local_connect(socket, &(struct error){""});
    if (other >= 0)
        close(other);
    return other >= 0;
}

static bool is_complete(const struct backplane *backplane)
{
    for (uint32_t i = 0; i < backplane->bus_count; i++) {
        if (bus_state(&backplane->buses[i]) != PLC_BUS_OK)
            return false;
    }
    return true;
}

static bool has_only_hung_work(struct backplane *backplane)
{
    bool has_hung = false;
    for (struct bus *bus = backplane->buses; bus < backplane->buses + backplane->bus_count; bus++) {
        if (bus->rounds_served == bus->rounds_asked)
            continue;
        if (!bus_is_hung(bus))
            return false;
        has_hung = true;
    }
    return has_hung;
}

static bool run_round(struct controller *controller)
{
    struct backplane *backplane = controller->backplane;
    for (uint32_t i = 0; i < backplane->bus_count; i++)
        bus_ask_round(&backplane->buses[i]);
    while (!backplane_is_settled(backplane)) {
        if (ending_is_due(NULL) || has_only_hung_work(backplane))
            return false;
        blocking_step(controller, NEVER);
    }
    return true;
}

static uint32_t most_modules(const struct backplane *backplane)
{
    uint32_t most = 0;
    for (uint32_t i = 0; i < backplane->bus_count; i++)
        most = MAX(most, (uint32_t)backplane->buses[i].hal.module_count);
    return most;
}

/* A driver may spend a whole round on one module that does not answer, so each gets a round. One
 * that has only just been found gets its values in the round after. */
static bool reach_modules(struct controller *controller)
{
    const struct backplane *backplane = controller->backplane;
    int64_t deadline_ns = clock_now() + MODULE_PATIENCE;
    bool were_found = false;
    for (uint32_t round = 0; !were_found && !ending_is_due(NULL) &&
                             (round < most_modules(backplane) || clock_now() < deadline_ns);
         round++)
        were_found = run_round(controller) && is_complete(backplane);
    return run_round(controller) && were_found && is_complete(backplane);
}

static bool drive(const struct controller_options *options, const struct buffer *bundle)
{
    struct error error;
    struct controller *controller = controller_create(options, &error);
    if (controller == NULL)
        return false;
    struct buffer messages = {0};
    struct order order = {.event = EVENT_RESTORE_IO};
    buffer_add(&order.bundle, bundle->bytes, bundle->size);
    bool has_buses = blocking_order(controller, order, &messages);
    if (!has_buses)
        logbook_add_lines(&controller->logbook, PLC_ERROR, buffer_text(&messages));
    bool ok = has_buses && reach_modules(controller);
    blocking_order(controller, (struct order){.event = EVENT_SHUTDOWN}, &messages);
    logbook_add(&controller->logbook, ok ? PLC_WARNING : PLC_ERROR, PLCD,
                "the last run did not end in order; %s",
                ok ? "its outputs now have their safe values"
                   : "not all of its outputs could be given their safe values");
    buffer_free(&messages);
    controller_destroy(controller);
    return ok;
}

void rescue_outputs(const char *state, const char *socket, bool simulate)
{
    char *path = path_join(state, NOTE);
    struct store_contents stored = {0};
    struct store *store = file_exists(path) && !is_answered(socket)
                              ? store_open(state, &stored, &(struct error){""})
                              : NULL;
    const struct buffer *bundle = stored.bundle.size > 0 ? &stored.bundle : &stored.io_bundle;
    if (store != NULL && bundle->size > 0) {
        struct diagnostics dropped = diagnostics_new();
        struct host_config host;
        /* A power cut may have left the note empty. */
        bool is_whole = host_config_read(path, &host, &dropped) && host.ports != NULL;
        host.realtime = REALTIME_OFF;
        if (is_whole &&
            drive(&(struct controller_options){.host = &host, .simulate = simulate}, bundle))
            rescue_drop_note(state);
        host_config_free(&host);
        diagnostics_free(&dropped);
    }
    if (store != NULL)
        store_close(store);
    store_contents_free(&stored);
    free(path);
}
