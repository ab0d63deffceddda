// `belc check`. Its files are one program, as for `build`, with two exceptions: a file that is part
// of a larger program is checked within that, and the files of the standard library and of the
// standard modules are checked apart.
#include "belc/check/check.h"
#include "belc/check/standard_files.h"
#include "belc/command/commands.h"
#include "belc/front/source.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef bool Job(Program *program, void *context);

// Runs a job on a new program, and prints its messages if they are wanted.
static bool with_program(Options options, Job *job, void *context, bool print) {
    Arena arena = {0};
    Program program;
    bool done =
        program_open(&program, &arena, options) && with_compiler_stack(&program, job, context);
    if (print && program.errors.length > 0)
        fputs(program.errors.bytes, stderr);
    program_close(&program);
    arena_free(&arena);
    return done;
}

// Anything else may not be there to read a second time.
static bool is_plain_file(const char *path) {
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
           access(path, R_OK) == 0;
}

// The standard files

static bool is_library_file(Program *program, void *path) {
    return holds_library(program, path);
}

static bool is_module_file(Program *program, void *path) {
    return holds_standard_module(program, path);
}

static bool check_module_file(Program *program, void *path) {
    return add_standard_module(program, path) && check(program, CHECK_ALONE, &program->errors) == 0;
}

// Parts of programs

typedef struct Membership {
    const char *main, *part;
} Membership;

static bool brings_in(Program *program, void *context) {
    const Membership *membership = context;
    source_add_file(program, membership->main);
    return source_has_file(program, membership->part);
}

// The main.bel in a file's folder, or in the one above, that brings it in; or else the file itself.
static const char *program_of(Arena *arena, Options options, const char *path) {
    const char *slash = strrchr(path, '/');
    int folder = slash ? (int)(slash + 1 - path) : 0;
    const char *mains[] = {arena_format(arena, "%.*smain.bel", folder, path),
                           arena_format(arena, "%.*s../main.bel", folder, path)};
    for (int i = 0; i < 2 && strcmp(path, mains[0]) != 0; i++)
        if (is_plain_file(mains[i]) &&
            with_program(options, brings_in, &(Membership){mains[i], path}, false))
            return mains[i];
    return path;
}

// Checking

// Each file may have a read error of its own.
static bool check_files(Program *program, void *context) {
    const Words *files = context;
    bool read = true;
    for (int i = 0; i < files->count; i++)
        if (!source_has_file(program, files->items[i]))
            read &= source_add_file(program, files->items[i]);
    return read && check(program, CHECK_ALONE, &program->errors) == 0;
}

int command_check(const Arguments *arguments) {
    Options options = arguments->options;
    Arena arena = {0};
    Words files = {0}, library_files = {0};
    bool sound = true;
    for (int i = 0; i < arguments->files.count; i++) {
        const char *path = arguments->files.items[i];
        if (!is_plain_file(path))
            PUSH(&arena, files, path);
        else if (with_program(options, is_module_file, (void *)path, false))
            sound &= with_program(options, check_module_file, (void *)path, true);
        else if (with_program(options, is_library_file, (void *)path, false))
            PUSH(&arena, library_files, path);
        else
            PUSH(&arena, files, program_of(&arena, options, path));
    }
    sound &= files.count == 0 || with_program(options, check_files, &files, true);
    options.library = true;
    sound &= library_files.count == 0 || with_program(options, check_files, &library_files, true);
    arena_free(&arena);
    return sound ? 0 : 1;
}
