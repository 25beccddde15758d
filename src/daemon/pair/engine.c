/* One step: listen, decide, act, and tell. */
#include "daemon/pair/engine.h"

#include "daemon/bus_sharing.h"

#include <poll.h>
#include <stdlib.h>

#define REOPEN_PAUSE SECONDS(1)

enum {
    BATCH_LIMIT = 128 /* from one link in a step, so that a flood cannot hold up the beat */
};

/* ---- Listening ---- */

static void take_beat(struct engine *engine, const uint8_t *bytes, size_t size)
{
    struct beat beat = {0};
    memcpy(&beat, bytes, MIN(size, sizeof beat));
    if (beat.probe != engine->partner.probe || beat.news.mode != engine->partner.news.mode)
        engine_wake_loop(engine);
    engine->partner = beat;
}

static void take_word(struct engine *engine, enum arrival arrival, size_t size)
{
    const uint8_t *at = engine->datagram + CONTACT_HEAD;
    struct word word;
    struct fragment fragment;
    if (size < sizeof word)
        return;
    memcpy(&word, at, sizeof word);
    at += sizeof word;
    size -= sizeof word;
    if (arrival == ARRIVAL_RESTART) {
        receiving_reset(engine);
        engine->partner = (struct beat){.news = engine->partner.news};
        engine->outbox.bytes = NULL;
    }
    if (arrival != ARRIVAL_LATE) {
        if (word.claim.role != engine->sight.partner.role || arrival == ARRIVAL_RESTART) {
            engine->must_tell = true;
            engine_wake_loop(engine);
        }
        word.claim.role = MIN(word.claim.role, PLC_PAIR_PRIMARY);
        word.claim.reason %= PLC_SWITCH_REASON_COUNT;
        word.claim.resigns %= PLC_SWITCH_REASON_COUNT;
        if (word.claim.role == PLC_PAIR_PRIMARY)
            engine->is_primary_stopped = word.is_stopped != 0;
        engine->sight.partner = word.claim;
        engine->sight.heard_ns = engine->contact.heard_ns;
        engine->sight.echo_ns = engine->contact.echo_ns;
    }
    if (word.kind == WORD_BEAT && arrival != ARRIVAL_LATE) {
        take_beat(engine, at, size);
    } else if (word.kind == WORD_FRAGMENT && size >= sizeof fragment) {
        memcpy(&fragment, at, sizeof fragment);
        receiving_take(engine, &fragment, at + sizeof fragment, size - sizeof fragment);
    }
}

static void listen_on(struct engine *engine, unsigned link)
{
    size_t size = 0;
    for (int i = 0; i < BATCH_LIMIT && (size = link_receive(&engine->links[link], engine->datagram,
                                                            sizeof engine->datagram)) > 0;
         i++) {
        int64_t now_ns = clock_now();
        enum arrival arrival = contact_open(&engine->contact, link, engine->datagram, size, now_ns);
        if (arrival == ARRIVAL_JUNK)
            continue;
        engine->sight.noise_ns = now_ns;
        engine->misfit = arrival < ARRIVAL_GREETING ? arrival : ARRIVAL_JUNK;
        if (arrival >= ARRIVAL_LATE)
            take_word(engine, arrival, size - CONTACT_HEAD - CONTACT_TAIL);
    }
}

/* ---- Deciding ---- */

static uint32_t bus_count(const struct engine *engine)
{
    return engine->backplane != NULL ? engine->backplane->bus_count : 0;
}

static void look(struct engine *engine, uint32_t faults)
{
    struct roles_sight *sight = &engine->sight;
    const struct share *share = engine->share;
    bool is_ready =
        share != NULL && share->use == SHARE_RECEIVES && instance_is_alive(share->instance);
    sight->now_ns = clock_now();
    sight->held_grant = is_ready ? share->cut.grant : 0;
    engine->own.bundle_ready = is_ready ? share->fingerprint : 0;
    sight->is_quiet = true;
    for (uint32_t i = 0; i < bus_count(engine); i++)
        sight->is_quiet &= !engine->backplane->buses[i].is_taken;
    sending_look(engine);
    tie_breaker_look(engine);
    if (faults != engine->gate->faults_seen)
        sight->wish = PLC_SWITCH_FAULT;
}

