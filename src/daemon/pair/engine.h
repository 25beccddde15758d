/* The part of a pair that cannot wait for the loop: it talks to the partner, decides the role,
 * moves the state, and takes over. Two real-time threads run the same step, one woken by the links
 * and one by the tasks. Everything here is under `lock`, which the loop holds only for copying. */
#ifndef DAEMON_PAIR_ENGINE_H
#define DAEMON_PAIR_ENGINE_H

#include "daemon/deployment.h"
#include "daemon/worker.h"
#include "standby/contact.h"
#include "standby/link.h"
#include "standby/replica.h"
#include "standby/word.h"

#define COMMAND_PATIENCE SECONDS(10)

enum {
    HOLDS_SIZE = 16 * 1024
};

/* An application as the engine holds it. Its replica is the data segment, the tasks' places, a
 * description of each bus, and the holds. */
struct share {
    enum {
        SHARE_IDLE,
        SHARE_SENDS,
        SHARE_RECEIVES
    } use;
    struct instance *instance;
    const struct buffer *bundle;
    uint64_t fingerprint;
    struct replica replica;
    uint32_t bus_offsets[BUS_LIMIT];
    uint8_t *parcel, *scratch;
    uint32_t parcel_limit, scratch_size;
    uint32_t run; /* that a take-over begins */

    /* Sending. */
    uint64_t base; /* the cut that the partner has */
    struct flight {
        int64_t time_ns;
        uint64_t ticket;
        uint32_t grant;
        bool wants_switch;
    } flight; /* of the last cut */
    bool has_news, wants_switch;
    unsigned quick_cuts; /* in a row */

    /* Receiving. */
    struct cut cut; /* the last that was applied; its bundle is 0 before the first */
    int64_t epoch_ns, installed_ns;
    bool is_installed;
};

struct engine {
    pthread_mutex_t lock;
    const struct standby_config *config;
    struct gate *gate;
    int wake;
    struct thread threads[2];
    unsigned thread_count;
    _Atomic bool quit;

    struct link links[LINK_LIMIT];
    unsigned data_link;
    int64_t open_ns, beat_ns;
    struct contact contact;
    enum arrival misfit; /* the last thing heard, if it was foreign or a namesake */
    uint8_t datagram[DATAGRAM_LIMIT];

    struct roles roles;
    struct roles_sight sight;
    struct beat own, partner; /* the latter as last heard */
    bool must_tell, is_withheld;
    bool is_stopped, is_primary_stopped; /* as last told, and as last heard */
    uint64_t reigns;                     /* counts the changes that the loop has to follow */
    enum roles_action last_action;
    uint32_t taken_run; /* of the last take-over, or 0 if that was in STOP */
    uint32_t lost_bus;  /* that it had last probed by then */

    /* The loop's to set. Either may be NULL. */
    struct backplane *backplane;
    struct share *share;
    uint32_t share_orders;
    struct buffer forces;
    uint64_t forces_fingerprint;
    int64_t forces_matched_ns; /* when the partner last had them */
    char holds[HOLDS_SIZE];    /* see holds.c */
    /* Whoever has taken a ticket waits until the standby has all that was done before. */
    uint64_t tickets, served_tickets;

    struct outbox outbox;
    struct inbox inbox;
    struct buffer arriving;
    struct buffer delivered[PARCEL_CUT]; /* by kind, for the loop to take */

    struct worker fencer;
    bool has_fencer;
    uint32_t question; /* that the tie-breaker is working on, or 0 */
    struct bus *listening;
    _Atomic bool is_fenced; /* the fencer's job has ended, with these two */
    enum tie_verdict verdict;
    struct error fence_failure;
    struct error tie_failure; /* the last, for the log */
    uint64_t tie_failures;
    const char *fence_role;
};

/* engine.c. With the first fields set, and the contact and the roles made. */
bool engine_start(struct engine *engine, bool realtime, struct error *error);
void engine_stop(struct engine *engine);

/* partner.c */
void engine_wake_loop(const struct engine *engine);
bool engine_hears(const struct engine *engine);
/* ARRIVAL_JUNK unless it has lately heard a foreigner or a namesake. */
enum arrival engine_misfit(const struct engine *engine);
/* Whether the partner is heard, and is like this unit in all that sharing needs. */
bool engine_matches(const struct engine *engine);
uint64_t fingerprint_of(const struct buffer *bytes);
/* The bytes may be NULL. */
void engine_send(struct engine *engine, unsigned link, enum word_kind kind, const void *head,
                 size_t head_size, const void *bytes, size_t size);

/* share.c, for the loop. The instance's data is mapped. */
struct share *share_create(const struct deployment *deployment, const struct backplane *backplane);
void share_destroy(struct share *share);

/* sending.c */
void sending_begin(struct engine *engine);
/* Takes up the partner's receipt, and says in the sight how it is doing. */
void sending_look(struct engine *engine);
void sending_advance(struct engine *engine);

/* receiving.c */
void receiving_take(struct engine *engine, const struct fragment *fragment, const uint8_t *bytes,
                    size_t size);
/* Forgets what has been coming from the partner. */
void receiving_reset(struct engine *engine);
void receiving_advance(struct engine *engine);
/* Starts the tasks from the replica, if they were running. */
void receiving_take_over(struct engine *engine);

/* tie_breaker.c */
void tie_breaker_look(struct engine *engine);
void tie_breaker_advance(struct engine *engine);
/* Blocks. The command gets the role in PLCD_ROLE. */
bool run_pair_command(const char *command, const char *role, struct error *error);

#endif
