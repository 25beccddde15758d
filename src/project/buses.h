/* The `buses:` of plc.yaml. */
#ifndef PROJECT_BUSES_H
#define PROJECT_BUSES_H

#include "project/project.h"

/* Fills in the project's buses, channels and addresses. Its tasks must have been read. */
void buses_read(struct project *project, const struct plc_node *list, struct bundle *bundle,
                const struct project_options *options, struct diagnostics *diagnostics);

#endif
