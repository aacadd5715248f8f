#include "programmer/emulator/sim_port.h"

#include "programmer/emulator/keeper.h"

#include <stdlib.h>

/* Each transfer is charged one USB microframe. */
static const int64_t TRANSFER_NS = 125 * NS_PER_US;

struct sim_port {
    struct port port;
    struct emulator emulator;
    struct keeper keeper;
};

static struct emulator *emulator_of(struct port *port)
{
    return &((struct sim_port *)port)->emulator;
}

static enum port_result transfer(struct port *port)
{
    keeper_poll(&((struct sim_port *)port)->keeper, emulator_of(port));
    emulator_pass_time(emulator_of(port), TRANSFER_NS);
    return emulator_is_unplugged(emulator_of(port)) ? PORT_UNPLUGGED : PORT_OK;
}

static enum port_result port_restart(struct port *port)
{
    emulator_restart(emulator_of(port));
    emulator_drop_answers(emulator_of(port));
    return transfer(port);
}

static enum port_result port_write(struct port *port, const uint8_t *bytes, size_t length)
{
    transfer(port);
    return emulator_write(emulator_of(port), bytes, length);
}

static enum port_result port_read(struct port *port, uint8_t *bytes, size_t capacity,
                                  size_t *length)
{
    *length = emulator_read(emulator_of(port), bytes, capacity);
    return transfer(port);
}

static int64_t port_now_ns(struct port *port)
{
    return emulator_now_ns(emulator_of(port));
}

static void port_sleep_ns(struct port *port, int64_t duration_ns)
{
    emulator_pass_time(emulator_of(port), duration_ns);
}

static enum status port_close(struct port *port, struct diags *diags)
{
    struct sim_port *self = (struct sim_port *)port;
    emulator_stop(&self->emulator);
    const enum status status = keeper_finish(&self->keeper, self->emulator.unit, diags);
    free(self);
    return status;
}

static const struct port_methods methods = {port_restart, port_write,    port_read,
                                            port_now_ns,  port_sleep_ns, port_close};

enum status sim_port_open(struct unit *unit, const char *path, struct port **out,
                          struct diags *diags)
{
    struct sim_port *self = calloc(1, sizeof *self);
    if (!self)
        return FAIL_NO_MEMORY(diags);
    const enum status status = emulator_start(&self->emulator, unit, diags);
    if (status != ST_OK) {
        free(self);
        return status;
    }
    self->keeper = keeper_start(unit, path);
    self->port =
        (struct port){&methods, unit->settings.adapter,
                      label_printf("emulated %s", unit->settings.adapter.type->name), true};
    *out = &self->port;
    return ST_OK;
}
