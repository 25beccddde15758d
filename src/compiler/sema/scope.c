/* The table of names. */
#include "compiler/sema/code.h"

#include "compiler/editors.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct symbol *first_named(const struct checker *checker, uint32_t scope, const char *name)
{
    uint32_t index = name_index_find(&checker->names, scope, name);
    return index != NAME_ABSENT ? checker->symbols.items[index] : NULL;
}

/* Two bare names are ambiguous already, and more would only slow every search down. */
static bool is_superfluous(const struct symbol *symbol, const struct symbol *others)
{
    unsigned count = 0;
    for (; others != NULL; others = others->namesake)
        count += others->kind == symbol->kind && others->gives_way == symbol->gives_way;
    return count >= 2 && (symbol->original != NULL || symbol->kind == SYMBOL_ENUMERATOR);
}

struct symbol *symbol_add(struct checker *checker, uint32_t scope, struct symbol symbol)
{
    struct symbol *added = NEW(checker, struct symbol);
    *added = symbol;
    added->scope = scope;
    added->context = checker->context;
    added->gives_way |= checker->context.is_library;
    added->namesake = NULL;
    uint32_t first = name_index_add(&checker->names, scope, symbol.name, checker->symbols.count);
    list_add(checker->arena, &checker->symbols, added);
    if (first != NAME_ABSENT && !is_superfluous(added, checker->symbols.items[first])) {
        struct symbol *head = checker->symbols.items[first];
        added->namesake = head->namesake;
        head->namesake = added;
    }
    return added;
}

struct symbol *symbol_declare(struct checker *checker, uint32_t scope, struct symbol symbol,
                              unsigned rivals)
{
    for (const struct symbol *rival = first_named(checker, scope, symbol.name); rival != NULL;
         rival = rival->namesake) {
        if (!(rival->kind & rivals) || rival->place.file == NULL ||
            (scope == SCOPE_GLOBAL && rival->context.space != checker->context.space))
            continue;
        if (symbol.name[0] != '\0')
            ERROR(checker, symbol.place, "%s is declared already, at %s:%u", symbol.name,
                  rival->place.file->text->name, rival->place.line);
        return NULL;
    }
    return symbol_add(checker, scope, symbol);
}

static unsigned rank(const struct symbol *symbol)
{
    bool stands_in = symbol->kind == SYMBOL_TYPE && symbol->context.is_library &&
                     symbol->unit != NULL && find_attribute(symbol->unit->attributes, "stand_in");
    return (unsigned)symbol->kind * 3 + symbol->gives_way + stands_in;
}

static bool is_internal(const struct symbol *symbol)
{
    const struct space *space =
        symbol->kind == SYMBOL_SPACE ? symbol->space : symbol->context.space;
    return space != NULL && space->is_internal && symbol->context.scope == NULL;
}

bool symbol_is_visible(const struct checker *checker, const struct symbol *symbol)
{
    return checker->context.is_library
               ? symbol->scope != SCOPE_GLOBAL || symbol->context.is_library
               : !is_internal(symbol) ||
                     (symbol->kind == SYMBOL_ENUMERATOR && symbol->type != NULL);
}

/* A user's name goes before a library's of any kind. A list that is named after its file does not.
 */
static bool replaces(const struct symbol *own, const struct symbol *other)
{
    bool are_units = ((own->kind | other->kind) & ~(SYMBOL_POU | SYMBOL_TYPE)) == 0;
    return !own->gives_way && other->gives_way &&
           (are_units || (other->context.is_library && own->kind < SYMBOL_SPACE));
}

static struct symbol *choose(const struct checker *checker, struct symbol *first, unsigned kinds,
                             const struct symbol **rival)
{
    struct symbol *best = NULL;
    for (struct symbol *symbol = first; symbol != NULL; symbol = symbol->namesake) {
        if (!(symbol->kind & kinds) || !symbol_is_visible(checker, symbol))
            continue;
        if (best != NULL && replaces(best, symbol))
            continue;
        if (best == NULL || replaces(symbol, best) || rank(symbol) < rank(best)) {
            best = symbol;
            *rival = NULL;
        } else if (rank(symbol) == rank(best)) {
            *rival = symbol;
        }
    }
    return best;
}

