/* Safe values from a plcd that cannot start, for the outputs that the last one left as they were.
 * While a daemon runs, a note in the state folder holds what the buses need of its settings. */
#ifndef DAEMON_RESCUE_H
#define DAEMON_RESCUE_H

#include "project/host.h"

/* Before the first output is written. A unit of a pair leaves no note: its partner takes the
 * outputs over, and must not be disturbed. */
void rescue_leave_note(const char *state, const struct host_config *host);
/* After the safe values of an orderly end. */
void rescue_drop_note(const char *state);

/* Blocks until every module has answered or has had its chance; in the second case the note stays
 * for the next try. Does nothing if there is no note, or if another daemon has the state folder or
 * the socket. */
void rescue_outputs(const char *state, const char *socket, bool simulate);

#endif
