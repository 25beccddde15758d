/* What the loop keeps of the pair, for the files of this folder. */
#ifndef DAEMON_PAIR_UNIT_H
#define DAEMON_PAIR_UNIT_H

#include "daemon/pair/engine.h"
#include "daemon/pair/pair.h"

/* The engine at one moment. */
struct outlook {
    struct roles roles;
    struct roles_sight sight;
    struct beat own, partner;
    bool hears, matches, has_standby;
    bool is_link_up[LINK_LIMIT];
    int link_failures[LINK_LIMIT];
    enum arrival misfit;
    uint64_t reigns, served_tickets, tie_failures;
    enum roles_action last_action;
    uint32_t taken_run;
    struct error tie_failure;
};

struct pair {
    struct controller *controller;
    struct engine engine;
    bool has_begun, is_leaving;
    struct outlook outlook; /* as of the last poll */

    uint64_t reigns;   /* that it has followed */
    unsigned orders;   /* of its own, that the controller has yet to answer */
    bool leads;        /* the controller has caught up with being the primary */
    char *start_cause; /* why a start ends in SAFE, or NULL */
    struct waiter *waiters;
    uint64_t force_changes; /* that the engine has */

    /* following.c */
    struct instance *follower; /* loaded for the primary's state */
    bool has_loaded;           /* it had one at the last look */
    uint64_t forces_taken;     /* the fingerprint of those on their way to the tasks, or 0 */
    char *defect;              /* or NULL */
    uint32_t defects;          /* enum plc_defect */
    int64_t retry_ns, store_ns;

    /* probing.c */
    struct probing {
        struct bus *bus; /* that is lent, or is being probed; or NULL */
        uint32_t number;
        bool is_asked;
        int64_t deadline_ns, next_ns, pause_ns;
        uint32_t silent_buses, missing_modules[PLC_PAIR_BUSES]; /* as in its news */
    } probing;

    /* keeping.c */
    struct claim kept;
    uint32_t starts;
    bool is_keeping;

    /* telling.c */
    struct outlook told;
    const char *told_role, *hooked_role;
    struct worker hooker;
    bool has_told_odds, has_hooker, has_hook_failed;
    struct error hook_failure;
    struct request *asker; /* of a switch or a promotion */
    uint64_t asked_reigns;
};

static inline void pair_lock(struct pair *pair)
{
    pthread_mutex_lock(&pair->engine.lock);
}

/* `has_news` has the engine take a step at once. */
static inline void pair_unlock(struct pair *pair, bool has_news)
{
    pair->engine.must_tell |= has_news;
    pthread_mutex_unlock(&pair->engine.lock);
    if (has_news)
        bell_ring(&pair->engine.gate->commons->pair_bell);
}

/* Counts it in `orders`, until the handler has run. */
static inline void pair_order(struct pair *pair, struct order order, operation_handler *handler)
{
    pair->orders++;
    controller_order(pair->controller, order, handler, pair);
}

/* pair.c */
/* Renews the outlook. */
void pair_look(struct pair *pair);

/* waiters.c */
/* Those whose wait is over, or `all`. */
void waiters_answer(struct pair *pair, bool all);

/* unit.c */
/* NULL on a single unit too. */
struct pair *pair_if_begun(const struct controller *controller);
bool pair_has_project(const struct controller *controller);
void pair_wish(struct pair *pair, enum plc_switch_reason reason);

/* supply.c */
/* Gives the engine the loaded application. */
void pair_attach(struct pair *pair, bool sends);
void pair_detach(struct pair *pair);
void pair_pass_on_forces(struct pair *pair);

/* leading.c */
void leading_follow_reign(struct pair *pair);
void leading_poll(struct pair *pair);

/* following.c */
void following_poll(struct pair *pair);
/* Ends the application, and leaves the controller in SAFE. */
void following_stand_down(struct pair *pair);

/* force_lists.c */
void force_list_pack(const struct controller *controller, struct buffer *list);
bool force_list_unpack(const struct controller *controller, const struct buffer *list,
                       struct assignments *forces, struct error *error);

/* holds.c */
void holds_end_inherited(struct pair *pair);

/* probing.c */
void probing_poll(struct pair *pair);
void probing_forget(struct pair *pair);

/* keeping.c: what is remembered across a restart. */
struct claim keeping_read(struct pair *pair);
void keeping_poll(struct pair *pair);

/* telling.c: the log, the hook and whoever has asked for a switch. */
void telling_poll(struct pair *pair);
void telling_close(struct pair *pair);

/* report.c */
const char *report_role(const struct pair *pair);
const char *report_reason(enum plc_switch_reason reason);
struct plc_unit_news report_news(const struct pair *pair);
/* The first line of an operation's messages that is no part of a warning, for the caller to free.
 */
char *report_first_error(const char *messages);
/* Why the pair is not whole, for the caller to free; or NULL. */
char *report_problem(const struct pair *pair);

#endif
