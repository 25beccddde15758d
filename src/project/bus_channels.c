/* Describes a bus's own inputs as a module type. */
#include "project/bus_channels.h"

#define COUNTER(terminal_name, member, variable_kind)                                           \
    {                                                                                           \
        .name = (terminal_name), .offset = offsetof(struct bus_channels, member),               \
        .kind = (variable_kind),                                                                \
        .scaling = {.signal = {.encoding = PLC_ENCODING_U32, .gain = 1, .raw_max = UINT32_MAX}, \
                    .unit = ""},                                                                \
    }

static const struct terminal terminals[] = {
    COUNTER("io_status0", io_status[0], PLC_KIND_DWORD),
    COUNTER("io_status1", io_status[1], PLC_KIND_DWORD),
    COUNTER("transactions", transactions, PLC_KIND_UDINT),
    COUNTER("errors", errors, PLC_KIND_UDINT),
    COUNTER("state", state, PLC_KIND_INT),
};

const struct module_type bus_channels_type = {
    .name = "a bus",
    .family = "",
    .input_size = sizeof(struct bus_channels),
    .terminals = terminals,
    .terminal_count = PLC_COUNT(terminals),
};
