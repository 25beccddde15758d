/* Writer fills a large block with its cycle number. Reader counts the blocks that reach it, and
 * those among them that are mixed or older than the one before. With Writer.mixes, they are mixed.
 */
#include <plc/app.h>

struct end {
    uint32_t block[16384];
    uint32_t last, fresh, wrong;
    bool mixes;
};

static const struct plc_member variables[] = {
    {PLC_ARRAY(struct end, block)},
    {PLC_VAR(struct end, fresh)},
    {PLC_VAR(struct end, wrong)},
    {PLC_VAR(struct end, mixes)},
};

static void write_block(struct plc_task *task, void *state)
{
    struct end *end = state;
    for (size_t i = end->mixes; i < PLC_COUNT(end->block); i++)
        end->block[i] = (uint32_t)task->cycle;
}

static void read_block(struct plc_task *task, void *state)
{
    (void)task;
    struct end *end = state;
    bool is_wrong = end->block[0] < end->last;
    for (size_t i = 0; i < PLC_COUNT(end->block); i++)
        is_wrong |= end->block[i] != end->block[0];
    end->wrong += is_wrong;
    end->fresh += end->block[0] != end->last;
    end->last = end->block[0];
}

static const struct plc_program programs[] = {
    {PLC_PROGRAM("Writer", struct end, variables, write_block)},
    {PLC_PROGRAM("Reader", struct end, variables, read_block)},
};

const struct plc_application plc_application = {PLC_APPLICATION(programs)};
