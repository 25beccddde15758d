/* Listens, and admits clients. */
#include "daemon/server.h"

#include "base/file.h"
#include "base/local_socket.h"
#include "daemon/client.h"

#include <errno.h>
#include <ev.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    CLIENT_LIMIT = 128
};

/* Seconds between tries while the process has no descriptor to spare. */
#define ACCEPT_PAUSE 0.1

struct server {
    struct controller *controller;
    char *path;
    ev_io listener;
    ev_timer pause;
    struct client *clients;
};

/* Half of the descriptors are kept for the store, the runners and the drivers. */
static unsigned client_limit(void)
{
    struct rlimit descriptors;
    return getrlimit(RLIMIT_NOFILE, &descriptors) == 0 ? MIN(descriptors.rlim_cur / 2, CLIENT_LIMIT)
                                                       : CLIENT_LIMIT;
}

static void accept_client(struct ev_loop *loop, ev_io *listener, int events)
{
    (void)events;
    struct server *server = listener->data;
    int socket = accept4(listener->fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (socket < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM)) {
        clients_drop_quietest(server->clients);
        ev_io_stop(loop, listener);
        ev_timer_again(loop, &server->pause);
    }
    if (socket < 0)
        return;
    /* Whoever comes now may be the operator who wants to stop the plant. */
    if (server->controller->clients >= client_limit())
        clients_drop_quietest(server->clients);
    client_open(&server->clients, server->controller, socket);
}

static void resume(struct ev_loop *loop, ev_timer *pause, int events)
{
    (void)events;
    ev_timer_stop(loop, pause);
    ev_io_start(loop, &((struct server *)pause->data)->listener);
}

static bool clear_path(const char *path, struct error *error)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode))
        return FAIL(error, "%s is there already and is no socket", path);
    int other = local_connect(path, error);
    if (other < 0 && errno == ECONNREFUSED)
        return unlink(path) == 0 || FAIL(error, "cannot replace %s: %s", path, strerror(errno));
    if (other < 0)
        return false;
    close(other);
    return FAIL(error, "another plcd answers on %s; choose another with --socket", path);
}

struct server *server_open(struct controller *controller, const char *path, struct error *error)
{
    char *folder = path_folder(path);
    bool ok = folder_create(folder, error) && clear_path(path, error);
    free(folder);
    int socket = ok ? local_listen(path, error) : -1;
    if (socket < 0)
        return NULL;
    struct server *server = allocate(1, sizeof *server);
    server->controller = controller;
    server->path = text_copy(path);
    ev_io_init(&server->listener, accept_client, socket, EV_READ);
    ev_timer_init(&server->pause, resume, 0, ACCEPT_PAUSE);
    server->listener.data = server;
    server->pause.data = server;
    ev_io_start(controller->options.loop, &server->listener);
    return server;
}

void server_close(struct server *server)
{
    ev_io_stop(server->controller->options.loop, &server->listener);
    ev_timer_stop(server->controller->options.loop, &server->pause);
    unlink(server->path);
    close(server->listener.fd);
    clients_close(&server->clients);
    free(server->path);
    free(server);
}