static void change_reign(struct engine *engine, enum roles_action action)
{
    engine->reigns++;
    engine->last_action = action;
    engine->outbox.bytes = NULL;
    if (action == ROLES_TAKE_OVER) {
        receiving_take_over(engine);
        sending_begin(engine);
    } else {
        engine->gate->lease_ns = 0;
        gate_close(engine->gate);
        if (engine->share != NULL)
            engine->share->use = SHARE_IDLE;
        for (uint32_t i = 0; i < bus_count(engine); i++)
            engine->backplane->buses[i].heritage = HERITAGE_NONE;
    }
    receiving_reset(engine);
    engine->own.bundle_had = engine->own.bundle_ready = 0;
    engine_wake_loop(engine);
}

/* A primary that steps down has lost its lease before the outputs are let through. */
static void set_gate(struct engine *engine, uint32_t faults)
{
    struct gate *gate = engine->gate;
    bool owned = gate_owns_buses(gate);
    int64_t old_lease_ns = atomic_exchange(&gate->lease_ns, roles_lease(&engine->roles));
    bool was_waiting = faults != gate->faults_seen || clock_now() >= old_lease_ns;
    gate->has_standby = engine->roles.is_bound;
    gate->faults_seen = faults;
    if (engine->roles.is_bound != engine->is_withheld) {
        engine->is_withheld = engine->roles.is_bound;
        for (uint32_t i = 0; i < bus_count(engine); i++)
            bus_withhold(&engine->backplane->buses[i], engine->is_withheld);
        engine_wake_loop(engine);
    }
    if (owned != gate_owns_buses(gate) || (was_waiting && gate_may_drive(gate)))
        gate_ring(gate);
}

static uint32_t troubles_of(const struct engine *engine)
{
    const struct roles_sight *sight = &engine->sight;
    if (!engine_hears(engine))
        return PLC_PAIR_UNHEARD | (engine_misfit(engine) != ARRIVAL_JUNK ? PLC_PAIR_REFUSED : 0);
    return !engine_matches(engine) ? PLC_PAIR_OTHER_BUILD
           : sight->is_apart && engine->roles.claim.role == PLC_PAIR_PRIMARY
               ? PLC_PAIR_OTHER_PROJECT
               : 0;
}

/* Before a take-over, so that the first cycle here sees its new role. */
static void inform_programs(struct engine *engine)
{
    const struct claim *claim = &engine->roles.claim;
    struct plc_pair_status status = {
        .is_a = engine->config->is_a,
        .role = claim->role,
        .partner_role = engine->sight.partner.role,
        .has_standby = roles_have_standby(&engine->roles, &engine->sight),
        .troubles = troubles_of(engine),
        .link_count = engine->config->link_count,
        .switches = claim->switches,
        .reason = claim->reason,
        .lost_bus = engine->lost_bus,
        .partner = engine->partner.news,
    };
    for (unsigned i = 0; i < status.link_count; i++) {
        status.links_up |= (uint32_t)contact_link_is_up(&engine->contact, i, engine->sight.now_ns)
                           << i;
        status.links_unopened |= (uint32_t)(engine->links[i].failure != 0) << i;
    }
    news_put_pair(&engine->gate->commons->news, &status);
}

static void decide(struct engine *engine)
{
    uint32_t faults = engine->gate->faults;
    const struct claim before = engine->roles.claim;
    look(engine, faults);
    enum roles_action action = roles_step(&engine->roles, &engine->sight);
    if (engine->sight.wish != PLC_SWITCH_NONE || engine->sight.is_promoted ||
        before.role != engine->roles.claim.role)
        engine_wake_loop(engine);
    engine->sight.wish = PLC_SWITCH_NONE;
    engine->sight.is_promoted = false;
    engine->lost_bus = action == ROLES_TAKE_OVER ? engine->own.probed_bus : engine->lost_bus;
    inform_programs(engine);
    if (action != ROLES_GO_ON)
        change_reign(engine, action);
    set_gate(engine, faults);
    bool is_stopped = engine->gate->is_stopped;
    engine->must_tell |= is_stopped != engine->is_stopped ||
                         memcmp(&before, &engine->roles.claim, sizeof before) != 0;
    engine->is_stopped = is_stopped;
}

/* ---- The threads ---- */

