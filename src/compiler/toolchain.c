/* Builds the command lines for the C compiler. */
#include "compiler/toolchain.h"

#include "base/file.h"
#include "base/memory.h"
#include "base/paths.h"
#include "base/process.h"
#include "base/scratch.h"
#include "base/units.h"
#include "compiler/c_files.h"

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

/* A large local array cannot skip the stack's guard; the frames of a fault can be walked on every
 * CPU; and a product is rounded before it is added, as on CPUs that could not do otherwise. What is
 * simulated on amd64 finds the same char, time_t and off_t on ARM. */
static const char *const common_flags = "-std=gnu11 -O2 -g -fPIC -fstack-clash-protection "
                                        "-fasynchronous-unwind-tables -ffp-contract=off "
                                        "-fsigned-char -D_TIME_BITS=64 -D_FILE_OFFSET_BITS=64";
/* Packing the stores to neighbouring BOOLs into one costs more instructions than it saves. With
 * gcc's own bounds on tracking aliases and variables, a POU with thousands of calls takes minutes.
 * Copying the code after a branch lets a block's outputs be known in the next block's tests. */
static const char *const program_flags =
    "-c -w -fno-math-errno -fno-tree-slp-vectorize -ftracer -g1 "
    "--param=sccvn-max-alias-queries-per-access=100 --param=dse-max-alias-queries-per-store=32 "
    "--param=ipa-max-aa-steps=2000 --param=tracer-max-code-growth=20";
/* A chain of operators becomes nested calls, and plcd-locate needs the table of addresses. */
static const char *const clang_flags = "-fbracket-depth=16384 -gdwarf-aranges";
/* Looking for identical functions takes long among thousands, and gives a fault another's line.
 * So does sharing the same last instructions between branches. In long runs of inlined blocks,
 * values kept from earlier branches only crowd the registers. */
static const char *const gcc_flags =
    "-fno-ipa-icf -fno-crossjumping -fno-tree-tail-merge -fno-tree-pre";
/* Integers wrap, as on other controllers. */
static const char *const link_flags =
    "-shared -Wall -Werror=implicit-function-declaration "
    "-Werror=incompatible-pointer-types -fwrapv -Wl,--no-undefined";

struct command {
    char **words; /* ended by NULL */
    size_t count;
    const char *scratch; /* a folder */
};

static void add_word(struct command *command, char *word)
{
    command->words[command->count++] = word;
    command->words = array_grow(command->words, command->count, sizeof(char *));
}

static void add_words(struct command *command, const char *text)
{
    for (text += strspn(text, " \t"); *text != '\0'; text += strspn(text, " \t")) {
        size_t length = strcspn(text, " \t");
        add_word(command, duplicate(text, length));
        text += length;
    }
}

/* With `as_copy`, the compiler is given a copy that holds the decoded text. */
static bool add_source(struct command *command, const struct c_file *file, bool is_listed,
                       bool as_copy, struct error *error)
{
    const char *name = file->name;
    /* A leading - or @ would make it an option. */
    char *path = as_copy ? c_file_write_copy(file, command->scratch, error)
                         : text_format("%s%s", strchr("-@", name[0]) != NULL ? "./" : "", name);
    if (path == NULL)
        return false;
    if (as_copy && is_listed) {
        add_word(command, text_copy("-iquote"));
        add_word(command, path_folder(name));
    }
    if (is_listed && path_has_suffix(name, ".c"))
        add_word(command, path);
    else
        free(path);
    return true;
}

/* The compiler reads only UTF-8, so if one file is anything else, it gets copies of all. */
static bool add_sources(struct command *command, const struct toolchain_job *job,
                        struct plc_reporter *reporter, struct error *error)
{
    struct c_files files;
    bool ok = c_files_read(&files, job->sources, job->source_count, job->code_page, reporter) ||
              FAIL(error, "the sources could not be compiled");
    for (size_t i = 0; ok && i < files.count; i++)
        ok = add_source(command, &files.items[i], i < job->source_count, !files.are_plain, error);
    c_files_free(&files);
    return ok;
}

static const char *from_environment(const char *variable, const char *otherwise)
{
    const char *value = getenv(variable);
    return value != NULL && value[strspn(value, " \t")] != '\0' ? value : otherwise;
}

