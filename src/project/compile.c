/* Builds the command line for the compiler, and runs it in the project's folder. */
#include "project/compile.h"

#include "base/encoding.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/paths.h"
#include "base/process.h"
#include "base/schema.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Integers wrap, as on other controllers; a large local array cannot skip the stack's guard; the
 * frames of a fault can be walked on every CPU; and the same sources give the same bytes. */
static const char *const fixed_flags =
    "-std=gnu11 -O2 -g -shared -fPIC -Wall -Werror=implicit-function-declaration "
    "-Werror=incompatible-pointer-types -fwrapv -fstack-clash-protection "
    "-fasynchronous-unwind-tables -Wl,--no-undefined";

struct command {
    char **words; /* ended by NULL */
    size_t count;
    char *scratch; /* a folder */
    char **drafts; /* the files in it */
    size_t draft_count;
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

static const char *add_draft(struct command *command, const char *suffix)
{
    char *path = text_format("%s/%zu%s", command->scratch, command->draft_count, suffix);
    command->drafts = array_grow(command->drafts, command->draft_count, sizeof(char *));
    command->drafts[command->draft_count++] = path;
    return path;
}

/* The compiler reads only UTF-8, so it is given a converted copy of anything else. */
static bool add_converted(struct command *command, const char *name, const struct buffer *text,
                          struct error *error)
{
    struct buffer copy = {0};
    buffer_add_text(&copy, "#line 1 \"");
    for (const char *at = name; *at != '\0'; at++)
        buffer_printf(&copy, strchr("\"\\\n", *at) != NULL ? "\\%03o" : "%c", *at);
    buffer_add_text(&copy, "\"\n");
    buffer_add(&copy, text->bytes, text->size);
    const char *path = add_draft(command, ".c");
    bool ok = file_replace(path, copy.bytes, copy.size, error);
    buffer_free(&copy);
    add_word(command, text_copy("-iquote"));
    add_word(command, path_folder(name));
    add_word(command, text_copy(path));
    return ok;
}

static bool add_source(struct command *command, const char *name, const struct bundle *bundle,
                       struct error *error)
{
    char *entry = text_format(BUNDLE_SOURCES "%s", name);
    const struct bundle_file *file = bundle_find(bundle, entry);
    free(entry);
    struct buffer text = {0};
    const char *guessed = NULL;
    bool ok = text_decode(file->bytes, file->size, NULL, &text, &guessed, error) ||
              FAIL(error, "%s: %s", name, error->text);
    if (ok && (guessed != NULL || memchr(file->bytes, '\0', file->size) != NULL))
        ok = add_converted(command, name, &text, error);
    else /* A leading - or @ would make it an option. */
        add_word(command, text_format("%s%s", strchr("-@", name[0]) != NULL ? "./" : "", name));
    buffer_free(&text);
    return ok;
}

static const char *from_environment(const char *variable, const char *otherwise)
{
    const char *value = getenv(variable);
    return value != NULL && value[strspn(value, " \t")] != '\0' ? value : otherwise;
}

static void add_options(struct command *command, const char *folder)
{
    char *headers = installed_path("include");
    char *absolute = realpath(folder, NULL);
    add_words(command, from_environment("CC", "cc"));
    add_words(command, fixed_flags);
    add_words(command, from_environment("PLC_CFLAGS", ""));
    add_word(command, text_format("-I%s", headers));
    add_word(command, text_format("-ffile-prefix-map=%s=.", absolute != NULL ? absolute : folder));
    add_word(command, text_format("-ffile-prefix-map=%s=.", command->scratch));
    add_word(command, text_format("-ffile-prefix-map=%s=include", headers));
    add_words(command, "-x c");
    free(absolute);
    free(headers);
}

static bool run(struct command *command, const char *folder, const struct plc_node *sources,
                struct bundle *bundle, struct buffer *output, struct error *error)
{
    add_options(command, folder);
    for (uint32_t i = 0; i < list_length(sources); i++) {
        const char *name = list_item(sources, i)->text;
        if (path_has_suffix(name, ".c") && !add_source(command, name, bundle, error))
            return false;
    }
    const char *application = add_draft(command, ".so");
    add_words(command, "-x none -lm -o");
    add_word(command, text_copy(application));
    struct process_options options = {(const char *const *)command->words, folder, NULL, 0, 0};
    if (!process_run(&options, SECONDS(600), output, error))
        return FAIL(error, "the sources could not be compiled: %s%s", error->text,
                    output->size > 0 ? "" : "; install gcc, or name a compiler in CC");
    return bundle_add_file(bundle, BUNDLE_APPLICATION, application, BUNDLE_SIZE_LIMIT, error);
}

static void clean_up(struct command *command)
{
    for (size_t i = 0; i < command->draft_count; i++) {
        unlink(command->drafts[i]);
        free(command->drafts[i]);
    }
    rmdir(command->scratch);
    for (size_t i = 0; i < command->count; i++)
        free(command->words[i]);
    free(command->words);
    free(command->drafts);
    free(command->scratch);
}

bool compile_sources(const char *folder, const struct plc_node *sources, struct bundle *bundle,
                     struct diagnostics *diagnostics)
{
    const char *temporary = from_environment("TMPDIR", "/tmp");
    struct command command = {
        .words = array_grow(NULL, 0, sizeof(char *)),
        .scratch = text_format("%s/plcd-XXXXXX", temporary[0] == '/' ? temporary : "/tmp"),
    };
    struct error error;
    bool ok = mkdtemp(command.scratch) != NULL
                  ? run(&command, folder, sources, bundle, &diagnostics->text, &error)
                  : FAIL(&error, "cannot create %s: %s", command.scratch, strerror(errno));
    if (!ok)
        REPORT(&diagnostics->reporter, NULL, "%s", error.text);
    clean_up(&command);
    return ok;
}
