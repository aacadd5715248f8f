/* The checks that the compiler itself can trip, when a chip has no code for what is asked. */
#ifndef LUTLANG_CHECKS_NAMES_H
#define LUTLANG_CHECKS_NAMES_H

#define CHECK_RAIL_RANGE "rail-range"
#define CHECK_RATE_RANGE "rate-range"
#define CHECK_LEVEL "level"

#endif
