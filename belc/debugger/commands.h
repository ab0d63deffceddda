// The commands of the debugger's prompt.
#ifndef BELC_DEBUGGER_COMMANDS_H
#define BELC_DEBUGGER_COMMANDS_H

#include "belc/debugger/stop.h"

// Carries out the command that starts with `word`. The operand is a form, or BEL_MISSING. It
// returns unless the program goes on.
void obey(const Prompt *prompt, const char *word, BelValue operand);

// Whether a form is no variable, but a command without its colon. If so, it says so.
bool lacks_colon(const Prompt *prompt, BelValue form);

#endif
