#include "belc/command/arguments.h"

#include "belc/command/commands.h"
#include "belc/command/tool.h"
#include "belc/emit/loader.h"
#include "belc/optimise/optimise.h"
#include "belc/system/output.h"
#include "rt/include/bel.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof(array)[0]))

// Sets of commands.
enum {
    BUILD = 1 << 0,
    RUN = 1 << 1,
    EMIT = 1 << 2,
    CHECK = 1 << 3,
    EVAL = 1 << 4,
    REPL = 1 << 5,
    ALL = (1 << 6) - 1, // of those that take a program
    DOC = 1 << 6,
    FMT = 1 << 7,
    TESTS = 1 << 8,
    LSP = 1 << 9
};

typedef enum Operands {
    OPERANDS_FILES,    // one or more, among the options
    OPERANDS_PROGRAM,  // one, and then the words that are the program's own
    OPERANDS_OPTIONAL, // the same, or none
    OPERANDS_WORDS     // any number
} Operands;

typedef struct Command {
    const char *name;
    unsigned bit;
    int (*perform)(const Arguments *arguments);
    Operands operands;
    const char *synopsis;
    const char *help;
} Command;

static const Command commands[] = {
    {"run", RUN, command_run, OPERANDS_PROGRAM, "FILE [ARG...]",
     "Compile a program in memory and run it"},
    {"build", BUILD, command_build, OPERANDS_FILES, "FILE...",
     "Compile a program to a native executable"},
    {"emit", EMIT, command_emit, OPERANDS_FILES, "FILE...", "Compile a program to C"},
    {"eval", EVAL, command_eval, OPERANDS_PROGRAM, "EXPR [ARG...]",
     "Evaluate an expression and print its value"},
    {"repl", REPL, command_repl, OPERANDS_OPTIONAL, "[FILE [ARG...]]",
     "Load a file, if one is given, and then evaluate what is typed"},
    {"check", CHECK, command_check, OPERANDS_FILES, "FILE...",
     "Look for mistakes, and run nothing"},
    {"test", TESTS, command_tool, OPERANDS_WORDS, "[PATH...]",
     "Run the tests in each *-test.bel and *.belt"},
    {"fmt", FMT, command_tool, OPERANDS_WORDS, "[PATH...]",
     "Format files in place, or else standard input"},
    {"lsp", LSP, command_tool, OPERANDS_WORDS, "",
     "Serve an editor, by the Language Server Protocol"},
    {"doc", DOC, command_doc, OPERANDS_WORDS, "[WORD...]",
     "Describe a name with examples, search the library, or list it"},
};

// An option with no value sets the bool at `field`. One with a value gives it to `take`, which says
// whether it is acceptable, or else stores it in the string at `field`. A command that is written
// in Bel is passed its options instead.
typedef struct Option {
    const char *name;
    const char *value;
    unsigned commands;
    const char *help;
    size_t field;
    bool (*take)(Arena *arena, Arguments *arguments, const char *value);
} Option;

#define FIELD(member) offsetof(Arguments, member), NULL
#define TAKEN_BY(function) 0, function
#define FOR_TOOL 0, NULL

static bool take_stage(Arena *arena, Arguments *arguments, const char *value) {
    static const char *const stages[] = {"expand", "cps", "opt", "closures", "fast"};
    (void)arena;
    for (int i = 0; i < COUNT(stages); i++) {
        if (strcmp(value, stages[i]) == 0) {
            arguments->stage = (Stage)i;
            return true;
        }
    }
    return false;
}

static bool take_module(Arena *arena, Arguments *arguments, const char *value) {
    (void)arena;
    arguments->options.module = value;
    return is_module_name(value);
}

static bool take_dependency_file(Arena *arena, Arguments *arguments, const char *value) {
    (void)arena;
    arguments->dependencies = true;
    arguments->dependency_file = value;
    return true;
}

static bool take_library(Arena *arena, Arguments *arguments, const char *value) {
    PUSH(arena, arguments->build.link_flags, arena_format(arena, "-l%s", value));
    return true;
}

static bool take_library_folder(Arena *arena, Arguments *arguments, const char *value) {
    PUSH(arena, arguments->build.link_flags, arena_format(arena, "-L%s", value));
    return true;
}

static bool take_header_folder(Arena *arena, Arguments *arguments, const char *value) {
    PUSH(arena, arguments->build.include_flags, arena_format(arena, "-I%s", value));
    return true;
}

