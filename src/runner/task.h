/* A task's thread. */
#ifndef RUNNER_TASK_H
#define RUNNER_TASK_H

/* Takes a struct task. Returns when its runner quits. */
void task_main(void *context);

#endif
