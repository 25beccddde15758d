/* The watchdog's decision. */
#include "daemon/watchdog.h"

#include "image/schedule.h"

/* A stopped task is in no hurry, and a loaded machine is no fault. */
#define ANSWER_PATIENCE SECONDS(1)

enum verdict watchdog_check(struct watch *watch, struct task_sight sight,
                            const struct task_limits *limits, int64_t elapsed_ns)
{
    bool moved = sight.beat != watch->last.beat;
    bool inside = sight.beat % 2 == 1;
    bool switched = sight.should_cycle != watch->last.should_cycle;
    watch->still_ns = moved || (switched && !inside) ? 0 : watch->still_ns + elapsed_ns;
    watch->unanswered_ns = moved || sight.request == 0 || sight.request != watch->last.request
                               ? 0
                               : watch->unanswered_ns + elapsed_ns;
    watch->has_cycled =
        sight.should_cycle && !switched && (watch->has_cycled || (moved && !sight.in_handler));
    watch->last = sight;

    if (inside)
        return watch->still_ns >
                       (sight.in_handler ? limits->handler_watchdog_ns : limits->watchdog_ns)
                   ? VERDICT_RUNS_TOO_LONG
                   : VERDICT_ALIVE;
    /* It may wait a period for its slot, and most of another for a bus that has just failed. */
    int64_t pause_ns = 2 * limits->period_ns + (watch->has_cycled ? 0 : FIRST_READ_PATIENCE);
    bool is_starved = sight.should_cycle && watch->still_ns > pause_ns + limits->watchdog_ns;
    bool is_deaf = watch->unanswered_ns > limits->watchdog_ns + ANSWER_PATIENCE;
    return is_starved || is_deaf ? VERDICT_DOES_NOT_RUN : VERDICT_ALIVE;
}
