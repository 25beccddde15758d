/* Keeps the controller's state in SQLite, and recovers from a damaged file. */
#include "store/store.h"

#include "base/checksum.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

/* SQLite's header has no checksum. So its user_version holds the format, and its application_id the
 * sum of these two, which tells a damaged number from a later release's. */
enum {
    FORMAT_VERSION = 1,
    FORMAT_MARK = 0x504C4300, /* "PLC" */
};

/* SQLite does not notice a flipped bit inside a value, so each one has its checksum. */
static const char schema[] = "BEGIN;"
                             "CREATE TABLE items (name TEXT PRIMARY KEY, value, checksum);"
                             "CREATE TABLE faults (number INTEGER PRIMARY KEY, value, checksum);"
                             "PRAGMA user_version = 1;"
                             "PRAGMA application_id = 0x504C4301;"
                             "COMMIT;";

static const char *const mode_words[] = {"SAFE", "STOP", "RUN"};

struct store {
    int lock;
    char *path, *io_path;
    sqlite3 *database;
};

static int execute(struct store *store, const char *statements)
{
    return sqlite3_exec(store->database, statements, NULL, NULL, NULL);
}

/* Runs a statement whose parameters are a value and its checksum. */
static int insert(struct store *store, const char *text, const void *bytes, size_t size)
{
    struct checksum checksum = checksum_of(bytes, size);
    sqlite3_stmt *statement = NULL;
    int result = sqlite3_prepare_v2(store->database, text, -1, &statement, NULL);
    if (result != SQLITE_OK)
        return result;
    sqlite3_bind_blob64(statement, 1, bytes, size, SQLITE_STATIC);
    sqlite3_bind_blob(statement, 2, &checksum, sizeof checksum, SQLITE_STATIC);
    sqlite3_step(statement);
    return sqlite3_finalize(statement);
}

static int insert_mode(struct store *store, struct stored_mode mode)
{
    char *text = text_format("%s %s", mode_words[mode.mode], mode.cause != NULL ? mode.cause : "");
    int result = insert(store, "REPLACE INTO items VALUES ('mode', ?, ?)", text, strlen(text));
    free(text);
    return result;
}

static bool commit(struct store *store, int result, struct error *error)
{
    if (result == SQLITE_OK)
        result = execute(store, "COMMIT");
    if (result != SQLITE_OK) {
        error_set(error, "cannot write %s: %s", store->path, sqlite3_errstr(result));
        execute(store, "ROLLBACK");
    }
    sqlite3_db_release_memory(store->database);
    return result == SQLITE_OK;
}

bool store_mode(struct store *store, struct stored_mode mode, struct error *error)
{
    int result = execute(store, "BEGIN");
    return commit(store, result == SQLITE_OK ? insert_mode(store, mode) : result, error);
}

void store_io(struct store *store, const struct buffer *io_bundle)
{
    struct buffer stored = {0};
    struct error ignored;
    bool is_there = file_read(store->io_path, io_bundle->size, &stored, &ignored) &&
                    buffers_match(&stored, io_bundle);
    buffer_free(&stored);
    /* No safe values are better than those of another project. */
    if (!is_there && !file_replace(store->io_path, io_bundle->bytes, io_bundle->size, &ignored))
        unlink(store->io_path);
}

bool store_project(struct store *store, const struct buffer *bundle, const struct buffer *io_bundle,
                   struct stored_mode mode, struct error *error)
{
    int result = execute(store, "BEGIN");
    if (result == SQLITE_OK)
        result = insert(store, "REPLACE INTO items VALUES ('bundle', ?, ?)", bundle->bytes,
                        bundle->size);
    if (!commit(store, result == SQLITE_OK ? insert_mode(store, mode) : result, error))
        return false;
    store_io(store, io_bundle);
    return true;
}

