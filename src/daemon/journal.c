/* Gathers records, and has the chores' thread store them in batches. */
#include "daemon/journal.h"

#include "base/encoding.h"
#include "store/journal_file.h"

#include <pwd.h>
#include <stdlib.h>

/* Between two commits, which spares the flash under a flood. */
#define COMMIT_PAUSE SECONDS(1)

enum {
    TEXT_LIMIT = 1000,
    WAITING_LIMIT = 2000, /* of each kind */
    DEFAULT_LINES = 100,
};

static const char *const kinds[] = {[PLC_RECORD_CHANGE] = "change",
                                    [PLC_RECORD_WRITE] = "write",
                                    [PLC_RECORD_ACCESS] = "access",
                                    [PLC_RECORD_ALARM] = "alarm"};

struct journal {
    struct controller *controller;
    struct journal_file *file; /* the thread's; or NULL */
    json_t *waiting;           /* oldest first */
    size_t unstored[PLC_COUNT(kinds)], lost[PLC_COUNT(kinds)];
    struct batch *queries; /* that wait for the batch under way, oldest first */
    bool is_busy, is_failing;
    int64_t due_ns;
};

/* The thread has it to itself until finish_batch(). */
struct batch {
    struct batch *next;
    struct journal *journal;
    json_t *records;
    bool is_stored;
    struct error failure;

    records_handler *handler; /* or NULL */
    void *context;
    struct journal_query query;
    json_t *found; /* NULL after an error */
    struct error error;
};

struct journal *journal_create(struct controller *controller)
{
    const char *folder = controller->options.state;
    struct journal journal = {controller, folder != NULL ? journal_file_create(folder) : NULL,
                              .waiting = json_array()};
    return duplicate(&journal, sizeof journal);
}

static json_t *clean_text(const char *text)
{
    if (text == NULL)
        return json_null();
    size_t length = strnlen(text, TEXT_LIMIT);
    while (length > 0 && (text[length] & 0xC0) == 0x80)
        length--;
    struct buffer clean = {0};
    for (size_t at = 0, line = 0; at < length; at += line + 1) {
        line = MIN(strcspn(text + at, "\n"), length - at);
        buffer_add_text(&clean, at > 0 ? " " : "");
        text_add_printable(&clean, text + at, line);
    }
    buffer_add_text(&clean, text[length] != '\0' ? "..." : "");
    json_t *value = json_text(buffer_text(&clean));
    buffer_free(&clean);
    return value;
}

void journal_add(struct journal *journal, const struct plc_record *record)
{
    if (journal->file == NULL || record->kind >= PLC_COUNT(kinds))
        return;
    if (journal->unstored[record->kind] >= WAITING_LIMIT) {
        journal->lost[record->kind]++;
        return;
    }
    journal->unstored[record->kind]++;
    const struct plc_caller *caller = record->caller;
    json_array_append_new(
        journal->waiting,
        json_pack("{s:n, s:o, s:s, s:o, s:o, s:o, s:o, s:o, s:o}", "number", "time",
                  json_calendar_time(record->time_ns != 0 ? record->time_ns : clock_calendar_now()),
                  "kind", kinds[record->kind], "user",
                  clean_text(caller != NULL ? caller->user.name : NULL), "origin",
                  clean_text(caller != NULL ? caller->origin : NULL), "action",
                  clean_text(record->action), "subject", clean_text(record->subject), "text",
                  clean_text(record->text), "error", clean_text(record->error)));
}

/* ---- On the thread ---- */

static void name_local_users(json_t *records)
{
    for (size_t i = 0; i < json_array_size(records); i++) {
        json_t *record = json_array_get(records, i);
        char *end = NULL;
        uid_t number = (uid_t)strtoul(json_text_at(record, "user"), &end, 10);
        struct passwd entry;
        struct passwd *found = NULL;
        char texts[4096];
        if (strcmp(json_text_at(record, "origin"), ORIGIN_SOCKET) == 0 && *end == '\0' &&
            getpwuid_r(number, &entry, texts, sizeof texts, &found) == 0 && found != NULL)
            json_object_set_new(record, "user", clean_text(found->pw_name));
    }
}

/* What could not be stored is shown all the same, without a number. */
static void answer_query(struct batch *batch)
{
    struct journal_query query = batch->query;
    batch->found = json_array();
    size_t left =
        batch->is_stored || query.before != INT64_MAX ? 0 : json_array_size(batch->records);
    while (left > 0 && query.lines > 0) {
        json_t *record = json_array_get(batch->records, --left);
        if (query.kind == NULL || strcmp(json_text_at(record, "kind"), query.kind) == 0) {
            json_array_append(batch->found, record);
            query.lines--;
        }
    }
    bool ok = journal_file_read(batch->journal->file, &query, batch->found, &batch->error);
    /* Thousands of records take too long to be written out on the loop. */
    char *text = json_to_text(batch->found);
    batch->found = ok ? json_verbatim(text) : NULL;
    free(text);
}

