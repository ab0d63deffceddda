#include "belc/command/commands.h"

#include "belc/cc/code_memory.h"
#include "belc/cc/defc_faults.h"
#include "belc/cc/jit.h"
#include "belc/check/check.h"
#include "belc/command/debug.h"
#include "belc/command/profile.h"
#include "belc/driver/explain.h"
#include "belc/front/source.h"
#include "belc/system/cache.h"
#include "belc/system/output.h"
#include "rt/platform/descriptor.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

// A program on its way from the files of the command line to C.
typedef struct Translation {
    const Arguments *arguments;
    Arena arena;
    Program program;
    Emitted emitted;
    ProgressLine progress;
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
    bool is_compiled = compile(program, translation->arguments->stage, &translation->emitted);
    progress_erase(&translation->progress);
    if (!is_compiled)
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
    *translation = (Translation){.arguments = arguments, .progress = progress_start()};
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

static void show_progress(void *line, const char *activity) {
    progress_show(line, activity);
}

// For `build` and `run -O`.
static bool read_for_system_cc(Translation *translation, const Arguments *arguments) {
    if (!read_program(translation, arguments))
        return false;
    Options *options = &translation->program.options;
    options->for_tcc = uses_tcc(&translation->arena);
    options->in_parts = options->holds_vm = !options->for_tcc;
    translation->program.spectator = (Spectator){show_progress, &translation->progress};
    return true;
}

static bool build(Translation *translation, BelBuffer *executable) {
    return build_executable(&translation->arena, &translation->emitted,
                            &translation->arguments->build, translation->progress, executable) ||
           blame_declarations(&translation->program, &translation->arguments->build,
                              uses_tcc(&translation->arena));
}

// All that the executable depends on, unless it calls C: that brings in headers and libraries.
static void describe_program(const Program *program, const BuildOptions *options, BelBuffer *key) {
    const Options *flags = &program->options;
    bel_buffer_format(key, "\noptions %d %d %d %d\n", flags->exact, flags->floats, flags->bytes,
                      flags->line_directives);
    describe_toolchain(program->arena, options, key);
    for (int i = 0; i < program->source.files.count; i++) {
        const SourceFile *file = &program->source.files.items[i];
        bel_buffer_format(key, "file %zu %s %zu\n", strlen(file->name), file->name, file->length);
        bel_buffer_add(key, file->text, file->length);
    }
}

static int put_in_memory(const BelBuffer *executable) {
    int fd = bel_make_memory_file("bel");
    int error = fd < 0 ? -fd : bel_write_all(fd, executable->bytes, executable->length, NULL);
    if (!error)
        return fd;
    complain("there is no room for the executable: %s", strerror(error));
    if (fd >= 0)
        close(fd);
    return -1;
}

// Returns a descriptor of the executable, or -1.
static int find_or_build(Translation *translation) {
    Cache cache = cache_open(&translation->arena, CACHE_EXECUTABLES);
    BelBuffer key = {0}, executable = {0};
    describe_program(&translation->program, &translation->arguments->build, &key);
    int fd = translation->arguments->explain ? -1 : cache_find(&cache, &key);
    if (fd < 0 && translate(translation) && build(translation, &executable)) {
        if (!translation->emitted.calls_c) {
            cache_add(&cache, &key, &executable);
            fd = cache_find(&cache, &key);
            cache_trim(&cache);
        }
        fd = fd >= 0 ? fd : put_in_memory(&executable);
    }
    bel_buffer_free(&executable);
    bel_buffer_free(&key);
    return fd;
}

// Ends the translation, and becomes the executable if there is one.
static int execute(Translation *translation, int fd) {
    char **argv = translation->arguments->argv;
    int status = end_translation(translation, fd >= 0);
    if (fd < 0)
        return status;
    fexecve(fd, argv, environ);
    return !complain("cannot start the compiled program: %s", strerror(errno));
}

static int run_optimised(const Arguments *arguments) {
    Translation translation;
    int fd = read_for_system_cc(&translation, arguments) ? find_or_build(&translation) : -1;
    return execute(&translation, fd);
}

// Calls of C need native code. Where libtcc cannot make it, a new executable still can.
static int run_outside(Translation *translation) {
    BelBuffer executable = {0};
    int fd = build(translation, &executable) ? put_in_memory(&executable) : -1;
    bel_buffer_free(&executable);
    return execute(translation, fd);
}

static bool read_for_libtcc(Translation *translation, const Arguments *arguments) {
    bool is_read = read_program(translation, arguments);
    Options *options = &translation->program.options;
    if (arguments->debug && !options->exact) // compiled code would never run
        options->exact = options->keeps_tier = true;
    prepare_for_libtcc(options);
    return is_read;
}

int command_run(const Arguments *arguments) {
    if (arguments->optimise)
        return run_optimised(arguments);
    Translation translation;
    Jit jit = {0};
    bool is_profiled = arguments->profile || arguments->folded;
    bool done = read_for_libtcc(&translation, arguments) && translate(&translation) &&
                (!arguments->folded || output_is_allowed(&translation.program, arguments->folded));
    bool may_go_outside = done && translation.emitted.calls_c && !is_profiled && !arguments->debug;
    jit.is_quiet = may_go_outside;
    if (may_go_outside && !can_run_new_code())
        return run_outside(&translation);
    if (done && !jit_compile(&jit, &translation.program, &translation.emitted, &arguments->build)) {
        if (may_go_outside && is_beyond_libtcc(&translation.program, &arguments->build)) {
            jit_free(&jit);
            return run_outside(&translation);
        }
        done = blame_declarations(&translation.program, &arguments->build, true);
    }
    int status = end_translation(&translation, done);
    if (done && arguments->debug)
        status = run_with_debugger(jit.module, arguments);
    else if (done && is_profiled)
        status = run_with_profile(jit.module, arguments->argc, arguments->argv, arguments->folded);
    else if (done)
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

// Here and in write_text the output comes last, so that make finds it stale if anything fails.
static bool write_executable(Translation *translation) {
    Program *program = &translation->program;
    const Arguments *arguments = translation->arguments;
    const char *output = arguments->output;
    output = output ? output : default_executable(program->arena, arguments->files.items[0]);
    BelBuffer bytes = {0};
    bool written = output_is_allowed(program, output) && build(translation, &bytes) &&
                   (!arguments->dependencies ||
                    write_dependencies(program, output, arguments->dependency_file)) &&
                   write_output(output, bytes.bytes, bytes.length, true);
    bel_buffer_free(&bytes);
    return written;
}

static bool print_warnings(Program *program, void *context) {
    (void)context;
    BelBuffer warnings = {0};
    check(program, CHECK_FOR_BUILD, &warnings);
    fputs(warnings.length ? warnings.bytes : "", stderr);
    bel_buffer_free(&warnings);
    return true;
}

int command_build(const Arguments *arguments) {
    Translation translation;
    bool done = read_for_system_cc(&translation, arguments) && translate(&translation) &&
                with_compiler_stack(&translation.program, print_warnings, NULL) &&
                write_executable(&translation);
    return end_translation(&translation, done);
}

static bool write_text(Program *program, const Emitted *emitted, const Arguments *arguments) {
    const char *output = arguments->output;
    const char *module = arguments->stage == STAGE_C ? arguments->options.module : NULL;
    if (!output)
        output = module ? arena_format(program->arena, "%s.c", module) : "-";
    bool has_header = module && strcmp(output, "-") != 0;
    return (has_header ? module_is_allowed(program, output) : output_is_allowed(program, output)) &&
           (!arguments->dependencies ||
            write_dependencies(program, output, arguments->dependency_file)) &&
           (!has_header || write_module_header(program, output)) &&
           write_output(output, emitted->text.bytes, emitted->text.length, false);
}

int command_emit(const Arguments *arguments) {
    Translation translation;
    bool done = read_program(&translation, arguments) && translate(&translation) &&
                write_text(&translation.program, &translation.emitted, arguments);
    return end_translation(&translation, done);
}
