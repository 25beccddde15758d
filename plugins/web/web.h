/* The web server's state, which its parts share. Everything runs on the supervisor's loop. */
#ifndef WEB_WEB_H
#define WEB_WEB_H

#include "pages.h"
#include "settings.h"
#include "throttle.h"
#include "tickets.h"

#include <ev.h>

struct web {
    struct settings settings;
    struct plc_service_host *host;
    struct pages pages;
    struct tickets tickets;
    struct throttle throttle;
    unsigned trials; /* passwords that are being checked */

    struct buffer certificate, key;
    struct MHD_Daemon *daemon;
    ev_io listener, events;
    ev_timer pump, sweep;
    unsigned idle_pumps;  /* in a row, with no sign of progress */
    struct error trouble; /* why it does not listen, as last logged */
    char address[80];     /* "https://192.0.2.7:8443", once it does */
    uint16_t port;

    struct connection *connections;
    struct exchange *queue; /* whose commands are yet to be run, oldest first */
    size_t reply_size;      /* of all exchanges together */
    size_t backlog;         /* of all streams together */
    uint64_t requests, refused;
};

#endif
