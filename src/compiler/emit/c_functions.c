/* A C function for each POU. It takes the task, then its instance (a function gets its caller's,
 * to name it in a fault), then its parameters, then where a large result goes. */
#include "compiler/emit/emitter.h"

#include <string.h>

/* In operations. A C compiler's time grows with the square of a function's size, and of the length
 * of an expression. */
enum {
    INLINING_LIMIT = 2000,
    FULL_EFFORT_LIMIT = 20000,
    ANY_EFFORT_LIMIT = 80000,
    LINE_LIMIT = 2000,
};

enum {
    MANY_FUNCTIONS = 2000 /* among these, one that runs once is not worth optimising */
};

static struct variable *result_of(const struct pou *pou)
{
    return signature_of(pou) != NULL ? signature_of(pou)->result : NULL;
}

static bool has_large_result(const struct pou *pou)
{
    return result_of(pou) != NULL && type_is_aggregate(result_of(pou)->type);
}

/* Whether the C parameter is the variable itself. Otherwise it is copied in or out. */
static bool is_passed_as_is(const struct variable *variable)
{
    return variable->storage == STORAGE_BORROWED
               ? variable->name != NULL
               : variable->section == SECTION_INPUT && !type_is_aggregate(variable->type) &&
                     !variable->is_in_frame;
}

static void put_parameter(struct emitter *emitter, const struct pou *pou,
                          struct variable *parameter, uint32_t index)
{
    const struct type *type = parameter->type;
    if (parameter->storage == STORAGE_BORROWED)
        PUT(emitter, ", %s *",
            pou->kind == POU_DISPATCHER ? "void" : name_of_type(emitter, parameter->type));
    else if (parameter->section == SECTION_OUTPUT)
        PUT(emitter, ", void *");
    else if (type_is_aggregate(type))
        PUT(emitter, type->class == TYPE_STRING ? ", struct st_text " : ", const void *");
    else
        PUT(emitter, ", %s ", value_type(type));
    if (pou->kind != POU_DISPATCHER && is_passed_as_is(parameter))
        PUT(emitter, "%s", name_of_variable(emitter, parameter));
    else
        PUT(emitter, "passed%u", index);
}

static void put_heading(struct emitter *emitter, struct pou *pou)
{
    const struct pou *signature = signature_of(pou);
    const char *result = pou->kind == POU_CLASS_TEST ? "bool"
                         : result_of(pou) == NULL || has_large_result(pou)
                             ? "void"
                             : value_type(result_of(pou)->type);
    bool runs_once = pou->kind == POU_INITIALIZER || pou->kind == POU_ROUTINE;
    PUT(emitter, "static %s%s %s(struct plc_task *task, ", runs_once ? "" : "inline ", result,
        name_of_pou(emitter, pou));
    if (pou->owner == NULL || pou->kind >= POU_DISPATCHER)
        PUT(emitter, "const void *self");
    else
        PUT(emitter, "%s *self", name_of_type(emitter, pou->owner->type));
    for (uint32_t i = 0; signature != NULL && i < signature->parameters.count; i++)
        put_parameter(emitter, pou, signature->parameters.items[i], i);
    PUT(emitter, has_large_result(pou) ? ", void *result)" : ")");
}

void put_prototype(struct emitter *emitter, struct pou *pou, bool is_kept)
{
    put_heading(emitter, pou);
    if (pou->c_effort != NULL && !emitter->is_debug)
        PUT(emitter, " %s", pou->c_effort);
    PUT(emitter, is_kept ? " __attribute__((used));\n" : ";\n");
    if (pou->is_external && !pou->context.is_library)
        put_external_prototype(emitter, pou);
}

static void put_frame(struct emitter *emitter, struct pou *pou)
{
    struct list variables = {0};
    for (uint32_t i = 0; i < pou->locals.count; i++) {
        if (((struct variable *)pou->locals.items[i])->is_in_frame)
            list_add(emitter->arena, &variables, pou->locals.items[i]);
    }
    const char *tag =
        arena_format(emitter->arena, "struct frame_of_%s0", name_of_pou(emitter, pou));
    define_structure(emitter, tag, &variables, pou->frame_size, false);
    begin_line(emitter, pou->place);
    PUT(emitter, "%s *const frame = st_enter(ST_LINE(%u), sizeof *frame);", tag, pou->place.line);
    end_line(emitter);
}

static void put_local(struct emitter *emitter, struct variable *local)
{
    const char *type = name_of_type(emitter, local->type);
    const char *name = name_of_variable(emitter, local);
    bool is_large = type_is_aggregate(local->type);
    bool is_copied_whole = local->section != SECTION_OUTPUT && local->section >= SECTION_INPUT &&
                           local->section <= SECTION_IN_OUT && local->type->class != TYPE_STRING;
    if (is_passed_as_is(local) || (local->is_in_frame && (local->name == NULL || is_copied_whole)))
        return;
    begin_line(emitter, local->name != NULL ? local->place : (struct place){0});
    if (local->is_in_frame)
        PUT(emitter, "memset(&frame->%s, 0, %u);", name, local->type->size);
    else if (local->storage == STORAGE_BORROWED)
        PUT(emitter, "%s *%s;", type, name);
    else
        PUT(emitter, "%s %s%s;", type, name,
            !is_large                                 ? " = 0"
            : local->name != NULL && !is_copied_whole ? " = {0}"
                                                      : "");
    end_line(emitter);
}

