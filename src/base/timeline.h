/* Virtual time. The threads on a timeline, its actors, run one at a time: the one that waits hands
 * a baton to the one that is due next, and time jumps there. Work takes no time, and of those due
 * at the same instant the highest rank goes first, so a run is the same every time. The structure
 * may be shared between processes. Unless noted, only the actor that runs may call. */
#ifndef BASE_TIMELINE_H
#define BASE_TIMELINE_H

#include "base/units.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <sys/types.h>

enum {
    TIMELINE_ACTORS = 256
};

struct timeline {
    _Atomic int64_t now_ns;
    _Atomic uint32_t holder; /* of the baton; one store hands it over */
    _Atomic uint32_t count;
    struct actor {
        _Atomic int64_t due_ns;
        _Atomic uint32_t calls; /* counts up to make it look at the holder */
        _Atomic pid_t process;  /* 0 while the entry is free */
        _Atomic int rank;
    } actors[TIMELINE_ACTORS];
};

/* Puts this process on a zeroed timeline. The caller becomes the conductor, the lowest actor. */
void timeline_conduct(struct timeline *timeline);
/* Puts this process on the timeline of a conductor that is waiting for it outside virtual time. */
void timeline_attach(struct timeline *timeline);
/* Back to real time, once no other actor is left in this process. */
void timeline_detach(void);

/* Any thread. */
bool timeline_is_active(void);
int64_t timeline_now(void);

/* Reserves an actor that is due now. A new thread takes it with enter() and ends with leave(). */
uint32_t timeline_add(int rank);
void timeline_enter(uint32_t actor);
void timeline_leave(void);
uint32_t timeline_self(void);

/* Lets the others run until `deadline_ns`, or until one of them wakes the caller. */
void timeline_wait(int64_t deadline_ns);
void timeline_wake(uint32_t actor);
/* When the next of the other actors is due, or NEVER. */
int64_t timeline_next_due(void);

/* Any thread: removes the actors of a process that has ended. */
void timeline_evict(pid_t process);

#endif
