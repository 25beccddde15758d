/* What a browser shows to prove a login, and the codes of one-time links. Only hashes are kept, and
 * only in memory. */
#ifndef WEB_TICKETS_H
#define WEB_TICKETS_H

#include "base/checksum.h"
#include "base/secret.h"

#include <plc/service.h>

enum {
    TICKET_LIMIT = 512,
    TICKETS_PER_USER = 64,
};

enum ticket_kind {
    TICKET_OF_USER,
    TICKET_OF_LINK, /* its user has no account */
    TICKET_CODE,    /* is good for one of those */
};

struct ticket {
    struct checksum hash;
    enum ticket_kind kind;
    struct plc_user user;
    int64_t end_ns;
};

/* A zeroed set is an empty one. */
struct tickets {
    struct ticket *items; /* oldest first */
    size_t count;
};

/* At a limit, the oldest gives way. */
bool tickets_issue(struct tickets *tickets, enum ticket_kind kind, const struct plc_user *user,
                   int64_t life_ns, struct secret *secret, struct error *error);
/* NULL if it has run out, or its user is gone or has a new password. Valid until the next call. */
const struct ticket *tickets_check(struct tickets *tickets, struct plc_service_host *host,
                                   const char *secret);
void tickets_revoke(struct tickets *tickets, const char *secret);
/* With the codes that have not been used. Returns how many were still good. */
size_t tickets_revoke_links(struct tickets *tickets);
void tickets_free(struct tickets *tickets);

#endif
