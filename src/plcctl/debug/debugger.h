/* The state of plcctl debug, and what its parts offer each other. A function that fails with an
 * empty error has printed the reason itself. Private to this folder. */
#ifndef PLCCTL_DEBUG_DEBUGGER_H
#define PLCCTL_DEBUG_DEBUGGER_H

#include "plcctl/connection.h"
#include "plcctl/debug/gdb.h"
#include "project/bundle.h"
#include "project/symbols.h"

#define DAEMON_PATIENCE SECONDS(60)

enum frame_kind {
    FRAME_OUTSIDE, /* the runner's, or the C library's */
    FRAME_LIBRARY, /* in the application, but none of the user's */
    FRAME_PASSAGE, /* plcc's way from one POU to another */
    FRAME_USERS,
};

struct stack_frame {
    enum frame_kind kind;
    bool is_c;
    const char *symbol, *name; /* as in C, and as in the source */
    const char *file;
    unsigned line; /* 0 between the lines */
    unsigned level;
};

/* Of one thread. It holds until the runner goes on. A zeroed stack is an empty one. */
struct stack {
    struct arena arena;
    unsigned thread;            /* by gdb's number */
    struct stack_frame *frames; /* innermost first */
    size_t count;
};

struct debugged_task {
    char *name;
    pid_t own_id;
    unsigned thread;
};

struct breakpoint {
    struct breakpoint *next;
    unsigned number, gdb_number;
    uint64_t address;                   /* of its first place */
    char *place, *instance, *condition; /* the last two may be NULL */
    uint64_t instance_address;
    uint64_t hits;
};

struct debugger {
    const struct invocation *invocation;
    struct connection session;
    struct connection starting; /* its socket is -1 unless a start has yet to be answered */
    int signals;                /* a signalfd */
    struct gdb gdb;

    pid_t runner;
    uint64_t data_address, code_start, code_end;
    struct debugged_task *tasks;
    size_t task_count;
    struct bundle bundle;
    struct symbols symbols; /* empty unless it is a debug build of IEC sources */

    bool has_touched; /* gdb has been told to attach */
    bool is_attached; /* the daemon has seen gdb */
    bool is_started;  /* the controller is in RUN, or on its way there */
    bool is_running;  /* gdb has resumed the runner */
    bool has_faulted;
    bool wants_pause, wants_end;
    bool is_dismissed; /* by the daemon */
    json_t *ending;    /* the daemon's last word; JSON's null if it has gone without one */

    struct stack stack;
    size_t chosen; /* among its user's frames */
    struct breakpoint *breakpoints;
    unsigned breakpoint_count;
};

/* Each command of the user's gives its result as a new reference, or NULL. */
typedef json_t *debug_command(struct debugger *debugger, const char *argument, struct error *error);

/* ---- attachment.c ---- */

/* The caller ends the session whatever the result. Afterwards the runner is halted. */
enum exit_status attachment_begin(struct debugger *debugger);
/* Leaves in good order as far as it can, and waits for the daemon's last word. */
void attachment_end(struct debugger *debugger);

/* ---- session.c ---- */

/* `action` and `text` may be NULL. */
json_t *session_request(const char *action, const char *text);
void session_hear_news(struct debugger *debugger);
bool session_is_over(const struct debugger *debugger);
/* Waits until something happens, and notes it. True if `input`, which may be -1, is readable. */
bool session_wait(struct debugger *debugger, int input, int64_t deadline_ns);
/* Takes over the request. The caller closes the connection whatever the result. */
bool session_ask(const struct debugger *debugger, json_t *request, struct connection *connection,
                 struct error *error);
/* One of the session's own actions. `text` may be NULL. */
bool session_act(const struct debugger *debugger, const char *action, const char *text,
                 struct error *error);
/* Does not wait for the answer, since a breakpoint may come first. */
bool session_start(struct debugger *debugger, struct error *error);
void session_forget_start(struct debugger *debugger);

