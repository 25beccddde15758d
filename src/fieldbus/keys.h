/* The keys of the built-in drivers. The simulator takes them all, so that a project runs on it
 * without an edit. */
#ifndef FIELDBUS_KEYS_H
#define FIELDBUS_KEYS_H

#include "base/serial.h"

#define TBUS_BUS_KEYS SERIAL_KEYS, "gap", "timeout", "failures", "recovery"
#define TBUS_MODULE_KEYS "address", "start", "count", "word_order", "period", "write", "timeout"

/* Besides those of TBUS. */
#define MODBUS_BUS_KEYS "framing", "host"
#define MODBUS_MODULE_KEYS "host", "functions", "max_registers", "max_bits", "max_gap"

/* Besides the serial ones, host, timeout and recovery. */
#define FBUS_BUS_KEYS "mode", "require_all", "watchdog", "daisy", "daisy_invert"

#endif
