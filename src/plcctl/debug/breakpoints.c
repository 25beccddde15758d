/* The user's breakpoints. gdb plants them, and their conditions are tested here. */
#include "base/source.h"
#include "plcctl/debug/debugger.h"

#include <plc/st/debug.h>

#include <stdlib.h>
#include <string.h>

static void breakpoint_free(struct breakpoint *breakpoint)
{
    free(breakpoint->place);
    free(breakpoint->instance);
    free(breakpoint->condition);
    free(breakpoint);
}

void breakpoints_free(struct debugger *debugger)
{
    for (struct breakpoint *each = NULL; (each = debugger->breakpoints) != NULL;) {
        debugger->breakpoints = each->next;
        breakpoint_free(each);
    }
}

struct breakpoint *breakpoint_find(const struct debugger *debugger, unsigned gdb_number)
{
    struct breakpoint *each = debugger->breakpoints;
    while (each != NULL && each->gdb_number != gdb_number)
        each = each->next;
    return each;
}

bool breakpoint_holds(struct debugger *debugger, struct breakpoint *breakpoint, bool *holds,
                      struct error *error)
{
    const struct stack_frame *frame = stack_users_frame(&debugger->stack, 0);
    *holds = breakpoint->instance == NULL ||
             address_of_instance(debugger, frame) == breakpoint->instance_address;
    if (*holds && breakpoint->condition != NULL &&
        !condition_holds(debugger, breakpoint->condition, holds, error))
        return FAIL(error, "the condition of breakpoint %u: %s", breakpoint->number, error->text);
    breakpoint->hits += *holds;
    return true;
}

static json_t *describe(const struct breakpoint *breakpoint)
{
    return json_pack("{s:i, s:o, s:o, s:o, s:o}", "number", (int)breakpoint->number, "place",
                     json_text(breakpoint->place), "instance", json_text(breakpoint->instance),
                     "condition", json_text(breakpoint->condition), "hits",
                     json_unsigned(breakpoint->hits));
}

static json_t *list_breakpoints(const struct debugger *debugger)
{
    json_t *list = json_array();
    for (const struct breakpoint *each = debugger->breakpoints; each != NULL; each = each->next)
        json_array_append_new(list, describe(each));
    return json_pack("{s:o}", "breakpoints", list);
}

/* Cuts "TEXT word REST" down to the text, and returns a copy of the rest; or NULL. */
static char *cut_clause(char *text, const char *word)
{
    char *at = strcasestr(text, word);
    if (at == NULL)
        return NULL;
    char *rest = at + strlen(word);
    rest = text_copy(rest + strspn(rest, " "));
    while (at > text && at[-1] == ' ')
        at--;
    *at = '\0';
    return rest;
}

/* gdb knows a file by the end of its path, and a library or the runner may have a namesake. Returns
 * the first place that is the user's, or NULL. */
static const json_t *keep_own_places(struct debugger *debugger, const json_t *planted)
{
    const json_t *places = json_object_get(planted, "locations");
    const json_t *first = NULL;
    struct error ignored;
    for (size_t i = 0; i < MAX(json_array_size(places), 1); i++) {
        const json_t *place = places != NULL ? json_array_get(places, i) : planted;
        const char *file = json_text_at(place, "file");
        uint64_t address = mi_number(place, "addr");
        if (address < debugger->code_start || address >= debugger->code_end ||
            (is_own_file(file) && strstr(file, ST_GLUE_FILE) == NULL))
            gdb_ask(&debugger->gdb, &ignored, "-break-disable %s", json_text_at(place, "number"));
        else if (first == NULL)
            first = place;
    }
    return first;
}

/* `line` is 0 for a function. It notes where the breakpoint has come to lie. */
static bool plant(struct debugger *debugger, struct breakpoint *breakpoint, const char *name,
                  unsigned line)
{
    struct gdb *gdb = &debugger->gdb;
    struct error ignored;
    char *quoted = mi_quote(name);
    bool ok = line > 0 ? gdb_ask(gdb, &ignored, "-break-insert --source %s --line %u", quoted, line)
                       : gdb_ask(gdb, &ignored, "-break-insert --function %s", quoted);
    free(quoted);
    if (!ok)
        return false;
    json_t *planted = json_incref(json_object_get(gdb->result, "bkpt"));
    const json_t *place = keep_own_places(debugger, planted);
    struct buffer text = {0};
    breakpoint->gdb_number = (unsigned)mi_number(planted, "number");
    breakpoint->address = mi_number(place, "addr");
    if (place == NULL)
        gdb_ask(gdb, &ignored, "-break-delete %u", breakpoint->gdb_number);
    else if (line > 0)
        buffer_printf(&text, "%s:%s", name, json_text_at(place, "line"));
    else if (source_language(json_text_at(place, "file")) == LANGUAGE_C)
        buffer_add_text(&text, name);
    else
        add_pou_name(name, &text);
    json_decref(planted);
    breakpoint->place = text.bytes;
    return place != NULL;
}

