/* Names, keys and rights of the commands. */
#include "daemon/command_table.h"

#include "daemon/bus_commands.h"
#include "daemon/channel_listing.h"
#include "daemon/debug/command.h"
#include "daemon/doctor/command.h"
#include "daemon/monitor.h"
#include "daemon/operating.h"
#include "daemon/pair/pair.h"
#include "daemon/status.h"
#include "daemon/step_listing.h"
#include "daemon/symbol_listing.h"
#include "daemon/trace_stream.h"
#include "daemon/transfers.h"
#include "daemon/user_commands.h"
#include "daemon/value_commands.h"
#include "daemon/variable_listing.h"
#include "daemon/watch_stream.h"

#define LOAD_KEYS                                                                  \
    {"online", PLC_KEY_BOOL}, {"shadow", PLC_KEY_BOOL}, {"dry_run", PLC_KEY_BOOL}, \
        {"cautious", PLC_KEY_BOOL},                                                \
    {                                                                              \
        "timeout", PLC_KEY_TEXT                                                    \
    }

/* clang-format off */
static const struct own_command commands[] = {
    {run_status, {"status", "The mode, forces, tasks, buses and services", PLC_VIEWER, 0,
        PLC_KEYS({"details", PLC_KEY_BOOL})}},
    {run_io, {"io", "The channels as the buses have them", PLC_VIEWER, 0,
        PLC_KEYS({"details", PLC_KEY_BOOL}, {"all", PLC_KEY_BOOL}, {"modules", PLC_KEY_NAMES},
                 {"skip", PLC_KEY_INTEGER}, {"limit", PLC_KEY_INTEGER})}},
    {run_vars, {"vars", "List variables", PLC_VIEWER, 0,
        PLC_KEYS({"filter", PLC_KEY_TEXT}, {"parent", PLC_KEY_TEXT}, {"after", PLC_KEY_TEXT},
                 {"limit", PLC_KEY_INTEGER})}},
    {run_steps, {"steps", "The steps of the charts", PLC_VIEWER, 0,
        PLC_KEYS({"name", PLC_KEY_TEXT}, {"skip", PLC_KEY_INTEGER}, {"limit", PLC_KEY_INTEGER})}},
    {run_get, {"get", "Read values", PLC_VIEWER, 0,
        PLC_KEYS({"names", PLC_KEY_NAMES})}},
    {run_monitor, {"monitor", "Follow values ten times a second", PLC_VIEWER, PLC_STREAMS,
        PLC_KEYS({"names", PLC_KEY_NAMES})}},
    {run_log, {"log", "The controller's log", PLC_VIEWER, 0,
        PLC_KEYS({"after", PLC_KEY_INTEGER}, {"lines", PLC_KEY_INTEGER})}},
    {run_faults, {"faults", "The stored fault reports", PLC_VIEWER, .flags = 0}},
    {run_journal, {"journal", "Who changed what, and the alarms' history", PLC_VIEWER, 0,
        PLC_KEYS({"kind", PLC_KEY_TEXT}, {"before", PLC_KEY_INTEGER}, {"lines", PLC_KEY_INTEGER},
                 {"latest", PLC_KEY_BOOL})}},
    {run_shadow, {"shadow", "Compare, promote or discard the shadow", PLC_VIEWER, PLC_ACTS,
        PLC_KEYS({"action", PLC_KEY_TEXT}, {"timeout", PLC_KEY_TEXT})}},
    {run_standby, {"standby", "The redundant pair; switch over, or promote this unit", PLC_VIEWER, PLC_ACTS,
        PLC_KEYS({"action", PLC_KEY_TEXT})}},

    {run_start, {"start", "Go to RUN", PLC_OPERATOR, .flags = PLC_ACTS}},
    {run_stop, {"stop", "Go to STOP", PLC_OPERATOR, .flags = PLC_ACTS}},
    {run_reset, {"reset", "Initialise the application again", PLC_OPERATOR, PLC_ACTS,
        PLC_KEYS({"kind", PLC_KEY_TEXT})}},
    {run_set, {"set", "Write values once", PLC_OPERATOR, PLC_ACTS,
        PLC_KEYS({"values", PLC_KEY_OBJECT})}},

    {run_force, {"force", "Hold values", PLC_ENGINEER, PLC_ACTS,
        PLC_KEYS({"values", PLC_KEY_OBJECT})}},
    {run_unforce, {"unforce", "End forces", PLC_ENGINEER, PLC_ACTS,
        PLC_KEYS({"names", PLC_KEY_NAMES})}},
    {run_step, {"step", "Run one cycle in STOP", PLC_ENGINEER, .flags = PLC_ACTS}},
    {run_watch, {"watch", "Follow values in every cycle", PLC_ENGINEER, PLC_STREAMS,
        PLC_KEYS({"names", PLC_KEY_NAMES})}},
    {run_trace, {"trace", "Record values in every cycle, around a trigger", PLC_ENGINEER, PLC_STREAMS,
        PLC_KEYS({"names", PLC_KEY_NAMES}, {"trigger", PLC_KEY_TEXT}, {"before", PLC_KEY_INTEGER},
                 {"samples", PLC_KEY_INTEGER}, {"every", PLC_KEY_INTEGER}, {"task", PLC_KEY_TEXT})}},
    {run_debug, {"debug", "A debugger's session, on the control socket only", PLC_ENGINEER,
        PLC_ACTS | PLC_STREAMS,
        PLC_KEYS({"pid", PLC_KEY_INTEGER}, {"hold", PLC_KEY_BOOL}, {"action", PLC_KEY_TEXT},
                 {"text", PLC_KEY_TEXT})}},
    {run_load, {"load", "Replace the application", PLC_ENGINEER, PLC_ACTS | PLC_UPLOADS,
        PLC_KEYS({"payload", PLC_KEY_INTEGER}, {"path", PLC_KEY_TEXT}, LOAD_KEYS)}},
    {run_rollback, {"rollback", "Go back to the previous project", PLC_ENGINEER, PLC_ACTS,
        PLC_KEYS(LOAD_KEYS)}},
    {run_backup, {"backup", "The whole controller as one file", PLC_ENGINEER, .flags = PLC_DOWNLOADS}},
    {run_restore, {"restore", "Become the controller of a backup", PLC_ENGINEER,
        PLC_ACTS | PLC_UPLOADS,
        PLC_KEYS({"payload", PLC_KEY_INTEGER}, {"dry_run", PLC_KEY_BOOL})}},
    {run_info, {"info", "What the loaded bundle holds", PLC_ENGINEER, .flags = 0}},
    {run_bundle, {"bundle", "The loaded bundle", PLC_ENGINEER, .flags = PLC_DOWNLOADS}},
    {run_listing, {"listing", "The code, for display", PLC_ENGINEER, .flags = PLC_DOWNLOADS}},
    {run_symbols, {"symbols", "The symbol table", PLC_ENGINEER, .flags = PLC_DOWNLOADS}},
    {run_file, {"file", "Manage the application's files", PLC_ENGINEER,
        PLC_ACTS | PLC_UPLOADS | PLC_DOWNLOADS,
        PLC_KEYS({"action", PLC_KEY_TEXT}, {"name", PLC_KEY_TEXT}, {"payload", PLC_KEY_INTEGER})}},
    {run_doctor, {"doctor", "Check the machine", PLC_ENGINEER, PLC_ACTS,
        PLC_KEYS({"time", PLC_KEY_TEXT})}},
    {run_frames, {"frames", "A bus's traffic", PLC_ENGINEER, 0,
        PLC_KEYS({"bus", PLC_KEY_TEXT}, {"after", PLC_KEY_INTEGER})}},
    {run_backplane, {"backplane", "Operate the simulator", PLC_ENGINEER, PLC_ACTS,
        PLC_KEYS({"action", PLC_KEY_TEXT}, {"bus", PLC_KEY_TEXT}, {"position", PLC_KEY_INTEGER},
                 {"names", PLC_KEY_NAMES})}},
    {run_user, {"user", "Manage users and API tokens", PLC_ENGINEER, PLC_ACTS,
        PLC_KEYS({"action", PLC_KEY_TEXT}, {"name", PLC_KEY_TEXT}, {"role", PLC_KEY_TEXT},
                 {"level", PLC_KEY_INTEGER}, {"password", PLC_KEY_TEXT})}},
};
/* clang-format on */

