/* The transfers of one port, regrouped for speed. Channels that are neighbours both on the bus and
 * in the data move together, with the same result as one by one. */
#ifndef IMAGE_BATCH_H
#define IMAGE_BATCH_H

#include "image/transfer.h"

struct batch;

/* The transfers must outlive the batch. They run in no particular order. */
struct batch *batch_create(const struct transfer *transfers, size_t count);
/* The same without the instructions that only some CPUs have, so that tests reach that code. */
struct batch *batch_create_portable(const struct transfer *transfers, size_t count);
void batch_destroy(struct batch *batch);

/* As transfer_inputs() and transfer_outputs(). Neither allocates. */
void batch_inputs(const struct batch *batch, const uint8_t *bytes, uint64_t good, uint8_t *data);
void batch_outputs(const struct batch *batch, const uint8_t *data, uint8_t *bytes);

#endif
