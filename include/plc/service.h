/* What a network service implements. It sees named variables and commands, never a bus.
 * The guide is docs/services.md.
 *
 * A service is a shared object that defines `plc_service`. Everything here but create() happens
 * on the supervisor's libev loop, which a service must never block. It outlives applications:
 * as long as its settings and the types of the variables that it found stay the same, a load only
 * binds its names anew. Otherwise it is reconfigured, if it can be, or else replaced. */
#ifndef PLC_SERVICE_H
#define PLC_SERVICE_H

#include <plc/app.h>
#include <plc/command.h>
#include <plc/settings.h>
#include <plc/system.h>

#define PLC_SERVICE_ABI 1

struct ev_loop;
struct plc_call;
struct plc_subscription;
struct plc_view;

struct plc_variable {
    uint32_t kind; /* enum plc_kind */
    uint32_t size;
    bool writable;               /* parts of it may still be read-only */
    const struct plc_type *type; /* with its elements and members; valid during create() */
};

struct plc_value {
    uint32_t kind; /* enum plc_kind */
    uint32_t size;
    const void *bytes; /* unaligned; valid during the call */
    const void *mask;  /* in a write, `size` bytes with the bits that it sets; NULL for all */
};

#define PLC_NO_TASK UINT32_MAX

/* Whose samples bring a value. One of no task is what its bus has at the time of delivery. */
struct plc_origin {
    uint32_t task;
    bool is_cyclic;
};

/* A whole cycle of one task. Values that other tasks own are from their last whole cycle. */
struct plc_sample {
    uint64_t cycle;
    uint64_t time_ns; /* the application's time at that cycle's start, or see is_cycle */
    uint64_t lost;    /* samples of that task that found the ring full, in all */
    const struct plc_value *values; /* in the order of the names */
    size_t count;
    int64_t calendar_ns; /* the same moment, since 1970 */
    uint32_t task;       /* PLC_NO_TASK if no task has sent it, as when a bus's value has changed */
    uint32_t run;        /* that the task was in; see run() */
    bool is_cycle;       /* else it shows a moment between two cycles, as after a write */
    const struct plc_origin *origins; /* of the values */
    /* NULL, but for subscribe_changes(): the place of each value among the names. */
    const uint32_t *indices;
};

/* A value with none of these is good. */
enum plc_quality {
    PLC_FORCED = 1,
    PLC_LOST = 2,   /* it is bound to a channel whose module does not answer */
    PLC_ABSENT = 4, /* what is loaded now has no such name */
};

typedef void plc_sample_handler(void *context, const struct plc_sample *sample);

enum plc_outcome {
    PLC_WRITTEN = 0,
    PLC_READ_ONLY = 1,   /* a constant, a pointer, an input, or an address that a program drives */
    PLC_INVALID = 2,     /* no value of the variable's type or of its channel's range */
    PLC_NOT_WRITTEN = 3, /* not at this time: it is forced, or there is no application */
};

/* `error` says why, and is NULL with PLC_WRITTEN. */
typedef void plc_write_handler(void *context, enum plc_outcome outcome, const char *error);

/* Either `result`, which is JSON, or `error` is NULL. */
typedef void plc_reply_handler(void *context, const char *result, const char *error);

/* `user` is NULL if the name or the password is wrong. */
typedef void plc_verdict_handler(void *context, const struct plc_user *user);

