/* Frames messages on a stream socket. */
#include "image/message.h"

#include "base/file.h"
#include "base/units.h"

#include <errno.h>
#include <sys/socket.h>

#define MESSAGE_LIMIT MIB(64)

struct header {
    uint32_t kind, size;
};

static bool send_all(int socket, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = send(socket, (const char *)bytes + done, size - done, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR)
            return false;
        done += (size_t)MAX(count, 0);
    }
    return true;
}

bool message_send(int socket, enum message_kind kind, const void *body, size_t size)
{
    struct header header = {kind, (uint32_t)size};
    return size <= MESSAGE_LIMIT && send_all(socket, &header, sizeof header) &&
           send_all(socket, body, size);
}

enum message_kind message_receive(int socket, int64_t deadline_ns, struct buffer *body)
{
    struct header header;
    buffer_free(body);
    if (!read_all(socket, &header, sizeof header, deadline_ns) || header.kind > MESSAGE_FAULT ||
        header.size > MESSAGE_LIMIT ||
        !read_all(socket, buffer_extend(body, header.size), header.size, deadline_ns))
        return MESSAGE_NONE;
    return header.kind;
}