bool store_fault(struct store *store, const char *report, const struct stored_mode *mode,
                 struct error *error)
{
    char prune[100];
    snprintf(prune, sizeof prune, "DELETE FROM faults WHERE number <= last_insert_rowid() - %d",
             FAULTS_KEPT);
    int result = execute(store, "BEGIN");
    if (result == SQLITE_OK)
        result = insert(store, "INSERT INTO faults VALUES (NULL, ?, ?)", report, strlen(report));
    if (result == SQLITE_OK)
        result = execute(store, prune);
    if (result == SQLITE_OK && mode != NULL)
        result = insert_mode(store, *mode);
    return commit(store, result, error);
}

static bool take_mode(const char *text, struct store_contents *contents)
{
    for (size_t mode = 0; mode < PLC_COUNT(mode_words); mode++) {
        size_t length = strlen(mode_words[mode]);
        if (strncmp(text, mode_words[mode], length) == 0 && text[length] == ' ') {
            contents->mode = mode;
            contents->cause = text[length + 1] != '\0' ? text_copy(text + length + 1) : NULL;
            return true;
        }
    }
    return false;
}

static bool take_row(sqlite3_stmt *row, struct store_contents *contents, bool *has_mode)
{
    const char *name = (const char *)sqlite3_column_text(row, 0);
    const void *bytes = sqlite3_column_blob(row, 1);
    size_t size = (size_t)sqlite3_column_bytes(row, 1);
    const void *checksum = sqlite3_column_blob(row, 2);
    if (name == NULL || bytes == NULL ||
        !checksum_matches(checksum, (size_t)sqlite3_column_bytes(row, 2), bytes, size))
        return false;
    if (strcmp(name, "bundle") == 0) {
        buffer_add(&contents->bundle, bytes, size);
        return true;
    }
    char *text = duplicate(bytes, size);
    if (strcmp(name, "fault") == 0 && contents->fault_count < FAULTS_KEPT) {
        contents->faults[contents->fault_count++] = text;
        return true;
    }
    bool ok = strcmp(name, "mode") == 0 && !*has_mode && take_mode(text, contents);
    *has_mode = true;
    free(text);
    return ok;
}

static int read_rows(struct store *store, struct store_contents *contents)
{
    sqlite3_stmt *rows = NULL;
    int result =
        sqlite3_prepare_v2(store->database,
                           "SELECT name, value, checksum, 0 FROM items UNION ALL "
                           "SELECT 'fault', value, checksum, number FROM faults ORDER BY 4",
                           -1, &rows, NULL);
    bool is_whole = true;
    bool has_mode = false;
    while (result == SQLITE_OK && is_whole && sqlite3_step(rows) == SQLITE_ROW)
        is_whole = take_row(rows, contents, &has_mode);
    if (result == SQLITE_OK)
        result = sqlite3_finalize(rows);
    /* A project is stored together with a mode, and before its second copy. */
    bool had_project = contents->bundle.size > 0 || file_exists(store->io_path);
    is_whole &=
        has_mode ? contents->bundle.size > 0 || contents->mode == PLC_MODE_SAFE : !had_project;
    return result == SQLITE_OK && !is_whole ? SQLITE_CORRUPT : result;
}

static int keep_first_value(void *text, int count, char **values, char **names)
{
    (void)names;
    if (count > 0 && values[0] != NULL && *(char *)text == '\0')
        snprintf(text, 16, "%s", values[0]);
    return 0;
}

static int open_database(struct store *store, long *version)
{
    char version_text[16] = "";
    char mark_text[16] = "";
    char verdict[16] = "";
    int result = sqlite3_open(store->path, &store->database);
    if (result == SQLITE_OK)
        result = sqlite3_exec(store->database,
                              "PRAGMA synchronous = EXTRA; PRAGMA cache_size = -256;"
                              "PRAGMA user_version",
                              keep_first_value, version_text, NULL);
    if (result == SQLITE_OK)
        result = sqlite3_exec(store->database, "PRAGMA application_id", keep_first_value, mark_text,
                              NULL);
    if (result == SQLITE_OK)
        result = sqlite3_exec(store->database, "PRAGMA integrity_check", keep_first_value, verdict,
                              NULL);
    /* One wrong byte in its header makes SQLite refuse to write a file that it could. */
    if (result == SQLITE_OK &&
        (strcmp(verdict, "ok") != 0 || (sqlite3_db_readonly(store->database, "main") == 1 &&
                                        faccessat(AT_FDCWD, store->path, W_OK, AT_EACCESS) == 0)))
        return SQLITE_CORRUPT;
    *version = strtol(version_text, NULL, 10);
    if (result != SQLITE_OK)
        return result;
    if (*version == 0)
        return execute(store, schema);
    return strtoll(mark_text, NULL, 10) - FORMAT_MARK == *version ? SQLITE_OK : SQLITE_CORRUPT;
}