struct symbol *symbol_find(const struct checker *checker, uint32_t scope, const char *name,
                           unsigned kinds)
{
    const struct symbol *rival = NULL;
    return choose(checker, first_named(checker, scope, name), kinds, &rival);
}

static struct symbol *find_inherited(struct checker *checker, struct pou *pou, const char *name,
                                     unsigned kinds)
{
    pou->mark = checker->mark;
    struct symbol *symbol = symbol_find(checker, pou->scope, name, kinds);
    for (uint32_t i = 0; symbol == NULL && i < pou->interfaces.count; i++) {
        struct pou *extended = pou->interfaces.items[i];
        if (extended->mark != checker->mark)
            symbol = find_inherited(checker, extended, name, kinds);
    }
    return symbol;
}

struct symbol *member_find(struct checker *checker, struct pou *pou, const char *name,
                           unsigned kinds)
{
    if (pou->kind == POU_INTERFACE) {
        checker->mark++;
        return find_inherited(checker, pou, name, kinds);
    }
    struct symbol *symbol = NULL;
    for (; pou != NULL && symbol == NULL; pou = pou->base)
        symbol = symbol_find(checker, pou->scope, name, kinds);
    return symbol;
}

const char *symbol_qualifier(const struct symbol *symbol)
{
    if (symbol->kind == SYMBOL_ENUMERATOR && symbol->unit != NULL)
        return symbol->unit->name;
    return symbol->context.space != NULL ? symbol->context.space->path : "";
}

static struct symbol *find_unique(struct checker *checker, uint32_t scope, const char *name,
                                  struct place place, unsigned kinds)
{
    const struct symbol *rival = NULL;
    struct symbol *symbol = choose(checker, first_named(checker, scope, name), kinds, &rival);
    if (rival == NULL || place.file == NULL)
        return symbol;
    /* What stands in no namespace cannot be qualified, so it goes first. */
    for (struct symbol *each = first_named(checker, scope, name); each; each = each->namesake) {
        if (rank(each) == rank(symbol) && each->kind >= SYMBOL_POU && each->context.space == NULL)
            return each;
    }
    ERROR(checker, place, "%s is ambiguous; write %s.%s or %s.%s", name, symbol_qualifier(symbol),
          name, symbol_qualifier(rival), name);
    return symbol_add(checker, checker->scope_count++,
                      (struct symbol){SYMBOL_UNKNOWN, .name = name});
}

struct symbol *symbol_look_up(struct checker *checker, const char *name, struct place place,
                              unsigned kinds)
{
    struct symbol *symbol = NULL;
    for (struct pou *pou = checker->context.scope; pou != NULL && symbol == NULL;
         pou = pou->owner != pou ? pou->owner : NULL)
        symbol = member_find(checker, pou, name, kinds);
    for (const struct space *space = checker->context.space; space != NULL && symbol == NULL;
         space = space->parent)
        symbol = find_unique(checker, space->scope, name, place, kinds);
    return symbol != NULL ? symbol : find_unique(checker, SCOPE_GLOBAL, name, place, kinds);
}

const char *extension_hint(struct checker *checker, struct place place)
{
    return place.file != NULL && place.file->extensions != NULL
               ? arena_format(checker->arena,
                              "; it may belong to an extension of the editor (%.100s), which "
                              "plcd lacks: use a channel or a plain global",
                              place.file->extensions)
               : "";
}

static bool reaches(struct checker *checker, struct pou *pou, const struct pou *ancestor)
{
    if (pou == ancestor)
        return true;
    if (pou->mark == checker->mark)
        return false;
    pou->mark = checker->mark;
    for (uint32_t i = 0; i < pou->interfaces.count; i++) {
        if (reaches(checker, pou->interfaces.items[i], ancestor))
            return true;
    }
    return pou->base != NULL && reaches(checker, pou->base, ancestor);
}

bool pou_derives_from(struct checker *checker, struct pou *pou, const struct pou *ancestor)
{
    checker->mark++;
    return reaches(checker, pou, ancestor);
}
