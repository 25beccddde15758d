/* Finds variables by their names in the source. gdb tells only where a frame's locals lie; the
 * types, and all that lies in the data segment, come from the application's own description. */
#include "plcctl/debug/debugger.h"
#include "value/operand.h"
#include "value/value.h"

#include <plc/st/debug.h>

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    NESTING_LIMIT = 8 /* of indices in indices */
};

const struct plc_type *scope_of_frame(const struct debugger *debugger,
                                      const struct stack_frame *frame)
{
    const struct symbols *symbols = &debugger->symbols;
    for (uint32_t i = symbols->type_count; frame != NULL && !frame->is_c && i-- > 0;) {
        const struct plc_type *type = &symbols->types[i];
        if (type->kind == PLC_KIND_STRUCT && type->name != NULL && type->name[0] == ST_SCOPE_MARK &&
            strcmp(type->name + 1, frame->symbol) == 0)
            return type;
    }
    return NULL;
}

/* The type may be NULL. */
static const struct plc_member *member_named(const struct plc_type *type, const char *name,
                                             size_t length)
{
    for (uint32_t i = 0; type != NULL && type->kind == PLC_KIND_STRUCT && i < type->count; i++) {
        if (strncasecmp(type->members[i].name, name, length) == 0 &&
            type->members[i].name[length] == '\0')
            return &type->members[i];
    }
    return NULL;
}

static bool locate_local(struct debugger *debugger, const struct stack_frame *frame,
                         const struct plc_member *local, struct located *found, struct error *error)
{
    char *address = text_format("&%s", local->channel != NULL ? local->channel : "");
    *found = (struct located){local->type, .is_constant = local->flags & PLC_MEMBER_CONSTANT};
    bool ok = gdb_evaluate_number(&debugger->gdb,
                                  (struct gdb_place){debugger->stack.thread, frame->level}, address,
                                  &found->address, error);
    free(address);
    return ok;
}

/* ---- Instances ---- */

static bool locate_instance(struct debugger *debugger, const struct stack_frame *frame,
                            struct located *instance)
{
    const struct plc_member *own =
        member_named(scope_of_frame(debugger, frame), ST_SCOPE_INSTANCE, strlen(ST_SCOPE_INSTANCE));
    struct error ignored;
    return own != NULL && locate_local(debugger, frame, own, instance, &ignored);
}

uint64_t address_of_instance(struct debugger *debugger, const struct stack_frame *frame)
{
    struct located instance;
    return locate_instance(debugger, frame, &instance) ? instance.address : 0;
}

void name_instance(struct debugger *debugger, const struct stack_frame *frame, struct buffer *name)
{
    struct located instance;
    if (!locate_instance(debugger, frame, &instance))
        return;
    uint64_t offset = instance.address - debugger->data_address;
    /* Inherited code knows its instance only as one of the base. */
    if (find_at(&debugger->symbols, offset, (struct likeness){.type = instance.type}, name) == NULL)
        find_at(&debugger->symbols, offset, (struct likeness){0}, name);
}

/* ---- From a name to a variable ---- */

struct search {
    struct debugger *debugger;
    const char *path, *at;
    unsigned nesting;
    struct located found;
    struct error *error;
};

static int length_so_far(const struct search *search)
{
    return (int)MIN(search->at - search->path, 200);
}

static bool follow_pointer(struct search *search)
{
    struct debugger *debugger = search->debugger;
    const struct plc_type *pointer = search->found.type;
    uint32_t offset = 0;
    if (!(pointer->flags & PLC_TYPE_POINTER))
        return FAIL(search->error, "%.*s is not a pointer", length_so_far(search), search->path);
    if (!gdb_read(&debugger->gdb, search->found.address, &offset, sizeof offset, search->error))
        return false;
    if (offset == 0)
        return FAIL(search->error, "%.*s points to nothing", length_so_far(search), search->path);
    struct buffer name = {0};
    const struct plc_type *type =
        find_at(&debugger->symbols, offset,
                (struct likeness){NULL, pointer->target_kind, pointer->target_size}, &name);
    buffer_free(&name);
    search->found = (struct located){type != NULL ? type : elementary_type(pointer->target_kind),
                                     .address = debugger->data_address + offset};
    return search->found.type != NULL ||
           FAIL(search->error, "%.*s points to 16#%X, where no variable of its type has a name",
                length_so_far(search), search->path, offset);
}

/* It lasts until the runner moves. */
static const struct plc_type *keep_type(struct search *search, struct plc_type type)
{
    return memcpy(arena_allocate(&search->debugger->stack.arena, 1, sizeof type), &type,
                  sizeof type);
}

