/* Tests a Modbus unit's health, in virtual time. */
#include "base/units.h"
#include "polling/health.h"
#include "unit/seeded.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static const struct health_rules rules = {3, MS(100), SECONDS(2)};

static void test_only_the_third_failure_in_a_row_loses_a_unit(void **state)
{
    (void)state;
    struct health health = health_after_success((struct health){0});
    for (int round = 0; round < 2; round++) {
        health = health_after_success(health);
        health = health_after_failure(health_after_failure(health, &rules, 0), &rules, 0);
        assert_true(health.is_present && !health.is_lost);
    }
    health = health_after_failure(health, &rules, SECONDS(7));
    assert_true(!health.is_present && health.is_lost);
    assert_int_equal(health.probe_ns, SECONDS(9));
    health = health_after_success(health);
    assert_true(health.is_present && !health.is_lost);
}

static struct health after(struct health health, enum request_kind kind, enum answer answer,
                           int64_t time_ns)
{
    return health_after_transaction(health, &rules,
                                    (struct transaction){kind, answer, time_ns, time_ns});
}

static void test_doubt_ends_with_a_marker_or_when_no_reply_can_be_on_its_way(void **state)
{
    (void)state;
    struct health health = after((struct health){0}, REQUEST_READ, ANSWER_NONE, SECONDS(1));
    assert_true(health_believes(&health, REQUEST_WRITE, SECONDS(1)));
    health = after(health, REQUEST_MARKER, ANSWER_NONE, MS(1100));
    assert_false(health_believes(&health, REQUEST_READ, MS(1499)));
    assert_true(health_believes(&health, REQUEST_READ, MS(1500)));
    health = after(health, REQUEST_MARKER, ANSWER_FITTING, MS(1200));
    assert_true(health_believes(&health, REQUEST_READ, MS(1200)));
}

/* A device that answers in order: soon, late, with an exception or not at all. */
struct device {
    struct reply {
        int64_t time_ns;
        int request;
        enum request_kind kind;
        bool is_exception;
    } replies[64];
    size_t first, end;
};

static void hear(struct device *device, struct reply reply, uint64_t *seed)
{
    uint32_t luck = seeded_below(seed, 10);
    reply.time_ns += MS(seeded_below(seed, luck > 2 ? 100 : 100 * LATENESS_LIMIT));
    reply.is_exception = seeded_below(seed, 5) == 0;
    if (device->end > device->first)
        reply.time_ns = MAX(reply.time_ns, device->replies[(device->end - 1) % 64].time_ns);
    if (luck > 0)
        device->replies[device->end++ % 64] = reply;
}

/* As a link does: skips what came before the request, and replies of another shape. */
static const struct reply *await(struct device *device, enum request_kind kind, int64_t sent_ns)
{
    while (device->first < device->end &&
           device->replies[device->first % 64].time_ns <= sent_ns + rules.timeout_ns) {
        const struct reply *reply = &device->replies[device->first++ % 64];
        if (reply->time_ns >= sent_ns && (reply->is_exception || reply->kind == kind))
            return reply;
    }
    return NULL;
}

static void test_data_that_are_believed_answer_their_own_request(void **state)
{
    (void)state;
    uint64_t seed = 4;
    struct device device = {0};
    struct health health = {0};
    int64_t now_ns = 0;
    int believed = 0;
    for (int request = 0; request < 200000; request++) {
        now_ns += MS(seeded_below(&seed, 60));
        bool is_believed = health_believes(&health, REQUEST_READ, now_ns);
        /* Safe values that go by function 23 do not wait for a marker. */
        bool reads = is_believed || seeded_below(&seed, 20) == 0;
        struct transaction transaction = {reads ? REQUEST_READ : REQUEST_MARKER, ANSWER_NONE,
                                          now_ns, now_ns + rules.timeout_ns};
        hear(&device, (struct reply){now_ns, request, transaction.kind, false}, &seed);
        const struct reply *reply = await(&device, transaction.kind, now_ns);
        if (reply != NULL) {
            transaction.answer = reply->is_exception ? ANSWER_EXCEPTION : ANSWER_FITTING;
            transaction.ended_ns = reply->time_ns;
        }
        if (reply != NULL && is_believed && !reply->is_exception) {
            assert_int_equal(reply->request, request);
            believed++;
        }
        health = health_after_transaction(health, &rules, transaction);
        now_ns = transaction.ended_ns;
    }
    assert_true(believed > 20000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_only_the_third_failure_in_a_row_loses_a_unit),
        cmocka_unit_test(test_doubt_ends_with_a_marker_or_when_no_reply_can_be_on_its_way),
        cmocka_unit_test(test_data_that_are_believed_answer_their_own_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
