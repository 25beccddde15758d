/* Finds the variables from which a block of literals takes its type. In "x OR SHL(1, n)", ST hands
 * the type of x down to the 1; a diagram has checked the SHL before it comes to the OR. */
#include "compiler/plcopen/graph.h"

#include <string.h>

enum {
    DISTANCE_LIMIT = 16, /* blocks, which may form a loop */
    ALL = UINT16_MAX,
};

/* The inputs from `first` to `last`, not counting EN, have one type. */
static const struct operator_pins {
    const char *names;
    uint16_t first, last;
    bool gives_their_type;
} operators[] = {
    {" ADD SUB MUL DIV MOD AND OR XOR NOT MOVE ABS MIN MAX LIMIT ", 0, ALL, true},
    {" SQRT LN LOG EXP EXPT SIN COS TAN ASIN ACOS ATAN ", 0, ALL, true},
    {" SEL MUX ", 1, ALL, true},
    {" SHL SHR ROL ROR ", 0, 0, true},
    {" GT GE EQ NE LE LT ", 0, ALL, false},
};

static const struct operator_pins *operator_of(const struct element *block)
{
    const struct node *callee = block->operand;
    char word[8];
    if (callee->kind != NODE_NAME || strlen(callee->text) > sizeof word - sizeof "  ")
        return NULL;
    stpcpy(stpcpy(stpcpy(word, " "), callee->text), " ");
    for (size_t i = 0; i < PLC_COUNT(operators); i++) {
        if (strcasestr(operators[i].names, word) != NULL)
            return &operators[i];
    }
    return NULL;
}

/* NULL unless a variable, and not a literal or an expression, is linked to it. */
static const struct node *variable_on(const struct pin *input)
{
    const struct pin *origin = input->link_count == 1 ? input->links->origin : NULL;
    const struct element *element = origin != NULL ? origin->element : NULL;
    bool is_variable = element != NULL && (element->kind == ELEMENT_IN_VARIABLE ||
                                           element->kind == ELEMENT_IN_OUT_VARIABLE);
    return is_variable && element->operand->kind >= NODE_NAME &&
                   element->operand->kind <= NODE_DEREFERENCE
               ? element->operand
               : NULL;
}

/* False unless the input is among those of one type. Fills `neighbour` if that is NULL. */
static bool look_beside(const struct pin *input, struct operator_pins pins,
                        const struct node **neighbour)
{
    const struct element *block = input->element;
    const struct node *found = NULL;
    bool is_among = false;
    for (uint32_t i = 0, number = 0; i < block->input_count; i++) {
        const struct pin *pin = &block->inputs[i];
        if (strcasecmp(pin->name, "EN") == 0)
            continue;
        if (number >= pins.first && number <= pins.last) {
            is_among |= pin == input;
            found = found != NULL ? found : variable_on(pin);
        }
        number++;
    }
    if (is_among && *neighbour == NULL)
        *neighbour = found;
    return is_among;
}

static void note_taker(const struct pin *input, struct wire *wire)
{
    wire->taker.callee = input->element->operand;
    wire->taker.heading = heading_of(input->element);
    wire->taker.pin = input->name;
}

void find_kin(const struct pin *output, struct wire *wire)
{
    for (uint32_t distance = 0; output != NULL && distance < DISTANCE_LIMIT; distance++) {
        if (output->destination != NULL) {
            wire->kin[1] = output->destination->operand;
            return;
        }
        const struct pin *input = output->consumer;
        const struct operator_pins *pins = input != NULL ? operator_of(input->element) : NULL;
        if (input != NULL && pins == NULL)
            note_taker(input, wire);
        if (pins == NULL || !look_beside(input, *pins, &wire->kin[0]) || !pins->gives_their_type)
            return;
        output = first_output(input->element);
    }
}