/* The damaged file is kept for whoever wants to know why. */
static bool start_afresh(struct store *store, struct store_contents *contents, struct error *error)
{
    sqlite3_close(store->database);
    store->database = NULL;
    store_contents_free(contents);
    char *aside =
        text_format("%s.damaged-%lld", store->path, (long long)(clock_calendar_now() / MS(1)));
    char *journal = text_format("%s-journal", store->path);
    contents->was_damaged = true;
    contents->cause = text_format("the stored project is damaged and was set aside as %s; "
                                  "load the project again",
                                  aside);
    bool ok =
        rename(store->path, aside) == 0 ||
        FAIL(error, "%s is damaged and cannot be set aside: %s", store->path, strerror(errno));
    unlink(journal);
    free(journal);
    free(aside);
    long version = 0;
    int result = ok ? open_database(store, &version) : SQLITE_OK;
    if (result != SQLITE_OK)
        return FAIL(error, "cannot create %s: %s", store->path, sqlite3_errstr(result));
    return ok && store_mode(store, (struct stored_mode){PLC_MODE_SAFE, contents->cause}, error);
}

static bool read_contents(struct store *store, struct store_contents *contents, struct error *error)
{
    long version = 0;
    int result = open_database(store, &version);
    if (result == SQLITE_OK && version > FORMAT_VERSION)
        return FAIL(error, "%s has format %ld, from a later release; this one reads %d",
                    store->path, version, FORMAT_VERSION);
    if (result == SQLITE_OK)
        result = read_rows(store, contents);
    bool is_damaged = result == SQLITE_CORRUPT || result == SQLITE_NOTADB || result == SQLITE_ERROR;
    if (is_damaged && !start_afresh(store, contents, error))
        return false;
    if (!is_damaged && result != SQLITE_OK)
        return FAIL(error, "cannot open %s: %s", store->path, sqlite3_errstr(result));
    struct error ignored;
    if (contents->bundle.size == 0)
        file_read(store->io_path, MIB(256), &contents->io_bundle, &ignored);
    sqlite3_db_release_memory(store->database);
    return true;
}

static bool lock_folder(struct store *store, const char *folder, struct error *error)
{
    store->lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->lock >= 0 && flock(store->lock, LOCK_EX | LOCK_NB) == 0)
        return true;
    return errno == EWOULDBLOCK
               ? FAIL(error, "another plcd is already using the state folder %s", folder)
               : FAIL(error, "cannot open the state folder %s: %s", folder, strerror(errno));
}

struct store *store_open(const char *folder, struct store_contents *contents, struct error *error)
{
    *contents = (struct store_contents){0};
    struct store *store = allocate(1, sizeof *store);
    *store = (struct store){-1, path_join(folder, "plcd.db"), path_join(folder, "io.plcb"), NULL};
    if (folder_create(folder, error) && lock_folder(store, folder, error) &&
        read_contents(store, contents, error))
        return store;
    store_close(store);
    return NULL;
}

void store_close(struct store *store)
{
    sqlite3_close(store->database);
    if (store->lock >= 0)
        close(store->lock);
    free(store->path);
    free(store->io_path);
    free(store);
}

void store_contents_free(struct store_contents *contents)
{
    buffer_free(&contents->bundle);
    buffer_free(&contents->io_bundle);
    free(contents->cause);
    for (size_t i = 0; i < contents->fault_count; i++)
        free(contents->faults[i]);
    *contents = (struct store_contents){0};
}
