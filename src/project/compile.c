/* Builds the command line for the compiler, and runs it in the project's folder. */
#include "project/compile.h"

#include "base/encoding.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/paths.h"
#include "base/process.h"
#include "base/schema.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

/* Gives a listed file as UTF-8. `*is_readable` turns false if the compiler needs it that way. */
static bool decode(const struct plc_node *name, const struct bundle *bundle, struct buffer *text,
                   bool *is_readable, struct plc_reporter *reporter)
{
    char *entry = text_format(BUNDLE_SOURCES "%s", name->text);
    const struct bundle_file *file = bundle_find(bundle, entry);
    free(entry);
    struct error error;
    const char *guessed = NULL;
    if (!text_decode(file->bytes, file->size, NULL, text, &guessed, &error)) {
        REPORT(reporter, name, "%s: %s", name->text, error.text);
        return false;
    }
    if (guessed != NULL)
        WARN(reporter, NULL,
             "%s is not UTF-8 and was read as %s; if that is wrong, save it as UTF-8", name->text,
             guessed);
    if (guessed != NULL || strcspn(file->bytes, "\x1A") < file->size)
        *is_readable = false;
    return true;
}

/* The copy lies at the file's own path below the scratch folder, so that listed files include
 * each other's copies. Returns that path, or NULL. */
static char *write_copy(const struct command *command, const char *folder, const char *name,
                        const struct buffer *text, struct error *error)
{
    struct buffer copy = {0};
    buffer_add_text(&copy, "#line 1 \"");
    for (const char *at = name; *at != '\0'; at++)
        buffer_printf(&copy, strchr("\"\\\n", *at) != NULL ? "\\%03o" : "%c", *at);
    buffer_add_text(&copy, "\"\n");
    buffer_add(&copy, text->bytes, text->size);
    char *original = path_join(folder, name);
    char *home = path_folder(original);
    char *absolute = realpath(home, NULL);
    char *mirror = text_format("%s%s", command->scratch, absolute != NULL ? absolute : "");
    char *path = path_join(mirror, path_name(name));
    if (!folder_create(mirror, error) || !file_replace(path, copy.bytes, copy.size, error)) {
        free(path);
        path = NULL;
    }
    free(mirror);
    free(absolute);
    free(home);
    free(original);
    buffer_free(&copy);
    return path;
}

/* With a `text`, the compiler is given a copy that holds it. */
static bool add_source(struct command *command, const char *folder, const char *name,
                       const struct buffer *text, struct error *error)
{
    /* A leading - or @ would make it an option. */
    char *path = text != NULL
                     ? write_copy(command, folder, name, text, error)
                     : text_format("%s%s", strchr("-@", name[0]) != NULL ? "./" : "", name);
    if (path == NULL)
        return false;
    if (text != NULL) {
        add_word(command, text_copy("-iquote"));
        add_word(command, path_folder(name));
    }
    if (path_has_suffix(name, ".c"))
        add_word(command, path);
    else
        free(path);
    return true;
}

/* The compiler reads only UTF-8, so if one file is anything else, it gets copies of all. */
static bool add_sources(struct command *command, const char *folder, const struct plc_node *sources,
                        const struct bundle *bundle, struct plc_reporter *reporter,
                        struct error *error)
{
    uint32_t count = list_length(sources);
    struct buffer *texts = allocate(count, sizeof *texts);
    bool is_readable = true;
    bool ok = true;
    for (uint32_t i = 0; i < count; i++)
        ok &= decode(list_item(sources, i), bundle, &texts[i], &is_readable, reporter);
    ok = ok || FAIL(error, "the sources could not be compiled");
    for (uint32_t i = 0; i < count; i++) {
        ok = ok && add_source(command, folder, list_item(sources, i)->text,
                              is_readable ? NULL : &texts[i], error);
        buffer_free(&texts[i]);
    }
    free(texts);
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
    add_word(command, text_format("-ffile-prefix-map=%s=", command->scratch));
    add_word(command, text_format("-ffile-prefix-map=%s%s=.", command->scratch,
                                  absolute != NULL ? absolute : ""));
    add_word(command, text_format("-ffile-prefix-map=%s=include", headers));
    add_words(command, "-x c");
    free(absolute);
    free(headers);
}

static bool run(struct command *command, const char *folder, const struct plc_node *sources,
                struct bundle *bundle, struct diagnostics *diagnostics, struct error *error)
{
    struct buffer *output = &diagnostics->text;
    add_options(command, folder);
    if (!add_sources(command, folder, sources, bundle, &diagnostics->reporter, error))
        return false;
    char *application = path_join(command->scratch, BUNDLE_APPLICATION);
    add_words(command, "-x none -lm -o");
    add_word(command, application);
    size_t said = output->size;
    struct process_options options = {(const char *const *)command->words, folder, NULL, 0, 0};
    if (!process_run(&options, SECONDS(600), output, error))
        return FAIL(error, "the sources could not be compiled: %s%s", error->text,
                    output->size > said ? "" : "; install gcc, or name a compiler in CC");
    return bundle_add_file(bundle, BUNDLE_APPLICATION, application, BUNDLE_SIZE_LIMIT, error);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void clean_up(struct command *command)
{
    for (size_t i = 0; i < command->count; i++)
        free(command->words[i]);
    free(command->words);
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
    bool ok = mkdtemp(command.scratch) != NULL ||
              FAIL(&error, "cannot create %s: %s", command.scratch, strerror(errno));
    if (ok) {
        ok = run(&command, folder, sources, bundle, diagnostics, &error);
        nftw(command.scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    }
    if (!ok)
        REPORT(&diagnostics->reporter, NULL, "%s", error.text);
    clean_up(&command);
    return ok;
}