/* ---- stack.c ---- */

/* Makes it the debugger's, with its innermost frame chosen. */
bool stack_choose(struct debugger *debugger, unsigned thread, struct error *error);
/* Of a task that is in the user's code, if there is one. */
bool stack_choose_any(struct debugger *debugger, struct error *error);
/* Of that kind, or of one nearer to the user's. */
bool stack_has_frame(const struct stack *stack, enum frame_kind least);
/* The user's frames count from 0. NULL past the last. */
const struct stack_frame *stack_users_frame(const struct stack *stack, size_t number);
/* NULL for a thread that is no task's. */
const struct debugged_task *task_of_thread(const struct debugger *debugger, unsigned thread);
/* Adds "Motor.Start" for "pou_Motor__Start". */
void add_pou_name(const char *symbol, struct buffer *name);
bool is_own_file(const char *file);

/* ---- whereabouts.c ---- */

/* Of the chosen frame: `task`, `function`, `instance`, `file`, `line` and `text`. */
json_t *stack_describe_place(struct debugger *debugger);
debug_command debug_where, debug_frame, debug_task;

/* ---- listing.c ---- */

/* Whether the bundle has a source in a language of IEC 61131-3. */
bool listing_has_iec(const struct debugger *debugger);
/* Those of these lines that exist, each with its `line` and `text`. */
json_t *listing_lines(const struct debugger *debugger, const char *file, unsigned first,
                      unsigned last);
/* Takes "FILE:LINE" or "LINE". The caller frees the file. Otherwise the line is 0. */
bool listing_parse_place(const struct debugger *debugger, const char *text, char **file,
                         unsigned *line, struct error *error);
debug_command debug_list;

/* ---- breakpoints.c ---- */

/* NULL if it is none of the user's. */
struct breakpoint *breakpoint_find(const struct debugger *debugger, unsigned gdb_number);
/* Whether it halts at the chosen frame, and then counts that. */
bool breakpoint_holds(struct debugger *debugger, struct breakpoint *breakpoint, bool *holds,
                      struct error *error);
void breakpoints_free(struct debugger *debugger);
debug_command debug_break, debug_delete;

/* ---- motion.c ---- */

/* Halts the runner if it runs. */
void motion_pause(struct debugger *debugger);
debug_command debug_continue, debug_start, debug_step, debug_next, debug_out;

/* ---- offsets.c ---- */

/* With no `type`, one of that kind and size; with no size either, a block. */
struct likeness {
    const struct plc_type *type;
    uint32_t kind, size;
};

/* The type of the outermost such variable that begins there, or NULL. `name` must be empty, and
 * stays so if nothing is found. */
const struct plc_type *find_at(const struct symbols *symbols, uint64_t offset,
                               struct likeness wanted, struct buffer *name);

/* ---- names.c ---- */

struct located {
    const struct plc_type *type;
    uint64_t address;
    bool is_constant;
};

/* NULL unless a debug build describes it. */
const struct plc_type *scope_of_frame(const struct debugger *debugger,
                                      const struct stack_frame *frame);
/* 0 if the frame has none, or that is not known. */
uint64_t address_of_instance(struct debugger *debugger, const struct stack_frame *frame);
/* Adds the name of the frame's instance, if that is known. */
void name_instance(struct debugger *debugger, const struct stack_frame *frame, struct buffer *name);
/* As the chosen frame sees it. `*is_known` tells whether its first word is a variable at all. */
bool name_find(struct debugger *debugger, const char *path, struct located *found, bool *is_known,
               struct error *error);

/* ---- values.c ---- */

bool condition_holds(struct debugger *debugger, const char *condition, bool *holds,
                     struct error *error);
debug_command debug_print, debug_locals, debug_set;

/* ---- showing.c ---- */

/* Prints a result for people. What it is follows from its members. */
void debug_show(json_t *result);

#endif
