/* Lowers Instruction List. The current result grows as an expression until something takes it, so
 * it has the types, conversions and literals of the same expression in Structured Text. */
#include "compiler/sema/junctions.h"

#include <string.h>

enum {
    CHAIN_LIMIT = 16 /* operators in one expression, so that the recursion stays shallow */
};

struct machine {
    struct checker *checker;
    struct sequence *statements;
    const struct node *result; /* NULL if there is none */
    uint32_t chain;
    bool is_reached; /* from the instruction above */
    bool follows_call;
    bool is_unused; /* the result was loaded or computed for the next instruction alone */
};

static struct node *node_of(struct machine *machine, enum node_kind kind, struct place place,
                            const struct node *left, const struct node *right)
{
    struct node *node = NEW(machine->checker, struct node);
    *node = (struct node){kind, TOKEN_ASSIGN, .place = place, .left = (struct node *)left,
                          .right = (struct node *)right};
    return node;
}

static struct node *checked(struct machine *machine, struct expression *value, struct place place)
{
    struct node *node = node_of(machine, NODE_CHECKED, place, NULL, NULL);
    node->checked = placed_at(machine->checker, value, place);
    return node;
}

static const struct node *negated(struct machine *machine, const struct node *node, bool is_negated)
{
    if (!is_negated)
        return node;
    struct node *negation = node_of(machine, NODE_UNARY, node->place, node, NULL);
    negation->mark = TOKEN_NOT;
    return negation;
}

static void replace(struct machine *machine, const struct node *result)
{
    machine->result = result;
    machine->chain = 0;
    machine->follows_call = false;
}

/* What nothing has taken is still checked, and its calls are made. */
static void discard(struct machine *machine)
{
    if (machine->result != NULL)
        add_evaluation(machine->checker, machine->statements,
                       check_value(machine->checker, machine->result, NULL));
    replace(machine, NULL);
}

static const struct node *need(struct machine *machine, const struct instruction *user)
{
    if (machine->result == NULL) {
        ERROR(machine->checker, user->place, "%s needs a current result, and %s", user->word,
              machine->follows_call ? "the call before it leaves none; load one with LD"
                                    : "there is none here; load one with LD");
        replace(machine, node_of(machine, NODE_BROKEN, user->place, NULL, NULL));
    }
    return machine->result;
}

static struct expression *evaluate(struct machine *machine, const struct instruction *user,
                                   struct type *hint)
{
    struct checker *checker = machine->checker;
    struct expression *value = check_value(checker, need(machine, user), hint);
    if (value->type->class != TYPE_VOID)
        return value;
    ERROR(checker, user->place, "%s needs a current result, and the call before it leaves none",
          user->word);
    return make_error(checker);
}

/* Works it out now, so that it can be used again whatever is written meanwhile. */
static struct expression *hold(struct machine *machine, const struct instruction *user,
                               struct type *hint)
{
    struct expression *value = evaluate(machine, user, hint);
    if (machine->result->kind != NODE_CHECKED)
        value = hold_value(machine->checker, machine->statements, value);
    replace(machine, checked(machine, value, user->place));
    return value;
}

/* The current result for one use. */
static const struct node *take(struct machine *machine, const struct instruction *user,
                               struct type *hint)
{
    if (find_user(machine->checker, user->next) != NULL)
        return checked(machine, hold(machine, user, hint), user->place);
    const struct node *result = need(machine, user);
    replace(machine, NULL);
    return result;
}

static struct expression *hold_truth(struct machine *machine, const struct instruction *user)
{
    struct checker *checker = machine->checker;
    struct expression *value =
        placed_at(checker, hold(machine, user, TYPE(checker, BOOL)), user->place);
    if (failed(value) || value->type->class == TYPE_BOOL || value->type->is_literal)
        return convert(checker, value, TYPE(checker, BOOL));
    ERROR(checker, user->place, "%s needs a BOOL as the current result, not %s; compare it first",
          user->word, describe_type(value->nominal).text);
    return make_error(checker);
}

static void extend(struct machine *machine, const struct instruction *instruction,
                   const struct node *result)
{
    machine->result = result;
    if (++machine->chain >= CHAIN_LIMIT && find_user(machine->checker, instruction->next) != NULL)
        hold(machine, instruction, hint_from(machine->checker, instruction));
}

