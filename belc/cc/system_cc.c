#include "belc/cc/system_cc.h"

#include "belc/cc/machine.h"
#include "belc/cc/parts.h"
#include "belc/system/output.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef BEL_LINK_FLAGS
#define BEL_LINK_FLAGS ""
#endif

#define STRIP "-Wl,--strip-all"

// Only a C library would unwind the stack, and need this index.
#define NO_UNWINDING "-Wl,--no-eh-frame-hdr"

// The runtime's debug information is several times the size of its code, and its symbols a sixth.
static bool keeps_symbols(const Words *compiler) {
    return has_option(compiler, "-g") || has_option(compiler, "-pg") || BEL_LINK_FLAGS[0] != '\0';
}

static bool has_shared_library(Arena *arena, const char *folder, const Words *flags) {
    for (int i = 0; i < flags->count; i++)
        if (flags->items[i][1] == 'l' &&
            access(arena_format(arena, "%s/lib%s.so", folder, flags->items[i] + 2), F_OK) == 0)
            return true;
    return false;
}

// The executable must find a shared library where the linker did, as `belc run` would.
static void add_link_flags(Arena *arena, const BuildOptions *options, Words *link) {
    const Words *flags = &options->link_flags;
    for (int i = 0; i < flags->count; i++) {
        char folder[PATH_MAX];
        add_word(arena, link, flags->items[i]);
        if (flags->items[i][1] == 'L' && !options->is_static &&
            realpath(flags->items[i] + 2, folder) && !strpbrk(folder, ",:") &&
            has_shared_library(arena, folder, flags))
            add_word(arena, link, arena_format(arena, "-Wl,-rpath=%s", folder));
    }
}

static bool compile_and_link(Build *build, const Emitted *emitted, const BuildOptions *options,
                             const char *executable) {
    Arena *arena = build->arena;
    const char *runtime = find_runtime(arena);
    const char *folder = chosen_runtime_folder();
    if (!runtime && folder)
        return complain("cannot find libbel.a in %s, which BELC_RUNTIME names", folder);
    if (!runtime)
        return complain("cannot find libbel.a, beside belc or in ../lib");
    Words compiler = compiler_command(arena, emitted, options);
    Words link = compiler_command(arena, emitted, options);
    bool is_tcc = uses_tcc(arena);
    if (is_tcc && options->is_static)
        return complain("tcc cannot link the C library statically; set CC to gcc or clang");
    bool is_whole = emitted->part_ends.count == 1;
    if (is_whole)
        add_word(arena, &link,
                 write_private(build, "program.c", emitted->text.bytes, emitted->text.length));
    else
        compile_parts(build, emitted, &compiler, &link);
    if (build->failed)
        return false;
    add_word(arena, &link, runtime);
    if (folder)
        add_word(arena, &link, arena_format(arena, "-L%s", folder));
    add_words(arena, &link, options->is_static ? "-static" : is_tcc ? "" : "-no-pie");
    if (!is_tcc)
        add_word(arena, &link, "-Wl,--gc-sections");
    if (!is_tcc && !keeps_symbols(&compiler))
        add_words(arena, &link, emitted->calls_c ? STRIP : STRIP " " NO_UNWINDING);
    add_words(arena, &link, getenv("LDFLAGS"));
    add_link_flags(arena, options, &link);
    add_words(arena, &link, "-lgmp -lm " BEL_LINK_FLAGS " -o");
    add_word(arena, &link, executable);
    start_job(build, &link, 0);
    if (!build->failed && finish_job(build, is_whole ? "compiling" : "linking") < 0)
        blame_machine(build, &compiler, runtime);
    progress_erase(&build->progress);
    return !build->failed;
}

static bool read_executable(const char *path, BelBuffer *executable) {
    int error = bel_buffer_add_file(executable, path);
    if (error && error != ENOENT)
        return complain("cannot read what the C compiler made: %s", strerror(error));
    return executable->length > 0 ||
           complain("the C compiler made no executable; see CC and CFLAGS");
}

bool build_executable(Arena *arena, const Emitted *emitted, const BuildOptions *options,
                      ProgressLine progress, BelBuffer *executable) {
    Build build;
    if (!build_open(&build, arena, progress))
        return false;
    const char *path = private_path(&build, "program");
    bool built =
        compile_and_link(&build, emitted, options, path) && read_executable(path, executable);
    build_close(&build);
    return built;
}
