#include "belc/command/system_cc.h"

#include "belc/command/output.h"

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef BEL_LINK_FLAGS
#define BEL_LINK_FLAGS ""
#endif

enum {
    MOST_PARTS = 64,
    LARGE_BYTES = 1 << 20 // of C, beyond which the slowest of the optimisations are left out
};

typedef struct Build {
    Arena *arena;
    const char *folder; // private, and removed at the end
    Words files;        // in it
} Build;

static void add_word(Arena *arena, Words *words, const char *word) {
    PUSH(arena, *words, word);
}

// Splits at spaces, with quotes as in the shell, but expands nothing.
static void add_words(Arena *arena, Words *words, const char *text) {
    while (text && *(text += strspn(text, " \t\n"))) {
        char *word = arena_allocate(arena, strlen(text) + 1);
        add_word(arena, words, word);
        for (char quote = 0; *text && (quote || !strchr(" \t\n", *text)); text++) {
            if (*text == quote || (!quote && (*text == '\'' || *text == '"')))
                quote = (char)(quote ? 0 : *text);
            else
                *word++ = *text;
        }
    }
}

static const char *add_file(Build *build, const char *name) {
    const char *path = arena_format(build->arena, "%s/%s", build->folder, name);
    add_word(build->arena, &build->files, path);
    return path;
}

// It is beside the command in a checkout, and in ../lib once installed.
static const char *find_runtime(Arena *arena) {
    static const char *const places[] = {"libbel.a", "../lib/libbel.a"};
    char command[PATH_MAX];
    if (!realpath("/proc/self/exe", command))
        return NULL;
    *strrchr(command, '/') = '\0';
    for (size_t i = 0; i < sizeof places / sizeof places[0]; i++) {
        const char *path = arena_format(arena, "%s/%s", command, places[i]);
        if (access(path, R_OK) == 0)
            return path;
    }
    return NULL;
}

static Words compiler_command(Arena *arena, const Emitted *emitted, const BuildOptions *options) {
    Words command = {0};
    add_words(arena, &command, getenv("CC"));
    if (command.count == 0)
        add_word(arena, &command, "cc");
    // Vectorising packs the stores of a frame, and makes calls much slower.
    add_words(arena, &command, emitted->text.length > LARGE_BYTES ? "-O1" : "-O2");
    add_words(arena, &command,
              "-foptimize-sibling-calls -fno-tree-vectorize -fno-tree-slp-vectorize -fno-pie");
    // A warning about a call of C may be all that tells of a wrong declaration.
    add_word(arena, &command, emitted->calls_c ? "-D_GNU_SOURCE" : "-w");
    for (int i = 0; i < options->include_flags.count; i++)
        add_word(arena, &command, options->include_flags.items[i]);
    if (options->debug)
        add_word(arena, &command, "-g");
    add_words(arena, &command, getenv("CFLAGS"));
    return command;
}

static pid_t start(Arena *arena, Words *command) {
    add_word(arena, command, NULL);
    pid_t process;
    int error =
        posix_spawnp(&process, command->items[0], NULL, NULL, (char **)command->items, environ);
    if (!error)
        return process;
    complain("cannot run the C compiler %s: %s; install one, or set CC", command->items[0],
             strerror(error));
    return -1;
}

static bool finish(pid_t process) {
    int status;
    if (process < 0)
        return false;
    while (waitpid(process, &status, 0) < 0)
        if (errno != EINTR)
            return complain("lost the C compiler: %s", strerror(errno));
    return (WIFEXITED(status) && WEXITSTATUS(status) == 0) || complain("the C compiler failed");
}

static int count_parts(const Emitted *emitted) {
    cpu_set_t cores;
    int count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
    count = count < MOST_PARTS ? count : MOST_PARTS;
    return count < emitted->chunk_count ? count : emitted->chunk_count;
}

// Compiles the parts at once, and adds their objects to `link`.
static bool compile_parts(Build *build, const Words *compiler, const char *source, int count,
                          Words *link) {
    Arena *arena = build->arena;
    pid_t processes[MOST_PARTS];
    int started = 0;
    for (bool going = true; going && started < count; started++) {
        const char *object = add_file(build, arena_format(arena, "part%d.o", started));
        Words command = {0};
        for (int i = 0; i < compiler->count; i++)
            add_word(arena, &command, compiler->items[i]);
        add_words(arena, &command,
                  arena_format(arena, "-DBEL_PARTS=%d -DBEL_PART=%d -c", count, started));
        add_word(arena, &command, source);
        add_word(arena, &command, "-o");
        add_word(arena, &command, object);
        add_word(arena, link, object);
        going = (processes[started] = start(arena, &command)) >= 0;
    }
    bool compiled = true;
    for (int i = 0; i < started; i++)
        compiled &= finish(processes[i]);
    return compiled;
}

static bool compile_and_link(Build *build, const Emitted *emitted, const BuildOptions *options,
                             const char *executable) {
    Arena *arena = build->arena;
    const char *runtime = find_runtime(arena);
    if (!runtime)
        return complain("cannot find libbel.a, beside belc or in ../lib");
    const char *source = add_file(build, "program.c");
    if (!write_output(source, emitted->text.bytes, emitted->text.length, false))
        return false;
    Words compiler = compiler_command(arena, emitted, options);
    Words link = compiler_command(arena, emitted, options);
    int parts = count_parts(emitted);
    if (parts == 1)
        add_word(arena, &link, source);
    else if (!compile_parts(build, &compiler, source, parts, &link))
        return false;
    add_word(arena, &link, runtime);
    add_words(arena, &link, options->is_static ? "-static" : "-no-pie");
    add_words(arena, &link, getenv("LDFLAGS"));
    for (int i = 0; i < options->link_flags.count; i++)
        add_word(arena, &link, options->link_flags.items[i]);
    add_words(arena, &link, "-lgmp -lm " BEL_LINK_FLAGS " -o");
    add_word(arena, &link, executable);
    return finish(start(arena, &link));
}

bool build_executable(Arena *arena, const Emitted *emitted, const BuildOptions *options,
                      const char *path) {
    const char *root = getenv("TMPDIR");
    char *folder = arena_format(arena, "%s/belc-XXXXXX", root && *root == '/' ? root : "/tmp");
    if (!mkdtemp(folder))
        return complain("cannot make a temporary folder %s: %s", folder, strerror(errno));
    Build build = {.arena = arena, .folder = folder};
    const char *executable = add_file(&build, "program");
    BelBuffer bytes = {0};
    bool built = compile_and_link(&build, emitted, options, executable) &&
                 read_whole_file(executable, &bytes) &&
                 write_output(path, bytes.bytes, bytes.length, true);
    bel_buffer_free(&bytes);
    for (int i = 0; i < build.files.count; i++)
        unlink(build.files.items[i]);
    rmdir(folder);
    return built;
}
