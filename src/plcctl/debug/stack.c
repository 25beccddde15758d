/* Tells the user's frames from the others, and gives them their names. */
#include "base/source.h"
#include "plcctl/debug/debugger.h"

#include <plc/st/debug.h>

#include <stdlib.h>
#include <string.h>

static bool begins_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool is_own_file(const char *file)
{
    return strstr(file, "plc/st/") != NULL || begins_with(file, "include/plc/") ||
           strstr(file, "/include/plc/") != NULL || begins_with(file, "/usr/include/");
}

void add_pou_name(const char *symbol, struct buffer *name)
{
    symbol += begins_with(symbol, "pou_") ? strlen("pou_") : 0;
    /* What gcc adds for a clone begins with a dot. */
    const char *end = symbol + strcspn(symbol, ".");
    for (const char *at = symbol; at < end; at++) {
        bool is_joint = at > symbol && at[0] == '_' && at[1] == '_';
        buffer_add(name, is_joint ? "." : at, 1);
        /* An inline action or a drawn condition has a name that no source can spell. */
        at += is_joint ? (begins_with(at, "____0_") ? strlen("___0_") : 1) : 0;
    }
}

const struct debugged_task *task_of_thread(const struct debugger *debugger, unsigned thread)
{
    for (size_t i = 0; i < debugger->task_count; i++) {
        if (debugger->tasks[i].thread == thread)
            return &debugger->tasks[i];
    }
    return NULL;
}

static enum frame_kind kind_of(const struct stack_frame *frame, bool is_glue)
{
    if (frame->file[0] == '\0' ||
        (is_own_file(frame->file) && !is_glue && strstr(frame->file, "plc/st/application") == NULL))
        return FRAME_LIBRARY;
    return frame->is_c || begins_with(frame->symbol, "pou_") ? FRAME_USERS : FRAME_PASSAGE;
}

static struct stack_frame read_frame(const struct debugger *debugger, const json_t *record,
                                     struct arena *arena)
{
    const char *file = json_text_at(record, "file");
    uint64_t address = mi_number(record, "addr");
    bool is_glue = strstr(file, ST_GLUE_FILE) != NULL;
    struct stack_frame frame = {
        .is_c = source_language(file) == LANGUAGE_C,
        .symbol = arena_text(arena, json_text_at(record, "func")),
        .file = arena_text(arena, file + (begins_with(file, "./") ? 2 : 0)),
        .line = is_glue ? 0 : (unsigned)mi_number(record, "line"),
        .level = (unsigned)mi_number(record, "level"),
    };
    if (address >= debugger->code_start && address < debugger->code_end)
        frame.kind = kind_of(&frame, is_glue);
    struct buffer name = {0};
    add_pou_name(frame.symbol, &name);
    frame.name = frame.is_c ? frame.symbol : arena_text(arena, buffer_text(&name));
    buffer_free(&name);
    return frame;
}

static bool stack_load(struct debugger *debugger, unsigned thread, struct stack *stack,
                       struct error *error)
{
    arena_free(&stack->arena);
    *stack = (struct stack){.thread = thread};
    if (!gdb_ask(&debugger->gdb, error, "-stack-list-frames --thread %u", thread))
        return false;
    const json_t *records = json_object_get(debugger->gdb.result, "stack");
    stack->count = json_array_size(records);
    stack->frames = arena_allocate(&stack->arena, stack->count, sizeof *stack->frames);
    for (size_t i = 0; i < stack->count; i++)
        stack->frames[i] = read_frame(debugger, json_array_get(records, i), &stack->arena);
    return stack->count > 0 || FAIL(error, "gdb finds no stack");
}

bool stack_choose(struct debugger *debugger, unsigned thread, struct error *error)
{
    debugger->chosen = 0;
    return stack_load(debugger, thread, &debugger->stack, error);
}

bool stack_choose_any(struct debugger *debugger, struct error *error)
{
    const struct debugged_task *last = task_of_thread(debugger, debugger->stack.thread);
    size_t first = last != NULL ? (size_t)(last - debugger->tasks) : 0;
    for (size_t i = 0; debugger->task_count > 0 && i <= debugger->task_count; i++) {
        if (!stack_choose(debugger, debugger->tasks[(first + i) % debugger->task_count].thread,
                          error))
            return false;
        if (stack_users_frame(&debugger->stack, 0) != NULL)
            break;
    }
    return true;
}

bool stack_has_frame(const struct stack *stack, enum frame_kind least)
{
    for (size_t i = 0; i < stack->count; i++) {
        if (stack->frames[i].kind >= least)
            return true;
    }
    return false;
}

const struct stack_frame *stack_users_frame(const struct stack *stack, size_t number)
{
    for (size_t i = 0; i < stack->count; i++) {
        if (stack->frames[i].kind == FRAME_USERS && number-- == 0)
            return &stack->frames[i];
    }
    return NULL;
}
