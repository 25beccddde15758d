/* Gathers the names of all the symbols, and then describes and reads them a batch at a time, so
 * that the loop goes on turning. */
#include "daemon/variable_listing.h"

#include "daemon/allowance.h"
#include "daemon/variable_pages.h"

#include <stdlib.h>
#include <string.h>

enum {
    LISTED_LIMIT = 200000,
    SHOWN_SIZE_LIMIT = 256, /* a larger variable is listed without its value */
    BATCH_SIZE = 1000,
};

struct listing {
    struct request *request;
    const char *filter;
    struct buffer path;
    struct buffer names; /* each with its NUL */
    size_t taken;        /* of those bytes */
    uint64_t bindings;
    json_t *entries, *shown; /* of the batch, and those whose values are being read */
    struct buffer text;      /* the entries of the batches before, each led by a comma */
    size_t size, size_limit, visited, visit_limit;
};

static void list_one(struct listing *listing, const char *name)
{
    if (strcasestr(name, listing->filter) != NULL)
        buffer_add(&listing->names, name, strlen(name) + 1);
}

static void list_members(struct listing *listing, const struct plc_type *type,
                         const struct project *project)
{
    size_t length = listing->path.size;
    for (uint32_t i = 0; i < type->count && listing->visited++ < listing->visit_limit; i++) {
        const struct plc_member *member = &type->members[i];
        if (member->flags & PLC_MEMBER_HIDDEN)
            continue;
        buffer_printf(&listing->path, "%s%s", length > 0 ? "." : "", member->name);
        if (member->type->kind == PLC_KIND_STRUCT)
            list_members(listing, member->type, project);
        else if (length > 0 || project_channel(project, member->name) == NULL)
            list_one(listing, listing->path.bytes);
        buffer_truncate(&listing->path, length);
    }
}

static void list_all(struct listing *listing)
{
    const struct project *project = controller_project(listing->request->controller);
    const struct instance *instance = controller_instance(listing->request->controller);
    for (uint32_t i = 0; project != NULL && i < project->channel_count; i++) {
        if (project->channels[i]->hal.name == NULL)
            continue;
        if (allowance_applies(listing->request) && listing->visited++ >= listing->visit_limit)
            return;
        list_one(listing, project->channels[i]->hal.name);
    }
    for (uint32_t i = 0; instance != NULL && i < instance->symbols.block_count; i++) {
        const struct block *block = &instance->symbols.blocks[i];
        if (listing->visited > listing->visit_limit)
            return;
        buffer_truncate(&listing->path, 0);
        buffer_add_text(&listing->path, block->name != NULL ? block->name : "");
        list_members(listing, block->type, project);
    }
}

/* Takes over the result, which is NULL after an error. */
static void finish(struct listing *listing, json_t *result, const char *error)
{
    if (result != NULL)
        request_succeed(listing->request, result);
    else
        request_fail(listing->request, error);
    json_decref(listing->entries);
    json_decref(listing->shown);
    buffer_free(&listing->path);
    buffer_free(&listing->names);
    buffer_free(&listing->text);
    free(listing);
}

static void begin_batch(struct listing *listing);

static void finish_batch(void *context, const struct named_value *values, size_t count,
                         const char *error)
{
    struct listing *listing = context;
    const struct controller *controller = listing->request->controller;
    for (size_t i = 0; values != NULL && i < count; i++)
        json_object_set_new(json_array_get(listing->shown, i), "value",
                            request_value(listing->request, values[i].type, values[i].bytes));
    bool is_last = listing->taken == listing->names.size;
    if (values == NULL || (is_last && listing->text.size == 0)) {
        finish(listing, values != NULL ? json_incref(listing->entries) : NULL, error);
        return;
    }
    for (size_t i = 0; i < json_array_size(listing->entries); i++) {
        buffer_add_text(&listing->text, ",");
        json_write(json_array_get(listing->entries, i), &listing->text);
    }
    if (is_last) {
        listing->text.bytes[0] = '[';
        buffer_add_text(&listing->text, "]");
        finish(listing, json_verbatim(listing->text.bytes), NULL);
    } else if (controller->bindings != listing->bindings) {
        finish(listing, NULL, "the program has changed meanwhile; try again");
    } else {
        begin_batch(listing);
    }
}

/* A simulation has no loop to spare, and takes its reply as it is. */
static void begin_batch(struct listing *listing)
{
    struct controller *controller = listing->request->controller;
    json_t *wanted = json_array();
    json_array_clear(listing->entries);
    json_array_clear(listing->shown);
    while (listing->taken < listing->names.size &&
           (json_array_size(listing->entries) < BATCH_SIZE || controller->options.virtual_time)) {
        const char *name = listing->names.bytes + listing->taken;
        listing->taken += strlen(name) + 1;
        struct target target;
        if (access_find(controller, name, &target, &(struct error){""})) {
            json_t *entry = variable_describe(controller, name, &target);
            json_object_set_new(entry, "value", json_null());
            json_array_append_new(listing->entries, entry);
            if (target.type->size <= SHOWN_SIZE_LIMIT &&
                listing->size + target.type->size <= listing->size_limit) {
                listing->size += target.type->size;
                json_array_append(wanted, json_object_get(entry, "name"));
                json_array_append(listing->shown, entry);
            }
        }
        target_free(&target);
    }
    access_read(controller, wanted, finish_batch, listing);
    json_decref(wanted);
}

void run_vars(struct request *request)
{
    if (variable_page_is_wanted(request)) {
        variable_page_give(request);
        return;
    }
    bool is_held = allowance_applies(request);
    struct listing *listing = allocate(1, sizeof *listing);
    *listing = (struct listing){request,
                                json_text_at(request->body, "filter"),
                                .entries = json_array(),
                                .bindings = request->controller->bindings,
                                .shown = json_array(),
                                .size_limit = is_held ? ALLOWED_BYTES : ACCESS_SIZE_LIMIT,
                                .visit_limit = is_held ? ALLOWED_NAMES : LISTED_LIMIT};
    list_all(listing);
    if (listing->visited <= listing->visit_limit) {
        begin_batch(listing);
        return;
    }
    struct error error;
    error_set(&error, "the application has more variables than the limit of %zu for a list%s",
              listing->visit_limit, is_held ? "; give \"limit\" to get it in pages" : "");
    finish(listing, NULL, error.text);
}
