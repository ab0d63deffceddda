#include "belc/command/tool.h"

#include "belc/system/output.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

// Up to one with no name. It is null in belc1, the stage that compiles the tools.
extern const Tool all_tools[] __attribute__((weak));

static const Tool *find_tool(const char *name) {
    for (const Tool *tool = all_tools; tool && tool->name; tool++)
        if (strcmp(tool->name, name) == 0)
            return tool;
    return NULL;
}

static void add_all(Arena *arena, Words *words, const Words *more) {
    for (int i = 0; i < more->count; i++)
        add_word(arena, words, more->items[i]);
}

int command_tool(const Arguments *arguments) {
    const Tool *tool = find_tool(arguments->command);
    if (!tool)
        return !complain("this belc was built without the command %s", arguments->command);
    char path[PATH_MAX];
    Arena arena = {0};
    Words words = {0};
    add_word(&arena, &words, tool->name);
    add_word(&arena, &words, realpath(bel_own_executable, path) ? path : "belc");
    add_all(&arena, &words, &arguments->tool_options);
    add_word(&arena, &words, "--");
    add_all(&arena, &words, &arguments->files);
    int status = bel_main(tool->module, words.count, (char **)words.items);
    arena_free(&arena);
    return status;
}
