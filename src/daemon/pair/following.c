/* Keeps a unit that is not the primary loaded with the primary's project, forces and mode. */
#include "daemon/forces.h"
#include "daemon/pair/unit.h"

#include <stdlib.h>

/* Before a project that would not load, or whose runner has ended, is asked for again. */
#define RETRY_PAUSE SECONDS(2)

/* With no cause, it clears all kinds. */
static void set_defect(struct pair *pair, enum plc_defect kind, const char *cause)
{
    pair->defects = cause != NULL ? pair->defects | kind : 0;
    free(pair->defect);
    pair->defect = cause != NULL ? report_first_error(cause) : NULL;
}

static void ask_again(struct pair *pair, int64_t pause_ns)
{
    pair->follower = NULL;
    pair->retry_ns = clock_now() + pause_ns;
}

static void finish_standing_down(void *context, bool ok, const char *messages, json_t *details)
{
    (void)details;
    struct pair *pair = context;
    struct controller *controller = pair->controller;
    bool has_faulted =
        controller->mode == PLC_MODE_SAFE && controller->stored_mode == PLC_MODE_SAFE;
    pair->orders--;
    logbook_add_lines(&controller->logbook, ok ? PLC_INFO : PLC_ERROR, messages);
    ask_again(pair, 0);
    if (has_faulted && controller->deployment != NULL) {
        set_defect(pair, PLC_DEFECT_FAULT, controller->cause);
        free(pair->start_cause);
        pair->start_cause = text_copy(controller->cause);
    } else {
        controller_wait_in_safe(controller,
                                "the partner is the primary, and has not passed an application on");
    }
}

void following_stand_down(struct pair *pair)
{
    pair_order(pair, (struct order){.event = EVENT_STAND_DOWN}, finish_standing_down);
}

static void finish_loading(void *context, bool ok, const char *messages, json_t *details)
{
    (void)details;
    struct pair *pair = context;
    struct controller *controller = pair->controller;
    pair->orders--;
    logbook_add_lines(&controller->logbook, ok ? PLC_INFO : PLC_ERROR, messages);
    ok &= controller_instance(controller) != NULL;
    set_defect(pair, PLC_DEFECT_LOAD, ok ? NULL : messages);
    if (!ok) {
        ask_again(pair, RETRY_PAUSE);
    } else if (pair->outlook.roles.claim.role != PLC_PAIR_PRIMARY && !pair->is_leaving) {
        pair->follower = controller_instance(controller);
        pair->has_loaded = true;
        pair_attach(pair, false);
    }
}

static void finish_storing(void *context, bool ok, const char *messages, json_t *details)
{
    (void)ok;
    (void)details;
    struct pair *pair = context;
    pair->orders--;
    if (messages[0] != '\0')
        pair->store_ns = clock_now() + SECONDS(60);
    logbook_add_lines(&pair->controller->logbook, PLC_INFO, messages);
}

static void finish_forcing(void *context, const char *error)
{
    struct pair *pair = context;
    uint64_t taken = pair->forces_taken;
    pair->forces_taken = 0;
    if (error != NULL)
        return;
    pair_lock(pair);
    pair->engine.own.forces_ready = pair->engine.share != NULL ? taken : 0;
    pair_unlock(pair, true);
}

static void apply_forces(struct controller *controller, const struct buffer *list,
                         done_handler *handler, void *context)
{
    struct assignments forces = {0};
    struct error error;
    if (force_list_unpack(controller, list, &forces, &error))
        forces_replace(controller, &forces, handler, context);
    else
        handler(context, error.text);
    assignments_free(&forces);
}

static struct buffer take_delivery(struct pair *pair, enum parcel_kind kind)
{
    pair_lock(pair);
    struct buffer bytes = pair->engine.delivered[kind];
    pair->engine.delivered[kind] = (struct buffer){0};
    pair_unlock(pair, false);
    return bytes;
}

/* Once the engine has nothing to receive into, no take-over can come in the way of an operation. */
static bool make_way(struct pair *pair)
{
    pair_detach(pair);
    pair_lock(pair);
    bool is_follower = pair->engine.reigns == pair->reigns;
    pair_unlock(pair, false);
    pair->follower = NULL;
    pair->has_loaded = false;
    return is_follower;
}

static void follow_primary(struct pair *pair)
{
    struct controller *controller = pair->controller;
    enum plc_mode mode = pair->outlook.partner.news.mode;
    struct buffer bundle = take_delivery(pair, PARCEL_BUNDLE);
    struct buffer forces = take_delivery(pair, PARCEL_FORCES);
    if (bundle.size > 0 && make_way(pair)) {
        pair_order(pair, (struct order){EVENT_FOLLOW, bundle, .stores_run = mode != PLC_MODE_STOP},
                   finish_loading);
        bundle = (struct buffer){0};
    } else if (pair->follower == NULL) {
        /* The rest is for a loaded application. */
    } else if (forces.size > 0) {
        pair->forces_taken = fingerprint_of(&forces);
        apply_forces(controller, &forces, finish_forcing, pair);
    } else if (mode == PLC_MODE_SAFE && pair->outlook.roles.claim.role != PLC_PAIR_STANDBY) {
        if (make_way(pair))
            following_stand_down(pair);
    } else if (mode != PLC_MODE_SAFE && mode != controller->stored_mode &&
               clock_now() >= pair->store_ns) {
        pair_order(pair, (struct order){EVENT_NOTE_MODE, .stores_run = mode == PLC_MODE_RUN},
                   finish_storing);
    }
    buffer_free(&bundle);
    buffer_free(&forces);
}

void following_poll(struct pair *pair)
{
    struct controller *controller = pair->controller;
    const struct outlook *outlook = &pair->outlook;
    if (outlook->roles.claim.role == PLC_PAIR_PRIMARY)
        set_defect(pair, PLC_DEFECT_FAULT, NULL);
    if (outlook->roles.claim.role == PLC_PAIR_PRIMARY || pair->orders > 0 ||
        pair->forces_taken != 0 || controller->operations != NULL)
        return;
    if (pair->has_loaded && controller->mode == PLC_MODE_SAFE) {
        set_defect(pair, PLC_DEFECT_FAULT, controller->cause);
        ask_again(pair, RETRY_PAUSE);
    }
    pair->has_loaded = pair->follower != NULL;
    if (pair->retry_ns != 0 && clock_now() >= pair->retry_ns) {
        pair->retry_ns = 0;
        pair_lock(pair);
        if (pair->engine.delivered[PARCEL_BUNDLE].size == 0)
            pair->engine.own.bundle_had = 0;
        pair_unlock(pair, true);
    }
    if (outlook->matches && outlook->sight.partner.role == PLC_PAIR_PRIMARY)
        follow_primary(pair);
}
