/* Finds plcd's own files. */
#include "base/paths.h"

#include "base/memory.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

char *installed_path(const char *relative)
{
    char program[PATH_MAX] = {0};
    if (readlink("/proc/self/exe", program, sizeof program - 1) < 0)
        return text_format("/usr/%s", relative);
    for (int level = 0; level < 2; level++) {
        char *slash = strrchr(program, '/');
        if (slash != NULL)
            *slash = '\0';
    }
    return text_format("%s/%s", program, relative);
}

/* The XDG specification treats a relative path as unset. */
static const char *folder_from(const char *variable)
{
    const char *value = getenv(variable);
    return value != NULL && value[0] == '/' ? value : NULL;
}

char *default_state_path(void)
{
    if (geteuid() != 0 && folder_from("XDG_STATE_HOME") != NULL)
        return text_format("%s/plcd", folder_from("XDG_STATE_HOME"));
    if (geteuid() != 0 && folder_from("HOME") != NULL)
        return text_format("%s/.local/state/plcd", folder_from("HOME"));
    return text_copy("/var/lib/plcd");
}

char *default_socket_path(void)
{
    const char *chosen = getenv("PLCD_SOCKET");
    if (chosen != NULL && chosen[0] != '\0')
        return text_copy(chosen);
    if (geteuid() == 0)
        return text_copy(SYSTEM_SOCKET_PATH);
    if (folder_from("XDG_RUNTIME_DIR") != NULL)
        return text_format("%s/plcd/plcd.sock", folder_from("XDG_RUNTIME_DIR"));
    char *state = default_state_path();
    char *path = text_format("%s/plcd.sock", state);
    free(state);
    return path;
}
