/* Puts the pair's state into words. */
#include "base/literal.h"
#include "daemon/pair/unit.h"

#include <stdlib.h>

#define START_OF_1980 315532800

static const char *role_name(enum plc_pair_role role, bool is_defect)
{
    static const char *const names[] = {"starting", "joining", "standby", "primary"};
    return is_defect && role < PLC_PAIR_STANDBY ? "defect" : names[role];
}

/* A new primary is called so once it takes commands. */
const char *report_role(const struct pair *pair)
{
    const struct outlook *outlook = &pair->outlook;
    enum plc_pair_role role = outlook->roles.claim.role;
    if (role == PLC_PAIR_PRIMARY && !pair_leads(pair->controller, &(struct error){""}))
        role = outlook->last_action == ROLES_TAKE_OVER ? PLC_PAIR_STANDBY : PLC_PAIR_STARTING;
    return role_name(role, pair->defect != NULL);
}

const char *report_reason(enum plc_switch_reason reason)
{
    static const char *const names[PLC_SWITCH_REASON_COUNT] = {
        NULL, "silence", "fault", "io", "program", "command", "shutdown"};
    return names[reason];
}

char *report_first_error(const char *messages)
{
    for (const char *line = messages; *line != '\0'; line += *line == '\n') {
        size_t size = strcspn(line, "\n");
        if (*line != ' ' && memmem(line, size, "warning: ", strlen("warning: ")) == NULL)
            return text_format("%.*s", (int)size, line);
        line += size;
    }
    return text_copy("the application has ended");
}

struct plc_unit_news report_news(const struct pair *pair)
{
    const struct controller *controller = pair->controller;
    const struct news *own = &controller->gate.commons->news;
    struct plc_unit_news news = {
        .mode = controller->mode,
        .defects = pair->defects,
        .starts = pair->starts,
        .retain_troubles = controller->told_troubles,
        .is_clock_unset = clock_calendar_now() < SECONDS(START_OF_1980),
        .fault_kind = own->fault.kind,
        .fault_line = own->fault.line,
        .watchdog_ms = (uint32_t)MIN(own->fault.watchdog_ms, UINT32_MAX),
        .silent_buses = pair->probing.silent_buses,
    };
    memcpy(news.missing_modules, pair->probing.missing_modules, sizeof news.missing_modules);
    return news;
}

static char *explain_silence(const struct pair *pair)
{
    const struct outlook *outlook = &pair->outlook;
    const struct standby_config *config = pair->engine.config;
    if (outlook->misfit == ARRIVAL_FOREIGN)
        return text_copy("the partner has another secret, or only one of the two is simulated");
    if (outlook->misfit == ARRIVAL_NAMESAKE)
        return text_format("both units are %c; make one of them %c", config->is_a ? 'A' : 'B',
                           config->is_a ? 'B' : 'A');
    if (outlook->roles.claim.role == PLC_PAIR_JOINING)
        return text_copy("the partner is not heard, and this unit is behind it; if it is off for "
                         "good, run plcctl standby promote");
    return text_copy("the partner is not heard");
}

static char *explain_mismatch(const struct build *own, const struct build *other)
{
    if (other->version[0] == '\0')
        return text_copy("the partner has just been heard");
    if (memcmp(own->version, other->version, sizeof own->version) != 0 ||
        memcmp(own->cpu, other->cpu, sizeof own->cpu) != 0)
        return text_format("the partner runs plcd %.15s on %.15s, and this unit %s on %s",
                           other->version, other->cpu, own->version, own->cpu);
    if (own->timeout_ns != other->timeout_ns)
        return text_format("the partner's timeout is %s; both need the same",
                           format_duration((uint64_t)other->timeout_ns).text);
    return text_copy("the partner has another kind of tie-breaker; both need the same");
}

char *report_problem(const struct pair *pair)
{
    const struct outlook *outlook = &pair->outlook;
    const struct controller *controller = pair->controller;
    bool is_primary = outlook->roles.claim.role == PLC_PAIR_PRIMARY;
    if (outlook->has_standby || outlook->roles.claim.role == PLC_PAIR_STANDBY)
        return NULL;
    if (!outlook->hears)
        return explain_silence(pair);
    if (!outlook->matches)
        return explain_mismatch(&outlook->own.build, &outlook->partner.build);
    if (pair->defect != NULL)
        return text_copy(pair->defect);
    if ((is_primary ? controller->mode : outlook->partner.news.mode) == PLC_MODE_SAFE)
        return text_copy("the primary has no application running");
    return text_copy(controller->probation != NULL
                         ? "the program is on probation, and is passed on after that"
                     : outlook->partner.news.defects ? "the partner has a defect; see its status"
                                                     : "the state is being copied");
}

static json_t *describe_links(const struct pair *pair)
{
    const struct standby_config *config = pair->engine.config;
    json_t *links = json_array();
    for (unsigned i = 0; i < config->link_count; i++) {
        int failure = pair->outlook.link_failures[i];
        json_array_append_new(links,
                              json_pack("{s:s, s:s, s:s, s:o}", "listen", config->links[i].own.text,
                                        "peer", config->links[i].peer.text, "state",
                                        pair->outlook.is_link_up[i] ? "up" : "down", "error",
                                        json_text(failure != 0 ? strerror(failure) : NULL)));
    }
    return links;
}

json_t *pair_describe(const struct controller *controller)
{
    const struct pair *pair = controller->pair;
    if (pair == NULL)
        return json_null();
    const struct outlook *outlook = &pair->outlook;
    const struct standby_config *config = pair->engine.config;
    const struct claim *claim = &outlook->roles.claim;
    char *problem = report_problem(pair);
    json_t *partner =
        outlook->hears
            ? json_pack("{s:s, s:s}", "role",
                        role_name(outlook->sight.partner.role, outlook->partner.news.defects != 0),
                        "mode", mode_name(outlook->partner.news.mode))
            : json_null();
    json_t *description =
        json_pack("{s:s, s:s, s:b, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "role", report_role(pair),
                  "unit", config->is_a ? "A" : "B", "in_step", problem == NULL, "problem",
                  json_text(problem), "partner", partner, "term", json_unsigned(claim->term),
                  "switches", json_unsigned(claim->switches), "reason",
                  json_text(report_reason(claim->reason)), "tie_breaker",
                  json_text(config->fence != NULL        ? "fence"
                            : config->listen_bus != NULL ? "bus"
                                                         : NULL),
                  "links", describe_links(pair));
    free(problem);
    return description;
}
