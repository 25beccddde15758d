/* Takes leave of the partner when plcd ends. */
#include "daemon/blocking.h"
#include "daemon/pair/unit.h"

static bool is_parting(const struct pair *pair)
{
    const struct outlook *outlook = &pair->outlook;
    if (outlook->roles.claim.role == PLC_PAIR_PRIMARY)
        return outlook->roles.is_bound || !gate_may_drive(pair->engine.gate);
    return outlook->roles.claim.role == PLC_PAIR_STANDBY ||
           (outlook->hears && outlook->sight.partner.grant != 0 &&
            outlook->sight.partner.role == PLC_PAIR_PRIMARY);
}

void pair_leave(struct controller *controller)
{
    struct pair *pair = pair_if_begun(controller);
    if (pair == NULL)
        return;
    pair_poll(controller);
    pair->is_leaving = true;
    pair_lock(pair);
    pair->engine.sight.is_leaving = true;
    pair_unlock(pair, true);
    pair_look(pair);
    bool is_primary = pair->outlook.roles.claim.role == PLC_PAIR_PRIMARY;
    if (!is_primary)
        pair_detach(pair);
    /* A primary may have to wait for its tie-breaker. */
    int64_t timeout_ns = pair->engine.config->timeout_ns;
    for (int64_t deadline_ns =
             clock_now() + (is_primary ? 10 * timeout_ns + 2 * COMMAND_PATIENCE : 4 * timeout_ns);
         is_parting(pair) && clock_now() < deadline_ns;)
        blocking_step(controller, clock_now() + MS(1));
}
