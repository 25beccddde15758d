/* The two futex calls that the clocks are built on. They work across processes. */
#ifndef BASE_FUTEX_H
#define BASE_FUTEX_H

#include "base/units.h"

#include <limits.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Sleeps while `*word` is `value`, at most until a time of CLOCK_MONOTONIC. */
static inline void futex_wait(_Atomic uint32_t *word, uint32_t value, int64_t deadline_ns)
{
    /* The kernel's layout for this call, whatever size the C library gives time_t. */
    const long deadline[2] = {(long)MIN(deadline_ns / SECONDS(1), INT_MAX),
                              (long)(deadline_ns % SECONDS(1))};
    syscall(SYS_futex, word, FUTEX_WAIT_BITSET, value, deadline_ns == NEVER ? NULL : deadline, NULL,
            FUTEX_BITSET_MATCH_ANY);
}

static inline void futex_wake(_Atomic uint32_t *word)
{
    syscall(SYS_futex, word, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

#endif
