/* Reads the command line. */
#include "daemon/options.h"

#include "base/file.h"
#include "base/paths.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    EXIT_USAGE = 2
};

static const char usage[] =
    "usage: plcd [--config FILE] [--state-dir DIR] [--socket PATH] [--simulate] [--safe] "
    "[PROJECT]\n"
    "       plcd [--config FILE] --check | --grant USER\n"
    "\n"
    "Runs the controller. PROJECT is a folder with a plc.yaml, such a file, or a bundle.\n"
    "Without it, plcd runs the stored project, or waits for plcctl load.\n"
    "\n"
    "  --config FILE    the host's settings (default: " SYSTEM_CONFIG_PATH ", if it is there)\n"
    "  --state-dir DIR  where projects, retained values, the mode and fault reports are kept\n"
    "  --socket PATH    the control socket (default: $PLCD_SOCKET, or the standard place)\n"
    "  --simulate       put the simulator behind every bus, with a state of its own\n"
    "  --safe           drive the safe values, and load no application until told to\n"
    "  --check          report the errors in the settings, and exit\n"
    "  --grant USER     as root: give USER the watchdog, LEDs and NVRAM of the settings, and exit\n"
    "  --version, --help\n";

struct options options_read(int count, char **arguments)
{
    static const struct option known[] = {
        {"config", required_argument, NULL, 'c'}, {"state-dir", required_argument, NULL, 'd'},
        {"socket", required_argument, NULL, 's'}, {"simulate", no_argument, NULL, 'm'},
        {"safe", no_argument, NULL, 'f'},         {"check", no_argument, NULL, 'k'},
        {"grant", required_argument, NULL, 'g'},  {"version", no_argument, NULL, 'V'},
        {"help", no_argument, NULL, 'h'},         {0},
    };
    struct options options = {0};
    bool is_wrong = false;
    for (int option = 0; (option = getopt_long(count, arguments, "h", known, NULL)) != -1;) {
        options.config = option == 'c' ? optarg : options.config;
        options.state = option == 'd' ? optarg : options.state;
        options.socket = option == 's' ? optarg : options.socket;
        options.grant = option == 'g' ? optarg : options.grant;
        options.simulate |= option == 'm';
        options.check |= option == 'k';
        options.safe |= option == 'f';
        if (option == 'V' || option == 'h') {
            fputs(option == 'V' ? "plcd " PLCD_VERSION "\n" : usage, stdout);
            exit(EXIT_SUCCESS);
        }
        is_wrong |= option == '?';
    }
    if (is_wrong || count - optind > 1) {
        fputs(usage, stderr);
        exit(EXIT_USAGE);
    }
    options.project = arguments[optind];
    if (options.config == NULL && file_exists(SYSTEM_CONFIG_PATH))
        options.config = SYSTEM_CONFIG_PATH;
    return options;
}
