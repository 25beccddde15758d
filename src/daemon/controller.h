/* The supervisor's heart: the mode, what is loaded, and the operations that change them. Only the
 * thread that polls it may use it. */
#ifndef DAEMON_CONTROLLER_H
#define DAEMON_CONTROLLER_H

#include "base/checksum.h"
#include "daemon/chores.h"
#include "daemon/deployment.h"
#include "daemon/fittings/key.h"
#include "daemon/mode.h"
#include "daemon/worker.h"
#include "store/keeper.h"
#include "store/store.h"

#define CONTROLLER_TICK MS(20)

struct ev_loop;

struct controller_options {
    const struct host_config *host;
    struct store *store;  /* NULL keeps nothing */
    struct ev_loop *loop; /* for services; NULL runs none */
    bool simulate;
    bool virtual_time;    /* the caller's thread becomes the conductor */
    const char *files;    /* the application's own folder, which exists; or NULL */
    const char *state;    /* the store's folder, or NULL */
    bool has_retain_file; /* as in the store's contents */
};

/* On success `messages` holds warnings, if any; on failure, why. `details` is an object with
 * whatever else the operation has to tell. Both are valid during the call. */
typedef void operation_handler(void *context, bool ok, const char *messages, json_t *details);

struct controller {
    struct controller_options options;
    struct instance_host host;
    struct gate gate;
    struct worker worker;
    struct chores chores;
    struct logbook logbook;
    struct journal *journal;
    struct accounts *accounts;
    struct keeper *keeper;
    bool may_use_realtime, is_memory_locked;

    enum plc_mode mode;
    char *cause;    /* of SAFE, else NULL */
    json_t *faults; /* oldest first */
    uint32_t runs;

    unsigned clients;
    unsigned untold_changes; /* logins and logouts that the application has yet to hear of */
    bool is_telling;         /* one is with the application now */

    /* What the store holds, to skip writes that would change nothing. */
    enum plc_mode stored_mode;
    struct checksum stored_bundle;

    struct deployment *deployment;      /* or NULL; its backplane and services have moved below */
    struct backplane *backplane;        /* or NULL */
    struct backplane *stuck_backplanes; /* given up with a thread still in a driver; the worker's */
    struct service *services;
    struct service *host_services; /* those of plcd.yaml; its owner's */
    struct operation *operations;  /* the first is under way */

    struct change *shadow;    /* or NULL; owns its new deployment */
    json_t *failed_shadow;    /* what is left to show of one that has faulted, or NULL */
    struct change *probation; /* or NULL; owns its old deployment */
    json_t *releases;         /* of buttons since the last switch, from names to BOOLs */
    bool is_switching;        /* a new program has been briefed, and waits to take over */

    struct debug_session *debug; /* or NULL */
    bool is_halted;              /* a debugger keeps the tasks from cycling, or did a moment ago */
    struct buffer unreaped;      /* the pid_t of dead runners that a debugger still holds */

    struct durability *durabilities; /* those who wait for the keeper */
    uint32_t told_troubles;

    struct pair *pair; /* NULL on a single unit */
    bool is_examined;  /* by a doctor, at present */
    struct key_switch key;
    struct panel *panel; /* its owner's; or NULL */

    uint64_t bindings, force_changes; /* how often names were looked up anew, and forces changed */
    struct force *forces;
    struct monitors *monitors;
    struct subscriptions *subscriptions;
    struct plc_view *views;
    bool shows_views; /* the application has been initialised */
    struct settling *settlings;
};

/* Has the owner poll soon. */
void controller_wake(struct controller *controller);

enum reset_kind {
    RESET_WARM,
    RESET_COLD,
    RESET_ORIGIN,
};

/* Where the project of a load comes from. */
enum order_source {
    FROM_BUNDLE,
    FROM_PREVIOUS, /* a rollback */
    FROM_BACKUP,   /* which is in the place of the bundle */
};

struct order {
    enum mode_event event;
    struct buffer bundle; /* for the events that load one; the controller takes it over */
    const char *path;     /* of its plc.yaml, for messages; or NULL */
    bool stay_stopped;
    bool stores_run;   /* though it ends in STOP: the primary is in RUN */
    bool is_by_switch; /* the run switch has ordered it */
    bool is_by_debugger;
    bool stores_stop; /* whatever mode it ends in */
    bool is_urgent;   /* it goes before those that wait */
    enum order_source source;
    enum reset_kind reset;
    bool is_dry_run;
    bool is_cautious;   /* becomes a dry run if retained values would be dropped */
    int64_t timeout_ns; /* for the moment of a switch; 0 leaves it to the project */
    /* May be NULL. Gets the handler's context. A switch that nobody waits for is given up. */
    bool (*is_abandoned)(void *context);
    struct buffer *backup; /* with EVENT_NOTHING: gets one, and must last until the answer */
};

/* Queues an operation. Its handler, which may be NULL, runs from a later controller_poll(). */
void controller_order(struct controller *controller, struct order order, operation_handler *handler,
                      void *context);

/* After the application or the buses have changed, and with them what names stand for. */
void controller_rebind(struct controller *controller);

/* NULL unless an application is loaded and alive. */
struct instance *controller_instance(const struct controller *controller);
/* NULL if none is loaded. */
const struct project *controller_project(const struct controller *controller);
/* The short `prefix` goes before the names of the tasks. */
void controller_drain_logs(struct controller *controller, struct instance *instance,
                           const char *prefix);
/* Takes over the report. */
void controller_remember_fault(struct controller *controller, json_t *report);
/* The mode as services see it, to whom a debugger's halt is a STOP. */
enum plc_mode controller_outward_mode(const struct controller *controller);
/* Tells the services, if the mode that they see is no longer `told`. */
void controller_tell_mode(struct controller *controller, enum plc_mode told);
void controller_set_mode(struct controller *controller, enum plc_mode mode, const char *cause);
/* For a unit of a pair that has no application yet, which is no error. */
void controller_wait_in_safe(struct controller *controller, const char *cause);

#endif
