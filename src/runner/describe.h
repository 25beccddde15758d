/* Writes an application's description of itself as a manifest. */
#ifndef RUNNER_DESCRIBE_H
#define RUNNER_DESCRIBE_H

#include "base/buffer.h"
#include "base/error.h"

#include <plc/app.h>

/* Checks only what a manifest cannot express; the supervisor checks the rest. */
bool describe_application(const struct plc_application *application, struct buffer *manifest,
                          struct error *error);

#endif