static const Option options[] = {
    {"-o", "OUT", BUILD | EMIT, "write to this file; - is standard output", FIELD(output)},
    {"-O", NULL, RUN, "compile with the system's C compiler, and keep the result in a cache",
     FIELD(optimise)},
    {"-g", NULL, BUILD | EMIT, "show Bel's names and lines in debuggers and profilers",
     FIELD(options.line_directives)},
    {"--static", NULL, BUILD, "make an executable that needs no shared library",
     FIELD(build.is_static)},
    {"-MD", NULL, BUILD | EMIT, "write the output's dependencies, for make, to OUT.d",
     FIELD(dependencies)},
    {"-MF", "FILE", BUILD | EMIT, "write them to this file", TAKEN_BY(take_dependency_file)},
    {"--stage", "STAGE", EMIT, "print the IR after expand, cps, opt, closures or fast",
     TAKEN_BY(take_stage)},
    {"--module", "NAME", EMIT, "write NAME.c and NAME.h, with no main, for a C host",
     TAKEN_BY(take_module)},
    {"-l", "LIBRARY", ALL | TESTS, "link with a C library", TAKEN_BY(take_library)},
    {"-L", "FOLDER", ALL | TESTS, "look for C libraries here too", TAKEN_BY(take_library_folder)},
    {"-I", "FOLDER", ALL | TESTS, "look for C headers here too", TAKEN_BY(take_header_folder)},
    {"--exact", NULL, ALL | TESTS, "evaluate every form, with none of the optimiser's differences",
     FIELD(options.exact)},
    {"--float", NULL, ALL | TESTS, "use floating point for numbers that are not integers",
     FIELD(options.floats)},
    {"--bytes", NULL, ALL | TESTS, "read and write a byte for each character, in place of UTF-8",
     FIELD(options.bytes)},
    {"--explain", NULL, BUILD | RUN | EMIT, "list what dynamic features will cost, and where",
     FIELD(explain)},
    {"--debug", NULL, RUN | REPL, "open a prompt at an unhandled error, or at (break)",
     FIELD(debug)},
    {"--commands", "FILE", RUN, "debug, with the commands in this file; it may be /dev/tty",
     FIELD(commands)},
    {"--profile", NULL, RUN, "print the time that each function took", FIELD(profile)},
    {"--folded", "OUT", RUN, "profile, and write the stacks here for a flame graph", FIELD(folded)},
    {"--filter", "TEXT", TESTS, "run only the tests that have this in their names", FOR_TOOL},
    {"--seed", "N", TESTS, "give properties the examples of an earlier run", FOR_TOOL},
    {"--timeout", "N", TESTS, "stop a test after N seconds; 60 by default, 0 for never", FOR_TOOL},
    {"--tap", NULL, TESTS, "report in the Test Anything Protocol", FOR_TOOL},
    {"--check", NULL, FMT, "change nothing; list the files that would change, and fail", FOR_TOOL},
    {"--stdio", NULL, LSP, "talk on standard input and output, as it does anyway", FOR_TOOL},
};

// Help

static void print_overview(void) {
    puts("belc compiles Bel to native code.\n\n"
         "usage: belc COMMAND [OPTION...] ...\n"
         "       belc [OPTION...] FILE [ARG...]   the same as belc run\n"
         "       belc [OPTION...]                 the same as belc repl\n"
         "       belc --version\n\n"
         "commands:");
    for (int i = 0; i < COUNT(commands); i++)
        printf("  %-6s %-16s %s\n", commands[i].name, commands[i].synopsis, commands[i].help);
    puts("\nThe FILE - is standard input. `belc COMMAND --help` lists a command's options.");
}

static void print_usage(FILE *stream, const Command *command) {
    fprintf(stream, "usage: belc %s [OPTION...]%s%s\n", command->name,
            *command->synopsis ? " " : "", command->synopsis);
}

static void print_option(const char *name, const char *value, const char *help) {
    enum { WIDTH = 16 };
    printf("  %s %-*s %s\n", name, WIDTH - (int)strlen(name), value ? value : "", help);
}

static void print_help(const Command *command) {
    print_usage(stdout, command);
    printf("\n%s.\n\noptions:\n", command->help);
    for (int i = 0; i < COUNT(options); i++)
        if (options[i].commands & command->bit)
            print_option(options[i].name, options[i].value, options[i].help);
    print_option("--help", NULL, "print this help");
}

static int finish_printing(void) {
    return flush_standard_output() ? 0 : 1;
}

// Follows a complaint.
static int misuse(const Command *command) {
    print_usage(stderr, command);
    fprintf(stderr, "`belc %s --help` lists the options.\n", command->name);
    return STATUS_USAGE;
}

// Parsing

static const Command *find_command(const char *name) {
    for (int i = 0; name && i < COUNT(commands); i++)
        if (strcmp(name, commands[i].name) == 0)
            return &commands[i];
    return NULL;
}

