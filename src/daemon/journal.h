/* The lasting record of who changed what, and of alarms. Nothing waits for it to be stored. For
 * the loop's thread. */
#ifndef DAEMON_JOURNAL_H
#define DAEMON_JOURNAL_H

#include "daemon/controller.h"

#include <plc/command.h>

/* A caller from here is named by the number of its user. */
#define ORIGIN_SOCKET "socket"

/* With no state folder it keeps nothing. */
struct journal *journal_create(struct controller *controller);
/* Blocks to store what is left, once the controller's chores have finished. */
void journal_destroy(struct journal *journal);
void journal_poll(struct journal *journal);

void journal_add(struct journal *journal, const struct plc_record *record);

/* Takes over the records, which are NULL after an error. */
typedef void records_handler(void *context, json_t *records, const char *error);
/* `query` is the body of a `journal` request, and must last until the handler has run. */
void journal_ask(struct journal *journal, const json_t *query, records_handler *handler,
                 void *context);

#endif
