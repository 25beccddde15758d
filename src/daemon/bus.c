/* The thread of a bus. Safe values come before everything else; then the outputs of a task that
 * has just run; then the next slot. */
#include "daemon/bus.h"

#include <sys/eventfd.h>

/* On a bus that is faster than this, someone who waits for a round gets the next regular one. */
#define EXTRA_ROUND_ABOVE MS(100)
#define LONGEST_REST SECONDS(1)
#define LONGEST_SILENCE SECONDS(5)
#define HEAD_START US(125)

struct rhythm {
    uint32_t run;
    int64_t slot_ns; /* the one that has begun */
    int64_t next_ns;
    bool awaits_task;
    uint32_t round; /* what had been asked for when the slot began */
};

/* All periods count from one moment, and a bus goes before any task. So one with a period of its
 * own begins early, to be out of the way when the tasks wake. In virtual time it is in nobody's. */
static int64_t head_start_ns(const struct bus *bus)
{
    return bus->config->task == NO_TASK && !timeline_is_active() ? HEAD_START : 0;
}

static void exchange(struct bus *bus, const struct rhythm *rhythm, bool read, bool write,
                     uint32_t run)
{
    bus->exchange.read = read || bus->is_combined;
    bus->exchange.write = write || bus->is_combined;
    if (bus->exchange.write)
        bus_compose(bus, run);
    int64_t began_ns = clock_now();
    bus->exchange_began_ns = began_ns;
    bus->exchange.transactions = 0;
    bus->exchange.errors = 0;
    bool may_drive = gate_may_drive(bus->gate);
    if (may_drive)
        bus->driver->exchange(bus->instance, bus->index_in_driver, &bus->exchange);
    bus->exchange_began_ns = NEVER;
    if (may_drive)
        bus_record(bus, run, MIN(rhythm->slot_ns, began_ns), clock_now() - began_ns);
}

static void finish_round(struct bus *bus, struct rhythm *rhythm)
{
    rhythm->awaits_task = false;
    if (bus->rounds_served != rhythm->round) {
        bus->rounds_served = rhythm->round;
        eventfd_write(bus->wake, 1);
    }
}

static void drive_safe_values(struct bus *bus, struct rhythm *rhythm)
{
    bus->closings_seen = bus->gate->closings;
    rhythm->awaits_task = false;
    bus->exchange.is_urgent = true;
    exchange(bus, rhythm, false, true, 0);
    bus->exchange.is_urgent = false;
    /* The driver may have been silenced half-way. */
    if (!gate_may_drive(bus->gate))
        bus->closings_seen--;
    bus->safe_closing = bus->closings_seen;
    eventfd_write(bus->wake, 1);
}

static void begin_slot(struct bus *bus, struct rhythm *rhythm, int64_t now_ns)
{
    int64_t period_ns = bus->hal.period_ns;
    bool with_task = bus->config->task != NO_TASK && rhythm->run != 0;
    rhythm->slot_ns = slot_at(rhythm->next_ns, period_ns, now_ns);
    rhythm->round = bus->rounds_asked;
    exchange(bus, rhythm, true, !with_task, rhythm->run);
    /* Slots that the exchange ran into are skipped, so a slow bus leaves the tasks their time. */
    rhythm->next_ns =
        slot_at(rhythm->slot_ns, period_ns, clock_now() + head_start_ns(bus) - 1) + period_ns;
    rhythm->awaits_task = with_task && !bus_defers_outputs(bus);
    if (!rhythm->awaits_task)
        finish_round(bus, rhythm);
}

static void follow_gate(const struct bus *bus, struct rhythm *rhythm)
{
    uint32_t run = bus->gate->run;
    if (run != rhythm->run && run != 0) {
        rhythm->next_ns = bus->gate->origin_ns;
        rhythm->awaits_task = false;
    }
    rhythm->run = run;
}

/* Does the most urgent thing that is due. False if there was none. */
static bool advance(struct bus *bus, struct rhythm *rhythm)
{
    follow_gate(bus, rhythm);
    int64_t now_ns = clock_now() + head_start_ns(bus);
    if (bus->closings_seen != bus->gate->closings) {
        drive_safe_values(bus, rhythm);
    } else if (rhythm->awaits_task) {
        if (now_ns < rhythm->next_ns && !bus_has_outputs_of(bus, rhythm->run, rhythm->slot_ns))
            return false;
        exchange(bus, rhythm, false, true, rhythm->run);
        finish_round(bus, rhythm);
    } else if (now_ns >= rhythm->next_ns) {
        begin_slot(bus, rhythm, now_ns);
    } else if (bus->rounds_asked != rhythm->round && bus->hal.period_ns > EXTRA_ROUND_ABOVE) {
        rhythm->round = bus->rounds_asked;
        exchange(bus, rhythm, true, true, rhythm->run);
        finish_round(bus, rhythm);
    } else {
        return false;
    }
    return true;
}

