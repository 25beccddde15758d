/* The runner's half of the shared memory, as a wild program could leave it. The input is writes:
 * a byte for the structure, two for the offset in it, and a chunk. The supervisor then reads all
 * that it ever does, with the runner frozen, and must be able to run again afterwards. */
#include "daemon/commands.h"
#include "fuzz/plant.h"

#include <signal.h>

enum {
    MOST_PLACES = 64
};

static struct plant *plant;

void target_begin(void)
{
    plant = plant_start("");
    /* These keep samples and snapshots coming. */
    int connection = plant_connect(0);
    static const char watch[] = "{\"command\": \"watch\", \"names\": [\"Main\", \"kept\"]}\n";
    plant_send(connection, (struct input){(const uint8_t *)watch, sizeof watch - 1});
}

static size_t list_places(const struct instance *instance, uint8_t *places[MOST_PLACES])
{
    const struct image *image = &instance->image;
    const struct plan *plan = &instance->linkage.plan;
    size_t count = 0;
    places[count++] = (uint8_t *)image->report;
    for (const struct task_view *task = image->tasks; task < image->tasks + plan->task_count;
         task++) {
        places[count++] = (uint8_t *)task->report;
        places[count++] = task->reply;
        const struct ring *rings[] = {&task->samples, &task->log};
        for (size_t i = 0; i < PLC_COUNT(rings); i++) {
            places[count++] = (uint8_t *)rings[i]->writer;
            places[count++] =
                rings[i]->writer->bytes + (rings[i]->reader->position & (rings[i]->capacity - 1));
        }
        if (task->retained.writer != NULL)
            places[count++] = (uint8_t *)task->retained.writer;
    }
    for (uint32_t i = 0; i < plan->port_count; i++)
        places[count++] = plan->ports[i].is_output ? (uint8_t *)image->ports[i].writer
                                                   : (uint8_t *)image->ports[i].reader;
    return count;
}

/* For each change: the bytes that were there, and then this. */
struct change {
    uint8_t *place;
    size_t size;
};

static void overwrite(struct buffer *changes, void *place, const void *bytes, size_t size)
{
    buffer_add(changes, place, size);
    buffer_add(changes, &(struct change){place, size}, sizeof(struct change));
    memcpy(place, bytes, size);
}

static void undo(const struct buffer *changes)
{
    struct change change;
    for (size_t end = changes->size; end > 0; end -= sizeof change + change.size) {
        memcpy(&change, changes->bytes + end - sizeof change, sizeof change);
        memcpy(change.place, changes->bytes + end - sizeof change - change.size, change.size);
    }
}

/* A raw chunk that goes where a ring is read next is published too. */
static void spoil(const struct instance *instance, struct input input, struct buffer *changes)
{
    const struct image *image = &instance->image;
    uint8_t *places[MOST_PLACES];
    size_t count = list_places(instance, places);
    while (input.size > 0) {
        uint8_t *place = places[take_byte(&input) % count];
        size_t offset = take_byte(&input);
        offset |= (size_t)take_byte(&input) << 8;
        bool is_raw = false;
        struct input chunk = take_chunk(&input, &is_raw);
        size_t room = (size_t)(image->memory + image->size - place);
        if (offset < room)
            overwrite(changes, place + offset, chunk.bytes, MIN(chunk.size, room - offset));
        for (uint32_t i = 0; is_raw && i < instance->linkage.plan.task_count; i++) {
            const struct ring *rings[] = {&image->tasks[i].samples, &image->tasks[i].log};
            for (size_t r = 0; r < PLC_COUNT(rings); r++) {
                if (place == rings[r]->writer->bytes +
                                 (rings[r]->reader->position & (rings[r]->capacity - 1)))
                    overwrite(
                        changes, (void *)&rings[r]->writer->position,
                        &(uint32_t){rings[r]->reader->position + (uint32_t)(offset + chunk.size)},
                        sizeof(uint32_t));
            }
        }
    }
}

static void ignore_reply(void *context, const json_t *result, const char *error)
{
    (void)context;
    (void)result;
    (void)error;
}

static void ask_without_waiting(const char *text)
{
    command_run((struct request){plant->controller,
                                 command_parse(text, strlen(text), &(struct error){""}),
                                 .handler = ignore_reply, .caller = trusted_caller("fuzzer", "")});
}

void target_try(struct input input)
{
    plant_revive();
    /* The watchdog may only now have got round to what the input before has done. */
    if (!plant_freeze())
        return;
    plant_turn();
    const struct instance *instance = controller_instance(plant->controller);
    if (instance == NULL)
        return;
    pid_t runner = instance->process;
    ask_without_waiting("{\"command\": \"get\", \"names\": [\"Main\", \"Other\"]}");
    struct buffer changes = {0};
    spoil(instance, input, &changes);
    uint64_t bindings = plant->controller->bindings;
    plant_turn();
    ask_without_waiting("{\"command\": \"status\", \"details\": true}");
    ask_without_waiting("{\"command\": \"log\", \"lines\": 4}");
    plant_turn();
    if (plant->controller->bindings == bindings && instance_is_alive(instance)) {
        undo(&changes);
        kill(runner, SIGCONT);
    }
    buffer_free(&changes);
}
