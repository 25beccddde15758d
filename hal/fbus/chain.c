/* The whole numbering follows the vendor's master frame by frame. */
#include "chain.h"

/* The reply may be lost although the address was taken, so it is the new address that is asked. */
static bool assign(struct transport *transport, uint8_t address)
{
    for (int i = 0; i < FULL_ATTEMPTS && !transport_is_interrupted(transport); i++) {
        if (command_set(transport, ID_UNASSIGNED, COMMAND_SET_ADDRESS, address, 1) ||
            command_probe(transport, address, 1))
            return true;
    }
    return false;
}

uint32_t chain_number(struct transport *transport)
{
    uint32_t count = 0;
    command_all(transport, COMMAND_SET_DAISY, 0);
    command_all(transport, COMMAND_SET_ADDRESS, ID_UNASSIGNED);
    while (count < FBUS_MODULE_LIMIT && command_probe(transport, ID_UNASSIGNED, FULL_ATTEMPTS) &&
           assign(transport, (uint8_t)count) &&
           command_set(transport, (uint8_t)count, COMMAND_SET_DAISY, 1, FULL_ATTEMPTS))
        count++;
    command_all(transport, COMMAND_SET_DAISY, 0);
    return count;
}

void chain_release(struct transport *transport, uint8_t address)
{
    command_set(transport, address, COMMAND_SET_ADDRESS, ID_UNASSIGNED, FULL_ATTEMPTS);
}

static bool set_daisy(struct transport *transport, uint8_t address, bool is_high)
{
    return command_set(transport, address, COMMAND_SET_DAISY, is_high, 2);
}

static enum adoption adopt_first(struct transport *transport)
{
    if (!command_probe(transport, ID_UNASSIGNED, 1))
        return ADOPTION_NOBODY;
    command_all(transport, COMMAND_SET_DAISY, 0);
    if (!command_probe(transport, ID_UNASSIGNED, 1))
        return ADOPTION_NOBODY;
    return assign(transport, 0) ? ADOPTION_DONE : ADOPTION_DOUBTFUL;
}

/* A lost reply must not pass for this, or a module would get the address of another place. */
static bool is_nobody_waiting(struct transport *transport)
{
    command_all(transport, COMMAND_SET_DAISY, 0);
    for (int i = 0; i < 2; i++) {
        if (command_probe(transport, ID_UNASSIGNED, 1) || transport->reply.size > 0)
            return false;
    }
    /* The first module always hears. If it waits without being heard, it would take the address
     * too. */
    command_set(transport, ID_UNASSIGNED, COMMAND_SET_ADDRESS, 0, 1);
    return true;
}

static enum adoption adopt_behind(struct transport *transport, uint8_t neighbour)
{
    if (!set_daisy(transport, neighbour, true))
        return ADOPTION_HINDERED;
    /* Two that answer at once garble each other. */
    if (!command_probe(transport, ID_UNASSIGNED, 1))
        return transport->reply.size > 0 ? ADOPTION_HINDERED : ADOPTION_NOBODY;
    /* Who still answers with the neighbour's line low is at some other place. */
    if (!set_daisy(transport, neighbour, false) || !is_nobody_waiting(transport) ||
        !set_daisy(transport, neighbour, true))
        return ADOPTION_HINDERED;
    return assign(transport, neighbour + 1) ? ADOPTION_DONE : ADOPTION_DOUBTFUL;
}

enum adoption chain_adopt(struct transport *transport, uint8_t address)
{
    if (address == 0)
        return adopt_first(transport);
    enum adoption adoption = adopt_behind(transport, address - 1);
    if (adoption == ADOPTION_HINDERED || !set_daisy(transport, address - 1, false))
        command_all(transport, COMMAND_SET_DAISY, 0);
    return adoption;
}