/* With the paths mapped away, the same sources give the same bytes wherever they are built. */
static struct command command_begin(const struct toolchain_job *job, const char *scratch,
                                    const char *flags)
{
    struct command command = {array_grow(NULL, 0, sizeof(char *)), 0, scratch};
    char *prefix = installed_path("");
    char *here = realpath(".", NULL);
    add_words(&command, from_environment("CC", "cc"));
    add_words(&command, common_flags);
    add_words(&command,
              strstr(from_environment("CC", "cc"), "clang") != NULL ? clang_flags : gcc_flags);
    add_words(&command, flags);
    add_words(&command, job->is_debug ? "-O0 -g2" : "");
    add_words(&command, from_environment("PLC_CFLAGS", ""));
    add_word(&command, text_format("-I%sinclude", prefix));
    add_word(&command, text_format("-I%s", scratch));
    add_word(&command, text_format("-ffile-prefix-map=%s=.", here != NULL ? here : "."));
    add_word(&command, text_format("-ffile-prefix-map=%s=", scratch));
    add_word(&command, text_format("-ffile-prefix-map=%s%s=.", scratch, here != NULL ? here : ""));
    add_word(&command, text_format("-ffile-prefix-map=%sinclude=include", prefix));
    free(here);
    free(prefix);
    return command;
}

/* Frees the command, and runs it first if it `is_ready`. */
static bool command_end(struct command *command, bool is_ready, struct buffer *said,
                        struct error *error)
{
    /* Less than plcctl grants plcc. */
    struct process_options options = {(const char *const *)command->words, .grace_ns = SECONDS(1)};
    size_t before = said->size;
    bool ok =
        is_ready && (process_run(&options, SECONDS(600), said, error) ||
                     FAIL(error, "the sources could not be compiled: %s%s", error->text,
                          said->size > before ? "" : "; install gcc, or name a compiler in CC"));
    for (size_t i = 0; i < command->count; i++)
        free(command->words[i]);
    free(command->words);
    return ok;
}

static bool write_into(const char *folder, const char *name, const struct buffer *text,
                       struct error *error)
{
    char *path = path_join(folder, name);
    bool ok = file_write(path, text->bytes, text->size, error);
    free(path);
    return ok;
}

/* Generated C always compiles, so whatever is said of it is about the toolchain. */
static bool compile_program(const struct toolchain_job *job, const char *scratch,
                            struct buffer *said, struct error *error)
{
    struct buffer complaints = {0};
    struct command command = command_begin(job, scratch, program_flags);
    add_word(&command, path_join(scratch, "program.c"));
    add_words(&command, "-o");
    add_word(&command, path_join(scratch, "program.o"));
    bool ok = command_end(&command,
                          write_into(scratch, "program.c", job->program, error) &&
                              write_into(scratch, "plc_pous.h", job->header, error),
                          &complaints, error);
    if (!ok && complaints.size > 0)
        buffer_printf(said,
                      "the program is correct, but the C compiler cannot build it; check CC and "
                      "PLC_CFLAGS:\n%.2000s\n",
                      complaints.bytes);
    buffer_free(&complaints);
    return ok;
}

static bool link_application(const struct toolchain_job *job, const char *scratch,
                             struct plc_reporter *reporter, struct buffer *said,
                             struct error *error)
{
    struct command command = command_begin(job, scratch, link_flags);
    add_words(&command, "-x c");
    bool is_ready = add_sources(&command, job, reporter, error);
    add_words(&command, "-x none");
    if (job->program != NULL)
        add_word(&command, path_join(scratch, "program.o"));
    add_words(&command, "-lm -o");
    add_word(&command, text_copy(job->output));
    return command_end(&command, is_ready, said, error);
}

/* For the C compiler to inherit: clang needs it for a long chain of references. */
static void widen_stack(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur < MIB(256)) {
        limit.rlim_cur = MIN(limit.rlim_max, MIB(256));
        setrlimit(RLIMIT_STACK, &limit);
    }
}

bool toolchain_build(const struct toolchain_job *job, struct plc_reporter *reporter,
                     struct buffer *said, struct error *error)
{
    widen_stack();
    sigset_t signals = process_hold_signals();
    char *scratch = scratch_create(error);
    bool ok = scratch != NULL &&
              (job->program == NULL || compile_program(job, scratch, said, error)) &&
              link_application(job, scratch, reporter, said, error);
    scratch_destroy(scratch);
    process_release_signals(&signals);
    return ok;
}
