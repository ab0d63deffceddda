#include "belc/command/commands.h"

#include "belc/command/jit.h"
#include "belc/command/output.h"
#include "belc/source.h"

#include <stdio.h>
#include <string.h>

// A program on its way from the files of the command line to C.
typedef struct Translation {
    const Arguments *arguments;
    Arena arena;
    Program program;
    Emitted emitted;
} Translation;

static bool read_files(Program *program, void *context) {
    const Arguments *arguments = ((Translation *)context)->arguments;
    for (int i = 0; i < arguments->files.count; i++)
        if (!source_add_file(program, arguments->files.items[i]))
            return false;
    return true;
}

static bool run_passes(Program *program, void *context) {
    Translation *translation = context;
    if (!compile(program, translation->arguments->stage, &translation->emitted))
        return false;
    if (translation->arguments->explain) {
        BelBuffer notes = {0};
        explain(program, &notes);
        fputs(notes.length ? notes.bytes : "", stderr);
        bel_buffer_free(&notes);
    }
    return true;
}

// Whatever it returns, end_translation must follow.
static bool read_program(Translation *translation, const Arguments *arguments) {
    *translation = (Translation){.arguments = arguments};
    return program_open(&translation->program, &translation->arena, arguments->options) &&
           with_compiler_stack(&translation->program, read_files, translation);
}

static bool translate(Translation *translation) {
    return with_compiler_stack(&translation->program, run_passes, translation);
}

// Prints any errors, and returns the exit status.
static int end_translation(Translation *translation, bool done) {
    const BelBuffer *errors = &translation->program.errors;
    fputs(errors->length ? errors->bytes : "", stderr);
    bel_buffer_free(&translation->emitted.text);
    program_close(&translation->program);
    arena_free(&translation->arena);
    return done ? 0 : 1;
}

int command_run(const Arguments *arguments) {
    Translation translation;
    Jit jit = {0};
    bool done = read_program(&translation, arguments) && translate(&translation) &&
                jit_compile(&jit, &translation.program, &translation.emitted, &arguments->build);
    int status = end_translation(&translation, done);
    if (done)
        status = bel_main(jit.module, arguments->argc, arguments->argv);
    jit_free(&jit);
    return status;
}

// foo/bar.bel gives bar.
static const char *default_executable(Arena *arena, const char *source) {
    const char *slash = strrchr(source, '/');
    const char *name = slash ? slash + 1 : source;
    const char *dot = strrchr(name, '.');
    return dot && dot > name ? arena_format(arena, "./%.*s", (int)(dot - name), name) : "a.out";
}

static bool write_executable(Program *program, const Emitted *emitted, const Arguments *arguments) {
    const char *output = arguments->output;
    output = output ? output : default_executable(program->arena, arguments->files.items[0]);
    return output_is_allowed(program, output) &&
           build_executable(program->arena, emitted, &arguments->build, output);
}

int command_build(const Arguments *arguments) {
    Translation translation;
    bool done = read_program(&translation, arguments) && translate(&translation) &&
                write_executable(&translation.program, &translation.emitted, arguments);
    return end_translation(&translation, done);
}

static bool write_text(Program *program, const Emitted *emitted, const Arguments *arguments) {
    const char *output = arguments->output;
    if (arguments->options.module && arguments->stage == STAGE_C)
        return write_module_files(program, &emitted->text, output);
    return (!output || output_is_allowed(program, output)) &&
           write_output(output ? output : "-", emitted->text.bytes, emitted->text.length, false);
}

int command_emit(const Arguments *arguments) {
    Translation translation;
    bool done = read_program(&translation, arguments) && translate(&translation) &&
                write_text(&translation.program, &translation.emitted, arguments);
    return end_translation(&translation, done);
}
