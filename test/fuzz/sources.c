/* Compiles an input with only those files of the libraries that it seems to need, since parsing
 * them all would take nine tenths of the time. */
#include "fuzz/sources.h"

#include "base/file.h"
#include "base/memory.h"
#include "compiler/compiler.h"

static const char *text;

static bool mentions(const char *const *words)
{
    while (*words != NULL && strcasestr(text, *words) == NULL)
        words++;
    return *words != NULL;
}

static bool is_needed(const char *file)
{
    static const struct {
        const char *file, *words[9];
    } needs[] = {
        {"blocks.st", {"TON", "TOF", "TP", "TRIG", "SR;", "RS;", "STEP", "edge=\"r"}},
        {"charts.st", {"STEP"}},
        {"counters.st", {"CTU", "CTD"}},
        {"times.st", {"CONCAT_", "SPLIT_", "DAY_OF"}},
        {"system.st", {""}},
    };
    for (size_t i = 0; i < PLC_COUNT(needs); i++) {
        if (strcmp(file, needs[i].file) == 0)
            return mentions(needs[i].words);
    }
    return false;
}

char **__real_folder_list_st(const char *path);
char **__wrap_folder_list_st(const char *path);

/* One input in 32 gets them all. */
char **__wrap_folder_list_st(const char *path)
{
    char **names = __real_folder_list_st(path);
    size_t kept = 0;
    for (size_t i = 0; names[i] != NULL; i++) {
        if (strlen(text) % 32 == 0 || is_needed(names[i]))
            names[kept++] = names[i];
        else
            free(names[i]);
    }
    names[kept] = NULL;
    return names;
}

void compile_source(const char *name, struct input input)
{
    char *copy = allocate(input.size + 1, 1);
    text = memcpy(copy, input.bytes, input.size);
    char *c_file = text_copy(scratch_path("out.c"));
    char *listing = text_copy(scratch_path("listing.json"));
    char *source = text_copy(scratch_file(name, input.bytes, input.size));
    struct diagnostics diagnostics = diagnostics_new();
    bool ok = compile(&(struct compilation){&source, 1, .c_file = c_file, .listing = listing,
                                            .is_debug = input.size % 2},
                      &diagnostics);
    REQUIRE(ok == (diagnostics.errors == 0));
    diagnostics_free(&diagnostics);
    free(source);
    free(listing);
    free(c_file);
    free(copy);
}
