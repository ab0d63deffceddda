// belc: compiles Bel to an executable, to memory, or to C.
#include "belc/command/arguments.h"
#include "belc/command/jit.h"
#include "belc/command/output.h"
#include "belc/source.h"

#include <malloc.h>
#include <stdio.h>
#include <string.h>

typedef struct Work {
    Arguments arguments;
    Emitted emitted;
    Jit jit;
} Work;

// foo/bar.bel gives bar.
static const char *default_executable(Arena *arena, const char *source) {
    const char *slash = strrchr(source, '/');
    const char *name = slash ? slash + 1 : source;
    const char *dot = strrchr(name, '.');
    return dot && dot > name ? arena_format(arena, "./%.*s", (int)(dot - name), name) : "a.out";
}

static bool translate(Program *program, void *context) {
    Work *work = context;
    const Arguments *arguments = &work->arguments;
    for (int i = 0; i < arguments->files.count; i++)
        if (!source_add_file(program, arguments->files.items[i]))
            return false;
    if (!compile(program, arguments->stage, &work->emitted))
        return false;
    if (arguments->explain) {
        BelBuffer notes = {0};
        explain(program, &notes);
        fputs(notes.length ? notes.bytes : "", stderr);
        bel_buffer_free(&notes);
    }
    return true;
}

static bool deliver(Program *program, Work *work) {
    const Arguments *arguments = &work->arguments;
    const char *output = arguments->output;
    switch (arguments->command) {
    case COMMAND_RUN:
        return jit_compile(&work->jit, program, &work->emitted, &arguments->build);
    case COMMAND_BUILD:
        output = output ? output : default_executable(program->arena, arguments->files.items[0]);
        return output_is_allowed(program, output) &&
               build_executable(program->arena, &work->emitted, &arguments->build, output);
    case COMMAND_EMIT:
        break;
    }
    if (arguments->options.module && arguments->stage == STAGE_C)
        return write_module_files(program, &work->emitted.text, output);
    return (!output || output_is_allowed(program, output)) &&
           write_output(output ? output : "-", work->emitted.text.bytes, work->emitted.text.length,
                        false);
}

static int compile_program(Arena *arena, Work *work) {
    Program program;
    bool done = program_open(&program, arena, work->arguments.options) &&
                with_compiler_stack(&program, translate, work) && deliver(&program, work);
    fputs(program.errors.length ? program.errors.bytes : "", stderr);
    bel_buffer_free(&work->emitted.text);
    program_close(&program);
    return done ? 0 : 1;
}

int main(int argc, char **argv) {
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1); // the compiler's thread would otherwise reserve a heap of its own
#endif
    Arena arena = {0};
    Work work = {0};
    int status = parse_arguments(&arena, argc, argv, &work.arguments);
    if (status == STATUS_GO_ON)
        status = compile_program(&arena, &work);
    arena_free(&arena);
    if (work.jit.module)
        status = bel_main(work.jit.module, work.arguments.argc, work.arguments.argv);
    jit_free(&work.jit);
    return status;
}
