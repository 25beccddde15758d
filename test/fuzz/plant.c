/* Sets a controller up as plcd does, and turns its loop by hand. */
#include "fuzz/plant.h"

#include "base/file.h"
#include "base/paths.h"
#include "daemon/assembly.h"
#include "daemon/blocking.h"
#include "daemon/boot.h"
#include "daemon/commands.h"
#include "daemon/pair/pair.h"
#include "daemon/server.h"
#include "project/archive.h"

#include <ev.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    QUIET_TURNS = 6
};

static struct plant plant;
static struct host_config host;
static struct server *server;
static struct deployment *described;
static ev_io wake;
static ev_timer tick;

static char *bundle_path(void)
{
    return installed_path("test/plant.plcb");
}

static void read_bundle(struct buffer *bytes)
{
    char *path = bundle_path();
    REQUIRE(file_read(path, BUNDLE_SIZE_LIMIT, bytes, &(struct error){""}));
    free(path);
}

void plant_unpack(struct bundle *bundle)
{
    struct buffer bytes = {0};
    read_bundle(&bytes);
    REQUIRE(bundle_unpack(bytes.bytes, bytes.size, bundle, &(struct error){""}));
    buffer_free(&bytes);
}

static void forget_description(void)
{
    deployment_destroy(described);
}

const struct instance *plant_describe(void)
{
    struct deployment_options options = {.project = {.drivers = DRIVERS_BUILT_IN},
                                         .host = {NULL, STDERR_FILENO, STDERR_FILENO},
                                         .depth = DEPLOY_CHECKED};
    struct diagnostics diagnostics = diagnostics_new();
    described = allocate(1, sizeof *described);
    read_bundle(&described->bundle);
    deployment_prepare(described, &options, &diagnostics);
    REQUIRE(diagnostics.errors == 0 && !described->instance->has_faulted);
    REQUIRE(atexit(forget_description) == 0);
    diagnostics_free(&diagnostics);
    return described->instance;
}

static void on_wake(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop;
    (void)watcher;
    (void)events;
    controller_poll(plant.controller);
}

static void on_tick(struct ev_loop *loop, ev_timer *watcher, int events)
{
    (void)watcher;
    on_wake(loop, NULL, events);
}

static void stop(void)
{
    struct controller_options options = plant.controller->options;
    struct buffer messages = {0};
    pair_leave(plant.controller);
    blocking_order(plant.controller, (struct order){.event = EVENT_SHUTDOWN}, &messages);
    buffer_free(&messages);
    server_close(server);
    controller_destroy(plant.controller);
    store_close(options.store);
    ev_loop_destroy(options.loop);
}

static void read_host(const char *settings)
{
    struct diagnostics diagnostics = diagnostics_new();
    struct buffer text = {0};
    buffer_printf(&text, "realtime: off\n%s\nports:\n  rtu: %s\n", settings, scratch_path("rtu"));
    buffer_printf(&text, "  ascii: %s\n", scratch_path("ascii"));
    REQUIRE(
        host_config_read(scratch_file("plcd.yaml", text.bytes, text.size), &host, &diagnostics));
    buffer_free(&text);
    diagnostics_free(&diagnostics);
}

struct plant *plant_start(const char *settings)
{
    static struct controller_options options;
    struct store_contents stored;
    struct error error;
    plant.rtu = open_terminal("rtu");
    plant.ascii = open_terminal("ascii");
    read_bundle(&plant.bundle);
    read_host(settings);
    options =
        (struct controller_options){&host, .loop = ev_loop_new(EVFLAG_AUTO), .simulate = true};
    options.state = text_copy(scratch_path("state"));
    options.files = text_copy(scratch_path("files"));
    options.store = store_open(options.state, &stored, &error);
    REQUIRE(options.store != NULL && folder_create(options.files, &error));
    plant.controller = controller_create(&options, &error);
    REQUIRE(plant.controller != NULL && pair_open(plant.controller, &error));
    server = server_open(plant.controller, scratch_path("socket"), &error);
    char *path = bundle_path();
    REQUIRE(server != NULL && boot(plant.controller, &stored, path, false) && atexit(stop) == 0);
    free(path);
    store_contents_free(&stored);

    ev_io_init(&wake, on_wake, plant.controller->host.wake, EV_READ);
    ev_timer_init(&tick, on_tick, 0.001, 0.001);
    ev_io_start(options.loop, &wake);
    ev_timer_start(options.loop, &tick);
    return &plant;
}

void plant_turn(void)
{
    ev_run(plant.controller->options.loop, EVRUN_ONCE);
}

bool plant_ask(const char *request)
{
    struct error error;
    json_t *result =
        blocking_command(plant.controller, command_parse(request, strlen(request), &error), &error);
    json_decref(result);
    return result != NULL;
}

void plant_revive(void)
{
    struct controller *controller = plant.controller;
    while (controller->operations != NULL)
        plant_turn();
    if (controller->mode == PLC_MODE_SAFE || !instance_is_alive(controller_instance(controller)))
        REQUIRE(plant_ask("{\"command\": \"reset\", \"kind\": \"origin\"}"));
    if (controller->forces != NULL)
        REQUIRE(plant_ask("{\"command\": \"unforce\"}"));
    if (controller->mode != PLC_MODE_RUN)
        REQUIRE(plant_ask("{\"command\": \"start\"}"));
}

bool plant_freeze(void)
{
    pid_t runner = plant.controller->deployment->instance->process;
    return kill(runner, SIGSTOP) == 0 &&
           waitid(P_PID, (id_t)runner, &(siginfo_t){0}, WSTOPPED | WNOWAIT) == 0;
}

int plant_connect(uint16_t port)
{
    struct sockaddr_in remote = {AF_INET, htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct sockaddr_un local = {.sun_family = AF_UNIX};
    int connection = socket(port != 0 ? AF_INET : AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    memcpy(local.sun_path, scratch_path("socket"),
           MIN(strlen(scratch_path("socket")), sizeof local.sun_path - 1));
    REQUIRE(port != 0 ? connect(connection, (struct sockaddr *)&remote, sizeof remote) == 0
                      : connect(connection, (struct sockaddr *)&local, sizeof local) == 0);
    /* Or the ports would soon all be waiting. */
    setsockopt(connection, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
    setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    REQUIRE(fcntl(connection, F_SETFL, O_NONBLOCK) == 0);
    return connection;
}

void plant_send(int connection, struct input bytes)
{
    if (write(connection, bytes.bytes, bytes.size) > 0)
        plant_turn();
}

void plant_hang_up(int connection)
{
    char bytes[65536];
    shutdown(connection, SHUT_WR);
    ssize_t count = -1;
    for (int turn = 0, quiet = 0; count != 0 && quiet < QUIET_TURNS && turn < 8 * QUIET_TURNS;
         turn++) {
        plant_turn();
        count = read(connection, bytes, sizeof bytes);
        quiet = count > 0 ? 0 : quiet + 1;
    }
    close(connection);
}
