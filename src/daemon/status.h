/* The commands that tell how the controller is doing. */
#ifndef DAEMON_STATUS_H
#define DAEMON_STATUS_H

#include "daemon/request.h"

void run_status(struct request *request);
void run_log(struct request *request);
void run_journal(struct request *request);
void run_faults(struct request *request);

#endif