static bool asks_for_help(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

// A value may be in the option's own word, as in -oOUT and --stage=cps.
static const Option *find_option(const char *word, const char **value) {
    for (int i = 0; i < COUNT(options); i++) {
        const Option *option = &options[i];
        size_t length = strlen(option->name);
        bool is_short = length == 2;
        if (strncmp(word, option->name, length) != 0 ||
            (word[length] && !(option->value && (is_short || word[length] == '='))))
            continue;
        *value = word[length] ? word + length + !is_short : NULL;
        return option;
    }
    return NULL;
}

static bool apply_option(Arena *arena, const Option *option, const char *value,
                         Arguments *arguments) {
    void *field = (char *)arguments + option->field;
    if (option->value && (!value || !*value))
        return complain("%s needs a value: %s %s", option->name, option->name, option->value);
    if (arguments->perform == command_tool) {
        PUSH(arena, arguments->tool_options, option->name);
        PUSH(arena, arguments->tool_options, value ? value : "");
    } else if (!option->value) {
        *(bool *)field = true;
    } else if (!option->take) {
        *(const char **)field = value;
    } else if (!option->take(arena, arguments, value)) {
        return complain("%s cannot be %s", option->name, value);
    }
    return true;
}

// Returns how many words the option takes up, or 0 after a complaint.
static int parse_option(Arena *arena, const Command *command, char **words, Arguments *arguments) {
    const char *value = NULL;
    const Option *option = find_option(words[0], &value);
    if (!option)
        return complain("there is no option %s", words[0]);
    if (!(option->commands & command->bit))
        return complain("%s is not an option of belc %s", option->name, command->name);
    bool takes_next = option->value && !value;
    return apply_option(arena, option, takes_next ? words[1] : value, arguments) ? 1 + takes_next
                                                                                 : 0;
}

// A negative number is not an option.
static bool is_option(const char *word) {
    return word[0] == '-' && word[1] && !strchr("0123456789.", word[1]);
}

static bool has_output_file(const Command *command, const Arguments *arguments) {
    if (arguments->output)
        return strcmp(arguments->output, "-") != 0;
    return command->bit == BUILD || (arguments->options.module && arguments->stage == STAGE_C);
}

// Complains if not.
static bool is_coherent(const Command *command, const Arguments *arguments) {
    bool needs_operand =
        command->operands == OPERANDS_FILES || command->operands == OPERANDS_PROGRAM;
    if (arguments->files.count == 0 && needs_operand)
        return complain("%.*s is missing", (int)strcspn(command->synopsis, " ."),
                        command->synopsis);
    if (arguments->optimise && (arguments->profile || arguments->folded))
        return complain("a profile is of a run in memory, so it cannot go with -O");
    if (arguments->debug && (arguments->optimise || arguments->profile || arguments->folded))
        return complain("the debugger runs every form in the evaluator, so it cannot go with -O or "
                        "a profile");
    if (arguments->dependencies && !has_output_file(command, arguments))
        return complain("%s needs an output file; name one with -o",
                        arguments->dependency_file ? "-MF" : "-MD");
    return true;
}

static int parse_words(Arena *arena, const Command *command, char **words, Arguments *arguments) {
    bool options_ended = false;
    for (int taken; *words && !arguments->argv; words += taken) {
        taken = 1;
        if (options_ended || !is_option(*words)) {
            PUSH(arena, arguments->files, *words);
            if (command->operands == OPERANDS_PROGRAM || command->operands == OPERANDS_OPTIONAL)
                arguments->argv = words;
        } else if (strcmp(*words, "--") == 0) {
            options_ended = true;
        } else if (asks_for_help(*words)) {
            print_help(command);
            return finish_printing();
        } else if ((taken = parse_option(arena, command, words, arguments)) == 0) {
            return misuse(command);
        }
    }
    arguments->debug |= arguments->commands != NULL;
    arguments->build.debug = arguments->options.line_directives;
    while (arguments->argv && arguments->argv[arguments->argc])
        arguments->argc++;
    return is_coherent(command, arguments) ? STATUS_GO_ON : misuse(command);
}

// With no command, a word is a script, unless it is more likely a command that was mistyped.
static bool is_mistyped_command(const char *word) {
    return word[0] != '-' && !strpbrk(word, "./") && access(word, F_OK) != 0;
}

static bool has_operand(char **words) {
    for (; *words && is_option(*words); words++) {
        const char *value = NULL;
        const Option *option = find_option(*words, &value);
        words += option && option->value && !value && words[1];
    }
    return *words != NULL;
}

int parse_arguments(Arena *arena, int argc, char **argv, Arguments *arguments) {
    const char *first = argc > 1 ? argv[1] : "repl";
    const Command *command = find_command(first);
    char **words = argc > 1 ? argv + 1 + (command != NULL) : argv + argc;
    if (strcmp(first, "--version") == 0) {
        puts("belc " BEL_VERSION);
        return finish_printing();
    }
    if (asks_for_help(first)) {
        print_overview();
        return finish_printing();
    }
    if (!command && is_mistyped_command(first)) {
        complain("%s is neither a command nor a file; `belc --help` lists the commands", first);
        return STATUS_USAGE;
    }
    command = command ? command : find_command(has_operand(words) ? "run" : "repl");
    *arguments =
        (Arguments){.perform = command->perform, .command = command->name, .stage = STAGE_C};
    arguments->options.colour = bel_wants_colour(STDERR_FILENO);
    arguments->options.verify = wants_verifier();
    return parse_words(arena, command, words, arguments);
}