/* A handler may run before the call that passed it returns, and never runs after destroy(). */
struct plc_service_host {
    uint32_t abi;
    uint32_t size;
    struct ev_loop *loop;
    enum plc_mode (*mode)(struct plc_service_host *host);
    /* The name of the loaded project. Valid until the service returns to the loop. */
    const char *(*project)(struct plc_service_host *host);
    void (*log)(struct plc_service_host *host, enum plc_level level, const char *format, ...)
        PLC_PRINTF(3, 4);
    /* Copies the names. No samples come while the loaded application lacks one of them. */
    struct plc_subscription *(*subscribe)(struct plc_service_host *host, const char *const *names,
                                          size_t count, plc_sample_handler *handler, void *context);
    void (*unsubscribe)(struct plc_service_host *host, struct plc_subscription *subscription);
    /* Has the host keep the newest values of some names until destroy(). Copies the names. */
    struct plc_view *(*open_view)(struct plc_service_host *host, const char *const *names,
                                  size_t count);
    /* The values in the order of the names, or NULL while there is no application that has them
     * all or the first ones have yet to arrive. Never waits. They are valid until the service
     * returns to the loop or writes, and the next call may give other addresses. */
    const struct plc_value *(*look)(struct plc_service_host *host, const struct plc_view *view);
    /* Copies its arguments, and writes all or nothing. The values of one task land together,
     * between two cycles. When the handler runs, every view shows them. */
    void (*write)(struct plc_service_host *host, const char *const *names,
                  const struct plc_value *values, size_t count, plc_write_handler *handler,
                  void *context);
    /* Runs one request of the control protocol, such as {"command": "status"}. */
    void (*command)(struct plc_service_host *host, const char *request, plc_reply_handler *handler,
                    void *context);
    /* Not from a handler. */
    void (*close_view)(struct plc_service_host *host, struct plc_view *view);
    /* Whether an application is alive, so that a view's missing values are worth waiting for. */
    bool (*has_application)(struct plc_service_host *host);
    /* These two feed an application's diagnostics; see plc/system.h. A request has come on the
     * serial port `device` or, if that is NULL, from an IPv4 address in the host's order. */
    void (*note_request)(struct plc_service_host *host, const char *device, uint32_t ipv4);
    void (*note_mishap)(struct plc_service_host *host, enum plc_mishap mishap);

    /* A set of enum plc_quality. None changes while quality_stamp() stays the same. */
    uint32_t (*quality)(struct plc_service_host *host, const char *name);
    uint64_t (*quality_stamp)(struct plc_service_host *host);
    /* Where the service may keep files of its own, under its name. */
    const char *(*state_folder)(struct plc_service_host *host);
    /* Adds to the journal, and copies what it needs. */
    void (*record)(struct plc_service_host *host, const struct plc_record *record);

    /* The whole command table, and then NULL. Valid until the service returns to the loop. */
    const struct plc_command *(*command_at)(struct plc_service_host *host, size_t index);
    /* Runs any request, if the caller's role allows it. Every call must be ended, though not from
     * its handler; that may be before its last reply. destroy() ends those that are left. */
    struct plc_call *(*call)(struct plc_service_host *host, const struct plc_request *request,
                             plc_call_handler *handler, void *context);
    void (*end_call)(struct plc_service_host *host, struct plc_call *call);
    /* Replies to an order for one of the service's own commands, and copies the reply. False if the
     * order is over: the reply was its last, or the caller has gone. */
    bool (*answer)(struct plc_service_host *host, struct plc_order *order,
                   const struct plc_reply *reply);

    /* Checks a password on another thread. That takes as long for a name that nobody has. */
    void (*verify)(struct plc_service_host *host, const char *name, const char *password,
                   plc_verdict_handler *handler, void *context);
    bool (*find_user)(struct plc_service_host *host, const char *name, struct plc_user *user);
    bool (*find_token)(struct plc_service_host *host, const char *token, struct plc_user *user);

    /* The number of the present stretch of RUN, or 0 while no task cycles. A start and a plain load
     * begin a new one, and an online change does not. */
    uint32_t (*run)(struct plc_service_host *host);

    /* Why a subscription gets no samples at present, as when they have no room for it; or NULL. */
    const char *(*problem)(struct plc_service_host *host,
                           const struct plc_subscription *subscription);
    /* A button has been released, and its BOOL given this value. The host repeats that for a
     * program that takes over and may have missed it: one back from a probation, or a shadow that
     * lagged. */
    void (*note_release)(struct plc_service_host *host, const char *name, bool value);
    /* Why the mode is SAFE, or NULL. Valid until the service returns to the loop. */
    const char *(*cause)(struct plc_service_host *host);
    /* As subscribe(), for many names. The first sample after each load has all values, and the
     * others only those that may have changed, which can be none. */
    struct plc_subscription *(*subscribe_changes)(struct plc_service_host *host,
                                                  const char *const *names, size_t count,
                                                  plc_sample_handler *handler, void *context);
    /* For a BOOL that the service sets for a while, as a button or a pulse does: with `is_held`
     * before the first write, and without once the last is answered. If the partner of a pair takes
     * over in between, it writes `at_rest`. False if too many are held; then do not write. */
    bool (*note_hold)(struct plc_service_host *host, const char *name, bool at_rest, bool is_held);
};