static void open_links(struct engine *engine)
{
    const struct standby_config *config = engine->config;
    engine->open_ns = clock_now() + REOPEN_PAUSE;
    for (unsigned i = 0; i < config->link_count; i++) {
        if (engine->links[i].socket < 0)
            link_open(&engine->links[i], &config->links[i].own, &config->links[i].peer);
    }
}

static void tell(struct engine *engine)
{
    engine->must_tell = false;
    engine->beat_ns = clock_now() + engine->config->timeout_ns / BEATS_PER_TIMEOUT;
    engine->own.receipt = inbox_receipt(&engine->inbox);
    for (unsigned i = 0; i < engine->config->link_count; i++)
        engine_send(engine, i, WORD_BEAT, &engine->own, sizeof engine->own, NULL, 0);
}

/* Returns when the next is due. */
static int64_t step(struct engine *engine, struct pollfd *sockets)
{
    pthread_mutex_lock(&engine->lock);
    if (clock_now() >= engine->open_ns)
        open_links(engine);
    for (unsigned i = 0; i < engine->config->link_count; i++) {
        listen_on(engine, i);
        sockets[i] = (struct pollfd){engine->links[i].socket, POLLIN, 0};
    }
    decide(engine);
    if (engine->must_tell || clock_now() >= engine->beat_ns)
        tell(engine);
    tie_breaker_advance(engine);
    sending_advance(engine);
    receiving_advance(engine);
    int64_t silence_ns = engine->sight.heard_ns + engine->config->timeout_ns;
    int64_t due_ns =
        silence_ns > engine->sight.now_ns ? MIN(engine->beat_ns, silence_ns) : engine->beat_ns;
    pthread_mutex_unlock(&engine->lock);
    return due_ns;
}

static void follow_links(void *context)
{
    struct engine *engine = context;
    struct pollfd sockets[LINK_LIMIT];
    while (!engine->quit) {
        int64_t due_ns = step(engine, sockets);
        int64_t wait_ns = MIN(MAX(due_ns - clock_now(), 0), MS(100));
        ppoll(sockets, engine->config->link_count, &(struct timespec){.tv_nsec = (long)wait_ns},
              NULL);
    }
}

static void follow_tasks(void *context)
{
    struct engine *engine = context;
    struct bell *bell = &engine->gate->commons->pair_bell;
    struct pollfd sockets[LINK_LIMIT];
    for (uint32_t rings = bell_count(bell); !engine->quit; rings = bell_count(bell)) {
        step(engine, sockets);
        bell_wait(bell, rings, clock_now() + SECONDS(1));
    }
}

bool engine_start(struct engine *engine, bool realtime, struct error *error)
{
    void (*const bodies[])(void *context) = {follow_links, follow_tasks};
    struct thread_options options = {"pair", PRIORITY_PAIR, realtime, false, ANY_CPU, KIB(128)};
    mutex_init(&engine->lock);
    for (unsigned i = 0; i < LINK_LIMIT; i++)
        engine->links[i].socket = -1;
    engine->has_fencer = engine->config->fence != NULL &&
                         worker_start(&engine->fencer, "fence", engine->wake, error);
    bool ok = engine->has_fencer || engine->config->fence == NULL;
    for (size_t i = 0; ok && i < PLC_COUNT(bodies); i++) {
        ok = thread_start(&engine->threads[i], &options, bodies[i], engine, error);
        engine->thread_count += ok;
    }
    return ok;
}

void engine_stop(struct engine *engine)
{
    engine->quit = true;
    bell_ring(&engine->gate->commons->pair_bell);
    for (unsigned i = 0; i < engine->thread_count; i++)
        thread_join(&engine->threads[i], NEVER);
    while (engine->has_fencer && engine->fencer.is_busy)
        clock_sleep_until(clock_now() + MS(1));
    if (engine->has_fencer)
        worker_stop(&engine->fencer);
    for (unsigned i = 0; i < LINK_LIMIT; i++)
        link_close(&engine->links[i]);
    for (size_t i = 0; i < PLC_COUNT(engine->delivered); i++)
        buffer_free(&engine->delivered[i]);
    buffer_free(&engine->arriving);
    buffer_free(&engine->forces);
    pthread_mutex_destroy(&engine->lock);
}
