/* Where plcd's own files are. The caller frees what these return. */
#ifndef BASE_PATHS_H
#define BASE_PATHS_H

/* A path such as "lib/plcd/hal" under the prefix that this program runs from. */
char *installed_path(const char *relative);

/* $PLCD_SOCKET, else the system's place for root and the XDG place for others. */
char *default_socket_path(void);
char *default_state_path(void);

#define SYSTEM_SOCKET_PATH "/run/plcd/plcd.sock"
#define SYSTEM_CONFIG_PATH "/etc/plcd/plcd.yaml"

#endif
