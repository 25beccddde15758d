/* Turns a subscription into replies. */
#include "daemon/watch_stream.h"

#include "daemon/subscriptions.h"

#include <stdlib.h>

struct watch_stream {
    struct stream stream; /* first */
    struct request *request;
    struct plc_subscription *subscription;
    struct buffer last;
    json_t *last_values;
};

static void take_sample(void *context, const struct sample *sample)
{
    struct watch_stream *stream = context;
    struct buffer now = {0};
    for (size_t i = 0; i < sample->count; i++)
        buffer_add(&now, sample->values[i].bytes, sample->values[i].type->size);
    bool is_new = !buffers_match(&now, &stream->last);
    buffer_free(&stream->last);
    stream->last = now;
    if (!is_new)
        return;
    const struct request *request = stream->request;
    /* Other bytes may mean the same, as when a new program has widened a type. */
    json_t *values = request_values(request, sample->values, sample->count);
    is_new = !json_equal(values, stream->last_values);
    json_decref(stream->last_values);
    stream->last_values = values;
    if (!is_new)
        return;
    json_t *result = json_pack("{s:o, s:o, s:o, s:O}", "cycle", json_unsigned(sample->cycle),
                               "time_us", json_unsigned(sample->time_ns / US(1)), "lost",
                               json_unsigned(sample->lost), "values", values);
    request->handler(request->context, result, NULL);
    json_decref(result);
}

static void end(struct stream *ended)
{
    struct watch_stream *stream = (struct watch_stream *)ended;
    unsubscribe(stream->subscription);
    if (stream->request != NULL)
        request_free(stream->request);
    buffer_free(&stream->last);
    json_decref(stream->last_values);
    free(stream);
}

/* Without one of its names it waits for an application that has them all. */
static void take_news(void *context)
{
    struct watch_stream *stream = context;
    if (!subscription_state(stream->subscription).is_crowded_out)
        return;
    request_fail(stream->request, subscription_problem(stream->subscription));
    stream->request = NULL;
    end(&stream->stream);
}

void run_watch(struct request *request)
{
    json_t *names = request_names(request);
    if (names == NULL)
        return;
    struct watch_stream *stream = allocate(1, sizeof *stream);
    *stream = (struct watch_stream){{end}, .request = request};
    stream->subscription = subscribe_as_guest(request->controller->subscriptions, names, NULL,
                                              take_sample, take_news, stream);
    if (subscription_problem(stream->subscription) == NULL) {
        subscription_allow_skipping(stream->subscription);
        *request->stream = &stream->stream;
        return;
    }
    unsubscribe(stream->subscription);
    request_fail(request, subscription_problem(stream->subscription));
    free(stream);
}
