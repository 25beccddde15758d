/* The web server as a service of the machine: the console, the API and the metrics.
 * The manual is docs/web.md. */
#include "web.h"

#include "http.h"
#include "logins.h"

#include "base/memory.h"

#include <stdlib.h>

static void destroy(void *service)
{
    struct web *web = service;
    http_stop(web);
    tickets_free(&web->tickets);
    pages_free(&web->pages);
    free(web);
}

static void *create(const struct plc_service_setup *setup)
{
    struct web *web = allocate(1, sizeof *web);
    if (settings_read(&web->settings, setup->settings, setup->reporter))
        return web;
    destroy(web);
    return NULL;
}

/* Files are read only now, so that a missing certificate does not keep the plant from running. */
static bool start(void *service, struct plc_service_host *host)
{
    struct web *web = service;
    struct error error;
    web->host = host;
    if (!pages_load_charts(&web->pages, &error))
        host->log(host, PLC_WARNING, "%s; for charts, install libjs-dygraphs", error.text);
    if (pages_load(&web->pages, &error) && http_start(web, &error))
        return true;
    host->log(host, PLC_ERROR, "%s", error.text);
    return false;
}

static char *list_links(void *service)
{
    const struct web *web = service;
    return json_to_text(
        json_pack("[{s:s, s:s, s:o, s:i, s:o}]", "port",
                  web->port != 0 ? web->address : web->settings.endpoint.text, "state",
                  web->port != 0 ? "open" : "down", "requests", json_unsigned(web->requests),
                  "clients", (int)connections_count(web), "refused", json_unsigned(web->refused)));
}

static const struct plc_command commands[] = {
    {"login_link", "A link that logs a browser in once", PLC_ENGINEER, PLC_ACTS,
     PLC_KEYS({"role", PLC_KEY_TEXT}), logins_make_link},
    {"end_links", "Ends every link, and every login by one", PLC_ENGINEER, PLC_ACTS,
     .run = logins_end_links},
    {0},
};

const struct plc_service plc_service = {
    PLC_SERVICE,        .create = create,     .start = start,          .links = list_links,
    .destroy = destroy, .commands = commands, .belongs_to_host = true,
};
