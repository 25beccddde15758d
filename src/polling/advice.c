/* The messages about lost units. */
#include "polling/advice.h"

#include "base/byte_order.h"

static const char *explain_exception(uint8_t code)
{
    switch (code) {
    case EXCEPTION_ILLEGAL_FUNCTION:
        return "it lacks that function; list those that it has under functions";
    case EXCEPTION_ILLEGAL_ADDRESS:
        return "it has no such address; addresses count from 0, so its manual's may be 1 higher";
    case EXCEPTION_ILLEGAL_VALUE:
        return "it does not take that value or quantity; check the range, and max_registers";
    case EXCEPTION_DEVICE_FAILURE:
        return "the device has failed";
    case EXCEPTION_ACKNOWLEDGE:
    case EXCEPTION_BUSY:
        return "it is busy";
    case EXCEPTION_GATEWAY_PATH:
        return "the gateway has no path to that address";
    case EXCEPTION_GATEWAY_TARGET:
        return "the gateway got no reply; check the address and the line behind it";
    default:
        return "see the device's manual";
    }
}

const char *advice_for(enum outcome outcome)
{
    switch (outcome) {
    case OUTCOME_DAMAGED:
        return "sends damaged frames; check baud rate, parity and termination, and that no two "
               "modules have its address";
    case OUTCOME_MISMATCH:
        return "sends replies that do not fit the requests; it may be answering late, so raise "
               "timeout";
    case OUTCOME_ECHO:
        return "cannot be heard, as the line sends each request back; set echo: true";
    case OUTCOME_NO_ECHO:
        return "cannot be reached, as the line did not send the request back; check the wiring, or "
               "remove echo";
    case OUTCOME_NOISE:
        return "cannot be asked, as the line is never silent; look for a second master, or missing "
               "bias resistors";
    default:
        return "cannot be reached, as the line keeps closing";
    }
}

void advise(const struct poller *poller, const struct unit *unit, enum outcome outcome,
            const struct attempt *attempt)
{
    const struct plc_bus *bus = poller->bus;
    const struct line *line = &unit->link->line;
    const struct serial_settings *serial = &line->serial;
    const char *type = unit->module->type;
    int position = (int)(unit - poller->units) + 1;
    if (outcome == OUTCOME_EXCEPTION)
        poller->host->log(
            bus, PLC_WARNING,
            "module %d (%s, address %d) refuses function %d at %d with exception %d: %s", position,
            type, unit->address, attempt->request.pdu[0], get_big16(attempt->request.pdu + 1),
            attempt->reply.pdu[1], explain_exception(attempt->reply.pdu[1]));
    else if (outcome == OUTCOME_SILENCE && !line->is_tcp)
        poller->host->log(bus, PLC_WARNING,
                          "module %d (%s, address %d) gave no reply %d times at %d %d%c%d; check "
                          "address, baud rate and A/B wiring",
                          position, type, unit->address, (int)unit->rules.failure_limit,
                          (int)serial->baud, (int)serial->data_bits, "NEO"[serial->parity],
                          (int)serial -> stop_bits);
    else if (line->is_tcp)
        poller->host->log(bus, PLC_WARNING,
                          "module %d (%s, address %d) gave no %sreply %d times from %s; check "
                          "address and timeout, and that this is a Modbus TCP port",
                          position, type, unit->address,
                          outcome == OUTCOME_SILENCE ? "" : "proper ",
                          (int)unit->rules.failure_limit, line->endpoint.text);
    else
        poller->host->log(bus, PLC_WARNING, "module %d (%s, address %d) %s", position, type,
                          unit->address, advice_for(outcome));
}
