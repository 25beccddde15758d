/* Finds variables by name in a symbol table. */
#include "project/symbols.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct word {
    char text[NAME_LIMIT + 2];
};

static struct word take_word(const char **at)
{
    struct word word;
    size_t length = strcspn(*at, ".[");
    *(char *)mempcpy(word.text, *at, MIN(length, sizeof word.text - 1)) = '\0';
    *at += length;
    return word;
}

static uint32_t find_member(const struct symbols *symbols, const struct plc_type *type,
                            const char *name)
{
    return name_index_find(&symbols->names, (uint32_t)(type - symbols->types) + 1, name);
}

static const struct plc_member *find_global(const struct symbols *symbols, const char *name)
{
    const struct block *globals = symbols->globals;
    uint32_t index = globals != NULL ? find_member(symbols, globals->type, name) : NAME_ABSENT;
    return index != NAME_ABSENT ? &globals->type->members[index] : NULL;
}

const struct block *symbols_program(const struct symbols *symbols, const char *name)
{
    uint32_t index = name_index_find(&symbols->names, 0, name);
    return index != NAME_ABSENT ? &symbols->blocks[index] : NULL;
}

static bool has_member(const struct symbols *symbols, const struct plc_type *type, const char *rest)
{
    rest += *rest == '.';
    return find_member(symbols, type, take_word(&rest).text) != NAME_ABSENT;
}

/* A global may go by several words, as in List.speed or Motor.Start.calls. Moves past them.
 * A list is often named like a program or a global, whose own members then go first. */
static const struct plc_member *take_global(const struct symbols *symbols, const char **at)
{
    const struct plc_member *found = NULL;
    const char *start = *at;
    const char *end = start;
    const struct block *program = symbols_program(symbols, take_word(&end).text);
    if (program != NULL && has_member(symbols, program->type, end))
        return NULL;
    for (; end - start < SCOPED_NAME_SIZE; end += 1 + strcspn(end + 1, ".[")) {
        char name[SCOPED_NAME_SIZE];
        snprintf(name, sizeof name, "%.*s", (int)(end - start), start);
        const struct plc_member *global = find_global(symbols, name);
        *at = global != NULL ? end : *at;
        found = global != NULL ? global : found;
        if (*end != '.' || (global != NULL && has_member(symbols, global->type, end)))
            break;
    }
    return found;
}

bool symbols_know(const struct symbols *symbols, const char *path)
{
    return take_global(symbols, &path) != NULL ||
           symbols_program(symbols, take_word(&path).text) != NULL;
}

static const struct plc_member *member_at(const struct plc_type *type, uint32_t offset)
{
    for (const struct plc_member *member = type->members; member < type->members + type->count;
         member++) {
        if (offset >= member->offset && offset - member->offset < member->size &&
            !(member->flags & PLC_MEMBER_ALIAS))
            return member;
    }
    return NULL;
}

void symbols_name_instance(const struct symbols *symbols, uint32_t offset, struct buffer *name)
{
    uint32_t count = symbols->block_count;
    while (count > 0 && symbols->blocks[count - 1].offset > offset)
        count--;
    if (count == 0)
        return;
    const struct block *block = &symbols->blocks[count - 1];
    const struct plc_type *type = block->type;
    size_t start = name->size;
    offset -= block->offset;
    buffer_add_text(name, block->name != NULL ? block->name : "");
    while (offset != 0 || !(type->flags & PLC_TYPE_BLOCK)) {
        const struct plc_member *member =
            type->kind == PLC_KIND_STRUCT ? member_at(type, offset) : NULL;
        if (member != NULL) {
            buffer_printf(name, "%s%s", name->size > start ? "." : "", member->name);
            offset -= member->offset;
            type = member->type;
        } else if (type->kind == PLC_KIND_ARRAY) {
            buffer_printf(name, "[%lld]",
                          (long long)type->first_index + offset / type->element->size);
            type = type->element;
            offset %= type->size;
        } else {
            buffer_truncate(name, start);
            return;
        }
    }
}

struct variable block_member(const struct block *block, const struct plc_member *member)
{
    return (struct variable){member->type, block->offset + member->offset, block, member,
                             member->flags & PLC_MEMBER_CONSTANT};
}

