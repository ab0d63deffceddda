// Each test has a process of its own, so the state here is per test.
#include "tests/unit/support/support.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { DEFAULT_SECONDS = 120, CANNOT_RUN = 127, SIGNALLED = 128 };

// Blocks stay on a list, so that a leak checker finds them reachable.
typedef struct Block {
    struct Block *next;
    max_align_t contents[];
} Block;

static Block *blocks;

void *allocate_lasting(size_t size) {
    Block *block = calloc(1, sizeof(Block) + size);
    if (!block)
        abort();
    block->next = blocks;
    blocks = block;
    return block->contents;
}

char *format_text(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = allocate_lasting(length + 1);
    va_start(arguments, format);
    vsnprintf(text, length + 1, format, arguments);
    va_end(arguments);
    return text;
}

// Paths

const char *source_path(const char *relative) {
    return format_text("%s/%s", getenv(SOURCE_VARIABLE), relative);
}

const char *build_path(const char *relative) {
    return format_text("%s/%s", getenv(BUILD_VARIABLE), relative);
}

const char *belc_path(void) {
    const char *chosen = getenv("BELC");
    if (!chosen)
        return build_path("belc");
    return chosen[0] == '/' ? chosen : source_path(chosen);
}

const char *scratch_directory(void) {
    static char *directory;
    if (!directory) {
        directory = format_text("%s/XXXXXX", getenv(SCRATCH_VARIABLE));
        cr_assert(mkdtemp(directory), "cannot make %s: %s", directory, strerror(errno));
    }
    return directory;
}

const char *scratch_path(const char *relative) {
    return relative[0] == '/' ? relative : format_text("%s/%s", scratch_directory(), relative);
}

// Files

static void make_parents(const char *path) {
    char *prefix = format_text("%s", path);
    for (char *slash = strchr(prefix + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(prefix, 0777); // A failure shows when the file is opened.
        *slash = '/';
    }
}

const char *write_bytes(const char *path, const void *bytes, size_t size) {
    path = scratch_path(path);
    make_parents(path);
    FILE *file = fopen(path, "wb");
    cr_assert(file, "cannot create %s: %s", path, strerror(errno));
    bool whole = fwrite(bytes, 1, size, file) == size;
    cr_assert(fclose(file) == 0 && whole, "cannot write %s", path);
    return path;
}

const char *write_file(const char *path, const char *text) {
    return write_bytes(path, text, strlen(text));
}

static const char *read_and_close(FILE *file, size_t *size) {
    struct stat status;
    cr_assert_eq(fstat(fileno(file), &status), 0);
    char *text = allocate_lasting((size_t)status.st_size + 1);
    rewind(file);
    size_t length = fread(text, 1, (size_t)status.st_size, file);
    fclose(file);
    if (size)
        *size = length;
    return text;
}

const char *read_file(const char *path, size_t *size) {
    FILE *file = fopen(scratch_path(path), "rb");
    cr_assert(file, "cannot read %s: %s", path, strerror(errno));
    return read_and_close(file, size);
}

bool file_exists(const char *path) {
    return access(scratch_path(path), F_OK) == 0;
}

// Commands

// Files stand in for pipes, so that neither side can block the other.
static FILE *file_holding(const char *bytes, size_t size) {
    FILE *file = tmpfile();
    cr_assert(file, "cannot make a temporary file: %s", strerror(errno));
    cr_assert_eq(fwrite(bytes, 1, size, file), size);
    rewind(file);
    return file;
}

static void change_environment(const char *const *changes) {
    for (; changes && *changes; changes++) {
        if (strchr(*changes, '='))
            putenv(format_text("%s", *changes));
        else
            unsetenv(*changes);
    }
}

static _Noreturn void become(const Command *command, FILE *const streams[3]) {
    setpgid(0, 0);
    for (int fd = 0; fd < 3; fd++)
        dup2(fileno(streams[fd]), fd);
    // With this set, a Criterion program would take itself for one of our workers.
    unsetenv("BXFI_MAP");
    change_environment(command->environment);
    if (command->megabytes) {
        rlim_t bytes = (rlim_t)command->megabytes << 20;
        setrlimit(RLIMIT_AS, &(struct rlimit){bytes, bytes});
    }
    if (chdir(command->directory) == 0)
        execvp(command->argv[0], (char *const *)command->argv);
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", command->argv[0], strerror(errno));
    _exit(CANNOT_RUN);
}

static time_t clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec;
}

static CommandResult await(pid_t child, int seconds) {
    CommandResult result = {0};
    time_t deadline = clock_seconds() + seconds;
    int status = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        if (clock_seconds() > deadline) {
            result.timed_out = true;
            kill(-child, SIGKILL);
        }
        poll(NULL, 0, 2);
    }
    result.status = WIFEXITED(status) ? WEXITSTATUS(status) : SIGNALLED + WTERMSIG(status);
    return result;
}

CommandResult run_command(Command command) {
#ifdef __SANITIZE_ADDRESS__
    if (command.megabytes)
        cr_skip_test("AddressSanitizer cannot start under a limit on address space");
#endif
    const char *input = command.input ? command.input : "";
    size_t input_size = command.input_size ? command.input_size : strlen(input);
    FILE *streams[] = {file_holding(input, input_size), file_holding("", 0), file_holding("", 0)};
    command.directory = command.directory ? scratch_path(command.directory) : scratch_directory();

    pid_t child = fork();
    if (child == 0)
        become(&command, streams);
    cr_assert_gt(child, 0, "cannot fork: %s", strerror(errno));

    CommandResult result = await(child, command.seconds ? command.seconds : DEFAULT_SECONDS);
    fclose(streams[0]);
    result.out = read_and_close(streams[1], &result.out_size);
    result.err = read_and_close(streams[2], NULL);
    return result;
}

CommandResult run_bel(const char *source) {
    write_file("main.bel", source);
    return RUN_BELC("run", "main.bel");
}

void assert_error(CommandResult result, const char *words) {
    cr_assert(result.status == 1 && strstr(result.err, words),
              "expected %s, and got status %d: %.2000s", words, result.status, result.err);
}

void assert_output(CommandResult result, const char *expected) {
    cr_assert_not(result.timed_out, "the command timed out");
    cr_assert_eq(result.status, 0, "status %d: %.2000s", result.status, result.err);
    cr_assert(result.out_size == strlen(expected) && strcmp(result.out, expected) == 0,
              "expected:\n%.2000s\ngot:\n%.2000s", expected, result.out);
}

size_t draw_below(uint64_t *state, size_t limit) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (size_t)(*state >> 33) % limit;
}
