/* How an operation is carried out. Private to the controller. */
#ifndef DAEMON_STAGES_H
#define DAEMON_STAGES_H

#include "daemon/operation.h"

/* Moves the first operation on by one step. False if nothing could be done now. */
bool operations_advance(struct controller *controller);

/* For the worker: gets the candidate ready beside what runs, or refuses the operation. */
void operation_prepare(void *operation);

/* Begins the first of the operation's remaining actions, and strikes it off. */
void action_begin(struct operation *operation);
/* An `is_done` condition, for a runner that has faulted or was told to end. */
bool action_runner_has_ended(struct operation *operation);

#endif
