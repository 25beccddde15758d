/* Finds the variable that lies at an offset in the data segment. */
#include "plcctl/debug/debugger.h"

static bool is_like(const struct plc_type *type, struct likeness wanted)
{
    return wanted.type != NULL ? type == wanted.type
           : wanted.size > 0   ? type->kind == wanted.kind && type->size == wanted.size
                               : type->flags & PLC_TYPE_BLOCK;
}

/* The outermost such variable that begins at `offset` within one of `type`, or NULL. */
static const struct plc_type *find_within(const struct plc_type *type, uint64_t offset,
                                          struct likeness wanted, struct buffer *name)
{
    if (offset >= type->size || (offset == 0 && is_like(type, wanted)))
        return offset == 0 && type->size > 0 ? type : NULL;
    size_t length = name->size;
    if (type->kind == PLC_KIND_ARRAY) {
        buffer_printf(name, "[%lld]",
                      type->first_index + (long long)(offset / type->element->size));
        return find_within(type->element, offset % type->element->size, wanted, name);
    }
    for (uint32_t i = 0; type->kind == PLC_KIND_STRUCT && i < type->count; i++) {
        const struct plc_member *member = &type->members[i];
        if (offset < member->offset || offset - member->offset >= member->size)
            continue;
        buffer_truncate(name, length);
        buffer_printf(name, "%s%s", length > 0 ? "." : "", member->name);
        const struct plc_type *found =
            find_within(member->type, offset - member->offset, wanted, name);
        if (found != NULL)
            return found;
    }
    return NULL;
}

const struct plc_type *find_at(const struct symbols *symbols, uint64_t offset,
                               struct likeness wanted, struct buffer *name)
{
    for (const struct block *block = symbols->blocks;
         block < symbols->blocks + symbols->block_count; block++) {
        buffer_add_text(name, block->name != NULL ? block->name : "");
        const struct plc_type *found =
            offset >= block->offset ? find_within(block->type, offset - block->offset, wanted, name)
                                    : NULL;
        if (found != NULL)
            return found;
        buffer_truncate(name, 0);
    }
    return NULL;
}
