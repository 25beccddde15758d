/* Gives modules their addresses along the daisy chain. A module without one hears only while its
 * left neighbour holds DAISY_OUT high; the first module always does. */
#ifndef FBUS_CHAIN_H
#define FBUS_CHAIN_H

#include "commands.h"

/* Numbers the whole rack anew, and returns how many modules it has. */
uint32_t chain_number(struct transport *transport);
/* Takes the address away from the module that has it. */
void chain_release(struct transport *transport, uint8_t address);

enum adoption {
    ADOPTION_NOBODY,
    ADOPTION_HINDERED, /* the neighbour is silent, or a module at some other place answers */
    ADOPTION_DOUBTFUL, /* a module may have taken the address */
    ADOPTION_DONE,
};

/* Gives `address` to a module that waits for one at that place, and disturbs no other. The module
 * before it must have its address. */
enum adoption chain_adopt(struct transport *transport, uint8_t address);

#endif
