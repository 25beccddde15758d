/* plcctl: its commands, their help, and the checks on how they are called. */
#include "base/suggest.h"
#include "plcctl/actions.h"
#include "plcctl/output.h"
#include "project/cross.h"

#include <signal.h>
#include <string.h>

#define MANY SIZE_MAX
#define BIT(option) (UINT64_C(1) << (option))
#define LOAD_OPTIONS                                                                       \
    (BIT(OPTION_ONLINE) | BIT(OPTION_SHADOW) | BIT(OPTION_DRY_RUN) | BIT(OPTION_TIMEOUT) | \
     BIT(OPTION_YES))

static const struct command {
    const char *name;
    action *run;
    size_t least, most; /* arguments */
    uint64_t options;   /* besides those that every command takes */
    const char *usage, *summary, *details;
} commands[] = {
    {"new", do_new, 1, 1, 0, "DIR", "start a project",
     "Writes a plc.yaml, a program in Structured Text and a scenario that work on the "
     "simulator.\n"},
    {"check", do_check, 0, MANY, 0, "[PROJECT]", "find all that would refuse a load",
     "Compiles the sources, and checks plc.yaml against the application. Starts nothing.\n"},
    {"build", do_build, 0, MANY,
     BIT(OPTION_OUTPUT) | BIT(OPTION_NO_SOURCES) | BIT(OPTION_CPU) | BIT(OPTION_DEBUG),
     "[PROJECT] [-o BUNDLE] [--cpu CPU] [--no-sources] [--debug]", "make one file to load",
     "The bundle is NAME.plcb unless -o says otherwise. $CC picks the compiler, and\n"
     "$PLC_CFLAGS adds to its options. --no-sources leaves the sources out.\n"
     "--cpu builds for " CROSS_CPUS ", with Debian's cross compiler or $PLC_CROSS_CC.\n"
     "--debug does not optimise, so that a debugger sees every line and variable.\n"},
    {"map", do_map, 0, MANY, 0, "[PROJECT]", "print what the services offer at which address",
     "Such as the Modbus server's registers. The project is checked first.\n"},
    {"sim", do_sim, 0, MANY,
     BIT(OPTION_CYCLES) | BIT(OPTION_SET) | BIT(OPTION_PRINT) | BIT(OPTION_FILES),
     "[PROJECT | SOURCE...] --cycles N [--set NAME=VALUE]... [--print NAME]...",
     "run some cycles in virtual time",
     "Runs N cycles of the fastest task (default 1), with every bus simulated. --set applies "
     "once,\n"
     "before the first. Without --print, every variable of up to 256 bytes is printed.\n"
     "The application's files are in --files DIR, or else in a temporary folder.\n"},
    {"test", do_test, 0, MANY, BIT(OPTION_JUNIT) | BIT(OPTION_FILES),
     "[PROJECT [SCENARIO...]] [--junit FILE] [--files DIR]", "run scenarios in virtual time",
     "Without SCENARIO files, runs those under tests: in plc.yaml, or else the tests folder.\n"
     "\n"
     "  steps:\n"
     "    - set: {start_button: true}\n"
     "    - advance: 100ms\n"
     "    - expect: {pump: true}\n"
     "    - expect: {level: {min: 80}}\n"
     "      within: 1m\n"},
    {"scan", do_scan, 2, MANY, BIT(OPTION_FRAMES), "DRIVER PORT|HOST [KEY=VALUE]... [--frames]",
     "list the modules that answer",
     "Prints a bus to paste into plc.yaml. The keys are the driver's, and first= and last= limit\n"
     "the addresses tried. --frames shows the traffic. It writes no outputs, but it renumbers an\n"
     "FBUS rack, and the port must be free.\n"
     "\n"
     "  plcctl scan tbus /dev/ttyUSB0 baud=9600 last=31\n"},
    {"doctor", do_doctor, 0, 1, 0, "[TIME]", "check the machine, and measure its latency",
     "Prints the fix for each finding, and changes nothing. A running plcd does the checks with\n"
     "its own rights. TIME is how long to measure: 2s, or up to 30s. The exit status is 1 after a\n"
     "PROBLEM, and 0 after mere warnings about timing.\n"},
    {"load", do_load, 0, MANY, LOAD_OPTIONS | BIT(OPTION_NO_SOURCES) | BIT(OPTION_DEBUG),
     "[PROJECT] [--online | --shadow] [OPTION]...", "replace the application",
     "Ends in RUN, unless the controller was stopped or autostart is off. A project that is\n"
     "refused leaves the running one untouched, and so does an identical one. Retained values\n"
     "that would be dropped are listed first.\n"
     "\n"
     "  --online        switch between two cycles, and keep all variables\n"
     "  --shadow        run it beside the live program, with its outputs cut off; see shadow\n"
     "  --dry-run       only list what would be kept, converted, new and dropped\n"
     "  --timeout TIME  how long to wait for the moment of a switch, such as 30s\n"
     "  --yes           do not ask on a terminal before retained values are dropped\n"
     "  --no-sources    keep the sources off the controller\n"
     "  --debug         do not optimise, so that a debugger sees every line and variable\n"},
    {"rollback", do_rollback, 0, 0, LOAD_OPTIONS, "[--online | --shadow] [OPTION]...",
     "go back to the previous project",
     "The retained values that the load dropped come back, unless it is --online or --shadow.\n"
     "The options are those of load. A second rollback undoes the first.\n"},
    {"shadow", do_shadow, 0, 1, BIT(OPTION_FOLLOW) | BIT(OPTION_COUNT) | BIT(OPTION_TIMEOUT),
     "[--follow [--count N]] | promote [--timeout TIME] | discard",
     "show where a shadow's outputs differ, promote it or discard it",
     "load --shadow starts one. --follow prints a line whenever a difference begins, changes or\n"
     "ends, until Ctrl-C or for N lines. promote makes it the live program, with the state that\n"
     "it has built up.\n"},
    {"start", do_operate, 0, 0, 0, "", "go to RUN",
     "Variables keep their values from before the stop.\n"},
    {"stop", do_operate, 0, 0, 0, "", "go to STOP",
     "Outputs take their safe values. STOP survives a restart.\n"},
    {"step", do_operate, 0, 0, 0, "", "run one cycle in STOP",
     "Runs each cyclic task once, then the event tasks that are due. Outputs stay safe.\n"},
    {"reset", do_operate, 0, 1, 0, "[warm | cold | origin]", "initialise the application again",
     "Ends in STOP with no forces. This is the way out of SAFE. warm, the default, keeps RETAIN\n"
     "and PERSISTENT values, cold only the PERSISTENT ones, and origin none.\n"},
    {"status", do_status, 0, 0, 0, "", "show the mode, forces, tasks and buses",
     "Latency is how late a cycle began, and exec how long its programs ran.\n"},
    {"standby", do_standby, 0, 1, 0, "[switch | promote]",
     "show the redundant pair, or switch over",
     "switch, on the primary, hands the plant to the standby. promote makes a unit that waits for\n"
     "its partner the primary; be sure that the partner is off.\n"},
    {"io", do_io, 0, 0, BIT(OPTION_ALL), "[--all]", "show the channels as the buses have them",
     "--all includes the channels that have no name.\n"},
    {"vars", do_vars, 0, 1, BIT(OPTION_SYMBOLS), "[TEXT | --symbols [PROJECT]]",
     "list the variables",
     "With TEXT, only those whose name contains it. --symbols prints "
     "NAME:TYPE:SEGMENT:OFFSET:LENGTH\n"
     "for each variable, member and element. With a PROJECT, that needs no daemon.\n"},
    {"steps", do_steps, 0, 1, BIT(OPTION_ALL), "[NAME] [--all]",
     "show the active steps of the charts",
     "NAME is a program or an instance. --all includes the other steps, each with the time for\n"
     "which it was last active.\n"},
    {"get", do_get, 1, MANY, 0, "NAME...", "read values",
     "A name is a variable, a channel or an address, in any letter case: Tank.timers[2].ET,\n"
     "pump, rack.2.out1, %QW3. The values of one task are from the same cycle.\n"},
    {"set", do_assign, 1, MANY, 0, "NAME=VALUE...", "write values once",
     "The values of one task land together, between two cycles. An input can be set only on\n"
     "the simulator. Values are written as true, 42, 16#2A, 1.5, T#2s or [1, 2]. A retained\n"
     "value is on the disk when set returns.\n"},
    {"force", do_assign, 1, MANY, 0, "NAME=VALUE...",
     "hold values against the program and the inputs",
     "Works on outputs too; only safe values beat a force. Forces end at unforce, a fault, a\n"
     "reset, a plain load and a restart.\n"},
    {"unforce", do_unforce, 0, MANY, 0, "[NAME...]", "end forces", "Without names, ends all.\n"},
    {"watch", do_watch, 1, MANY, BIT(OPTION_COUNT), "NAME... [--count N]",
     "print values whenever they change", "Sees every cycle. Ends at Ctrl-C, or after N lines.\n"},
    {"trace", do_trace, 1, MANY,
     BIT(OPTION_TRIGGER) | BIT(OPTION_BEFORE) | BIT(OPTION_SAMPLES) | BIT(OPTION_EVERY) |
         BIT(OPTION_TASK) | BIT(OPTION_OUTPUT),
     "NAME... [OPTION]...", "record values in every cycle, as CSV",
     "A fault or a load ends it with what it has. Lost cycles are counted on the standard error.\n"
     "\n"
     "  --trigger EXPR  wait until it becomes true, such as 'level > 80 AND NOT pump'\n"
     "  --before N      how many of the samples lie before the trigger\n"
     "  --samples N     how many in all; the default is 1000\n"
     "  --every N       take each Nth cycle\n"
     "  --task TASK     whose cycles count; the default is the fastest that owns a name\n"
     "  -o FILE         write there\n"},
    {"debug", do_debug, 0, MANY, BIT(OPTION_HOLD), "[--hold] [COMMAND]...",
     "halt the program, and step through it with gdb",
     "Takes its commands from the arguments, or else from the standard input; help lists them.\n"
     "During a halt the outputs are safe, or with --hold as the last cycle left them. The\n"
     "controller ends in STOP. Run it on the controller, as root if plcd is a service, after\n"
     "load --debug.\n"
     "\n"
     "  plcctl debug 'break tank.st:42' continue locals next 'print level'\n"},
    {"history", do_history, 0, MANY, BIT(OPTION_FROM) | BIT(OPTION_TO) | BIT(OPTION_OUTPUT),
     "[NAME...] [--from TIME] [--to TIME] [-o FILE]", "list the history, or export it as CSV",
     "Without names it lists the variables, unless an option asks for an export of them all.\n"
     "TIME is how long ago, such as 2h, or a date such as 2026-01-31 or 2026-01-31T08:00. That\n"
     "is local time, unless it ends with Z or an offset such as +03:00.\n"},
    {"log", do_log, 0, 0, BIT(OPTION_LINES) | BIT(OPTION_FOLLOW), "[-n LINES] [--follow]",
     "show the controller's log",
     "The daemon keeps 1000 entries since its start; the default is the last 50.\n"},
    {"faults", do_faults, 0, 0, 0, "", "show the stored fault reports",
     "The last 64, oldest first.\n"},
    {"journal", do_journal, 0, 1, BIT(OPTION_LINES), "[change | write | access | alarm] [-n LINES]",
     "show who changed what",
     "It survives a restart, and keeps 10,000 records of each kind; the default is the last 50.\n"},
    {"alarms", do_alarms, 0, MANY, 0, "[acknowledge [NAME...]]", "show or acknowledge alarms",
     "Without names, all are acknowledged. journal alarm shows their history.\n"},
    {"frames", do_frames, 1, 1, BIT(OPTION_COUNT), "BUS [--count N]", "print a bus's traffic",
     "> was sent, < received, and ? came when nothing was expected. Ends at Ctrl-C, or after N\n"
     "frames.\n"},
    {"backplane", do_backplane, 2, MANY, 0,
     "lose BUS POSITION | return BUS POSITION | release CHANNEL...", "operate the simulator",
     "Takes a module out or puts it back, or hands an input that was set back to the\n"
     "simulation. Positions count from 1.\n"},
    {"info", do_info, 0, MANY, BIT(OPTION_CPU), "[BUNDLE | PROJECT [--cpu CPU]]",
     "show what a bundle holds",
     "The project information, and each file with its size and checksum. Without an argument,\n"
     "of the bundle that is loaded; with one, no daemon is needed.\n"},
    {"sources", do_sources, 1, 2, 0, "DIR [BUNDLE]", "fetch the project back from a bundle",
     "Writes a folder that builds to the same bundle, and overwrites nothing. Without BUNDLE,\n"
     "from the one that is loaded; with it, no daemon is needed.\n"},
    {"file", do_file, 1, 3, 0, "list [FOLDER] | get NAME [LOCAL] | put LOCAL [NAME] | remove NAME",
     "manage the files in the application's folder",
     "NAME is relative to that folder. put makes subfolders, and replaces a file as a whole; a\n"
     "NAME that ends with / is a folder to put it in. LOCAL may be a folder for get, or - for the\n"
     "standard output.\n"},
    {"backup", do_backup, 1, 1, 0, "FILE", "save the whole controller as one file",
     "Both projects, the retained values, the mode and the application's files. The program\n"
     "keeps running.\n"},
    {"restore", do_restore, 1, 1, BIT(OPTION_DRY_RUN), "FILE [--dry-run]",
     "make this controller the one of a backup",
     "Replaces both projects and all retained values, and ends in the backup's mode. --dry-run\n"
     "only checks that it would work here.\n"},
    {"user", do_user, 0, 3, BIT(OPTION_LEVEL), "[ACTION [NAME] [ROLE] [--level N]]",
     "manage who may use the console and the API",
     "A ROLE is viewer, operator or engineer. --level, from 0 to 7, decides what the screens "
     "show.\n"
     "A password is asked for, or read from the standard input.\n"
     "\n"
     "  list\n"
     "  add NAME ROLE     a user with a password\n"
     "  password NAME     a new password, which ends the user's logins\n"
     "  role NAME ROLE\n"
     "  token NAME ROLE   prints a new API token, which replaces any of that name\n"
     "  remove NAME       a user or a token\n"
     "  link [ROLE]       prints a link that logs a browser in once, as an engineer by default\n"
     "  unlink            ends every such link, and every login by one\n"},
    {"relay", do_relay, 0, 0, 0, "", "serve another machine's plcctl --host",
     "Joins the standard input and output to the control socket. ssh starts it; you need not.\n"},
};

