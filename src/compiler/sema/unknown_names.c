/* Reports a name that stands for nothing, with what may have been meant. */
#include "compiler/sema/code.h"

#include "compiler/editors.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SUGGESTION_WORK_LIMIT = 4000000, /* symbols looked at, so that errors stay quick to find */
};

static bool is_in_sight(const struct checker *checker, uint32_t scope)
{
    for (const struct pou *pou = checker->context.scope; pou != NULL;
         pou = pou->owner != NULL && pou->owner != pou ? pou->owner : pou->base) {
        if (pou->scope == scope)
            return true;
    }
    return scope == SCOPE_GLOBAL ||
           (checker->context.space != NULL && checker->context.space->scope == scope);
}

static bool may_suggest(struct checker *checker)
{
    checker->suggestion_work += checker->symbols.count;
    return checker->suggestion_work <= SUGGESTION_WORK_LIMIT + checker->symbols.count;
}

/* A name of a qualified_only list or enumeration is the closest match of all. */
static void offer_qualified(const struct symbol *symbol, struct suggestion *suggestion)
{
    bool is_global = symbol->context.scope == NULL && symbol_qualifier(symbol)[0] != '\0';
    if (!is_global || strcasecmp(symbol->name, suggestion->given) != 0)
        return;
    suggestion->distance = 0;
    snprintf(suggestion->text, sizeof suggestion->text, "; did you mean \"%.50s.%.50s\"?",
             symbol_qualifier(symbol), symbol->name);
}

static bool is_lost_global(const struct checker *checker, const char *name)
{
    return checker->syntax->is_cut_short ||
           name_index_find(&checker->syntax->lost_names, 0, name) != NAME_ABSENT;
}

static bool may_have_been_lost(const struct checker *checker, const char *name)
{
    for (const struct pou *pou = checker->context.scope; pou != NULL;
         pou = pou->owner != NULL && pou->owner != pou ? pou->owner : pou->base) {
        if (pou->is_damaged)
            return true;
    }
    return is_lost_global(checker, name);
}

/* Empty if no library that the project lacks has the name. */
static const char *library_hint(struct checker *checker, const char *name)
{
    uint32_t set = library_index_find(checker->libraries, name);
    const char *names = NULL;
    for (size_t i = 0; library_choices[i] != NULL; i++) {
        if (set >> i & 1)
            names = names == NULL
                        ? library_choices[i]
                        : arena_format(checker->arena, "%s or %s", names, library_choices[i]);
    }
    return names != NULL
               ? arena_format(checker->arena,
                              "; a library has it: add %s to libraries: in plc.yaml", names)
               : "";
}

void report_unknown(struct checker *checker, const struct node *name, const char *what,
                    unsigned kinds)
{
    const struct pou *pou = checker->context.scope;
    uint32_t scope = pou != NULL ? pou->scope : SCOPE_GLOBAL;
    if (may_have_been_lost(checker, name->text) ||
        symbol_find(checker, scope, name->text, SYMBOL_UNKNOWN))
        return;
    symbol_add(checker, scope, (struct symbol){SYMBOL_UNKNOWN, .name = name->text});
    bool is_xml = name->place.file != NULL && name->place.file->part != NULL;
    const char *extension =
        is_xml && kinds & SYMBOL_TYPE ? editor_extension_with(name->text) : NULL;
    if (extension != NULL) {
        ERROR(checker, name->place, "%s belongs to %s, which plcd lacks; replace it, or declare it",
              name->text, extension);
        return;
    }
    struct suggestion suggestion = suggestion_for(name->text);
    for (uint32_t i = may_suggest(checker) ? checker->symbols.count : 0; i-- > 0;) {
        const struct symbol *symbol = checker->symbols.items[i];
        if (!(symbol->kind & kinds) || !symbol_is_visible(checker, symbol))
            continue;
        if (is_in_sight(checker, symbol->scope))
            suggestion_offer(&suggestion, symbol->name);
        else
            offer_qualified(symbol, &suggestion);
    }
    if (kinds & SYMBOL_TYPE)
        offer_elementary(&suggestion);
    if (kinds & SYMBOL_METHOD) {
        offer_standard(&suggestion);
        offer_conversions(&suggestion);
    }
    if (kinds & SYMBOL_ENUMERATOR) {
        suggestion_offer(&suggestion, "TRUE");
        suggestion_offer(&suggestion, "FALSE");
    }
    ERROR(checker, name->place, "unknown %s \"%s\"%s%s%s", what, name->text,
          library_hint(checker, name->text),
          kinds == SYMBOL_VARIABLE ? extension_hint(checker, name->place) : "", suggestion.text);
}

void report_no_member(struct checker *checker, const struct node *name, const char *holder,
                      struct pou *pou, uint32_t scope)
{
    struct suggestion suggestion = suggestion_for(name->text);
    bool is_damaged = pou == NULL && is_lost_global(checker, name->text);
    for (const struct pou *each = pou; each != NULL; each = each->base)
        is_damaged |= each->is_damaged;
    for (uint32_t i = !is_damaged && may_suggest(checker) ? checker->symbols.count : 0; i-- > 0;) {
        const struct symbol *symbol = checker->symbols.items[i];
        bool is_member = symbol->scope == scope;
        for (const struct pou *each = pou; each != NULL; each = each->base)
            is_member |= symbol->scope == each->scope;
        if (is_member && (symbol->kind & SYMBOL_ANY) && symbol_is_visible(checker, symbol))
            suggestion_offer(&suggestion, symbol->name);
    }
    if (!is_damaged)
        ERROR(checker, name->place, "%s has no \"%s\"%s", holder, name->text, suggestion.text);
}
