/* Reads module types. */
#include "project/catalogue.h"

#include "base/file.h"
#include "base/paths.h"
#include "base/schema.h"
#include "base/suggest.h"
#include "base/yaml.h"
#include "project/parameters.h"
#include "project/terminals.h"

#include <stdlib.h>

struct definition {
    struct module_type type;
    const struct plc_node *inputs, *outputs, *parameters;
};

#define TYPE(member) offsetof(struct definition, member)

static const struct field type_fields[] = {
    {"type", FIELD_TEXT, TYPE(type.name), .required = true},
    {"description", FIELD_TEXT, TYPE(type.description), .required = false},
    {"family", FIELD_NAME, TYPE(type.family), .required = false},
    {"input_bytes", FIELD_INTEGER, TYPE(type.input_size), .min = 0, .max = KIB(256)},
    {"output_bytes", FIELD_INTEGER, TYPE(type.output_size), .min = 0, .max = KIB(256)},
    {"watchdog", FIELD_BOOL, TYPE(type.has_watchdog), .required = false},
    {"inputs", FIELD_LIST, TYPE(inputs), .max = TERMINAL_LIMIT},
    {"outputs", FIELD_LIST, TYPE(outputs), .max = TERMINAL_LIMIT},
    {"parameter_bytes", FIELD_INTEGER, TYPE(type.parameter_size), .min = 0, .max = UINT16_MAX},
    {"parameters", FIELD_LIST, TYPE(parameters), .max = 256},
    {0},
};

static const struct module_type *find_known(const struct catalogue *catalogue, const char *name)
{
    const struct module_type *type = catalogue->types;
    while (type != NULL && strcasecmp(type->name, name) != 0)
        type = type->next;
    return type;
}

static void read_type(struct catalogue *catalogue, const struct bundle_file *file, const char *path)
{
    struct plc_reporter *reporter = &catalogue->diagnostics->reporter;
    size_t errors = catalogue->diagnostics->errors;
    struct definition *definition = arena_allocate(catalogue->arena, 1, sizeof *definition);
    struct module_type *type = &definition->type;
    *type =
        (struct module_type){.description = "", .family = "", .input_size = -1, .output_size = -1};
    type->node = yaml_read_in(catalogue->arena, path, file->bytes, file->size, catalogue->code_page,
                              reporter);
    if (type->node == NULL) {
        catalogue->has_unread_file = true;
        return;
    }
    yaml_check_encoding(type->node, reporter);
    /* What only the family's driver reads stands under the family's name. */
    const struct plc_node *family = plc_node_find(type->node, "family");
    const char *const other_keys[] = {"encoding", family != NULL ? family->text : NULL, NULL};
    if (schema_read_shared(type->node, "a module type", type_fields, other_keys, definition,
                           reporter)) {
        parameters_read(type, definition->parameters, catalogue->arena, reporter);
        terminals_read(type, definition->inputs, definition->outputs, catalogue->arena, reporter);
    }
    if (type->name == NULL) {
        catalogue->has_unread_file = true;
        return;
    }
    if (find_known(catalogue, type->name) != NULL)
        REPORT(reporter, place_of_key(type->node, "type"), "the module type %s is defined twice",
               type->name);
    type->is_sound = catalogue->diagnostics->errors == errors;
    type->next = catalogue->types;
    catalogue->types = type;
}

void catalogue_open(struct catalogue *catalogue, const char *project_path)
{
    char *folder = path_folder(project_path != NULL ? project_path : "");
    for (size_t i = 0; i < catalogue->bundle->count; i++) {
        const struct bundle_file *file = &catalogue->bundle->files[i];
        if (strncmp(file->name, BUNDLE_MODULES, strlen(BUNDLE_MODULES)) != 0)
            continue;
        char *path = path_join(folder, file->name);
        read_type(catalogue, file, path);
        free(path);
    }
    free(folder);
}

static void import_file(struct catalogue *catalogue, const char *folder, const char *file)
{
    struct error error;
    char *path = path_join(folder, file);
    char *name = text_format(BUNDLE_MODULES "installed/%s", file);
    if (bundle_add_file(catalogue->bundle, name, path, YAML_SIZE_LIMIT, &error))
        read_type(catalogue, bundle_find(catalogue->bundle, name), path);
    else
        REPORT(&catalogue->diagnostics->reporter, NULL, "%s", error.text);
    free(name);
    free(path);
}

/* An installed type's file bears its name. */
static void import_installed(struct catalogue *catalogue, const char *name,
                             struct suggestion *suggestion)
{
    char *folder = installed_path("share/plcd/modules");
    char **files = folder_list_yaml(folder);
    for (size_t i = 0; files[i] != NULL; i++) {
        char *stem = duplicate(files[i], (size_t)(strrchr(files[i], '.') - files[i]));
        if (strcasecmp(stem, name) == 0)
            import_file(catalogue, folder, files[i]);
        else
            suggestion_offer(suggestion, stem);
        free(stem);
    }
    folder_list_free(files);
    free(folder);
}

const struct module_type *catalogue_find(struct catalogue *catalogue, const struct plc_node *name)
{
    struct suggestion suggestion = suggestion_for(name->text);
    if (find_known(catalogue, name->text) == NULL)
        import_installed(catalogue, name->text, &suggestion);
    const struct module_type *type = find_known(catalogue, name->text);
    if (type != NULL)
        return type->is_sound ? type : NULL;
    for (type = catalogue->types; type != NULL; type = type->next)
        suggestion_offer(&suggestion, type->name);
    /* It is likely to be in that file, whose error has been reported. */
    if (catalogue->has_unread_file && suggestion.text[0] == '\0')
        return NULL;
    REPORT(&catalogue->diagnostics->reporter, name, "unknown module type \"%.60s\"%s", name->text,
           suggestion.text[0] != '\0' ? suggestion.text
                                      : "; describe it in a file in the project's modules folder");
    return NULL;
}