static void print_overview(FILE *stream)
{
    fputs("usage: plcctl [--host USER@HOST] [--socket PATH] [--json] COMMAND ...\n\nWithout a "
          "daemon:\n",
          stream);
    for (size_t i = 0; i < PLC_COUNT(commands); i++)
        fprintf(stream, "%s  %-10s %s\n",
                commands[i].run == do_load ? "\nOn a running plcd:\n" : "", commands[i].name,
                commands[i].summary);
    fputs("\nPROJECT is a folder with a plc.yaml (default: this one), such a file, or a bundle.\n"
          "--host, or $PLCD_HOST, reaches a running plcd through ssh; files stay on this machine.\n"
          "The socket defaults to $PLCD_SOCKET. plcctl help COMMAND tells more.\n"
          "Exit status: 0 done, 1 refused or failed, 2 usage, 3 no daemon.\n",
          stream);
}

static const struct command *find_command(const char *name, struct error *error)
{
    struct suggestion suggestion = suggestion_for(name);
    for (size_t i = 0; i < PLC_COUNT(commands); i++) {
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
        suggestion_offer(&suggestion, commands[i].name);
    }
    error_set(error, "unknown command \"%.60s\"%s", name,
              suggestion.text[0] != '\0' ? suggestion.text : "; plcctl help lists them");
    return NULL;
}

