/* Questions for the person at the terminal. */
#ifndef TOOLS_PROGRAMMER_PROMPT_H
#define TOOLS_PROGRAMMER_PROMPT_H

#include "lutlang/base/diag.h"

bool prompt_is_possible(void);

/* ST_OK only if `word` is typed; any other answer, or none, is ST_REFUSED. */
enum status prompt_for_word(const char *question, const char *word, struct diags *diags);

/* For `session_settings.ask_for_vpp`. */
enum status prompt_for_vpp(bool on, struct diags *diags);

/* As long as a terminal lets a line be. */
struct answer {
    char text[4097];
};

/* False at the end of the input, on a signal, or after twelve hours. */
bool prompt_for_line(const char *question, struct answer *answer);

/* Forgets what was typed while nothing was being asked. */
void prompt_drop_typing(void);

#endif
