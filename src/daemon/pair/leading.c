/* Makes the controller follow when the engine has begun or ended a reign. */
#include "daemon/pair/unit.h"

#include <stdlib.h>

static void finish_leading(void *context, bool ok, const char *messages, json_t *details)
{
    (void)details;
    struct pair *pair = context;
    struct controller *controller = pair->controller;
    logbook_add_lines(&controller->logbook, ok ? PLC_INFO : PLC_ERROR, messages);
    pair->orders--;
    pair->leads = pair->outlook.last_action != ROLES_STEP_DOWN && pair->orders == 0;
    if (ok || controller_instance(controller) != NULL)
        return;
    char *reason = report_first_error(messages);
    char *cause = text_format("the stored project cannot run: %s", reason);
    if (strncmp(reason, "SAFE", 4) != 0)
        controller_set_mode(controller, PLC_MODE_SAFE, cause);
    free(cause);
    free(reason);
}

static void start(void *context, bool ok, const char *messages, json_t *details)
{
    struct pair *pair = context;
    struct controller *controller = pair->controller;
    bool is_safe = pair->start_cause != NULL || !pair_has_project(controller);
    if (pair->outlook.last_action == ROLES_START && pair->orders == 1) {
        struct order order = {EVENT_POWER_ON,
                              .stay_stopped = controller->stored_mode == PLC_MODE_STOP};
        if (is_safe) {
            controller_set_mode(controller, PLC_MODE_SAFE,
                                pair->start_cause != NULL ? pair->start_cause
                                                          : "no application is loaded");
        } else {
            buffer_add(&order.bundle, controller->deployment->bundle.bytes,
                       controller->deployment->bundle.size);
            pair_order(pair, order, finish_leading);
        }
    }
    finish_leading(pair, ok, messages, details);
}

/* The tasks run already, so neither a stop nor the news may have to wait for the disk. */
static void take_over(struct pair *pair)
{
    struct controller *controller = pair->controller;
    uint32_t run = pair->outlook.taken_run;
    pair->leads = true;
    controller->runs = run != 0 ? run : controller->runs;
    if (controller->mode != PLC_MODE_SAFE)
        controller_set_mode(controller, run != 0 ? PLC_MODE_RUN : PLC_MODE_STOP, NULL);
    pair_order(pair, (struct order){EVENT_TAKE_OVER, .stay_stopped = run == 0}, finish_leading);
    holds_end_inherited(pair);
}

void leading_follow_reign(struct pair *pair)
{
    const struct outlook *outlook = &pair->outlook;
    pair->reigns = outlook->reigns;
    pair->leads = false;
    pair->follower = NULL;
    pair->has_loaded = false;
    /* What it saw of the run switch in an earlier reign is no turn. */
    pair->controller->key = (struct key_switch){0};
    probing_forget(pair);
    if (outlook->last_action == ROLES_TAKE_OVER) {
        take_over(pair);
        return;
    }
    pair_detach(pair);
    if (outlook->last_action == ROLES_START)
        pair_order(pair, (struct order){.event = EVENT_STAND_DOWN}, start);
    else
        following_stand_down(pair);
}

/* A program on probation is not passed on before it has proved itself. */
void leading_poll(struct pair *pair)
{
    struct controller *controller = pair->controller;
    const struct instance *instance = controller_instance(controller);
    pair_pass_on_forces(pair);
    if (pair->engine.share == NULL && instance != NULL && controller->backplane != NULL &&
        controller->operations == NULL && controller->probation == NULL)
        pair_attach(pair, true);
}
