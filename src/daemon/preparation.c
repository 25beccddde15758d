/* What an operation does on the worker before anything changes: it finds its project, test-loads
 * it, and works out what would become of the state. The running program is only looked at. */
#include "daemon/recall.h"
#include "daemon/stages.h"

#include <stdlib.h>

struct project_options operation_project_options(const struct operation *operation)
{
    const struct controller_options *options = &operation->controller->options;
    return (struct project_options){.path = operation->order.path,
                                    .drivers = options->simulate ? DRIVERS_SIMULATED : DRIVERS_REAL,
                                    .host = options->host};
}

static bool make_backup(struct operation *operation, struct error *error)
{
    const struct controller *controller = operation->controller;
    const struct deployment *deployment = controller->deployment;
    if (controller->options.store == NULL || deployment == NULL ||
        deployment->bundle.size == deployment->io_bundle.size)
        return FAIL(error, "no project is loaded, so there is nothing to back up");
    struct backup backup = {.was_running = controller->mode == PLC_MODE_RUN};
    buffer_add(&backup.bundle, deployment->bundle.bytes, deployment->bundle.size);
    keeper_copy(controller->keeper, &backup.retained);
    if (!store_read_previous(controller->options.store, &backup.previous, error))
        WARN(&operation->diagnostics.reporter, NULL, "%s; the backup does without it", error->text);
    bool ok = backup_read_files(&backup, controller->options.files, error) &&
              backup_pack(&backup, operation->order.backup, error);
    backup_free(&backup);
    return ok;
}

static bool find_bundle(struct operation *operation, struct error *error)
{
    struct store *store = operation->controller->options.store;
    struct buffer *bundle = &operation->candidate->bundle;
    if (operation->order.source == FROM_BUNDLE)
        return true;
    if (store == NULL)
        return FAIL(error, "a simulation in virtual time stores no projects");
    if (operation->order.source == FROM_PREVIOUS)
        return store_read_previous(store, bundle, error) &&
               (bundle->size > 0 || FAIL(error, "there is no previous project to roll back to"));
    if (!backup_unpack(bundle, &operation->backup, error))
        return false;
    buffer_free(bundle);
    *bundle = operation->backup.bundle;
    operation->backup.bundle = (struct buffer){0};
    operation->order.stay_stopped = !operation->backup.was_running;
    return true;
}

static bool is_running_already(const struct operation *operation)
{
    const struct controller *controller = operation->controller;
    return (operation->event == EVENT_LOAD || operation->event == EVENT_CHANGE) &&
           operation->order.source == FROM_BUNDLE && !operation->order.is_dry_run &&
           controller->mode != PLC_MODE_SAFE &&
           (operation->is_unchanged || controller->options.store == NULL) &&
           buffers_match(&operation->candidate->bundle, &controller->deployment->bundle);
}

static bool is_online(const struct operation *operation)
{
    return operation->event == EVENT_CHANGE || operation->event == EVENT_SHADOW;
}

static void test_load(struct operation *operation, const struct retained_state *retained)
{
    const struct controller *controller = operation->controller;
    char *damage =
        text_format("%s; reset cold to go on with the initial values, or restore a backup",
                    buffer_text(&retained->damage));
    struct deployment_options options = {
        .project = operation_project_options(operation),
        .host = controller->host,
        .depth = operation->event == EVENT_RESTORE_IO ? DEPLOY_IO : DEPLOY_WHOLE,
        .may_use_realtime = controller->may_use_realtime,
        .is_paired = controller->pair != NULL,
        .role =
            is_online(operation) || operation->order.is_dry_run || operation->event == EVENT_FOLLOW
                ? ROLE_SHADOW
                : ROLE_LIVE,
        .retain_refusal = retained->damage.size > 0 && operation->order.reset == RESET_WARM &&
                                  operation->event != EVENT_FOLLOW
                              ? damage
                              : NULL,
    };
    deployment_prepare(operation->candidate, &options, &operation->diagnostics);
    free(damage);
    /* An application that cannot be loaded never replaces one that works. With none to protect,
     * it is installed, so that its safe values go out and its fault is recorded. */
    bool protects = (operation->event == EVENT_LOAD && controller->mode != PLC_MODE_SAFE) ||
                    is_online(operation) || operation->order.is_dry_run;
    if (protects || operation->diagnostics.errors > 0)
        deployment_report_fault(operation->candidate, &operation->diagnostics.reporter);
}

static bool drops_retained(const json_t *changes)
{
    for (size_t i = 0; i < json_array_size(changes); i++) {
        if (change_drops_retained(json_array_get(changes, i)))
            return true;
    }
    return false;
}

static void look_ahead(struct operation *operation, const struct retained_state *retained)
{
    const struct controller *controller = operation->controller;
    const struct order *order = &operation->order;
    struct plc_reporter *reporter = &operation->diagnostics.reporter;
    json_t *changes = NULL;
    struct error error;
    if (!recall_rehearse(operation, retained, is_online(operation) ? NULL : &changes, &error))
        REPORT(reporter, NULL, "the retained values cannot be carried: %s; reset origin drops them",
               error.text);
    else if (is_online(operation))
        operation->change = change_create(controller->deployment, operation->candidate,
                                          controller->backplane, reporter);
    if (operation->change != NULL)
        changes = carry_changes(operation->change->carry, NULL, order->is_dry_run);
    bool only_lists = order->is_dry_run || (order->is_cautious && drops_retained(changes));
    if (only_lists)
        operation->event =
            order->is_dry_run && is_online(operation) ? EVENT_REHEARSE : EVENT_NOTHING;
    json_object_set_new(operation->details, "loaded", json_boolean(!only_lists));
    json_object_set_new(operation->details, "changes", changes != NULL ? changes : json_array());
}

static void prepare_candidate(struct operation *operation)
{
    const struct controller *controller = operation->controller;
    const struct buffer *bundle = &operation->candidate->bundle;
    struct checksum checksum = checksum_of(buffer_text(bundle), bundle->size);
    operation->is_unchanged = memcmp(&checksum, &controller->stored_bundle, sizeof checksum) == 0;
    if (is_running_already(operation)) {
        operation->event = EVENT_NOTHING;
        json_object_set_new(operation->details, "loaded", json_false());
        json_object_set_new(operation->details, "identical", json_true());
        json_object_set_new(operation->details, "changes", json_array());
        return;
    }
    struct retained_state kept = {0};
    keeper_copy(controller->keeper, &kept);
    const struct retained_state *retained =
        operation->order.source == FROM_BACKUP ? &operation->backup.retained : &kept;
    test_load(operation, retained);
    const struct instance *instance = operation->candidate->instance;
    if (operation->diagnostics.errors == 0 && instance != NULL && instance->has_guard)
        look_ahead(operation, retained);
    retained_state_free(&kept);
}

void operation_prepare(void *context)
{
    struct operation *operation = context;
    struct error error;
    bool is_backup = operation->order.backup != NULL;
    if (is_backup ? !make_backup(operation, &error) : !find_bundle(operation, &error))
        REPORT(&operation->diagnostics.reporter, NULL, "%s", error.text);
    else if (!is_backup)
        prepare_candidate(operation);
    operation->is_refused = operation->diagnostics.errors > 0;
}
