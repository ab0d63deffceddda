// Helpers for tests that run programs and use files.
//
// A helper that cannot do its job fails the test. Every string returned here lasts until the test
// ends, and is not to be freed.
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A null-terminated array, for `argv` and `environment`.
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

// Only `argv` is required.
typedef struct Command {
    const char *const *argv;        // argv[0] is searched for in PATH; there is no shell
    const char *input;              // standard input, by default empty
    size_t input_size;              // by default strlen(input)
    const char *directory;          // by default the scratch directory
    const char *const *environment; // changes: "NAME=value" sets, "NAME" unsets
    int seconds;                    // the time limit, by default 120
    size_t megabytes;               // a limit on address space, by default none
} Command;

typedef struct CommandResult {
    int status; // the exit status, or 128 plus the signal that ended it
    bool timed_out;
    const char *out; // both end in a NUL
    const char *err;
    size_t out_size;
} CommandResult;

// Runs a command to its end. At the time limit it is killed, with all that it started.
CommandResult run_command(Command command);

// RUN_BELC("run", "hello.bel")
#define RUN_BELC(...) run_command((Command){.argv = WORDS(belc_path(), __VA_ARGS__)})

// Saves `source` as main.bel in the scratch directory, and gives it to `belc run`.
CommandResult run_bel(const char *source);

// Fails the test unless the command ended with status 0 and printed exactly `expected`.
void assert_output(CommandResult result, const char *expected);

// The command must have failed, with these words in its message.
void assert_error(CommandResult result, const char *words);

// A seeded random number, the same on every machine.
size_t draw_below(uint64_t *state, size_t limit);

// Absolute paths. The environment variable BELC overrides the first.
const char *belc_path(void);
const char *source_path(const char *relative);
const char *build_path(const char *relative);

// A directory for this test alone. It starts empty, and is removed when all tests have run.
const char *scratch_directory(void);
const char *scratch_path(const char *relative);

// In these a relative path is in the scratch directory. Writing makes any missing directories,
// and returns the absolute path. `size` may be null.
const char *write_file(const char *path, const char *text);
const char *write_bytes(const char *path, const void *bytes, size_t size);
const char *read_file(const char *path, size_t *size);
bool file_exists(const char *path);

// Zeroed memory, and a formatted string, that last until the test ends.
void *allocate_lasting(size_t size);
__attribute__((format(printf, 1, 2))) char *format_text(const char *format, ...);

// How main tells each test's process where things are.
#define SOURCE_VARIABLE "BELC_TEST_SOURCE"
#define BUILD_VARIABLE "BELC_TEST_BUILD"
#define SCRATCH_VARIABLE "BELC_TEST_SCRATCH"

#endif