/* They are listed from load on. doctor asks a daemon too, if there is one. */
static bool is_online(const struct command *command)
{
    if (command->run == do_doctor)
        return true;
    while (command > commands && command->run != do_load)
        command--;
    return command->run == do_load;
}

static bool check_usage(const struct command *command, const struct invocation *invocation,
                        struct error *error)
{
    uint64_t allowed = command->options | BIT(OPTION_SOCKET) | BIT(OPTION_JSON) | BIT(OPTION_HOST);
    const char *cpu = option_text(invocation, OPTION_CPU);
    if (option_is_given(invocation, OPTION_HOST) && !is_online(command))
        return FAIL(error, "%s works on this machine and takes no --host; %s", command->name,
                    command->run == do_build ? "name the controller's CPU with --cpu"
                                             : "for another, log in there");
    for (enum option option = 0; option < OPTION_LIMIT; option++) {
        if (option_is_given(invocation, option) && !(allowed & BIT(option)))
            return FAIL(error, "%s takes no %s", command->name, option_name(option));
    }
    if (cpu != NULL && !cross_knows(cpu))
        return FAIL(error, "--cpu is " CROSS_CPUS ", not \"%.60s\"", cpu);
    size_t count = invocation->arguments.count;
    return (count >= command->least && count <= command->most) ||
           FAIL(error, "usage: plcctl %s %s", command->name, command->usage);
}

