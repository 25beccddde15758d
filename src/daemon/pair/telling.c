/* Tells of changes: in the log and the journal, to the user's hook, and to whoever asked for one.
 */
#include "daemon/journal.h"
#include "daemon/pair/unit.h"

#include <stdlib.h>

#define SOURCE "standby"

static void log_role(struct pair *pair)
{
    const struct outlook *outlook = &pair->outlook;
    struct controller *controller = pair->controller;
    const char *role = report_role(pair);
    if (role == pair->told_role)
        return;
    bool takes_over = pair->leads && outlook->last_action == ROLES_TAKE_OVER;
    const char *reason = takes_over ? report_reason(outlook->roles.claim.reason) : NULL;
    logbook_add(&controller->logbook, takes_over ? PLC_WARNING : PLC_INFO, SOURCE,
                "unit %c is %s%s%s", pair->engine.config->is_a ? 'A' : 'B', role,
                reason != NULL ? "; it took over for this reason: " : "",
                reason != NULL ? reason : "");
    struct plc_caller caller = trusted_caller(PLCD, "");
    if (takes_over)
        journal_add(controller->journal,
                    &(struct plc_record){PLC_RECORD_CHANGE, &caller, "take over", .text = reason});
    pair->told_role = role;
}

static void log_changes(struct pair *pair)
{
    const struct outlook *now = &pair->outlook;
    struct outlook *told = &pair->told;
    const struct standby_config *config = pair->engine.config;
    struct logbook *logbook = &pair->controller->logbook;
    for (unsigned i = 0; i < config->link_count; i++) {
        if (now->link_failures[i] != told->link_failures[i] && now->link_failures[i] != 0)
            logbook_add(logbook, PLC_ERROR, SOURCE, "cannot link %s to %s: %s; trying again",
                        config->links[i].own.text, config->links[i].peer.text,
                        strerror(now->link_failures[i]));
        if (now->is_link_up[i] != told->is_link_up[i])
            logbook_add(logbook, now->is_link_up[i] ? PLC_INFO : PLC_WARNING, SOURCE,
                        "the link to %s is %s", config->links[i].peer.text,
                        now->is_link_up[i] ? "up" : "down");
    }
    if (now->tie_failures != told->tie_failures)
        logbook_add(logbook, PLC_ERROR, SOURCE, "the tie-breaker has failed: %s",
                    now->tie_failure.text);
    if (now->roles.is_bound != told->roles.is_bound && now->roles.claim.role == PLC_PAIR_PRIMARY)
        logbook_add(logbook, now->roles.is_bound ? PLC_INFO : PLC_WARNING, SOURCE, "%s",
                    now->roles.is_bound ? "the standby is in step" : "going on without a standby");
    bool is_at_odds = now->misfit != ARRIVAL_JUNK ||
                      (now->hears && !now->matches && now->partner.build.timeout_ns != 0);
    if (is_at_odds && !pair->has_told_odds) {
        char *problem = report_problem(pair);
        if (problem != NULL)
            logbook_add(logbook, PLC_ERROR, SOURCE, "%s", problem);
        free(problem);
    }
    pair->has_told_odds = is_at_odds;
    *told = *now;
}

static void run_hook(void *context)
{
    struct pair *pair = context;
    pair->has_hook_failed =
        !run_pair_command(pair->engine.config->hook, pair->hooked_role, &pair->hook_failure);
}

/* One at a time. A role that is over before its turn is left out. */
static void call_hook(struct pair *pair, const char *role)
{
    if (pair->engine.config->hook == NULL || (pair->has_hooker && pair->hooker.is_busy))
        return;
    if (pair->has_hook_failed)
        logbook_add(&pair->controller->logbook, PLC_ERROR, SOURCE, "the hook for %s has failed: %s",
                    pair->hooked_role, pair->hook_failure.text);
    pair->has_hook_failed = false;
    if (role == pair->hooked_role)
        return;
    pair->hooked_role = role;
    pair->has_hooker = pair->has_hooker ||
                       worker_start(&pair->hooker, "hook", pair->engine.wake, &pair->hook_failure);
    pair->has_hook_failed = !pair->has_hooker;
    if (pair->has_hooker)
        worker_run(&pair->hooker, run_hook, pair);
}

static void answer_asker(struct pair *pair, bool is_last)
{
    const struct outlook *outlook = &pair->outlook;
    struct request *request = pair->asker;
    bool has_changed = outlook->reigns != pair->asked_reigns;
    bool is_pending = has_changed
                          ? outlook->roles.claim.role == PLC_PAIR_PRIMARY && pair->orders > 0
                          : outlook->sight.wish != PLC_SWITCH_NONE || outlook->sight.is_promoted ||
                                outlook->roles.resigning != PLC_SWITCH_NONE;
    if (request == NULL || (is_pending && !is_last))
        return;
    pair->asker = NULL;
    if (has_changed)
        request_succeed(request, pair_describe(pair->controller));
    else
        request_fail(request, "the roles have not changed; see plcctl standby");
}

void telling_poll(struct pair *pair)
{
    log_role(pair);
    log_changes(pair);
    call_hook(pair, report_role(pair));
    answer_asker(pair, false);
}

static void await_hook(const struct pair *pair)
{
    while (pair->has_hooker && pair->hooker.is_busy)
        clock_sleep_until(clock_now() + MS(1));
}

void telling_close(struct pair *pair)
{
    answer_asker(pair, true);
    for (int i = 0; i < 2; i++) {
        await_hook(pair);
        call_hook(pair, "off");
    }
    if (pair->has_hooker)
        worker_stop(&pair->hooker);
}

static bool may_change(const struct pair *pair, bool promotes, struct error *error)
{
    const struct outlook *outlook = &pair->outlook;
    if (pair->asker != NULL)
        return FAIL(error, "a switch is under way");
    if (promotes && outlook->roles.claim.role == PLC_PAIR_PRIMARY)
        return FAIL(error, "this unit is the primary already");
    if (promotes)
        return (!outlook->hears && outlook->roles.claim.role != PLC_PAIR_STANDBY) ||
               FAIL(error, "the partner is alive; switch there instead");
    if (!pair_leads(pair->controller, error))
        return false;
    char *problem = report_problem(pair);
    bool ok = problem == NULL || FAIL(error, "there is no standby to take over: %s", problem);
    free(problem);
    return ok;
}

void run_standby(struct request *request)
{
    struct pair *pair = request->controller->pair;
    const char *action = json_text_at(request->body, "action");
    bool promotes = strcmp(action, "promote") == 0;
    struct error error = {"\"action\" must be switch or promote"};
    if (pair == NULL) {
        request_fail(request, "this is a single unit; a pair has standby: in plcd.yaml");
    } else if (action[0] == '\0') {
        request_succeed(request, pair_describe(request->controller));
    } else if ((!promotes && strcmp(action, "switch") != 0) ||
               !may_change(pair, promotes, &error)) {
        request_fail(request, error.text);
    } else {
        pair->asker = request;
        pair->asked_reigns = pair->outlook.reigns;
        pair_lock(pair);
        pair->engine.sight.is_promoted = promotes;
        pair_unlock(pair, true);
        if (!promotes)
            pair_wish(pair, PLC_SWITCH_COMMAND);
    }
}