static bool plant_in_function(struct debugger *debugger, struct breakpoint *breakpoint,
                              const char *name, struct error *error)
{
    struct suggestion suggestion = suggestion_for(name);
    const struct symbols *symbols = &debugger->symbols;
    struct buffer symbol = {0};
    for (uint32_t i = 0; i < symbols->type_count && symbol.size == 0; i++) {
        const char *scope = symbols->types[i].name;
        struct buffer pou = {0};
        if (scope == NULL || scope[0] != ST_SCOPE_MARK)
            continue;
        add_pou_name(scope + 1, &pou);
        if (strcasecmp(buffer_text(&pou), name) == 0)
            buffer_add_text(&symbol, scope + 1);
        suggestion_offer(&suggestion, buffer_text(&pou));
        buffer_free(&pou);
    }
    if (symbol.size == 0) {
        buffer_add_text(&symbol, "pou_");
        for (const char *at = name; *at != '\0'; at++)
            buffer_add(&symbol, *at == '.' ? "__" : at, *at == '.' ? 2 : 1);
    }
    bool ok = name_is_valid(symbol.bytes) || symbols->has_scopes;
    ok = ok &&
         (plant(debugger, breakpoint, symbol.bytes, 0) || plant(debugger, breakpoint, name, 0));
    buffer_free(&symbol);
    return ok || FAIL(error, "the programs call no POU or C function \"%.60s\" of yours%s", name,
                      suggestion.text);
}

static bool check_clauses(struct debugger *debugger, struct breakpoint *breakpoint,
                          struct error *error)
{
    struct variable instance;
    if (breakpoint->instance == NULL && breakpoint->condition == NULL)
        return true;
    if (!option_is_given(debugger->invocation, OPTION_HOLD))
        return FAIL(error, "\"in\" and \"if\" are tested in a short halt, which would switch the "
                           "outputs to safe and back; they need plcctl debug --hold");
    if (breakpoint->instance == NULL)
        return true;
    if (!debugger->symbols.has_scopes)
        return FAIL(error, "\"in\" needs a debug build; load the project with --debug");
    if (!symbols_find(&debugger->symbols, breakpoint->instance, &instance, error))
        return false;
    breakpoint->instance_address = debugger->data_address + instance.offset;
    return (instance.type->flags & PLC_TYPE_BLOCK) ||
           FAIL(error, "%.80s is no instance of a block", breakpoint->instance);
}

static bool set_up(struct debugger *debugger, struct breakpoint *breakpoint, char *text,
                   struct error *error)
{
    char *file = NULL;
    unsigned line = 0;
    breakpoint->condition = cut_clause(text, " if ");
    breakpoint->instance = cut_clause(text, " in ");
    bool ok = check_clauses(debugger, breakpoint, error) &&
              listing_parse_place(debugger, text, &file, &line, error) &&
              (line == 0 ? plant_in_function(debugger, breakpoint, text, error)
                         : plant(debugger, breakpoint, file, line) ||
                               FAIL(error,
                                    "the programs reach no code in a source \"%.80s\" from line %u "
                                    "on; plcctl info lists the sources",
                                    file, line));
    free(file);
    return ok;
}

json_t *debug_break(struct debugger *debugger, const char *argument, struct error *error)
{
    if (argument[0] == '\0')
        return list_breakpoints(debugger);
    struct breakpoint *breakpoint = allocate(1, sizeof *breakpoint);
    char *text = text_copy(argument);
    bool ok = set_up(debugger, breakpoint, text, error);
    free(text);
    if (!ok) {
        breakpoint_free(breakpoint);
        return NULL;
    }
    struct breakpoint **end = &debugger->breakpoints;
    while (*end != NULL)
        end = &(*end)->next;
    *end = breakpoint;
    breakpoint->number = ++debugger->breakpoint_count;
    return json_pack("{s:[o]}", "breakpoints", describe(breakpoint));
}

json_t *debug_delete(struct debugger *debugger, const char *argument, struct error *error)
{
    char *end = NULL;
    unsigned long number = strtoul(argument, &end, 10);
    bool takes_all = argument[0] == '\0';
    bool is_found = takes_all;
    for (struct breakpoint **link = &debugger->breakpoints; *link != NULL;) {
        struct breakpoint *each = *link;
        if (!takes_all && (*end != '\0' || each->number != number)) {
            link = &each->next;
            continue;
        }
        if (!gdb_ask(&debugger->gdb, error, "-break-delete %u", each->gdb_number))
            return NULL;
        *link = each->next;
        breakpoint_free(each);
        is_found = true;
    }
    error_set(error, "there is no breakpoint \"%.60s\"; break alone lists them", argument);
    return is_found ? json_object() : NULL;
}