void symbols_suggest(const struct symbols *symbols, struct suggestion *suggestion)
{
    for (uint32_t b = 0; b < symbols->block_count; b++) {
        const struct block *block = &symbols->blocks[b];
        if (block->name != NULL)
            suggestion_offer(suggestion, block->name);
        for (uint32_t i = 0; i < block->type->count; i++) {
            const char *member = block->type->members[i].name;
            char name[2 * NAME_LIMIT + 2];
            if (block->type->members[i].flags & PLC_MEMBER_HIDDEN)
                continue;
            snprintf(name, sizeof name, "%s%s%s", block->name ? block->name : "",
                     block->name ? "." : "", member);
            /* The right member without its program or scope is as close as a name can be. */
            const char *bare = strrchr(member, '.') != NULL ? strrchr(member, '.') + 1 : member;
            if (suggestion->distance > 0 && strcasecmp(bare, suggestion->given) == 0) {
                suggestion->distance = 0;
                snprintf(suggestion->text, sizeof suggestion->text, "; did you mean \"%.100s\"?",
                         name);
            }
            suggestion_offer(suggestion, name);
        }
    }
}

static bool enter_member(const struct symbols *symbols, const char *path, const char **at,
                         bool suggests, struct variable *variable, struct error *error)
{
    int known = (int)(*at - path);
    (*at)++;
    struct word name = take_word(at);
    const struct plc_type *type = variable->type;
    if (type->kind != PLC_KIND_STRUCT)
        return FAIL(error, "%.*s is not a structure, so it has no \"%.60s\"", known, path,
                    name.text);
    uint32_t index = find_member(symbols, type, name.text);
    if (index == NAME_ABSENT) {
        struct suggestion suggestion = suggestion_for(name.text);
        for (uint32_t i = 0; suggests && i < type->count; i++)
            suggestion_offer(&suggestion, type->members[i].name);
        return FAIL(error, "unknown name \"%.*s.%.60s\"%s", known, path, name.text,
                    suggestion.text);
    }
    const struct plc_member *member = &type->members[index];
    variable->type = member->type;
    variable->offset += member->offset;
    variable->is_constant |= member->flags & PLC_MEMBER_CONSTANT;
    variable->root = variable->root != NULL ? variable->root : member;
    return true;
}

/* Takes "[2]" as well as the "[2" and ",3]" of "[2,3]". */
static bool enter_element(const char *path, const char **at, struct variable *variable,
                          struct error *error)
{
    const struct plc_type *type = variable->type;
    int known = (int)(*at - path);
    if (type->kind != PLC_KIND_ARRAY)
        return FAIL(error, "%.*s is not an array", known, path);
    char *end = NULL;
    long long index = strtoll(*at + 1, &end, 10);
    if (end == *at + 1 || (end[strspn(end, " ")] != ']' && end[strspn(end, " ")] != ','))
        return FAIL(error, "\"%.80s\" needs a whole number between [ and ]", path);
    long long last = (long long)type->first_index + type->count - 1;
    if (index < type->first_index || index > last)
        return FAIL(error, "the index %lld of %.*s is out of range; use %d to %lld", index, known,
                    path, type->first_index, last);
    end += strspn(end, " ");
    *at = end + (*end == ']');
    variable->type = type->element;
    variable->offset += (uint32_t)(index - type->first_index) * type->element->size;
    return true;
}

static bool find(const struct symbols *symbols, const char *path, bool suggests,
                 struct variable *variable, struct error *error)
{
    const char *at = path;
    const struct plc_member *global = take_global(symbols, &at);
    uint32_t index =
        global == NULL ? name_index_find(&symbols->names, 0, take_word(&at).text) : NAME_ABSENT;
    if (index != NAME_ABSENT) {
        const struct block *program = &symbols->blocks[index];
        *variable = (struct variable){program->type, program->offset, program, NULL, false};
    } else if (global != NULL) {
        *variable = block_member(symbols->globals, global);
    } else {
        struct suggestion suggestion = suggestion_for(path);
        if (suggests)
            symbols_suggest(symbols, &suggestion);
        return FAIL(error, "unknown name \"%.80s\"%s", path, suggestion.text);
    }
    while (*at != '\0') {
        if (*at != '.' && *at != '[' && (*at != ',' || at[-1] == ']'))
            return FAIL(error, "\"%.80s\" is not a name such as Tank.timers[2].ET", path);
        if (!(*at == '.' ? enter_member(symbols, path, &at, suggests, variable, error)
                         : enter_element(path, &at, variable, error)))
            return false;
    }
    return true;
}

bool symbols_find(const struct symbols *symbols, const char *path, struct variable *variable,
                  struct error *error)
{
    return find(symbols, path, true, variable, error);
}

bool symbols_have(const struct symbols *symbols, const char *path, struct error *error)
{
    struct variable variable;
    return find(symbols, path, false, &variable, error);
}
