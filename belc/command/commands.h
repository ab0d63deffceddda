// What each command does. They return the exit status.
#ifndef BELC_COMMANDS_H
#define BELC_COMMANDS_H

#include "belc/command/arguments.h"

int command_run(const Arguments *arguments);
int command_build(const Arguments *arguments);
int command_emit(const Arguments *arguments);
int command_repl(const Arguments *arguments);
int command_eval(const Arguments *arguments);
int command_check(const Arguments *arguments);
int command_doc(const Arguments *arguments);

#endif