static void store(struct machine *machine, const struct instruction *instruction)
{
    struct checker *checker = machine->checker;
    struct destination target = check_destination(checker, instruction->operand);
    const struct node *value =
        negated(machine, take(machine, instruction, target.type), instruction->is_negated);
    store_into(checker, machine->statements, target, check_value(checker, value, target.type));
}

/* An input operator sets its input and calls the block. */
static void feed_block(struct machine *machine, const struct instruction *instruction)
{
    struct checker *checker = machine->checker;
    const struct type *type = type_of_operand(checker, instruction->operand);
    struct node *input =
        node_of(machine, NODE_ARGUMENT, instruction->place, NULL, take(machine, instruction, NULL));
    input->text = instruction->word;
    if (type != NULL && type->class == TYPE_BLOCK)
        add_evaluation(
            checker, machine->statements,
            check_call(checker,
                       node_of(machine, NODE_CALL, instruction->place, instruction->operand, input),
                       NULL));
    else if (!failed(check_operand(checker, instruction->operand, NULL)))
        ERROR(checker, instruction->operand->place,
              "%s gives the current result to a block, so it needs an instance here",
              instruction->word);
}

static void set_or_reset(struct machine *machine, const struct instruction *instruction)
{
    struct node *assignment =
        node_of(machine, NODE_ASSIGN, instruction->place, instruction->operand,
                checked(machine, hold_truth(machine, instruction), instruction->place));
    assignment->text = instruction->word;
    check_assignment(machine->checker, machine->statements, assignment, false);
}

static bool is_misspelt(struct checker *checker, const struct node *name)
{
    if (name->kind != NODE_NAME || is_standard_function(checker, name->text) ||
        resolve(checker, name, WISH_CALLEE, NULL).kind != MEANS_STANDARD)
        return false;
    struct suggestion suggestion = suggestion_for(name->text);
    offer_operators(&suggestion);
    if (suggestion.distance == 1)
        ERROR(checker, name->place, "unknown operator \"%s\"%s", name->text, suggestion.text);
    else
        call_standard(checker, name, NULL, NULL);
    return true;
}

static void call_function(struct machine *machine, const struct instruction *instruction)
{
    const struct node *call = instruction->operand;
    if (is_misspelt(machine->checker, call->left)) {
        discard(machine);
        replace(machine, node_of(machine, NODE_BROKEN, call->place, NULL, NULL));
        return;
    }
    struct node *first =
        node_of(machine, NODE_ARGUMENT, instruction->place, NULL, need(machine, instruction));
    first->next = call->right;
    extend(machine, instruction, node_of(machine, NODE_CALL, call->place, call->left, first));
}

static void apply(struct machine *machine, const struct instruction *instruction)
{
    struct node *binary =
        node_of(machine, NODE_BINARY, instruction->place, need(machine, instruction),
                negated(machine, instruction->operand, instruction->is_negated));
    binary->mark = instruction->mark;
    extend(machine, instruction, binary);
}

/* Hands the current result over, if the label needs it. */
static void approach(struct machine *machine, struct sequence *statements,
                     struct instruction *label, struct place place)
{
    struct checker *checker = machine->checker;
    const struct instruction *user = find_user(checker, label);
    if (user == NULL || !machine->is_reached)
        return;
    if (machine->result == NULL) {
        ERROR(checker, place,
              "%s in line %u needs a current result, and there is none on this way to the label %s",
              user->word, user->place.line, label->word);
        replace(machine, node_of(machine, NODE_BROKEN, place, NULL, NULL));
    }
    carry_to(checker, statements, label, hold(machine, user, hint_from(checker, user)), place);
}

static void place_label(struct machine *machine, struct instruction *label)
{
    struct checker *checker = machine->checker;
    approach(machine, machine->statements, label, label->place);
    discard(machine);
    add_label(checker, machine->statements, label_of(checker, label), label->place);
    struct expression *value = find_user(checker, label) != NULL ? join_at(checker, label) : NULL;
    replace(machine, value != NULL ? checked(machine, value, label->place) : NULL);
    machine->is_reached = true;
}

