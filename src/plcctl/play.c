/* Carries out steps. */
#include "plcctl/play.h"

#include "base/literal.h"
#include "base/schema.h"
#include "plcctl/expectation.h"

#include <stdlib.h>

struct player {
    struct controller *controller;
    struct plc_reporter *reporter;
    const struct step *step;
    struct expectation *expectations; /* of that step */
    uint32_t count;
    bool has_read;
    struct error error;
};

static bool fail(struct player *player, const struct plc_node *node)
{
    REPORT(player->reporter, node, "at %s: %s", format_duration((uint64_t)clock_now()).text,
           player->error.text);
    return false;
}

static json_t *names_of(const struct plc_node *list)
{
    json_t *names = json_array();
    for (uint32_t i = 0; i < list_length(list); i++)
        json_array_append_new(names, node_to_json(list_item(list, i)));
    return names;
}

static json_t *request_of(const struct step *step)
{
    if (step->set != NULL || step->force != NULL)
        return json_pack("{s:s, s:o}", "command", step->set ? "set" : "force", "values",
                         node_to_json(step->set ? step->set : step->force));
    if (step->unforce != NULL)
        return json_pack("{s:s, s:o}", "command", "unforce", "names", names_of(step->unforce));
    if (step->release != NULL)
        return json_pack("{s:s, s:s, s:o}", "command", "backplane", "action", "release", "names",
                         names_of(step->release));
    return json_pack("{s:s, s:s, s:o, s:I}", "command", "backplane", "action",
                     step->lose ? "lose" : "return", "bus", json_text(step->module.bus), "position",
                     (json_int_t)step->module.position);
}

static void take_values(void *context, const struct named_value *values, size_t count,
                        const char *error)
{
    struct player *player = context;
    player->has_read = true;
    error_set(&player->error, "%s", error != NULL ? error : "");
    for (size_t i = 0, next = 0; values != NULL && next < count; i++) {
        if (!player->expectations[i].target.reads_bus) {
            memcpy(player->expectations[i].actual, values[next].bytes, values[next].type->size);
            next++;
        }
    }
}

/* Takes no virtual time. */
static bool observe(struct player *player)
{
    json_t *names = json_array();
    for (struct expectation *each = player->expectations;
         each < player->expectations + player->count; each++) {
        if (each->target.reads_bus)
            access_peek(player->controller, &each->target, each->actual);
        else
            json_array_append_new(names, json_text(each->name->text));
    }
    player->has_read = false;
    access_read(player->controller, names, take_values, player);
    json_decref(names);
    bool is_alive = true;
    while (!player->has_read && is_alive)
        is_alive = simulation_step(player->controller, clock_now(), &player->error);
    return player->error.text[0] == '\0';
}

static bool all_hold(const struct player *player)
{
    for (uint32_t i = 0; i < player->count; i++) {
        if (!expectation_holds(&player->expectations[i]))
            return false;
    }
    return true;
}

static void report_differences(struct player *player)
{
    const struct step *step = player->step;
    for (const struct expectation *each = player->expectations;
         each < player->expectations + player->count; each++) {
        if (expectation_holds(each))
            continue;
        struct buffer text = {0};
        expectation_describe(each, &text);
        if (step->within_ns > 0 || step->during_ns > 0)
            buffer_printf(&text, " %s %s", step->within_ns > 0 ? "within" : "during",
                          format_duration((uint64_t)(step->within_ns + step->during_ns)).text);
        REPORT(player->reporter, each->name, "at %s: %s",
               format_duration((uint64_t)clock_now()).text, text.bytes);
        buffer_free(&text);
    }
}

/* Looks at every moment at which anything happens, so nothing is missed between two looks. */
static bool judge(struct player *player)
{
    const struct step *step = player->step;
    int64_t deadline_ns = clock_now() + step->within_ns + step->during_ns;
    for (;;) {
        if (!observe(player))
            return fail(player, step->node);
        bool holds = all_hold(player);
        if (clock_now() >= deadline_ns || holds == (step->within_ns > 0)) {
            report_differences(player);
            return holds;
        }
        if (!simulation_step(player->controller, deadline_ns, &player->error))
            return fail(player, step->node);
    }
}

static bool expect(struct player *player)
{
    const struct plc_node *map = player->step->expect;
    player->count = map->count;
    player->expectations = allocate(map->count, sizeof *player->expectations);
    bool ok = true;
    for (uint32_t i = 0; i < map->count; i++) {
        if (!expectation_create(&player->expectations[i], player->controller, map->keys[i],
                                map->items[i], player->step->tolerance, &player->error))
            ok = fail(player, map->keys[i]);
    }
    ok = ok && judge(player);
    for (uint32_t i = 0; i < map->count; i++)
        expectation_free(&player->expectations[i]);
    free(player->expectations);
    return ok;
}

static bool play_step(struct player *player)
{
    struct controller *controller = player->controller;
    const struct step *step = player->step;
    if (step->expect == NULL && step->advance_ns == 0) {
        json_t *result = simulation_command(controller, request_of(step), &player->error);
        json_decref(result);
        return result != NULL || fail(player, step->node);
    }
    if ((controller->mode != PLC_MODE_RUN && !simulation_start(controller, &player->error)) ||
        !simulation_run_until(controller, clock_now() + step->advance_ns, &player->error))
        return fail(player, step->node);
    return step->expect == NULL || expect(player);
}

void play_scenario(struct controller *controller, const struct scenario *scenario,
                   struct plc_reporter *reporter)
{
    struct player player = {controller, reporter, .step = scenario->steps};
    while (player.step < scenario->steps + scenario->step_count && play_step(&player))
        player.step++;
}