/* ---- Having the bus, and letting it go ---- */

static void take(struct bus *bus, struct rhythm *rhythm)
{
    const struct gate *gate = bus->gate;
    enum bus_heritage heritage = atomic_exchange(&bus->heritage, HERITAGE_OWN);
    if (heritage != HERITAGE_NONE && bus->driver->take_over != NULL)
        bus->driver->take_over(bus->instance, bus->index_in_driver);
    if (heritage == HERITAGE_PARTNERS) {
        bus->exchange.present = bus->partners_present;
        bus->closings_seen = gate->closings;
        pthread_mutex_lock(&bus->lock);
        memcpy(bus->exchange.inputs, bus->inputs, bus->hal.input_size);
        pthread_mutex_unlock(&bus->lock);
    }
    /* Only a run that is continued does not begin with the safe values. */
    if (gate->run == 0 || heritage == HERITAGE_NONE) {
        rhythm->next_ns = rhythm->slot_ns = clock_now();
        drive_safe_values(bus, rhythm);
    }
    bus->safe_closing = bus->closings_seen;
}

static void let_go(struct bus *bus)
{
    if (bus->is_taken && bus->driver->release != NULL)
        bus->driver->release(bus->instance, bus->index_in_driver);
    if (atomic_exchange(&bus->is_taken, false) && bus->gate->is_shared)
        bell_ring(&bus->gate->commons->pair_bell);
}

/* A bus that is in use is no place for either. */
static void answer_query(struct bus *bus)
{
    const struct plc_driver *driver = bus->driver;
    uint32_t query = bus->query;
    if (query == QUERY_NONE)
        return;
    if (query == QUERY_PROBE && !bus->is_taken && driver->probe != NULL)
        bus->finding = driver->probe(bus->instance, bus->index_in_driver);
    else if (query == QUERY_LISTEN && !bus->is_taken && driver->listen != NULL)
        bus->finding = driver->listen(bus->instance, bus->index_in_driver, bus->listen_until_ns);
    else
        bus->finding = 0;
    bus->query = QUERY_NONE;
    bell_ring(&bus->gate->commons->pair_bell);
}

/* False if it must leave the bus alone at present. It says that it has taken the bus before it
 * looks at the lease, and the pair does the reverse. */
static bool tend_ownership(struct bus *bus, struct rhythm *rhythm)
{
    const struct gate *gate = bus->gate;
    if (!gate_owns_buses(gate) || (bus->is_lent && bus->closings_seen == gate->closings)) {
        let_go(bus);
        answer_query(bus);
        rhythm->round = bus->rounds_asked;
        finish_round(bus, rhythm);
        return false;
    }
    if (!gate_may_drive(gate))
        return false;
    if (!atomic_exchange(&bus->is_taken, true))
        take(bus, rhythm);
    answer_query(bus);
    return true;
}

void bus_main(void *context)
{
    struct bus *bus = context;
    struct bell *bell = &bus->gate->commons->bus_bells[bus->index];
    struct rhythm rhythm = {0};
    for (;;) {
        uint32_t rings = bell_count(bell);
        bool may_drive = tend_ownership(bus, &rhythm);
        if (bus->quit)
            break;
        PUBLISH(bus->has_stirred, true);
        if (!may_drive || !advance(bus, &rhythm))
            bell_wait(bell, rings,
                      MIN(may_drive ? rhythm.next_ns - head_start_ns(bus) : NEVER,
                          clock_now() + LONGEST_REST));
    }
    if (bus->is_taken && gate_may_drive(bus->gate) && bus->closings_seen != bus->gate->closings)
        drive_safe_values(bus, &rhythm);
    let_go(bus);
}

void bus_ask_round(struct bus *bus)
{
    bus->rounds_asked++;
    bell_ring(&bus->gate->commons->bus_bells[bus->index]);
}

enum plc_bus_state bus_state(const struct bus *bus)
{
    int64_t began_ns = bus->exchange_began_ns;
    bool is_stuck =
        began_ns != NEVER && clock_now() - began_ns > MAX(3 * bus->hal.period_ns, SECONDS(2));
    return !gate_owns_buses(bus->gate) ? PLC_BUS_STARTING
           : is_stuck                  ? PLC_BUS_DOWN
                                       : bus->report.state;
}

uint64_t bus_present(const struct bus *bus)
{
    return gate_owns_buses(bus->gate) && bus_state(bus) != PLC_BUS_DOWN ? bus->report.present : 0;
}

bool bus_is_hung(struct bus *bus)
{
    bool is_querying = bus->query != QUERY_NONE && !bus->is_taken;
    if (atomic_exchange(&bus->has_stirred, false) || bus->stirred_ns == 0 || is_querying)
        bus->stirred_ns = clock_now();
    return clock_now() - bus->stirred_ns > LONGEST_SILENCE;
}
