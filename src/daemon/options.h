/* plcd's command line. */
#ifndef DAEMON_OPTIONS_H
#define DAEMON_OPTIONS_H

#include <stdbool.h>

/* Each text is NULL if it was not given. */
struct options {
    const char *config, *state, *socket, *project, *grant;
    bool simulate, safe, check;
};

/* Exits for --help, --version and bad usage. */
struct options options_read(int count, char **arguments);

#endif
