/* A parsed .lut source. Nothing in it has been evaluated or looked up yet. */
#ifndef LUTLANG_SYNTAX_TREE_H
#define LUTLANG_SYNTAX_TREE_H

#include "lutlang/syntax/quantity.h"

/* The newest `lutlang N` line that we read. A source without one is version 1. */
enum { LUTLANG_VERSION = 1 };

/* For a source as it is written, and again as it is evaluated: once for each band. */
enum { MAX_TOKENS = 1000000 };

struct word {
    const char *text;
    struct place place;
    struct word *next;
};

enum expression_kind { EXPRESSION_LITERAL, EXPRESSION_PARAM, EXPRESSION_BINARY };

struct expression {
    enum expression_kind kind;
    struct place place;
    struct quantity literal;
    const char *param;
    char op;
    const struct expression *left, *right;
};

/* What each kind keeps in a statement's fields. */
enum statement_kind {
    STATEMENT_PANEL,    /* name */
    STATEMENT_CHIP,     /* name */
    STATEMENT_PARAM,    /* name, value */
    STATEMENT_WAVEFORM, /* name, body */
    STATEMENT_MODE,     /* choice */
    STATEMENT_UPDATE,   /* choice */
    STATEMENT_SETTING,  /* choice (enum setting), value, is_code */
    STATEMENT_BAND,     /* value, upper, body */
    STATEMENT_ASSIGN,   /* name, value */
    STATEMENT_DRIVE,    /* words (rows), body */
    STATEMENT_STEP,     /* value, words (levels) */
    STATEMENT_REPEAT,   /* value, body */
    STATEMENT_GROUP,    /* choice (position or -1), value and is_code (rate), high_vcom, body */
    STATEMENT_EXPECT,   /* choice (enum measure), name (row), comparison, value */
    STATEMENT_ALLOW,    /* name, words (reason) */
    STATEMENT_RAW,      /* raw */
    STATEMENT_STORE,    /* choice (enum store_item), and number, name, raw, or value and upper */
    STATEMENT_UNKNOWN,
};

enum store_item { STORE_VERSION, STORE_LAYOUT, STORE_PING_PONG, STORE_AT, STORE_BAND, STORE_SLOT };

struct statement {
    enum statement_kind kind;
    struct place place;
    bool is_broken; /* it has a syntax error, and only the fields before that are set */
    bool is_code, high_vcom;
    int choice;
    uint32_t number;
    uint32_t token_count; /* with those of its body, but without separators */
    enum comparison comparison;
    struct word name;
    struct word *words;
    const struct expression *value, *upper;
    const struct raw_bits *raw;
    struct statement *body, *next;
};

#endif
