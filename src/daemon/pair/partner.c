/* What all of the engine's parts ask about the partner, and how they speak to it and to the loop.
 */
#include "base/checksum.h"
#include "daemon/pair/engine.h"

#include <sys/eventfd.h>

void engine_wake_loop(const struct engine *engine)
{
    eventfd_write(engine->wake, 1);
}

uint64_t fingerprint_of(const struct buffer *bytes)
{
    uint64_t fingerprint = 0;
    struct checksum checksum = checksum_of(buffer_text(bytes), bytes->size);
    memcpy(&fingerprint, checksum.bytes, sizeof fingerprint);
    return fingerprint | 1;
}

bool engine_hears(const struct engine *engine)
{
    return engine->sight.heard_ns != 0 &&
           engine->sight.now_ns - engine->sight.heard_ns < engine->config->timeout_ns;
}

enum arrival engine_misfit(const struct engine *engine)
{
    return engine->sight.now_ns - engine->sight.noise_ns < SECONDS(1) ? engine->misfit
                                                                      : ARRIVAL_JUNK;
}

bool engine_matches(const struct engine *engine)
{
    return engine_hears(engine) &&
           memcmp(&engine->own.build, &engine->partner.build, sizeof engine->own.build) == 0;
}

void engine_send(struct engine *engine, unsigned link, enum word_kind kind, const void *head,
                 size_t head_size, const void *bytes, size_t size)
{
    struct word word = {engine->roles.claim, kind, engine->is_stopped};
    uint8_t *end = mempcpy(engine->datagram + CONTACT_HEAD, &word, sizeof word);
    end = mempcpy(end, head, head_size);
    if (size > 0)
        memcpy(end, bytes, size);
    link_send(&engine->links[link], engine->datagram,
              contact_seal(&engine->contact, link, engine->datagram, sizeof word + head_size + size,
                           clock_now()));
}
