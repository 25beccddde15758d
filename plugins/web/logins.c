/* Trades passwords and one-time codes for tickets, which travel in a cookie. */
#include "logins.h"

#include "api.h"
#include "guard.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/role.h"
#include "base/schema.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CODE_LIFE SECONDS(900)

enum {
    TRIAL_LIMIT = 8
};

static void record(const struct exchange *exchange, const struct plc_user *user, const char *action,
                   const char *error)
{
    struct plc_caller caller = exchange->caller;
    caller.user = *user;
    exchange->web->host->record(
        exchange->web->host,
        &(struct plc_record){PLC_RECORD_ACCESS, &caller, action, .error = error});
}

static void set_cookie(const struct exchange *exchange, struct MHD_Response *response,
                       const char *secret, int64_t life_ns)
{
    char *cookie = text_format("%s=%s; Path=/; Max-Age=%" PRId64 "; HttpOnly; SameSite=Strict%s",
                               guard_cookie_name(exchange->web).text, secret, life_ns / SECONDS(1),
                               exchange->web->settings.key != NULL ? "; Secure" : "");
    MHD_add_response_header(response, "Set-Cookie", cookie);
    free(cookie);
}

static struct MHD_Response *describe(struct exchange *exchange, const struct plc_user *user,
                                     const char *how)
{
    char *text = json_to_text(json_pack("{s:o, s:s, s:i, s:s, s:s}", "name", json_text(user->name),
                                        "role", role_name(user->role), "level", (int)user->level,
                                        "by", how, "version", PLCD_VERSION));
    struct MHD_Response *response = exchange_succeed(exchange, text);
    free(text);
    return response;
}

static const char *how_of(enum ticket_kind kind)
{
    return kind == TICKET_OF_USER ? "password" : "link";
}

void logins_describe(struct exchange *exchange)
{
    struct web *web = exchange->web;
    const struct ticket *ticket = exchange->credential == CREDENTIAL_TICKET
                                      ? tickets_check(&web->tickets, web->host, exchange->secret)
                                      : NULL;
    describe(exchange, &exchange->caller.user,
             ticket != NULL                             ? how_of(ticket->kind)
             : exchange->credential == CREDENTIAL_TOKEN ? "token"
                                                        : "nothing");
}

