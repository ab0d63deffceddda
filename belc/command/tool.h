// The commands that are written in Bel. The build compiles each belc/tools/NAME/main.bel ahead of
// time and links it in, and the command NAME runs it as a program.
#ifndef BELC_TOOL_H
#define BELC_TOOL_H

#include "belc/command/arguments.h"

typedef struct Tool {
    const char *name;
    const BelModule *module;
} Tool;

// Runs the tool that has the command's name, and returns its exit status. Its `argv` is the command
// line, parsed already, in the form that belc/tools/command.bel takes apart:
//
//     belc test a --tap --seed=3    =>    /usr/bin/belc --tap "" --seed 3 -- a
int command_tool(const Arguments *arguments);

#endif
