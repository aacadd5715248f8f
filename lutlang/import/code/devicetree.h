/* Devicetree source: each byte property is an array, and a node that has a table is a sequence. */
#ifndef LUTLANG_IMPORT_CODE_DEVICETREE_H
#define LUTLANG_IMPORT_CODE_DEVICETREE_H

#include "lutlang/import/code/lexer.h"

void devicetree_read(struct scan *scan, struct lexemes list);

#endif
