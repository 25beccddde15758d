/* Runs the passes in their order. */
#include "compiler/compiler.h"

#include "base/file.h"
#include "base/json.h"
#include "base/scratch.h"
#include "compiler/emit/emit.h"
#include "compiler/library_index.h"
#include "compiler/listing.h"
#include "compiler/sources.h"
#include "compiler/toolchain.h"

#include <stdlib.h>
#include <string.h>

enum {
    OPERATION_LIMIT = 2000000 /* a C compiler needs minutes for these */
};

struct run {
    const struct compilation *compilation;
    struct arena arena;
    struct messages messages;
    struct setup setup;
    struct model model;
    struct list c_sources;
    bool has_st;
    struct buffer program, header;
};

static void fail(struct run *run, const struct error *error)
{
    add_error(&run->messages, (struct place){0}, "%s", error->text);
}

static void write_output(struct run *run, const char *path, const struct buffer *text)
{
    struct error error;
    if (path != NULL && !file_write(path, buffer_text(text), text->size, &error))
        fail(run, &error);
}

static json_t *describe_task(const struct task *task)
{
    json_t *programs = json_array();
    for (uint32_t i = 0; i < task->instances.count; i++)
        json_array_append_new(
            programs, json_string(((const struct variable *)task->instances.items[i])->name));
    return json_pack(
        "{s:s, s:s, s:i, s:o}", "name", task->name, task->event != NULL ? "event" : "period",
        task->event != NULL ? task->event : format_duration((uint64_t)task->period_ns).text,
        "priority", (int)task->priority, "programs", programs);
}

/* As the list under `tasks:` in plc.yaml. */
static void write_tasks(struct run *run)
{
    struct buffer text = {0};
    json_t *tasks = json_array();
    for (uint32_t i = 0; i < run->model.tasks.count; i++)
        json_array_append_new(tasks, describe_task(run->model.tasks.items[i]));
    json_write(tasks, &text);
    buffer_add_text(&text, "\n");
    write_output(run, run->compilation->tasks, &text);
    buffer_free(&text);
    json_decref(tasks);
}

static void check(struct run *run)
{
    const struct compilation *compilation = run->compilation;
    struct sources sources = {&run->arena, &run->messages, run->setup.encoding, .count = 0};
    for (size_t i = 0; i < compilation->source_count; i++) {
        char *path = compilation->sources[i];
        if (source_language(path) == LANGUAGE_C) {
            list_add(&run->arena, &run->c_sources, path);
            continue;
        }
        if (!run->has_st)
            sources_add_libraries(&sources, run->setup.library_set | compilation->library_set);
        run->has_st = true;
        sources_add_file(&sources, path);
    }
    struct library_index index = {.arena = &run->arena,
                                  .named_set = run->setup.library_set | compilation->library_set};
    struct check_options options = {&run->setup, compilation->keeps_all, &index};
    if (run->has_st && !sources.syntax.is_too_long)
        check_program(&sources.syntax, &options, &run->arena, &run->messages, &run->model);
    if (compilation->listing != NULL && run->messages.errors == 0) {
        struct buffer text = {0};
        listing_write(&run->model, &text);
        write_output(run, compilation->listing, &text);
        buffer_free(&text);
    }
    name_index_free(&sources.syntax.lost_names);
    name_index_free(&index.names);
}

/* The linker's words about a missing POU are put in ours. */
static bool explain_missing(struct run *run, const char *said)
{
    size_t errors = run->messages.errors;
    for (uint32_t i = 0; i < run->model.externals.count; i++) {
        const struct pou *pou = run->model.externals.items[i];
        char *complaint = text_format("undefined reference to `" EXTERNAL_PREFIX "%s'", pou->name);
        if (strstr(said, complaint) != NULL)
            add_error(&run->messages, pou->place,
                      "%s is external, but no C file among the sources defines " EXTERNAL_PREFIX
                      "%s",
                      pou->name, pou->name);
        free(complaint);
    }
    return run->messages.errors > errors;
}

static void build(struct run *run, struct diagnostics *diagnostics)
{
    struct toolchain_job job = {(const char *const *)run->c_sources.items,
                                run->c_sources.count,
                                run->has_st ? &run->program : NULL,
                                run->has_st ? &run->header : NULL,
                                run->compilation->application,
                                run->compilation->is_debug,
                                run->setup.encoding};
    struct buffer said = {0};
    struct error error;
    bool ok = toolchain_build(&job, &diagnostics->reporter, &said, &error);
    if (ok || !explain_missing(run, buffer_text(&said))) {
        buffer_add_text(&diagnostics->text, buffer_text(&said));
        if (!ok)
            fail(run, &error);
    }
    buffer_free(&said);
}

static void produce(struct run *run, struct diagnostics *diagnostics)
{
    const struct compilation *compilation = run->compilation;
    size_t size = 0;
    if (run->model.instances.count > PROGRAM_LIMIT) {
        add_error(&run->messages, (struct place){0},
                  "there are %u programs, more than the limit of %d", run->model.instances.count,
                  PROGRAM_LIMIT);
        return;
    }
    if (run->has_st && (compilation->application != NULL || compilation->c_file != NULL ||
                        compilation->header != NULL)) {
        size = emit_program(&run->model, compilation->keeps_all, compilation->is_debug, &run->arena,
                            &run->program);
        emit_header(&run->model, &run->arena, &run->header);
    }
    write_output(run, compilation->c_file, &run->program);
    write_output(run, compilation->header, &run->header);
    if (compilation->application != NULL && size > OPERATION_LIMIT)
        add_error(&run->messages, (struct place){0},
                  "the code that the programs reach has %zu operations, more than the limit of %d",
                  size, OPERATION_LIMIT);
    else if (compilation->application != NULL)
        build(run, diagnostics);
}

bool compile(const struct compilation *compilation, struct diagnostics *diagnostics)
{
    struct run run = {.compilation = compilation};
    struct error error;
    if (compilation->setup == NULL ||
        setup_read(compilation->setup, &run.arena, &run.setup, &error)) {
        check(&run);
        write_tasks(&run);
    } else {
        fail(&run, &error);
    }
    messages_flush(&run.messages, &diagnostics->reporter);
    bool is_whole = true;
    for (size_t i = 0; run.has_st && i < run.setup.channel_count; i++)
        is_whole &= !run.setup.channels[i].is_unread;
    if (diagnostics->errors == 0 && is_whole)
        produce(&run, diagnostics);
    messages_flush(&run.messages, &diagnostics->reporter);
    buffer_free(&run.program);
    buffer_free(&run.header);
    arena_free(&run.arena);
    return diagnostics->errors == 0 && is_whole;
}
