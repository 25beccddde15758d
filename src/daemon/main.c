/* plcd: the supervisor. */
#include "base/file.h"
#include "base/paths.h"
#include "daemon/assembly.h"
#include "daemon/blocking.h"
#include "daemon/boot.h"
#include "daemon/endings.h"
#include "daemon/fittings/manager.h"
#include "daemon/fittings/panel.h"
#include "daemon/options.h"
#include "daemon/pair/pair.h"
#include "daemon/rescue.h"
#include "daemon/server.h"
#include "daemon/services.h"

#include <ev.h>
#include <signal.h>
#include <stdlib.h>

/* Those who are told how the controller is doing. */
struct onlookers {
    struct manager *manager;
    struct panel *panel;
};

static bool complain(const struct error *error)
{
    char *text = text_format("plcd: %s", error->text);
    logbook_print_lines(PLC_ERROR, text);
    free(text);
    return false;
}

static void on_wake(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)watcher;
    (void)events;
    controller_poll(ev_userdata(loop));
}

/* Both watchdogs are fed from here, so a loop that hangs feeds neither. */
static void on_tick(struct ev_loop *loop, ev_timer *watcher, int events)
{
    (void)events;
    struct controller *controller = ev_userdata(loop);
    const struct onlookers *onlookers = watcher->data;
    controller_poll(controller);
    struct health health = health_of(controller);
    struct buffer status = {0};
    health_describe(controller, &health, &status);
    manager_report(onlookers->manager, &status, health.hung_bus == NULL);
    panel_show(onlookers->panel, &health);
    buffer_free(&status);
}

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)watcher;
    (void)events;
    ev_break(loop, EVBREAK_ALL);
}

static void run_loop(struct controller *controller, struct onlookers *onlookers)
{
    struct ev_loop *loop = controller->options.loop;
    ev_io wake;
    ev_timer tick;
    ev_io_init(&wake, on_wake, controller->host.wake, EV_READ);
    ev_timer_init(&tick, on_tick, 0, (double)CONTROLLER_TICK / SECONDS(1));
    tick.data = onlookers;
    ev_set_userdata(loop, controller);
    ev_io_start(loop, &wake);
    ev_timer_start(loop, &tick);
    ev_run(loop, 0);
    ev_io_stop(loop, &wake);
    ev_timer_stop(loop, &tick);
}

static bool check_rights(struct controller *controller, struct error *error)
{
    int choice = controller->options.host->realtime;
    if (!controller->may_use_realtime && choice == REALTIME_REQUIRED)
        return FAIL(error,
                    "realtime is required, but plcd may not use SCHED_FIFO here; " REALTIME_ADVICE);
    if (!controller->may_use_realtime && choice == REALTIME_AUTO)
        logbook_add(&controller->logbook, PLC_WARNING, PLCD,
                    "no real-time privilege, so tasks run on normal scheduling; " REALTIME_ADVICE);
    if (controller->may_use_realtime && !controller->is_memory_locked)
        logbook_add(&controller->logbook, PLC_WARNING, PLCD,
                    "memory is not locked; give plcd CAP_IPC_LOCK or an unlimited memlock limit");
    return true;
}

static char *socket_path(const struct options *options)
{
    return options->socket != NULL ? text_copy(options->socket) : default_socket_path();
}

static bool serve(struct controller *controller, const struct options *options,
                  struct store_contents *stored, struct manager *manager, struct service **web)
{
    struct error error;
    struct panel *panel = panel_create(&controller->options.host->fittings, &controller->logbook);
    controller->panel = panel;
    char *socket = socket_path(options);
    struct server *server = check_rights(controller, &error) && pair_open(controller, &error)
                                ? server_open(controller, socket, &error)
                                : NULL;
    if (server != NULL)
        rescue_leave_note(controller->options.state, controller->options.host);
    bool ok = server != NULL ? boot(controller, stored, options->project, options->safe)
                             : complain(&error);
    store_contents_free(stored);
    if (ok && !ending_is_due(NULL)) {
        endings_hold(false);
        controller->host_services = *web;
        services_start(controller, *web);
        logbook_add(&controller->logbook, PLC_INFO, PLCD, "ready on %s%s", socket,
                    options->simulate ? ", with every bus simulated" : "");
        run_loop(controller, &(struct onlookers){manager, panel});
    }
    manager_close(manager);
    pair_leave(controller);
    struct buffer messages = {0};
    blocking_order(controller, (struct order){.event = EVENT_SHUTDOWN}, &messages);
    logbook_add_lines(&controller->logbook, PLC_INFO, buffer_text(&messages));
    buffer_free(&messages);
    if (server != NULL) {
        rescue_drop_note(controller->options.state);
        server_close(server);
    }
    controller->host_services = NULL;
    services_destroy(*web);
    *web = NULL;
    controller->panel = NULL;
    panel_destroy(panel);
    free(socket);
    return ok;
}