static void admit(struct exchange *exchange, enum ticket_kind kind, const struct plc_user *user)
{
    struct web *web = exchange->web;
    struct secret secret;
    struct error error;
    if (exchange->credential == CREDENTIAL_TICKET)
        tickets_revoke(&web->tickets, exchange->secret);
    if (!tickets_issue(&web->tickets, kind, user, web->settings.login_ns, &secret, &error)) {
        exchange_fail(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", error.text);
        return;
    }
    record(exchange, user, "login", NULL);
    set_cookie(exchange, describe(exchange, user, how_of(kind)), secret.text,
               web->settings.login_ns);
}

static void take_code(struct exchange *exchange, const char *code)
{
    struct web *web = exchange->web;
    const struct ticket *ticket = tickets_check(&web->tickets, web->host, code);
    if (ticket == NULL || ticket->kind != TICKET_CODE) {
        exchange_fail(exchange, MHD_HTTP_UNAUTHORIZED,
                      "that link has been used or has run out; plcctl user link makes another");
        return;
    }
    struct plc_user user = ticket->user;
    tickets_revoke(&web->tickets, code);
    admit(exchange, TICKET_OF_LINK, &user);
}

/* ---- Passwords ---- */

/* The exchange is suspended meanwhile, so it lasts. Returns the user, or replies. */
static const struct plc_user *judge(struct exchange *exchange, const struct plc_user *user,
                                    const char *action, unsigned status)
{
    struct web *web = exchange->web;
    web->trials--;
    if (user != NULL) {
        throttle_succeed(&web->throttle, user->name, exchange->connection->network);
        return user;
    }
    /* A name that nobody has may be a password in the wrong field. */
    struct plc_user named = {.name = "(unknown)"};
    web->host->find_user(web->host, json_text_at(exchange->fields, "name"), &named);
    record(exchange, &named, action, "wrong name or password");
    exchange_fail(exchange, status, "wrong name or password");
    return NULL;
}

static void try_password(struct exchange *exchange, const char *password,
                         plc_verdict_handler *handler)
{
    struct web *web = exchange->web;
    const char *name = json_text_at(exchange->fields, "name");
    int64_t wait_ns = web->trials >= TRIAL_LIMIT
                          ? SECONDS(1)
                          : throttle_attempt(&web->throttle, name, exchange->connection->network,
                                             clock_real_now());
    if (wait_ns == 0) {
        web->trials++;
        web->host->verify(web->host, name, password, handler, exchange);
        return;
    }
    char seconds[24];
    snprintf(seconds, sizeof seconds, "%" PRId64, (wait_ns + SECONDS(1) - 1) / SECONDS(1));
    MHD_add_response_header(exchange_fail(exchange, MHD_HTTP_TOO_MANY_REQUESTS,
                                          "too many attempts; try again in %s s", seconds),
                            "Retry-After", seconds);
}

static void finish_login(void *exchange, const struct plc_user *user)
{
    if (judge(exchange, user, "login", MHD_HTTP_UNAUTHORIZED) != NULL)
        admit(exchange, TICKET_OF_USER, user);
}

void logins_log_in(struct exchange *exchange)
{
    exchange->fields = api_read_body(exchange);
    if (exchange->fields == NULL)
        return;
    if (json_object_get(exchange->fields, "code") != NULL)
        take_code(exchange, json_text_at(exchange->fields, "code"));
    else if (json_text_at(exchange->fields, "name")[0] == '\0')
        exchange_fail(exchange, MHD_HTTP_BAD_REQUEST, "a login needs \"name\" and \"password\"");
    else
        try_password(exchange, json_text_at(exchange->fields, "password"), finish_login);
}

void logins_log_out(struct exchange *exchange)
{
    if (exchange->credential == CREDENTIAL_TICKET) {
        tickets_revoke(&exchange->web->tickets, exchange->secret);
        record(exchange, &exchange->caller.user, "logout", NULL);
    }
    set_cookie(exchange, exchange_succeed(exchange, "{}"), "", 0);
}

static void finish_change(void *context, const struct plc_reply *reply)
{
    struct exchange *exchange = context;
    struct plc_service_host *host = exchange->web->host;
    struct plc_user user;
    if (reply->error == NULL && host->find_user(host, exchange->caller.user.name, &user))
        admit(exchange, TICKET_OF_USER, &user);
    else
        exchange_fail(exchange, MHD_HTTP_UNPROCESSABLE_CONTENT, "%s",
                      reply->error != NULL ? reply->error : LOGIN_HAS_ENDED);
}

static void set_password(void *context, const struct plc_user *user)
{
    struct exchange *exchange = context;
    if (judge(exchange, user, "password", MHD_HTTP_FORBIDDEN) == NULL)
        return;
    struct plc_caller caller = exchange->caller;
    caller.user.role = PLC_ENGINEER;
    api_call(exchange,
             json_pack("{s:s, s:s, s:s, s:s}", "command", "user", "action", "password", "name",
                       user->name, "password", json_text_at(exchange->fields, "new")),
             &caller, finish_change);
}

void logins_change_password(struct exchange *exchange)
{
    struct web *web = exchange->web;
    const struct ticket *ticket = exchange->credential == CREDENTIAL_TICKET
                                      ? tickets_check(&web->tickets, web->host, exchange->secret)
                                      : NULL;
    if (ticket == NULL || ticket->kind != TICKET_OF_USER) {
        exchange_fail(exchange,
                      exchange->credential == CREDENTIAL_NONE ? MHD_HTTP_UNAUTHORIZED
                                                              : MHD_HTTP_FORBIDDEN,
                      "this is for a user who has logged in with a password");
        return;
    }
    exchange->fields = api_read_body(exchange);
    if (exchange->fields == NULL)
        return;
    json_object_set_new(exchange->fields, "name", json_string(exchange->caller.user.name));
    try_password(exchange, json_text_at(exchange->fields, "old"), set_password);
}

/* ---- Links ---- */

/* The code stands behind the #, so that no server's log and no preview of the link sees it. */
static char *link_with(const struct web *web, const char *code)
{
    const struct endpoint *endpoint = &web->settings.endpoint;
    char own[HOST_NAME_MAX + 1] = "";
    if (strncmp(endpoint->text, "0.0.0.0:", strlen("0.0.0.0:")) != 0 &&
        strncmp(endpoint->text, "[::]:", strlen("[::]:")) != 0)
        return text_format("%s/#login=%s", web->address, code);
    gethostname(own, sizeof own - 1);
    return text_format(
        "http%s://%s:%u/#login=%s", web->settings.key != NULL ? "s" : "",
        list_length(web->settings.hosts) > 0 ? list_item(web->settings.hosts, 0)->text : own,
        web->port, code);
}

void logins_make_link(void *context, struct plc_order *order)
{
    struct web *web = context;
    json_t *request = json_loads(order->request, 0, NULL);
    const char *role = json_string_value(json_object_get(request, "role"));
    struct plc_user user = {"link", .role = PLC_ENGINEER};
    struct secret code;
    struct error error = web->trouble;
    bool ok = web->port != 0 && (role == NULL || role_parse(role, &user.role, &error));
    user.level = role_level(user.role);
    json_decref(request);
    if (!ok || !tickets_issue(&web->tickets, TICKET_CODE, &user, CODE_LIFE, &code, &error)) {
        web->host->answer(web->host, order, &(struct plc_reply){.error = error.text});
        return;
    }
    web->host->record(web->host, &(struct plc_record){PLC_RECORD_CHANGE, order->caller,
                                                      "login_link", .text = role_name(user.role)});
    char *link = link_with(web, code.text);
    char *text = json_to_text(json_pack("{s:o}", "link", json_text(link)));
    web->host->answer(web->host, order, &(struct plc_reply){.result = text});
    free(text);
    free(link);
}

void logins_end_links(void *context, struct plc_order *order)
{
    struct web *web = context;
    char *text = text_format("{\"ended\": %zu}", tickets_revoke_links(&web->tickets));
    web->host->record(
        web->host, &(struct plc_record){PLC_RECORD_CHANGE, order->caller, .action = "end_links"});
    web->host->answer(web->host, order, &(struct plc_reply){.result = text});
    free(text);
}