const struct own_command *own_command_at(size_t index)
{
    return index < PLC_COUNT(commands) ? &commands[index] : NULL;
}

static bool is(const struct plc_command *command, const char *name)
{
    return strcmp(command->name, name) == 0;
}

/* Unless it has an action. */
static bool only_shows(const struct plc_command *command)
{
    return is(command, "shadow") || is(command, "standby");
}

enum plc_role request_role(const struct plc_command *command, const json_t *body)
{
    const char *kind = json_text_at(body, "kind");
    if ((is(command, "reset") && kind[0] != '\0' && strcasecmp(kind, "warm") != 0) ||
        (only_shows(command) && json_text_at(body, "action")[0] != '\0'))
        return PLC_ENGINEER;
    return is(command, "journal") && strcmp(kind, "alarm") != 0 ? PLC_OPERATOR : command->role;
}

bool request_changes(const struct plc_command *command, const json_t *body)
{
    const char *action = json_text_at(body, "action");
    return command->flags & PLC_ACTS && !json_is_true(json_object_get(body, "dry_run")) &&
           strcmp(action, "list") != 0 && strcmp(action, "get") != 0 && !is(command, "doctor") &&
           !(only_shows(command) && action[0] == '\0');
}

bool request_needs_primary(const struct plc_command *command, const json_t *body)
{
    static const char *const own_affairs[] = {"standby",    "user",      "file", "backplane",
                                              "login_link", "end_links", "debug"};
    for (size_t i = 0; i < PLC_COUNT(own_affairs); i++) {
        if (is(command, own_affairs[i]))
            return false;
    }
    return request_changes(command, body) || json_is_true(json_object_get(body, "dry_run"));
}
