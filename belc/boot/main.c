// belc0, the first stage: writes the standard library as C. It has no library of its own, so it
// runs the library's macros from their source, in the evaluator. With --operations it writes those
// of the bytecode interpreter instead.
#include "belc/boot/operations.h"
#include "belc/driver/compile.h"
#include "belc/front/source.h"

#include <stdio.h>
#include <string.h>

static bool compile_library(Program *program, void *context) {
    for (char **path = context; *path; path++)
        if (!source_add_file(program, *path))
            return false;
    Emitted emitted = {0};
    bool done = compile(program, STAGE_C, &emitted) &&
                fwrite(emitted.text.bytes, 1, emitted.text.length, stdout) == emitted.text.length;
    bel_buffer_free(&emitted.text);
    return done;
}

int main(int argc, char **argv) {
    if (argc == 2 && strcmp(argv[1], "--operations") == 0) {
        write_operations(stdout);
        return fflush(stdout) != 0;
    }
    Arena arena = {0};
    Program program;
    bool done = program_open(&program, &arena, (Options){.library = true, .verify = true}) &&
                with_compiler_stack(&program, compile_library, argv + 1) && fflush(stdout) == 0;
    if (program.errors.length)
        fputs(program.errors.bytes, stderr);
    program_close(&program);
    arena_free(&arena);
    return !done;
}
