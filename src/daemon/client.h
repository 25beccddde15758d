/* One connection to the control socket. It has one request under way at a time. */
#ifndef DAEMON_CLIENT_H
#define DAEMON_CLIENT_H

#include "daemon/controller.h"

struct client;

/* Takes over the socket. The client joins `list`, and leaves it when it is done. */
void client_open(struct client **list, struct controller *controller, int socket);
/* Disconnects the one that has said nothing for longest, sparing those that wait for a reply as
 * long as there are others. */
void clients_drop_quietest(struct client *list);
void clients_close(struct client **list);

#endif
