/* Polls until an answer has come. */
#include "daemon/blocking.h"

#include "daemon/commands.h"

#include "base/file.h"
#include "daemon/assembly.h"
#include "daemon/fittings/panel.h"

struct answer {
    bool has_come, ok;
    struct buffer *messages;
    json_t *result;
    struct error *error;
};

void blocking_step(struct controller *controller, int64_t deadline_ns)
{
    deadline_ns = MIN(deadline_ns, clock_now() + CONTROLLER_TICK);
    if (controller->options.virtual_time)
        timeline_wait(MIN(timeline_next_due(), deadline_ns));
    else
        wait_readable(controller->host.wake, deadline_ns);
    controller_poll(controller);
    /* The watchdog is armed while plcd ends, and while it starts after a crash. */
    if (controller->panel != NULL) {
        struct health health = health_of(controller);
        panel_feed(controller->panel, &health);
    }
}

static void await(struct controller *controller, const struct answer *answer)
{
    controller_poll(controller);
    while (!answer->has_come)
        blocking_step(controller, NEVER);
}

static void take_outcome(void *context, bool ok, const char *messages, json_t *details)
{
    (void)details;
    struct answer *answer = context;
    answer->has_come = true;
    answer->ok = ok;
    buffer_add_text(answer->messages, messages);
}

bool blocking_order(struct controller *controller, struct order order, struct buffer *messages)
{
    struct answer answer = {.messages = messages};
    controller_order(controller, order, take_outcome, &answer);
    await(controller, &answer);
    return answer.ok;
}

static void take_reply(void *context, const json_t *result, const char *error)
{
    struct answer *answer = context;
    answer->has_come = true;
    answer->result = json_incref((json_t *)result);
    if (error != NULL)
        error_set(answer->error, "%s", error);
}

json_t *blocking_command(struct controller *controller, json_t *request, struct error *error)
{
    struct answer answer = {.error = error};
    command_run((struct request){controller, request, .handler = take_reply, .context = &answer,
                                 .caller = trusted_caller(PLCD, "")});
    await(controller, &answer);
    return answer.result;
}
