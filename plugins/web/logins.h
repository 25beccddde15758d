/* Logging in and out. Those that take an exchange serve a route. */
#ifndef WEB_LOGINS_H
#define WEB_LOGINS_H

#include "exchange.h"

void logins_log_in(struct exchange *exchange);
void logins_log_out(struct exchange *exchange);
void logins_describe(struct exchange *exchange);
void logins_change_password(struct exchange *exchange);
/* The commands login_link and end_links. */
void logins_make_link(void *web, struct plc_order *order);
void logins_end_links(void *web, struct plc_order *order);

#endif
