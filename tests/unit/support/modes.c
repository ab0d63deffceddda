#include "tests/unit/support/modes.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

enum { STRESS_SECONDS = 1800 }; // a long loop takes minutes

typedef struct Mode {
    const char *name;
    bool built, exact, stress;
    bool loaded; // the compiler does not see the program
    // Settings of the environment.
    const char *compiler, *flags, *hot, *gates;
} Mode;

static const Mode modes[] = {
    {.name = "run"},
    {"exact", .exact = true},
    {"stress", .stress = true},
    {"stress-exact", .exact = true, .stress = true},
    {"tier", .loaded = true, .hot = "BEL_HOT=0"},
    {"stress-tier", .loaded = true, .stress = true, .hot = "BEL_HOT=1"},
    {"stale", .hot = "BEL_HOT=0", .gates = "BEL_GATE_STRESS=1"},
    {"build", .built = true},
    {"gcc-O0", .built = true, .compiler = "CC=gcc", .flags = "CFLAGS=-O0"},
    {"gcc-O2", .built = true, .compiler = "CC=gcc", .flags = "CFLAGS=-O2"},
    {"clang-O0", .built = true, .compiler = "CC=clang", .flags = "CFLAGS=-O0"},
    {"clang-O2", .built = true, .compiler = "CC=clang", .flags = "CFLAGS=-O2"},
    {"tcc", .built = true, .compiler = "CC=tcc", .flags = "CFLAGS"},
};

static const Mode *mode_named(const char *name) {
    for (size_t i = 0; i < sizeof modes / sizeof modes[0]; i++)
        if (strcmp(modes[i].name, name) == 0)
            return &modes[i];
    cr_assert_fail("there is no mode %s", name);
    return NULL;
}

CommandResult run_in_mode(const char *name, Command command, const char *file) {
    const Mode *mode = mode_named(name);
    const char *belc = belc_path();
    if (mode->built) {
        CommandResult built =
            run_command((Command){.argv = WORDS(belc, "build", file, "-o", "program"),
                                  .environment = WORDS(mode->compiler, mode->flags),
                                  .seconds = command.seconds});
        if (built.status != 0)
            return built;
    }
    if (mode->loaded) {
        write_file("loader.bel", format_text("(apply load '(\"%s\"))", file));
        file = "loader.bel";
    }
    const char *runner = getenv("BELC_TEST_RUNNER"); // for programs built for another machine
    const char *const *built = runner && *runner ? WORDS(runner, "./program") : WORDS("./program");
    const char *const *argv = mode->built   ? built
                              : mode->exact ? WORDS(belc, "run", "--exact", file)
                                            : WORDS(belc, "run", file);
    const char *const *settings =
        mode->stress ? WORDS("BEL_GC_STRESS=1", mode->hot) : WORDS(mode->hot, mode->gates);
    cr_assert(!settings[0] || !command.environment);
    if (mode->stress && !command.seconds)
        command.seconds = STRESS_SECONDS;
    command.argv = argv;
    command.environment = settings[0] ? settings : command.environment;
    return run_command(command);
}