static void do_batch(void *context)
{
    struct batch *batch = context;
    name_local_users(batch->records);
    batch->is_stored = json_array_size(batch->records) == 0 ||
                       journal_file_append(batch->journal->file, batch->records, &batch->failure);
    if (batch->handler != NULL)
        answer_query(batch);
}

/* ---- On the loop ---- */

static void count_stored(struct journal *journal, const json_t *records)
{
    for (uint32_t kind = 0; kind < PLC_COUNT(kinds); kind++) {
        for (size_t i = 0; i < json_array_size(records); i++)
            journal->unstored[kind] -=
                strcmp(json_text_at(json_array_get(records, i), "kind"), kinds[kind]) == 0;
        if (journal->lost[kind] == 0 || journal->unstored[kind] >= WAITING_LIMIT)
            continue;
        char *text = text_format("%zu records could not be kept", journal->lost[kind]);
        journal->lost[kind] = 0;
        journal_add(journal, &(struct plc_record){kind, .action = "lost", .text = text});
        free(text);
    }
}

static void begin_batch(struct journal *journal, struct batch *batch);

static void finish_batch(void *context)
{
    struct batch *batch = context;
    struct journal *journal = batch->journal;
    if (!batch->is_stored && !journal->is_failing)
        logbook_add(&journal->controller->logbook, PLC_WARNING, PLCD,
                    "the journal waits in memory: %s", batch->failure.text);
    journal->is_failing = !batch->is_stored;
    if (batch->is_stored) {
        count_stored(journal, batch->records);
        json_decref(batch->records);
    } else {
        json_array_extend(batch->records, journal->waiting);
        json_decref(journal->waiting);
        journal->waiting = batch->records;
    }
    if (batch->handler != NULL)
        batch->handler(batch->context, batch->found, batch->error.text);
    free(batch);
    journal->is_busy = false;
    struct batch *next = journal->queries;
    if (next != NULL) {
        journal->queries = next->next;
        begin_batch(journal, next);
    }
}

static void begin_batch(struct journal *journal, struct batch *batch)
{
    batch->journal = journal;
    batch->records = journal->waiting;
    journal->waiting = json_array();
    journal->is_busy = true;
    journal->due_ns = clock_real_now() + COMMIT_PAUSE;
    chores_add(&journal->controller->chores, do_batch, finish_batch, batch);
}

void journal_poll(struct journal *journal)
{
    if (!journal->is_busy && json_array_size(journal->waiting) > 0 &&
        clock_real_now() >= journal->due_ns)
        begin_batch(journal, allocate(1, sizeof(struct batch)));
}

void journal_destroy(struct journal *journal)
{
    if (journal->file != NULL) {
        do_batch(&(struct batch){.journal = journal, .records = journal->waiting});
        journal_file_destroy(journal->file);
    }
    json_decref(journal->waiting);
    free(journal);
}

static bool read_query(const json_t *body, struct journal_query *query, struct error *error)
{
    const json_t *before = json_object_get(body, "before");
    const json_t *lines = json_object_get(body, "lines");
    *query = (struct journal_query){json_string_value(json_object_get(body, "kind")),
                                    before != NULL ? json_integer_value(before) : INT64_MAX,
                                    lines != NULL ? json_integer_value(lines) : DEFAULT_LINES,
                                    json_is_true(json_object_get(body, "latest"))};
    bool is_known = query->kind == NULL;
    for (size_t i = 0; !is_known && i < PLC_COUNT(kinds); i++)
        is_known = strcmp(query->kind, kinds[i]) == 0;
    if (!is_known)
        return FAIL(error, "a record's kind is change, write, access or alarm");
    return (query->lines >= 0 && query->lines <= RECORDS_KEPT) ||
           FAIL(error, "the limit is %d records at a time", RECORDS_KEPT);
}

void journal_ask(struct journal *journal, const json_t *query, records_handler *handler,
                 void *context)
{
    struct batch batch = {.handler = handler,
                          .context = context,
                          .error = {"a simulation in virtual time has no journal"}};
    if (journal->file == NULL || !read_query(query, &batch.query, &batch.error)) {
        handler(context, NULL, batch.error.text);
        return;
    }
    struct batch **end = &journal->queries;
    while (*end != NULL)
        end = &(*end)->next;
    if (journal->is_busy)
        *end = duplicate(&batch, sizeof batch);
    else
        begin_batch(journal, duplicate(&batch, sizeof batch));
}
