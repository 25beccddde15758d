/* A pair's life in the loop: its opening, its polls and its closing. */
#include "base/elf.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/secret.h"
#include "daemon/pair/unit.h"

#include <ctype.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    SHORTEST_SECRET = 16,
    LONGEST_SECRET = 4096,
};

/* Editors add line ends and byte order marks, and the two units must agree all the same. */
static bool make_contact(struct pair *pair, struct error *error)
{
    const struct standby_config *config = pair->engine.config;
    struct buffer text = {0};
    bool ok = file_read(config->secret_file, LONGEST_SECRET, &text, error);
    if (ok && (strncmp(buffer_text(&text), "\xFF\xFE", 2) == 0 ||
               strncmp(buffer_text(&text), "\xFE\xFF", 2) == 0)) {
        sodium_memzero(text.bytes, text.size);
        buffer_free(&text);
        ok = text_file_read(config->secret_file, LONGEST_SECRET, &text, error);
    }
    const char *secret =
        buffer_text(&text) + (strncmp(buffer_text(&text), "\xEF\xBB\xBF", 3) == 0 ? 3 : 0);
    size_t size = text.size - (size_t)(secret - buffer_text(&text));
    while (size > 0 && isspace((unsigned char)secret[size - 1]))
        size--;
    ok = ok && (size >= SHORTEST_SECRET || FAIL(error, "%.200s has fewer than %d bytes",
                                                config->secret_file, SHORTEST_SECRET));
    if (ok)
        pair->engine.contact = contact_new(secret, size, config->is_a,
                                           pair->controller->options.simulate, config->timeout_ns);
    if (text.size > 0)
        sodium_memzero(text.bytes, text.size);
    buffer_free(&text);
    return ok || FAIL(error,
                      "standby: %s; both units need the same secret, such as one from "
                      "openssl rand -hex 32",
                      error->text);
}

bool pair_open(struct controller *controller, struct error *error)
{
    const struct standby_config *config = &controller->options.host->standby;
    if (config->link_count == 0)
        return true;
    struct pair *pair = allocate(1, sizeof *pair);
    pair->controller = controller;
    pair->engine.config = config;
    pair->engine.gate = &controller->gate;
    pair->engine.wake = controller->host.wake;
    if (!make_contact(pair, error)) {
        free(pair);
        return false;
    }
    controller->gate.is_shared = true;
    controller->pair = pair;
    return true;
}

bool pair_begin(struct controller *controller, const char *stored_cause, struct error *error)
{
    struct pair *pair = controller->pair;
    struct engine *engine = &pair->engine;
    const struct standby_config *config = engine->config;
    struct roles_settings settings = {config->is_a,
                                      config->fence != NULL        ? TIE_FENCE
                                      : config->listen_bus != NULL ? TIE_LISTEN
                                                                   : TIE_NONE,
                                      config->timeout_ns, config->start_wait_ns,
                                      config->holdoff_ns};
    engine->own.build = (struct build){PLCD_VERSION, "", config->timeout_ns, settings.tie_breaker};
    snprintf(engine->own.build.cpu, sizeof engine->own.build.cpu, "%s", elf_own_cpu());
    engine->roles = roles_new(&settings, keeping_read(pair), random_number(), clock_now());
    engine->backplane = controller->backplane;
    engine->sight.has_project = pair_has_project(controller);
    pair->outlook.roles = pair->told.roles = engine->roles;
    pair->start_cause = stored_cause != NULL ? text_copy(stored_cause) : NULL;
    pair->force_changes = UINT64_MAX;
    pair->has_begun = true;
    return engine_start(engine, controller->may_use_realtime, error);
}

void pair_look(struct pair *pair)
{
    struct engine *engine = &pair->engine;
    struct outlook *outlook = &pair->outlook;
    struct plc_unit_news news = report_news(pair);
    pair_lock(pair);
    int64_t now_ns = engine->sight.now_ns;
    *outlook = (struct outlook){engine->roles,
                                engine->sight,
                                engine->own,
                                engine->partner,
                                .hears = engine_hears(engine),
                                .matches = engine_matches(engine),
                                .has_standby = roles_have_standby(&engine->roles, &engine->sight),
                                .misfit = engine_misfit(engine),
                                .reigns = engine->reigns,
                                .served_tickets = engine->served_tickets,
                                .tie_failures = engine->tie_failures,
                                .last_action = engine->last_action,
                                .taken_run = engine->taken_run,
                                .tie_failure = engine->tie_failure};
    for (unsigned i = 0; i < engine->config->link_count; i++) {
        outlook->is_link_up[i] = contact_link_is_up(&engine->contact, i, now_ns);
        outlook->link_failures[i] = engine->links[i].failure;
    }
    bool has_news = memcmp(&news, &engine->own.news, sizeof news) != 0;
    engine->own.news = news;
    pair_unlock(pair, has_news);
}

void pair_poll(struct controller *controller)
{
    struct pair *pair = pair_if_begun(controller);
    if (pair == NULL)
        return;
    pair_look(pair);
    /* During an operation the stored mode is the worker's. */
    if (controller->operations == NULL && controller->stored_mode != PLC_MODE_SAFE &&
        controller->mode != PLC_MODE_SAFE) {
        free(pair->start_cause);
        pair->start_cause = NULL;
    }
    waiters_answer(pair, false);
    if (!pair->is_leaving && pair->outlook.reigns != pair->reigns)
        leading_follow_reign(pair);
    if (pair->leads)
        leading_poll(pair);
    if (!pair->is_leaving) {
        following_poll(pair);
        probing_poll(pair);
    }
    keeping_poll(pair);
    telling_poll(pair);
}

void pair_close(struct controller *controller)
{
    struct pair *pair = controller->pair;
    if (pair == NULL)
        return;
    if (pair->has_begun) {
        pair->leads = false;
        waiters_answer(pair, true);
        pair_detach(pair);
        engine_stop(&pair->engine);
        chores_finish(&controller->chores);
        keeping_poll(pair);
        chores_finish(&controller->chores);
        telling_close(pair);
    }
    controller->pair = NULL;
    free(pair->start_cause);
    free(pair->defect);
    free(pair);
}