static char *state_folder(const struct options *options)
{
    char *folder = options->state != NULL ? text_copy(options->state) : default_state_path();
    if (!options->simulate)
        return folder;
    char *simulated = path_join(folder, "simulated");
    free(folder);
    return simulated;
}

static bool run(const struct options *options, const struct host_config *host, struct ev_loop *loop,
                struct manager *manager, struct service **web)
{
    struct error error = {"cannot find the state folder"};
    struct store_contents stored;
    char *folder = state_folder(options);
    struct store *store = store_open(folder, &stored, &error);
    char *place = path_join(folder, "files");
    /* Runners change their working folder, so they need the whole path. */
    char *files = store != NULL && folder_create(place, &error) ? realpath(place, NULL) : NULL;
    struct controller_options setup = {host,  store, loop,   options->simulate,
                                       false, files, folder, stored.has_retain_file};
    struct controller *controller = files != NULL ? controller_create(&setup, &error) : NULL;
    bool ok =
        controller != NULL ? serve(controller, options, &stored, manager, web) : complain(&error);
    if (controller != NULL)
        controller_destroy(controller);
    store_contents_free(&stored);
    if (store != NULL)
        store_close(store);
    free(files);
    free(place);
    free(folder);
    return ok;
}

static void rescue(const struct options *options)
{
    char *folder = state_folder(options);
    char *socket = socket_path(options);
    rescue_outputs(folder, socket, options->simulate);
    free(socket);
    free(folder);
}

int main(int count, char **arguments)
{
    struct options options = options_read(count, arguments);
    struct manager manager;
    manager_open(&manager);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);
    /* Not the default loop, which would reap the runners before their guards do. */
    struct ev_loop *loop = ev_loop_new(EVFLAG_AUTO | EVFLAG_NOENV);
    if (loop == NULL)
        return !complain(&(struct error){"cannot create an event loop"});
    ev_signal signals[ENDING_COUNT];
    for (size_t i = 0; i < ENDING_COUNT; i++) {
        ev_signal_init(&signals[i], on_signal, ending_signals[i]);
        ev_signal_start(loop, &signals[i]);
    }
    endings_hold(true);

    struct diagnostics diagnostics = diagnostics_new();
    struct host_config host;
    bool ok = host_config_read(options.config, &host, &diagnostics);
    struct plugins plugins = {0};
    struct service *web = NULL;
    if (host.web != NULL && options.grant == NULL) {
        web = service_create_for_host(&plugins, "web", host.web, &diagnostics);
        ok &= web != NULL;
    }
    logbook_print_lines(ok ? PLC_WARNING : PLC_ERROR, buffer_text(&diagnostics.text));
    diagnostics_free(&diagnostics);
    /* A simulation leaves the machine's hardware alone. */
    if (options.simulate)
        host.fittings = (struct fittings_config){0};
    struct error error;
    if (ok && options.check)
        printf("%s\n", options.config != NULL ? "the settings are in order"
                                              : "there are no settings, so the defaults hold");
    else if (ok && options.grant != NULL)
        ok = panel_grant(&host, options.grant, &error) || complain(&error);
    else if (ok)
        ok = run(&options, &host, loop, &manager, &web);
    if (!ok && !options.check && options.grant == NULL)
        rescue(&options);
    services_destroy(web);
    plugins_close(&plugins);
    manager_close(&manager);
    host_config_free(&host);
    for (size_t i = 0; i < ENDING_COUNT; i++)
        ev_signal_stop(loop, &signals[i]);
    ev_loop_destroy(loop);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
