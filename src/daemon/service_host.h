/* What the supervisor does for a service that runs. For the loop's thread. */
#ifndef DAEMON_SERVICE_HOST_H
#define DAEMON_SERVICE_HOST_H

#include "daemon/controller.h"

#include <plc/service.h>

struct service {
    struct plc_service_host host; /* first, so that the plugin's calls lead back here */
    struct service *next;
    const char *name;
    struct project *project; /* holds its name and its code; NULL for one of plcd.yaml */
    const struct plc_service *table;
    void *instance;
    struct buffer fingerprint;
    bool is_started;
    struct service *predecessor; /* during services_replace(): the one that may take its settings */

    struct controller *controller;
    struct callback *callbacks; /* what is yet to be told to it */
    struct lease *leases;       /* its views */
    struct plc_call *calls;
    struct pending_order *orders;
    /* Once it has been opened. Afterwards none of its handlers runs. */
    void (*close)(struct service *service);
};

void service_host_open(struct service *service, struct controller *controller);

#endif
