/* Folds a program's top level, then each of its functions along every branch that it can take. */
#ifndef LUTLANG_IMPORT_CODE_FOLLOW_H
#define LUTLANG_IMPORT_CODE_FOLLOW_H

#include "lutlang/import/code/syntax.h"

void follow_program(struct scan *scan, struct syntax *statements);

#endif