static void call(struct machine *machine, struct sequence *statements,
                 const struct instruction *instruction)
{
    struct expression *value = check_call(machine->checker, instruction->operand, NULL);
    if (instruction->is_conditional || value->type->class == TYPE_VOID) {
        add_evaluation(machine->checker, statements, value);
        machine->follows_call = !instruction->is_conditional;
    } else {
        value = hold_value(machine->checker, statements, follow_reference(machine->checker, value));
        replace(machine, checked(machine, value, instruction->place));
    }
}

/* CAL, JMP and RET, with their conditions. */
static void transfer(struct machine *machine, const struct instruction *instruction)
{
    struct checker *checker = machine->checker;
    struct place place = instruction->place;
    struct expression *condition =
        instruction->is_conditional ? hold_truth(machine, instruction) : NULL;
    struct sequence guarded = {0};
    struct sequence *statements = condition != NULL ? &guarded : machine->statements;
    if (instruction->target != NULL)
        approach(machine, statements, instruction->target, place);
    if (condition == NULL)
        discard(machine);
    if (instruction->kind == IL_CALL)
        call(machine, statements, instruction);
    else if (instruction->kind == IL_RETURN)
        check_clauses(checker, statements, &(struct clause){CLAUSE_RETURN, .place = place});
    else if (instruction->target != NULL)
        add_written_jump(checker, statements, label_of(checker, instruction->target), place);
    if (condition != NULL)
        add_if(checker, machine->statements,
               placed_at(checker,
                         instruction->is_negated ? make_not(checker, condition) : condition, place),
               &guarded);
    else if (instruction->kind != IL_CALL)
        machine->is_reached = false;
}

/* After "LD x", "MAX(a, b)" looks as if it took x, as "MAX a, b" does. */
static void load(struct machine *machine, const struct instruction *instruction)
{
    const struct node *operand = instruction->operand;
    if (machine->is_unused && operand->kind == NODE_CALL && operand->right != NULL &&
        operand->right->text == NULL && strcmp(instruction->word, "LD") != 0 &&
        strcmp(instruction->word, "LDN") != 0) {
        ERROR(machine->checker, instruction->place,
              "a call with parentheses does not take the current result, which would be lost; "
              "leave them out");
        operand = node_of(machine, NODE_BROKEN, operand->place, NULL, NULL);
    }
    discard(machine);
    replace(machine, negated(machine, operand, instruction->is_negated));
}

static void execute(struct machine *machine, struct instruction *instruction)
{
    enum instruction_kind kind =
        feeds_block(machine->checker, instruction) ? IL_INPUT : instruction->kind;
    switch (kind) {
    case IL_LABEL:
        place_label(machine, instruction);
        break;
    case IL_LOAD:
        load(machine, instruction);
        break;
    case IL_STORE:
        store(machine, instruction);
        break;
    case IL_SET:
        set_or_reset(machine, instruction);
        break;
    case IL_INPUT:
        feed_block(machine, instruction);
        break;
    case IL_NOT:
        extend(machine, instruction, negated(machine, need(machine, instruction), true));
        break;
    case IL_OPERATOR:
        apply(machine, instruction);
        break;
    case IL_FUNCTION:
        call_function(machine, instruction);
        break;
    default:
        transfer(machine, instruction);
    }
    machine->is_unused = kind == IL_NOT || kind == IL_OPERATOR ||
                         (kind == IL_LOAD && instruction->operand->kind != NODE_CALL &&
                          instruction->operand->kind != NODE_BROKEN);
}

void check_instructions(struct checker *checker, struct sequence *statements,
                        const struct node *list)
{
    struct machine machine = {checker, statements, .is_reached = true};
    uint32_t busy = checker->context.body->busy_temporaries;
    for (struct instruction *each = list->instructions;
         each != NULL && !must_stop(checker->messages, checker->arena, each->place);
         each = each->next) {
        execute(&machine, each);
        if (machine.result == NULL || machine.result == each->operand)
            checker->context.body->busy_temporaries = busy;
    }
    discard(&machine);
}

struct expression *check_enclosed(struct checker *checker, const struct node *list,
                                  struct type *hint)
{
    struct sequence statements = {0};
    struct machine machine = {checker, &statements, .is_reached = true};
    struct instruction *each = list->instructions;
    for (; each->kind != IL_END; each = each->next) {
        if (must_stop(checker->messages, checker->arena, each->place))
            return make_error(checker);
        execute(&machine, each);
    }
    struct expression *value = evaluate(&machine, each, hint);
    return make_sequence(checker, &statements, value);
}
