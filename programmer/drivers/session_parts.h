/* What the files of a session share. Drivers and jobs use session.h, which has the guards. */
#ifndef PROGRAMMER_DRIVERS_SESSION_PARTS_H
#define PROGRAMMER_DRIVERS_SESSION_PARTS_H

#include "programmer/drivers/session.h"

/* 0 during a burn, which holds them back. */
int session_stop_requests(const struct session *session);
enum status session_check_stop(const struct session *session);

void session_record(const struct session *session, const struct trace_step *step,
                    const char *remark);

bool session_would_burn(const struct session *session, uint8_t command);
enum status session_refuse(const struct session *session, uint8_t command);
enum status session_send_unguarded(struct session *session, uint8_t command, const uint8_t *data,
                                   size_t length);

/* The pause starts once all that is queued has reached the pins. */
enum status session_pause_ns(struct session *session, int64_t duration_ns, bool can_stop);

/* Until BUSY releases, the time is up, or the user insists. `*is_busy` tells the first apart. */
enum status session_poll_until_idle(struct session *session, uint32_t timeout_ms, bool *is_busy,
                                    double *busy_ms);

#endif