static enum exit_status dispatch(const struct invocation *invocation)
{
    const char *name = invocation->command;
    bool wants_help = option_is_given(invocation, OPTION_HELP);
    if (name != NULL && strcmp(name, "help") == 0) {
        wants_help = true;
        name = invocation->arguments.count > 0 ? invocation->arguments.items[0] : NULL;
    }
    if (option_is_given(invocation, OPTION_VERSION)) {
        puts("plcctl " PLCD_VERSION);
        return EXIT_DONE;
    }
    if (name == NULL) {
        print_overview(wants_help ? stdout : stderr);
        return wants_help ? EXIT_DONE : EXIT_USAGE;
    }
    struct error error;
    const struct command *command = find_command(name, &error);
    if (command != NULL && wants_help) {
        printf("usage: plcctl [--json] %s%s%s\n\n%s: %s.\n%s", name,
               command->usage[0] != '\0' ? " " : "", command->usage, name, command->summary,
               command->details);
        return EXIT_DONE;
    }
    if (command == NULL || !check_usage(command, invocation, &error))
        return complain(invocation, EXIT_USAGE, error.text);
    return command->run(invocation);
}

int main(int count, char **arguments)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);
    struct invocation invocation;
    struct error error;
    enum exit_status status = invocation_parse(&invocation, count, arguments, &error)
                                  ? dispatch(&invocation)
                                  : complain(&invocation, EXIT_USAGE, error.text);
    invocation_free(&invocation);
    if (fflush(stdout) != 0 && status == EXIT_DONE) {
        perror("plcctl: cannot write the result");
        return EXIT_REFUSED;
    }
    return status;
}
