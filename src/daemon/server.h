/* The control socket: a line of JSON for each request and each reply. No client can make the
 * loop wait, use memory without bound, or keep others out. */
#ifndef DAEMON_SERVER_H
#define DAEMON_SERVER_H

#include "daemon/controller.h"

struct server;

/* Clients can connect from now on, and are served once the controller's loop runs. A socket that
 * another daemon answers on is refused; one that was left behind is replaced. */
struct server *server_open(struct controller *controller, const char *path, struct error *error);
/* No request may be waiting for the controller. */
void server_close(struct server *server);

#endif
