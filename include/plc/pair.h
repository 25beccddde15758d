/* What a program may know of its redundant pair. See docs/standby.md. */
#ifndef PLC_PAIR_H
#define PLC_PAIR_H

#include <plc/types.h>

enum plc_pair_role {
    PLC_PAIR_STARTING = 0,
    PLC_PAIR_JOINING = 1, /* it knows that it is behind */
    PLC_PAIR_STANDBY = 2,
    PLC_PAIR_PRIMARY = 3,
};

enum plc_switch_reason {
    PLC_SWITCH_NONE = 0,
    PLC_SWITCH_SILENCE = 1,
    PLC_SWITCH_FAULT = 2,
    PLC_SWITCH_IO = 3,
    PLC_SWITCH_PROGRAM = 4,
    PLC_SWITCH_COMMAND = 5,
    PLC_SWITCH_SHUTDOWN = 6,
    PLC_SWITCH_REASON_COUNT,
};

enum plc_pair_trouble {
    PLC_PAIR_UNHEARD = 1 << 0,
    PLC_PAIR_REFUSED = 1 << 1,       /* what is heard has another secret, or the same letter */
    PLC_PAIR_OTHER_BUILD = 1 << 2,   /* release, CPU, time-out or tie-breaker */
    PLC_PAIR_OTHER_PROJECT = 1 << 3, /* the partner has not loaded this one */
};

enum {
    PLC_PAIR_BUSES = 8
};

/* Why a unit has no application. Both are cleared when it has loaded one again. */
enum plc_defect {
    PLC_DEFECT_FAULT = 1, /* the last fault has ended it */
    PLC_DEFECT_LOAD = 2,  /* the primary's would not load */
};

/* What a unit tells its partner of itself. */
struct plc_unit_news {
    uint32_t mode;    /* enum plc_mode */
    uint32_t defects; /* enum plc_defect */
    uint32_t starts;  /* of plcd */
    uint32_t retain_troubles;
    uint32_t is_clock_unset;                      /* before 1980 */
    uint32_t fault_kind, fault_line, watchdog_ms; /* the last; as in struct plc_fault_summary */
    /* A standby tries a bus only when the primary has lost some of it. Each bit is for one of the
     * first buses or modules that it did not reach the last time. */
    uint32_t silent_buses;
    uint32_t missing_modules[PLC_PAIR_BUSES];
};

struct plc_pair_status {
    uint32_t is_a;
    uint32_t role, partner_role; /* enum plc_pair_role */
    uint32_t has_standby;
    uint32_t troubles; /* enum plc_pair_trouble */
    uint32_t link_count;
    uint32_t links_up, links_unopened; /* a bit for each */
    uint32_t switches;
    uint32_t reason;              /* of the last: enum plc_switch_reason */
    uint32_t lost_bus;            /* if that is PLC_SWITCH_IO */
    struct plc_unit_news partner; /* as last heard */
};

#endif
