/* One change of mode under way. Private to the controller. */
#ifndef DAEMON_OPERATION_H
#define DAEMON_OPERATION_H

#include "daemon/controller.h"

struct operation {
    struct operation *next;
    struct controller *controller;
    enum mode_event event;
    char *path;
    bool stay_stopped;
    operation_handler *handler;
    void *context;

    enum {
        STAGE_QUEUED,
        STAGE_PREPARING,
        STAGE_ACTING,
        STAGE_CLEANING
    } stage;
    struct mode_step step; /* its actions are those yet to begin */
    struct diagnostics diagnostics;
    bool is_refused;

    /* What the action under way waits for, besides the worker. */
    unsigned calls;
    bool (*is_done)(struct operation *operation);
    int64_t deadline_ns;
    uint32_t stepped;

    struct deployment *candidate; /* until it is installed; afterwards the one that it replaced */
    struct backplane *retired;    /* stopped, for the new one to inherit from */
    json_t *report;               /* of a fault */
};

/* Moves the first operation on by one step. False if nothing could be done now. */
bool operations_advance(struct controller *controller);

/* Begins the first of the operation's remaining actions, and strikes it off. */
void action_begin(struct operation *operation);

#endif
