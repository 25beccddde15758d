/* The watch command: a reply with the values at once, and another whenever one has changed. */
#ifndef DAEMON_WATCH_STREAM_H
#define DAEMON_WATCH_STREAM_H

#include "daemon/commands.h"

void run_watch(struct request *request);
/* Sends no further reply. May be called from the request's handler. */
void watch_end(struct watch_stream *stream);

#endif
