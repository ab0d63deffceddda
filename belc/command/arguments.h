// The command line.
#ifndef BELC_ARGUMENTS_H
#define BELC_ARGUMENTS_H

#include "belc/command/system_cc.h"
#include "belc/compile.h"

typedef enum Command { COMMAND_BUILD, COMMAND_RUN, COMMAND_EMIT } Command;

typedef struct Arguments {
    Command command;
    Options options;
    BuildOptions build;
    Stage stage;
    bool explain;
    const char *output; // or null
    Words files;
    int argc; // the program's own, starting with its name
    char **argv;
} Arguments;

enum { STATUS_GO_ON = -1, STATUS_USAGE = 2 };

// Returns STATUS_GO_ON, or else the status to exit with, having printed help or a complaint.
int parse_arguments(Arena *arena, int argc, char **argv, Arguments *arguments);

#endif
