/* The unit's role as the loop sees it, and what it asks of the engine. */
#include "daemon/pair/unit.h"

struct pair *pair_if_begun(const struct controller *controller)
{
    return controller->pair != NULL && controller->pair->has_begun ? controller->pair : NULL;
}

bool pair_has_project(const struct controller *controller)
{
    const struct deployment *deployment = controller->deployment;
    return deployment != NULL && deployment->bundle.size != deployment->io_bundle.size;
}

bool pair_leads(const struct controller *controller, struct error *error)
{
    const struct pair *pair = controller->pair;
    if (pair == NULL || (pair->leads && pair->outlook.reigns == pair->reigns))
        return true;
    char own = pair->engine.config->is_a ? 'A' : 'B';
    if (pair->outlook.hears && pair->outlook.sight.partner.role == PLC_PAIR_PRIMARY)
        return FAIL(error, "unit %c is not the primary; send this to unit %c", own,
                    own ^ 'A' ^ 'B');
    return FAIL(error, "unit %c is not the primary yet; see plcctl standby", own);
}

bool pair_runs_handlers(const struct controller *controller)
{
    const struct pair *pair = controller->pair;
    return pair == NULL ||
           (pair->outlook.roles.claim.role == PLC_PAIR_PRIMARY && pair->follower == NULL);
}

void pair_wish(struct pair *pair, enum plc_switch_reason reason)
{
    pair_lock(pair);
    pair->engine.sight.wish = pair->outlook.sight.wish = reason;
    pair_unlock(pair, true);
}
