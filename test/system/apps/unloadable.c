/* An application that cannot be loaded, in the way that a macro chooses. */
#ifdef NO_TABLE
#define plc_application misspelt_application
#endif

#include <plc/app.h>

#include <unistd.h>

#ifdef OTHER_ABI
#undef PLC_APP_ABI
#define PLC_APP_ABI 99
#endif

struct state {
    int32_t count;
};

static const struct plc_member variables[] = {{PLC_VAR(struct state, count)}};

int32_t absent_function(void);

static void cycle(struct plc_task *task, void *state)
{
    ((struct state *)state)->count = (int32_t)task->cycle;
#ifdef UNDEFINED_CALL
    absent_function();
#endif
}

__attribute__((constructor)) static void construct(void)
{
#ifdef CRASHING_CONSTRUCTOR
    static int *volatile nowhere;
    *nowhere = 1;
#endif
#ifdef EXITING_CONSTRUCTOR
    _exit(5);
#endif
#ifdef HANGING_CONSTRUCTOR
    for (;;)
        pause();
#endif
}

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Main", struct state, variables, cycle)},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs)};
