/* plc.yaml, checked and laid out. A project does not change once it is read, so any thread may
 * look at it. */
#ifndef PROJECT_PROJECT_H
#define PROJECT_PROJECT_H

#include "base/diagnostics.h"
#include "base/memory.h"
#include "image/plan.h"
#include "project/address.h"
#include "project/bundle.h"
#include "project/host.h"
#include "project/plugin.h"

#include <plc/hal.h>

#include <stdatomic.h>

#define IMAGE_SIZE_LIMIT MIB(1) /* of the inputs, and of the outputs */

extern const char *const addressing_choices[], *const real_division_choices[];

struct task_config {
    const struct plc_node *node;
    const char *name;
    int64_t period_ns; /* 0 for an event task */
    int64_t priority, watchdog_ns, cpu, stack_size;
    const struct plc_node *event, *programs;
};

struct change_config {
    int64_t timeout_ns, probation_ns;
    int on_fault; /* enum probation_choice */
};

enum probation_choice {
    PROBATION_GOES_SAFE,
    PROBATION_RESUMES,
};

struct link_config {
    const struct plc_node *from, *to;
};

enum {
    BUS_ITSELF = MODULE_LIMIT
};

struct channel {
    struct plc_channel hal;
    const struct plc_node *node; /* its entry in plc.yaml, or NULL */
    uint32_t index;              /* among all of the project's */
    uint32_t bus, module;        /* the latter may be BUS_ITSELF */
    enum plc_kind kind;          /* of the variable that it stands for */
    const char *unit;
    /* An output's safe value, or what an input becomes when its module is lost. */
    double fallback;
    bool holds; /* it keeps its last value instead */
    bool is_pinned;
    struct address address;
};

struct module {
    struct plc_module hal;
    const char *name; /* or NULL */
    struct channel *channels;
    bool has_watchdog;
    bool switches_over; /* its loss is a reason for a pair to */
};

/* An input that tells whether another is beyond a limit. */
struct limit_flag {
    struct plc_signal flag, source;
    double limit;
    bool is_upper;
};

struct bus_config {
    struct plc_bus hal;
    const char *driver_name;
    const struct plc_driver *driver; /* NULL if the options leave it unloaded */
    uint32_t task;                   /* NO_TASK if it runs on its own */
    bool flush;
    struct module *modules;
    struct module own; /* empty unless plc.yaml gives the bus channels */
    struct limit_flag *flags;
    size_t flag_count;
    const uint8_t *hold_mask;              /* the output bits that keep their last value */
    const uint8_t *loss_mask, *loss_bytes; /* the input bits that a lost module does not hold */
};

struct project {
    _Atomic unsigned references;
    struct arena arena;
    struct plugins plugins;
    bool has_sound_buses; /* no error was found under `buses:` */

    const struct plc_node *root;
    bool is_well_formed;    /* making that tree gave no message */
    struct project *lender; /* of the tree, or NULL */
    const char *name;
    const char *version, *author, *description; /* or NULL */
    bool includes_sources;
    uint32_t library_set; /* bit n: library_choices[n] */
    const struct plc_node *assets, *ports;
    const struct plc_node *sources, *application, *libraries, *services, *simulation, *scenarios;
    int64_t timer_ns, handler_watchdog_ns;
    int64_t flush_ns; /* of retained values; 0 leaves it to the host */
    struct change_config online_change;
    bool autostart;
    int realtime;         /* enum realtime_choice */
    int real_division;    /* in real_division_choices */
    const char *encoding; /* of legacy files, or NULL */
    bool has_own_tasks;   /* plc.yaml lists them */

    struct task_config *tasks;
    struct link_config *links;
    struct bus_config *buses;
    uint32_t task_count, link_count, bus_count;
    uint32_t fastest_task;

    struct channel **channels;
    uint32_t channel_count;
    struct name_index channel_names;
    struct address_map addresses;
};

enum driver_use {
    DRIVERS_REAL,
    DRIVERS_SIMULATED, /* the simulator stands in for each */
    DRIVERS_BUILT_IN,  /* for another machine: loads no plugin of the project's, and misses none */
};

struct project_options {
    const char *path; /* of plc.yaml, for messages; or NULL */
    enum driver_use drivers;
    const struct host_config *host; /* or NULL */
    struct project
        *draft; /* read from the same plc.yaml, which then is not parsed again; or NULL */
};

/* Adds the module types that it takes from the installed catalogue to the bundle. After errors it
 * still returns what it could read, so that later checks can add theirs; it returns NULL only if
 * nothing could be. */
struct project *project_read(struct bundle *bundle, const struct project_options *options,
                             struct diagnostics *diagnostics);
struct project *project_retain(struct project *project);
/* NULL is allowed. */
void project_release(struct project *project);

/* By its name, or as BUS.POSITION.TERMINAL, where position 0 is the bus itself. NULL if there is
 * none. */
const struct channel *project_channel(const struct project *project, const char *name);
/* The bus's index, or BUS_LIMIT and an error. */
uint32_t project_bus(const struct project *project, const char *name, struct error *error);

static inline struct module *bus_module(struct bus_config *bus, uint32_t position)
{
    return position == BUS_ITSELF ? &bus->own : &bus->modules[position];
}

static inline bool channel_is_digital(const struct channel *channel)
{
    return channel->hal.signal.encoding == PLC_ENCODING_BIT;
}

/* Moves the channel to or from a value of `kind` and `size` at offset 0. */
struct transfer channel_transfer(const struct channel *channel, enum plc_kind kind, uint32_t size);

/* Adds all that the drivers depend on, to tell whether a load can leave the buses running. */
void project_io_fingerprint(const struct project *project, struct buffer *fingerprint);

#endif
