/* Test results in JUnit's XML, which CI systems read. */
#ifndef PLCCTL_JUNIT_H
#define PLCCTL_JUNIT_H

#include "base/error.h"
#include "base/json.h"

/* `results` is what `plcctl test --json` prints. */
bool junit_write(const char *path, const json_t *results, struct error *error);

#endif
