/* Unix stream sockets in the file system. Each function returns a close-on-exec descriptor, or -1
 * with errno set. */
#ifndef BASE_LOCAL_SOCKET_H
#define BASE_LOCAL_SOCKET_H

#include "base/error.h"

/* Does not block, and admits only the owner and the group. */
int local_listen(const char *path, struct error *error);
int local_connect(const char *path, struct error *error);

#endif