/* An ARRAY[*] is described as an address, and then the two bounds of each dimension. */
static bool follow_open_array(struct search *search)
{
    struct located open = search->found;
    search->found.type = open.type->members->type;
    if (!follow_pointer(search))
        return false;
    for (uint32_t i = open.type->count - 1; i > 0; i -= 2) {
        const struct plc_type *element = search->found.type;
        int32_t bounds[2];
        if (!gdb_read(&search->debugger->gdb, open.address + open.type->members[i - 1].offset,
                      bounds, sizeof bounds, search->error))
            return false;
        int64_t count = (int64_t)bounds[1] - bounds[0] + 1;
        if (count < 1 || count > UINT32_MAX / MAX(element->size, 1))
            return FAIL(search->error, "%.*s has no bounds yet", length_so_far(search),
                        search->path);
        search->found.type =
            keep_type(search, (struct plc_type){PLC_KIND_ARRAY, (uint32_t)count * element->size,
                                                .count = (uint32_t)count, .first_index = bounds[0],
                                                .element = element});
    }
    return true;
}

/* An in-out or a reference stands for its target. */
static bool follow_reference(struct search *search)
{
    const struct plc_type *type = search->found.type;
    if (type->kind == PLC_KIND_STRUCT && type->name != NULL &&
        strncmp(type->name, "ARRAY[*", strlen("ARRAY[*")) == 0)
        return follow_open_array(search);
    return !(type->flags & PLC_TYPE_POINTER) || type->name == NULL ||
           strncmp(type->name, "REFERENCE TO ", strlen("REFERENCE TO ")) != 0 ||
           follow_pointer(search);
}

static size_t word_length(const char *text)
{
    return strcspn(text, ".[^");
}

/* The bytes of a number lie in the machine's order, which is from the lowest. */
static bool enter_bit(struct search *search)
{
    const struct plc_type *type = search->found.type;
    char *end = NULL;
    unsigned long bit = strtoul(search->at + 1, &end, 10);
    if (type->kind == PLC_KIND_BOOL || operand_kind_of(type) != OPERAND_INTEGER ||
        bit >= 8UL * type->size)
        return FAIL(search->error, "%.*s has no bit %lu", length_so_far(search), search->path, bit);
    search->at = end;
    search->found.type =
        keep_type(search, (struct plc_type){PLC_KIND_BOOL, 1, .first_index = (int32_t)(bit % 8),
                                            .flags = PLC_TYPE_BIT});
    search->found.address += bit / 8;
    return true;
}

static bool enter_member(struct search *search)
{
    if (search->found.type->flags & PLC_TYPE_POINTER && !follow_pointer(search))
        return false;
    const struct plc_type *type = search->found.type;
    const char *name = search->at + (*search->at == '.');
    const struct plc_member *member = member_named(type, name, word_length(name));
    if (member == NULL) {
        char *word = duplicate(name, word_length(name));
        struct suggestion suggestion = suggestion_for(word);
        for (uint32_t i = 0; type->kind == PLC_KIND_STRUCT && i < type->count; i++)
            suggestion_offer(&suggestion, type->members[i].name);
        error_set(search->error, "%.*s has no \"%.60s\"%s", length_so_far(search), search->path,
                  word, suggestion.text);
        free(word);
        return false;
    }
    search->at = name + word_length(name);
    search->found =
        (struct located){member->type, search->found.address + member->offset,
                         search->found.is_constant || member->flags & PLC_MEMBER_CONSTANT};
    return true;
}

static bool resolve(struct search *search, bool *is_known);

static bool evaluate_index(const struct search *outer, const char *text, int64_t *index)
{
    char *end = NULL;
    *index = strtoll(text, &end, 10);
    if (end > text && *end == '\0')
        return true;
    struct search search = {outer->debugger, text, text, outer->nesting + 1, .error = outer->error};
    bool is_known = true;
    uint8_t bytes[sizeof *index];
    if (search.nesting > NESTING_LIMIT || !resolve(&search, &is_known) ||
        operand_kind_of(search.found.type) != OPERAND_INTEGER)
        return FAIL(search.error, "the index \"%.60s\" is no whole number and no such variable",
                    text);
    if (!gdb_read(&search.debugger->gdb, search.found.address, bytes, search.found.type->size,
                  search.error))
        return false;
    *index = operand_load(search.found.type, bytes, NULL).integer;
    return true;
}

