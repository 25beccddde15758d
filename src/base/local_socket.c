/* Opens Unix sockets. */
#include "base/local_socket.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static bool bind_and_listen(int descriptor, const struct sockaddr_un *address)
{
    /* Nobody can connect before listen(), so the wider rights until chmod() do no harm. */
    return bind(descriptor, (const struct sockaddr *)address, sizeof *address) == 0 &&
           chmod(address->sun_path, 0660) == 0 && listen(descriptor, SOMAXCONN) == 0;
}

static int open_socket(const char *path, bool listens, struct error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path) {
        error_set(error, "the socket's path is longer than the limit of %zu bytes: %s",
                  sizeof address.sun_path - 1, path);
        errno = ENAMETOOLONG;
        return -1;
    }
    memcpy(address.sun_path, path, strlen(path));
    int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | (listens ? SOCK_NONBLOCK : 0), 0);
    if (descriptor >= 0 &&
        (listens ? bind_and_listen(descriptor, &address)
                 : connect(descriptor, (const struct sockaddr *)&address, sizeof address) == 0))
        return descriptor;
    int cause = errno;
    if (descriptor >= 0)
        close(descriptor);
    error_set(error, "cannot %s %s: %s", listens ? "listen on" : "connect to", path,
              strerror(cause));
    errno = cause;
    return -1;
}

int local_listen(const char *path, struct error *error)
{
    return open_socket(path, true, error);
}

int local_connect(const char *path, struct error *error)
{
    return open_socket(path, false, error);
}