/* What create() works from. The structure and the settings are valid during that call only. */
struct plc_service_setup {
    struct plc_reporter *reporter;
    const struct plc_node *settings;
    /* Looks up the name that `node` holds in the application being loaded, or reports why not.
     * NULL if there is no application. */
    bool (*find)(const struct plc_service_setup *setup, const struct plc_node *node,
                 struct plc_variable *variable);
    /* "REAL", "ARRAY[0..3] OF INT". Valid during create(). */
    const char *(*type_name)(const struct plc_service_setup *setup, const struct plc_type *type);
    /* The device that plcd.yaml gives for an alias, or else `port` itself. */
    const char *(*resolve_port)(const struct plc_service_setup *setup, const char *port);
    /* Whether a name that find() has accepted is RETAIN or PERSISTENT. */
    bool (*is_retained)(const struct plc_service_setup *setup, const char *name);
    /* The bytes of the asset that `node` names, which a NUL follows. Or reports why not, and gives
     * NULL. Valid during create(). NULL itself if there is no application. */
    const char *(*asset)(const struct plc_service_setup *setup, const struct plc_node *node,
                         size_t *size);
    /* What plcd.yaml has under `services:` and the service's name. NULL if it has nothing, and
     * under `plcctl check`. It may hold secrets, so a report does not show its lines. */
    const struct plc_node *host_settings;
    /* The buses are simulated, so this must not pass for the machine's real controller. */
    bool is_simulated;
    /* Reports at `node` if the tasks could not sample these names, which find() has accepted,
     * together with those of the services before this one. */
    void (*check_subscription)(const struct plc_service_setup *setup, const struct plc_node *node,
                               const char *const *names, size_t count);
    /* As find(), for a name that the application need not have: it reports nothing. */
    bool (*probe)(const struct plc_service_setup *setup, const char *name,
                  struct plc_variable *variable);
    /* The project's code page, for assets that are text and name none. Or NULL. */
    const char *encoding;
};

struct plc_service {
    uint32_t abi;
    uint32_t size;
    /* It is also created and started for a project whose application cannot run. */
    bool serves_without_application;
    /* Checks and copies the settings, or reports why not and returns NULL. Opens nothing:
     * `plcctl check` calls it too. Runs on another thread, beside the instance it may replace. */
    void *(*create)(const struct plc_service_setup *setup);
    /* Begins to serve, or logs why not and returns false. `host` is valid until destroy(). */
    bool (*start)(void *service, struct plc_service_host *host);
    /* Optional. */
    void (*on_mode)(void *service, enum plc_mode mode);
    /* Both optional. Each returns a table as JSON, a list of objects with the same keys and plain
     * values, for the host to free(). describe() tells what a peer can address, for `plcctl map`,
     * and needs no start(). links() has a row for each port, for `plcctl status`. */
    char *(*describe)(void *service);
    char *(*links)(void *service);
    /* Also for an instance that was never started. The host ends its subscriptions. */
    void (*destroy)(void *service);
    /* Optional. A started instance takes over the settings of one that has only been created, by
     * the same loaded code. Its host, views, subscriptions and unanswered requests stay. The host
     * then destroys `fresh`, which is thus the place to leave the old settings. False, with `fresh`
     * untouched, has `running` destroyed and `fresh` started instead. */
    bool (*reconfigure)(void *running, void *fresh);
    /* Optional. What it adds to the command table while it runs, ended by one with no name. */
    const struct plc_command *commands;
    /* Its settings are in plcd.yaml, and no project may have it. Its setup has no functions. */
    bool belongs_to_host;
};

#define PLC_SERVICE .abi = PLC_SERVICE_ABI, .size = sizeof(struct plc_service)

PLC_EXPORT extern const struct plc_service plc_service;

#endif