/* Takes "[2]" as well as the "[2" and ",3]" of "[2,3]". */
static bool enter_element(struct search *search)
{
    const struct plc_type *type = search->found.type;
    const char *start = search->at + 1 + strspn(search->at + 1, " ");
    const char *end = start;
    for (int depth = 0; *end != '\0' && (depth > 0 || (*end != ']' && *end != ',')); end++)
        depth += (*end == '[') - (*end == ']');
    if (type->kind != PLC_KIND_ARRAY || *end == '\0')
        return FAIL(search->error, *end == '\0' ? "%.*s lacks a ]" : "%.*s is not an array",
                    length_so_far(search), search->path);
    size_t length = (size_t)(end - start);
    while (length > 0 && start[length - 1] == ' ')
        length--;
    char *text = duplicate(start, length);
    int64_t index = 0;
    bool ok = evaluate_index(search, text, &index);
    free(text);
    long long last = (long long)type->first_index + type->count - 1;
    if (!ok || index < type->first_index || index > last)
        return ok &&
               FAIL(search->error, "the index %lld of %.*s is out of range; use %d to %lld",
                    (long long)index, length_so_far(search), search->path, type->first_index, last);
    search->at = end + (*end == ']');
    search->found.type = type->element;
    search->found.address += (uint64_t)(index - type->first_index) * type->element->size;
    return true;
}

/* A global may go by several words. `prefix` is what the source leaves out, such as "Main.". */
static bool begin_with_global(struct search *search, const char *prefix)
{
    const struct debugger *debugger = search->debugger;
    bool is_found = false;
    for (const char *end = search->path + word_length(search->path); !is_found;
         end += 1 + word_length(end + 1)) {
        char *name = text_format("%s%.*s", prefix, (int)(end - search->path), search->path);
        struct variable variable;
        struct error ignored;
        is_found = symbols_have(&debugger->symbols, name, &ignored) &&
                   symbols_find(&debugger->symbols, name, &variable, &ignored);
        free(name);
        if (is_found) {
            search->at = end;
            search->found = (struct located){
                variable.type, debugger->data_address + variable.offset, variable.is_constant};
        }
        if (*end != '.')
            break;
    }
    return is_found;
}

/* In the order in which the compiler looks: locals, the instance's own, what lasts in the POU
 * without being in its instance, and the globals. */
static bool begin(struct search *search, bool *is_known)
{
    struct debugger *debugger = search->debugger;
    const struct stack_frame *frame = stack_users_frame(&debugger->stack, debugger->chosen);
    const struct plc_type *scope = scope_of_frame(debugger, frame);
    size_t length = word_length(search->path);
    const struct plc_member *local = member_named(scope, search->path, length);
    const struct plc_member *own =
        member_named(scope, ST_SCOPE_INSTANCE, strlen(ST_SCOPE_INSTANCE));
    *is_known = true;
    if (local != NULL) {
        search->at += length + (local == own && search->path[length] == '^');
        return locate_local(debugger, frame, local, &search->found, search->error);
    }
    if (own != NULL && member_named(own->type, search->path, length) != NULL)
        return locate_local(debugger, frame, own, &search->found, search->error) &&
               enter_member(search);
    char *prefix = text_format("%s.", scope != NULL ? frame->name : "");
    *is_known =
        (scope != NULL && begin_with_global(search, prefix)) || begin_with_global(search, "");
    free(prefix);
    if (*is_known)
        return true;
    struct suggestion suggestion = suggestion_for(search->path);
    for (uint32_t i = 0; scope != NULL && i < scope->count; i++)
        suggestion_offer(&suggestion, scope->members[i].name);
    for (uint32_t i = 0; own != NULL && i < own->type->count; i++)
        suggestion_offer(&suggestion, own->type->members[i].name);
    /* One of the POU's own that is so close is likelier to be meant than a channel. */
    *is_known = suggestion.text[0] != '\0';
    if (!*is_known)
        symbols_suggest(&debugger->symbols, &suggestion);
    return FAIL(search->error, "unknown name \"%.80s\"%s", search->path, suggestion.text);
}

static bool resolve(struct search *search, bool *is_known)
{
    bool ok = begin(search, is_known) && follow_reference(search);
    while (ok && *search->at != '\0') {
        char mark = *search->at;
        if (mark == '.') {
            ok = isdigit((unsigned char)search->at[1]) ? enter_bit(search) : enter_member(search);
        } else if (mark == '[' || (mark == ',' && search->at[-1] != ']')) {
            ok = enter_element(search);
        } else if (mark == '^') {
            ok = follow_pointer(search);
            search->at++;
        } else {
            return FAIL(search->error, "\"%.80s\" is not a name such as timers[i].ET",
                        search->path);
        }
        ok = ok && follow_reference(search);
    }
    return ok;
}

bool name_find(struct debugger *debugger, const char *path, struct located *found, bool *is_known,
               struct error *error)
{
    struct search search = {debugger, path, path, .error = error};
    *is_known = false;
    if (!debugger->symbols.has_scopes)
        return FAIL(error, "that needs a debug build; load the project with --debug");
    bool ok = resolve(&search, is_known);
    *found = search.found;
    return ok;
}
