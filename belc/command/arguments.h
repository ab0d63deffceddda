// The command line. Its commands and options are two tables, which also give the help.
#ifndef BELC_ARGUMENTS_H
#define BELC_ARGUMENTS_H

#include "belc/cc/system_cc.h"
#include "belc/driver/compile.h"

typedef struct Arguments {
    int (*perform)(const struct Arguments *arguments); // returns the exit status
    const char *command;                               // its name
    Options options;
    BuildOptions build;
    Stage stage;
    bool explain;
    bool optimise;     // run through the system's C compiler
    bool dependencies; // write them for make
    bool profile;
    bool debug;
    const char *commands;        // the file that the debugger reads, or null
    const char *folded;          // where the profile's stacks go, or null
    const char *output;          // or null
    const char *dependency_file; // or null
    Words files;
    Words tool_options; // each name and then its value, which is empty for a flag
    int argc;           // the program's own, starting with its name
    char **argv;
} Arguments;

enum { STATUS_GO_ON = -1, STATUS_USAGE = 2 };

// Returns STATUS_GO_ON, or else the status to exit with, having printed help or a complaint.
int parse_arguments(Arena *arena, int argc, char **argv, Arguments *arguments);

#endif