static void copy_parameters(struct emitter *emitter, const struct pou *pou, bool outwards)
{
    for (uint32_t i = 0; signature_of(pou) != NULL && i < pou->parameters.count; i++) {
        struct variable *parameter = pou->parameters.items[i];
        const struct type *type = parameter->type;
        if (is_passed_as_is(parameter) || outwards != (parameter->section == SECTION_OUTPUT))
            continue;
        begin_line(emitter, parameter->place);
        if (outwards)
            PUT(emitter, "if (passed%u != NULL) memcpy(passed%u, &", i, i);
        else
            PUT(emitter, type->class == TYPE_STRING ? "st_store(&" : "memcpy(&");
        put_variable(emitter, parameter);
        if (outwards)
            PUT(emitter, ", %u);", type->size);
        else if (type->class == TYPE_STRING)
            PUT(emitter, ", %u, passed%u);", type->count, i);
        else
            PUT(emitter, ", %spassed%u, %u);", type_is_aggregate(type) ? "" : "&", i, type->size);
        end_line(emitter);
    }
}

static void put_code(struct emitter *emitter, struct pou *pou)
{
    if (pou->names_data)
        put_line(emitter, "struct data *const data = task->globals;");
    if (pou->is_traced)
        put_line(emitter, "const void *const outer = %s;",
                 emitter->model->has_temporary_blocks
                     ? "st_arrive_if_lasting(task, self, sizeof(struct data))"
                     : "st_arrive(task, self)");
    if (pou->frame_size > 0)
        put_frame(emitter, pou);
    for (uint32_t i = 0; i < pou->locals.count; i++)
        put_local(emitter, pou->locals.items[i]);
    copy_parameters(emitter, pou, false);
    emitter->is_in_body = true;
    put_statements(emitter, pou->body);
    if (pou->is_external)
        put_external_call(emitter, pou);
    put_label(emitter, pou->end);
    if (emitter->is_debug && pou->unit != NULL) {
        /* A place to halt at, where the last statement's result can be seen. */
        begin_line(emitter, pou->unit->end);
        PUT(emitter, "__asm__ volatile(\"nop\");");
        end_line(emitter);
    }
    emitter->is_in_body = false;
    copy_parameters(emitter, pou, true);
    if (pou->frame_size > 0)
        put_line(emitter, "st_leave(task, sizeof *frame);");
    if (pou->is_traced)
        put_line(emitter, "st_arrive(task, outer);");
    if (pou->result == NULL)
        return;
    begin_line(emitter, (struct place){0});
    PUT(emitter, has_large_result(pou) ? "memcpy(result, &" : "return ");
    put_variable(emitter, pou->result);
    PUT(emitter, has_large_result(pou) ? ", %u);" : ";", pou->result->type->size);
    end_line(emitter);
}

static void put_dispatch(struct emitter *emitter, const struct pou *pou,
                         const struct dispatch_case *row)
{
    const struct pou *signature = signature_of(pou);
    begin_line(emitter, pou->place);
    PUT(emitter, "case %u: return ", row->class->class_number);
    if (pou->kind == POU_CLASS_TEST) {
        PUT(emitter, "true;");
    } else {
        PUT(emitter, "%s(task, st_at(ST_LINE(%u), st_address(task, self), 0, %u)",
            name_of_pou(emitter, row->target), pou->place.line, row->class->type->size);
        for (uint32_t i = 0; signature != NULL && i < signature->parameters.count; i++)
            PUT(emitter, ", passed%u", i);
        PUT(emitter, has_large_result(pou) ? ", result);" : ");");
    }
    end_line(emitter);
}

static void put_switch(struct emitter *emitter, const struct pou *pou)
{
    put_line(emitter, "switch (*(const st_u32 *)self) {");
    for (uint32_t i = 0; i < pou->cases.count; i++)
        put_dispatch(emitter, pou, pou->cases.items[i]);
    put_line(emitter, "}");
    if (pou->kind == POU_CLASS_TEST)
        put_line(emitter, "return false;");
    else
        put_line(emitter, "ST_FAULT(ST_LINE(%u), \"called on something that is no %s\");",
                 pou->place.line, pou->owner->name);
}

static void choose_effort(struct emitter *emitter, struct pou *pou)
{
    size_t size = emitter->size + emitter->inlined_size;
    bool is_huge = emitter->size > ANY_EFFORT_LIMIT || emitter->longest_line > LINE_LIMIT;
    emitter->has_huge_function |= is_huge;
    bool is_minor = pou->kind == POU_INITIALIZER && emitter->model->code.count > MANY_FUNCTIONS;
    bool is_apart = pou->context.is_library && pou->owner != NULL && pou->owner->unit != NULL &&
                    find_attribute(pou->owner->unit->attributes, "not_inlined") != NULL;
    pou->c_effort = is_huge || is_minor                 ? "ST_NO_EFFORT"
                    : emitter->size > FULL_EFFORT_LIMIT ? "ST_LOW_EFFORT"
                    : size > INLINING_LIMIT || is_apart ? "ST_APART"
                                                        : NULL;
    pou->inlined_size = pou->c_effort == NULL ? size : 0;
}

void put_function(struct emitter *emitter, struct pou *pou)
{
    const char *file = pou->place.file != NULL ? pou->place.file->text->name : "";
    emitter->function = pou;
    emitter->size = emitter->inlined_size = emitter->line_start = emitter->longest_line = 0;
    put_line(emitter, "%s", "");
    begin_line(emitter, pou->place);
    put_heading(emitter, pou);
    PUT(emitter, " {");
    end_line(emitter);
    emitter->indent++;
    begin_line(emitter, (struct place){0});
    PUT(emitter, "static const struct st_pou pou = {");
    add_c_string(&emitter->text, file, strlen(file));
    PUT(emitter, ", \"%s\"};", pou->name);
    end_line(emitter);
    if (pou->kind >= POU_DISPATCHER)
        put_switch(emitter, pou);
    else
        put_code(emitter, pou);
    emitter->indent--;
    put_line(emitter, "}");
    choose_effort(emitter, pou);
}
