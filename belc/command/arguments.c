#include "belc/command/arguments.h"

#include "belc/command/output.h"
#include "belc/foreign.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "usage: belc build FILE... [-o OUT]\n"
    "       belc run FILE [ARG...]\n"
    "       belc emit FILE... [-o OUT.c] [--module NAME] [--stage expand|cps|opt|closures]\n"
    "options: --exact --float --bytes --explain -l LIBRARY -L DIRECTORY -I DIRECTORY\n";

static int index_of(const char *word, const char *const *words) {
    for (int i = 0; word && words[i]; i++)
        if (strcmp(word, words[i]) == 0)
            return i;
    return -1;
}

static int misuse(const char *problem, const char *word) {
    complain("%s%s", problem, word);
    fputs(usage, stderr);
    return STATUS_USAGE;
}

// -l, -L or -I, with its value in the same word or the next.
static int parse_c_option(Arena *arena, char **words, BuildOptions *build) {
    const char *value = words[0][2] ? words[0] + 2 : words[1];
    if (!value || !*value)
        return 0;
    Words *flags = words[0][1] == 'I' ? &build->include_flags : &build->link_flags;
    PUSH(arena, *flags, arena_format(arena, "%.2s%s", words[0], value));
    return words[0][2] ? 1 : 2;
}

// Returns how many words the option takes up, or 0 if it is wrong.
static int parse_option(Arena *arena, char **words, Arguments *arguments) {
    static const char *const stages[] = {"expand", "cps", "opt", "closures", NULL};
    static const char *const switches[] = {"--exact", "--float", "--bytes", "--explain", NULL};
    bool *settings[] = {&arguments->options.exact, &arguments->options.floats,
                        &arguments->options.bytes, &arguments->explain};
    int index = index_of(words[0], switches);
    if (index >= 0)
        return *settings[index] = true;
    if (strcmp(words[0], "-o") == 0 && words[1] && arguments->command != COMMAND_RUN) {
        arguments->output = words[1];
        return 2;
    }
    if (strcmp(words[0], "--stage") == 0 && arguments->command == COMMAND_EMIT &&
        (index = index_of(words[1], stages)) >= 0) {
        arguments->stage = (Stage)index;
        return 2;
    }
    if (strcmp(words[0], "--module") == 0 && arguments->command == COMMAND_EMIT && words[1] &&
        is_module_name(words[1])) {
        arguments->options.module = words[1];
        return 2;
    }
    return strchr("lLI", words[0][1]) ? parse_c_option(arena, words, &arguments->build) : 0;
}

int parse_arguments(Arena *arena, int argc, char **argv, Arguments *arguments) {
    static const char *const commands[] = {"build", "run", "emit", NULL};
    int command = index_of(argv[1], commands);
    if (command < 0)
        return misuse(argc > 1 ? "unknown command " : "no command", argc > 1 ? argv[1] : "");
    *arguments = (Arguments){.command = (Command)command, .stage = STAGE_C};
    arguments->options.verify = getenv("BELC_VERIFY") != NULL;
    for (int i = 2, taken; i < argc && !arguments->argv; i += taken) {
        bool is_option = argv[i][0] == '-' && argv[i][1];
        taken = is_option ? parse_option(arena, argv + i, arguments) : 1;
        if (taken == 0)
            return misuse("wrong option ", argv[i]);
        if (!is_option)
            PUSH(arena, arguments->files, argv[i]);
        if (!is_option && command == COMMAND_RUN) {
            arguments->argc = argc - i;
            arguments->argv = argv + i;
        }
    }
    return arguments->files.count > 0 ? STATUS_GO_ON : misuse("no source file", "");
}
