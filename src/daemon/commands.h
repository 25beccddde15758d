/* The one table of commands, of which the control socket, services and plcctl are faces. The
 * requests are described in docs/protocol.md. For the loop's thread. */
#ifndef DAEMON_COMMANDS_H
#define DAEMON_COMMANDS_H

#include "daemon/request.h"

/* Returns a new reference to a JSON object, or NULL. */
json_t *command_parse(const char *text, size_t size, struct error *error);
/* How many bytes may follow that request. */
size_t command_payload_limit(const json_t *body);
/* Takes over the body and the payload. The handler may run before this returns. */
void command_run(struct request request);
/* The daemon's own, then those of its services, then NULL. */
const struct plc_command *command_at(const struct controller *controller, size_t index);

#endif
