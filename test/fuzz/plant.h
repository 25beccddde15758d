/* The project in plant/, which `make` has built into a bundle, and a controller in this process
 * that runs it with its services. */
#ifndef FUZZ_PLANT_H
#define FUZZ_PLANT_H

#include "daemon/controller.h"
#include "daemon/deployment.h"
#include "fuzz/fuzz.h"

enum {
    PLANT_MODBUS_PORT = 1502,
    PLANT_IEC104_PORT = 2404,
};

struct plant {
    struct controller *controller;
    struct buffer bundle;
    int rtu, ascii; /* the far ends of its Modbus server's lines */
};

void plant_unpack(struct bundle *bundle);
/* Its application, loaded but never started. */
const struct instance *plant_describe(void);

/* `settings` are added to its plcd.yaml. Both last until the process ends. */
struct plant *plant_start(const char *settings);
/* Runs the loop until something has happened, for a millisecond at most. */
void plant_turn(void);
/* Whether it has succeeded. */
bool plant_ask(const char *request);
/* Brings it back into RUN, with no forces. */
void plant_revive(void);
/* Its runner, until a SIGCONT. False if the watchdog has ended that first. */
bool plant_freeze(void);

/* With port 0, to the control socket. */
int plant_connect(uint16_t port);
void plant_send(int connection, struct input bytes);
/* Ends the sending, and reads until the plant closes too or has been silent for some turns. */
void plant_hang_up(int connection);

#endif
