/* plcctl user: who may use the web server. */
#include "base/encoding.h"
#include "base/memory.h"
#include "base/role.h"
#include "plcctl/actions.h"
#include "plcctl/connection.h"
#include "plcctl/output.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

static const struct verb {
    const char *name;
    size_t least, most; /* further words */
    bool takes_password, takes_level;
} verbs[] = {
    {"list", 0, 0, false, false}, {"add", 2, 2, true, true},      {"password", 1, 1, true, false},
    {"role", 2, 2, false, true},  {"token", 2, 2, false, true},   {"remove", 1, 1, false, false},
    {"link", 0, 1, false, false}, {"unlink", 0, 0, false, false},
};

/* Without its line end or byte-order mark, for the caller to free. */
static char *read_line(void)
{
    struct buffer line = {0};
    for (int next = getchar(); next != EOF && next != '\n' && line.size <= KIB(8); next = getchar())
        buffer_add(&line, &(char){(char)next}, 1);
    if (line.size > 0 && line.bytes[line.size - 1] == '\r')
        buffer_truncate(&line, line.size - 1);
    if (strncmp(buffer_text(&line), "\xEF\xBB\xBF", 3) == 0)
        buffer_drop_front(&line, 3);
    return buffer_release(&line);
}

static struct termios usual_terminal;

static void restore_terminal(int number)
{
    tcsetattr(STDIN_FILENO, TCSANOW, &usual_terminal);
    signal(number, SIG_DFL);
    raise(number);
}

static char *ask_unseen(const char *prompt)
{
    struct termios quiet = usual_terminal;
    quiet.c_lflag = (quiet.c_lflag & ~(tcflag_t)ECHO) | ECHONL;
    signal(SIGINT, restore_terminal);
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &quiet);
    fputs(prompt, stderr);
    char *line = read_line();
    tcsetattr(STDIN_FILENO, TCSANOW, &usual_terminal);
    signal(SIGINT, SIG_DFL);
    return line;
}

/* Never from the command line, which other users can see. */
static bool add_password(json_t *request, struct error *error)
{
    bool is_terminal = tcgetattr(STDIN_FILENO, &usual_terminal) == 0;
    char *password = is_terminal ? ask_unseen("password: ") : read_line();
    char *again = is_terminal ? ask_unseen("once more: ") : text_copy(password);
    bool ok = (strcmp(password, again) == 0 || FAIL(error, "the two passwords differ")) &&
              (text_is_utf8(password, strlen(password)) ||
               FAIL(error, "the password must be in UTF-8, as a browser sends it"));
    json_object_set_new(request, "password", json_text(password));
    free(password);
    free(again);
    return ok;
}

static void show_users(json_t *result)
{
    struct table table = {0};
    if (json_array_size(result) > 0)
        table_heading(&table, "NAME\tROLE\tLEVEL\tBY");
    for (size_t i = 0; i < json_array_size(result); i++) {
        const json_t *user = json_array_get(result, i);
        table_cell(&table, "%s", json_text_at(user, "name"));
        table_cell(&table, "%s", json_text_at(user, "role"));
        table_cell(&table, "%.0f", json_number_value(json_object_get(user, "level")));
        table_cell(&table, "%s",
                   json_is_true(json_object_get(user, "token")) ? "token" : "password");
        table_end_row(&table);
    }
    table_print(&table);
    print_lines(stdout, json_text_at(result, "token"));
    print_lines(stdout, json_text_at(result, "link"));
}

static void show_ended(json_t *result)
{
    printf("links and logins ended: %.0f\n", json_number_value(json_object_get(result, "ended")));
}

static const struct verb *find_verb(const struct invocation *invocation, struct error *error)
{
    const struct words *words = &invocation->arguments;
    uint32_t role = 0;
    for (const struct verb *verb = verbs; verb < verbs + PLC_COUNT(verbs); verb++) {
        if (strcmp(words->count > 0 ? words->items[0] : "list", verb->name) != 0 ||
            MAX(words->count, 1) - 1 < verb->least || MAX(words->count, 1) - 1 > verb->most)
            continue;
        bool ok = verb->takes_level ? role_parse(words->items[2], &role, error)
                                    : !option_is_given(invocation, OPTION_LEVEL) ||
                                          FAIL(error, "%s takes no --level", verb->name);
        return ok ? verb : NULL;
    }
    error_set(error, "expected list, add NAME ROLE, password NAME, role NAME ROLE, token NAME "
                     "ROLE, remove NAME, link [ROLE] or unlink");
    return NULL;
}

enum exit_status do_user(const struct invocation *invocation)
{
    const struct words *words = &invocation->arguments;
    struct error error;
    const struct verb *verb = find_verb(invocation, &error);
    if (verb == NULL)
        return complain(invocation, EXIT_USAGE, error.text);
    json_t *first = words->count > 1 ? json_text(words->items[1]) : NULL;
    if (strcmp(verb->name, "link") == 0)
        return ask_and_show(invocation,
                            json_pack("{s:s, s:o*}", "command", "login_link", "role", first),
                            show_users);
    if (strcmp(verb->name, "unlink") == 0)
        return ask_and_show(invocation, json_pack("{s:s}", "command", "end_links"), show_ended);
    json_t *request =
        json_pack("{s:s, s:s, s:o*, s:o*}", "command", "user", "action", verb->name, "name", first,
                  "role", words->count > 2 ? json_text(words->items[2]) : NULL);
    if (option_is_given(invocation, OPTION_LEVEL))
        json_object_set_new(request, "level",
                            json_integer(option_number(invocation, OPTION_LEVEL, 0)));
    if (!verb->takes_password || add_password(request, &error))
        return ask_and_show(invocation, request, show_users);
    json_decref(request);
    return complain(invocation, EXIT_REFUSED, error.text);
}
