/* The judgement of the check 'dc-balance' on one row, whether or not the check is waived. */
#ifndef LUTLANG_CHECKS_BALANCE_H
#define LUTLANG_CHECKS_BALANCE_H

#include "lutlang/checks/checks.h"

enum balance { BALANCE_UNKNOWN, BALANCE_KEPT, BALANCE_BROKEN };

/* Of the closed loop that the row is in. Unknown if a voltage is, or the mode has no such row. */
enum balance row_balance(const struct compiled *compiled, int row, struct balance_limits limits);

#endif
