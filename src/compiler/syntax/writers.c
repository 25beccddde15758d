/* Which variables the code of a POU assigns, by their spelling. A chart leaves such a variable
 * alone while none of its active steps has it as an action. */
#include "compiler/syntax/chart.h"
#include "compiler/syntax/instructions.h"

enum {
    SCOPE_ASSIGNED,
    SCOPE_ASSOCIATED,
    SCOPE_QUALIFIED, /* and on: one for each qualifier of each of the POU's bodies */
};

struct finder {
    struct arena *arena;
    struct name_index *writers;
};

static void spell(const struct node *node, struct buffer *text)
{
    buffer_printf(text, "%d/%d", node->kind, node->mark);
    if (node->kind == NODE_INTEGER)
        buffer_printf(text, "#%llu", (unsigned long long)node->value.integer);
    else if (node->text != NULL)
        buffer_printf(text, "#%s", node->text);
    buffer_add_text(text, "(");
    if (node->left != NULL)
        spell(node->left, text);
    for (const struct node *each = node->right; each != NULL; each = each->next)
        spell(each, text);
    buffer_add_text(text, ")");
}

const char *spell_variable(struct arena *arena, const struct node *node)
{
    if (node->kind == NODE_NAME || node->kind == NODE_ADDRESS)
        return node->text;
    struct buffer text = {0};
    spell(node, &text);
    const char *spelling = arena_text(arena, buffer_text(&text));
    buffer_free(&text);
    return spelling;
}

static void note(const struct finder *finder, const struct node *target)
{
    if (target != NULL && target->kind >= NODE_NAME && target->kind <= NODE_DEREFERENCE)
        name_index_add(finder->writers, SCOPE_ASSIGNED, spell_variable(finder->arena, target), 0);
}

static void search_node(const struct finder *finder, const struct node *node)
{
    if (node == NULL)
        return;
    if (node->kind == NODE_ASSIGN)
        note(finder, node->left);
    else if (node->kind == NODE_ARGUMENT && node->mark == TOKEN_ARROW)
        note(finder, node->right);
    for (const struct instruction *each = node->kind == NODE_INSTRUCTIONS ? node->instructions
                                                                          : NULL;
         each != NULL; each = each->next) {
        if (each->kind == IL_STORE || each->kind == IL_SET)
            note(finder, each->operand);
        search_node(finder, each->operand);
    }
    search_node(finder, node->left);
    for (const struct node *each = node->right; each != NULL; each = each->next)
        search_node(finder, each);
}

void find_assigned(struct arena *arena, const struct clause *list, struct name_index *writers)
{
    for (; list != NULL; list = list->next) {
        search_node(&(struct finder){arena, writers}, list->subject);
        find_assigned(arena, list->body, writers);
        for (const struct arm *arm = list->arms; arm != NULL; arm = arm->next)
            find_assigned(arena, arm->body, writers);
    }
}

static uint32_t scope_of(uint32_t number, enum qualifier qualifier)
{
    return SCOPE_QUALIFIED + number * QUALIFIER_COUNT + qualifier;
}

static void search_unit(struct arena *arena, const struct unit *unit, uint32_t number,
                        struct name_index *writers)
{
    find_assigned(arena, unit->body, writers);
    if (unit->chart == NULL)
        return;
    find_assigned(arena, unit->chart->drawings.first, writers);
    for (const struct association *each = unit->chart->associations; each; each = each->next) {
        const char *spelling = spell_variable(arena, each->subject);
        uint32_t first = name_index_add(writers, SCOPE_ASSOCIATED, spelling, number);
        name_index_add(writers, scope_of(number, each->qualifier), spelling, 0);
        if (first != NAME_ABSENT && first != number)
            name_index_add(writers, SCOPE_ASSIGNED, spelling, 0);
    }
}

void find_writers(struct arena *arena, const struct unit *pou, struct name_index *writers)
{
    uint32_t number = 0;
    search_unit(arena, pou, number, writers);
    for (const struct unit *member = pou->members; member != NULL; member = member->next)
        search_unit(arena, member, ++number, writers);
}

bool is_assigned(const struct name_index *writers, const char *spelling)
{
    return name_index_find(writers, SCOPE_ASSIGNED, spelling) != NAME_ABSENT;
}

bool is_associated(const struct name_index *writers, uint32_t number, enum qualifier qualifier,
                   const char *spelling)
{
    return name_index_find(writers, scope_of(number, qualifier), spelling) != NAME_ABSENT;
}
