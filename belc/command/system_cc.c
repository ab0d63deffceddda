#include "belc/command/system_cc.h"

#include "belc/command/output.h"
#include "belc/command/signals.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <sched.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef BEL_LINK_FLAGS
#define BEL_LINK_FLAGS ""
#endif

enum {
    MOST_PARTS = 64,
    LARGE_BYTES = 6 << 20 // of C, beyond which the slowest of the optimisations are left out
};

typedef struct Build {
    Arena *arena;
    const char *folder;  // private, and removed at the end
    HeldSignals signals; // until then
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

static const char *private_path(const Build *build, const char *name) {
    return arena_format(build->arena, "%s/%s", build->folder, name);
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

// More than one word if it has a wrapper, such as ccache, or options of its own.
static Words compiler_name(Arena *arena) {
    Words words = {0};
    add_words(arena, &words, getenv("CC"));
    if (words.count == 0)
        add_word(arena, &words, "cc");
    return words;
}

// Returns the file that a word runs, with its links followed, or null.
static const char *find_program(Arena *arena, const char *word) {
    char path[PATH_MAX];
    if (strchr(word, '/'))
        return realpath(word, path) ? arena_format(arena, "%s", path) : NULL;
    const char *folders = getenv("PATH");
    for (folders = folders ? folders : "/bin:/usr/bin";; folders++) {
        int length = (int)strcspn(folders, ":");
        const char *file =
            arena_format(arena, "%.*s/%s", length ? length : 1, length ? folders : ".", word);
        if (access(file, X_OK) == 0 && realpath(file, path))
            return arena_format(arena, "%s", path);
        if (!*(folders += length))
            return NULL;
    }
}

// tcc takes few of the others' options, and is quick enough not to need its work divided.
static bool uses_tcc(Arena *arena) {
    Words name = compiler_name(arena);
    for (int i = 0; i < name.count; i++) {
        const char *path = find_program(arena, name.items[i]);
        if (path && strstr(strrchr(path, '/'), "tcc") && !strstr(strrchr(path, '/'), "distcc"))
            return true;
    }
    return false;
}

static Words compiler_command(Arena *arena, const Emitted *emitted, const BuildOptions *options) {
    Words command = compiler_name(arena);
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

// The compiler's own temporary files go in the private folder, so that they are removed with it.
static char **compiler_environment(const Build *build) {
    Words variables = {0};
    add_word(build->arena, &variables, arena_format(build->arena, "TMPDIR=%s", build->folder));
    for (char **variable = environ; *variable; variable++)
        if (strncmp(*variable, "TMPDIR=", strlen("TMPDIR=")) != 0)
            add_word(build->arena, &variables, *variable);
    add_word(build->arena, &variables, NULL);
    return (char **)variables.items;
}

static pid_t start(const Build *build, Words *command) {
    add_word(build->arena, command, NULL);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    posix_spawnattr_setsigmask(&attributes, &build->signals.before);
    pid_t process;
    int error = posix_spawnp(&process, command->items[0], NULL, &attributes,
                             (char **)command->items, compiler_environment(build));
    posix_spawnattr_destroy(&attributes);
    if (!error)
        return process;
    complain("cannot run the C compiler %s: %s; install one, or set CC", command->items[0],
             strerror(error));
    return -1;
}

static bool finish(const Build *build, pid_t process) {
    int status;
    if (process < 0)
        return false;
    if (!await_child(&build->signals, process, &status))
        return complain("lost the C compiler: %s", strerror(errno));
    if (is_interrupted(&build->signals))
        return false;
    if (WIFSIGNALED(status))
        return complain("the C compiler was ended by a signal: %s", strsignal(WTERMSIG(status)));
    return WEXITSTATUS(status) == 0 || complain("the C compiler failed");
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
        const char *object = private_path(build, arena_format(arena, "part%d.o", started));
        Words command = {0};
        for (int i = 0; i < compiler->count; i++)
            add_word(arena, &command, compiler->items[i]);
        add_words(arena, &command,
                  arena_format(arena, "-DBEL_PARTS=%d -DBEL_PART=%d -c", count, started));
        add_word(arena, &command, source);
        add_word(arena, &command, "-o");
        add_word(arena, &command, object);
        add_word(arena, link, object);
        going = (processes[started] = start(build, &command)) >= 0;
    }
    bool compiled = true;
    for (int i = 0; i < started; i++)
        compiled &= finish(build, processes[i]);
    return compiled;
}

// The runtime's is several times the size of its code.
static bool wants_debug_information(const Words *compiler) {
    for (int i = 0; i < compiler->count; i++)
        if (strncmp(compiler->items[i], "-g", 2) == 0)
            return true;
    return BEL_LINK_FLAGS[0] != '\0';
}

static bool compile_and_link(Build *build, const Emitted *emitted, const BuildOptions *options,
                             const char *executable) {
    Arena *arena = build->arena;
    const char *runtime = find_runtime(arena);
    if (!runtime)
        return complain("cannot find libbel.a, beside belc or in ../lib");
    const char *source = private_path(build, "program.c");
    if (!write_output(source, emitted->text.bytes, emitted->text.length, false))
        return false;
    Words compiler = compiler_command(arena, emitted, options);
    Words link = compiler_command(arena, emitted, options);
    bool is_tcc = uses_tcc(arena);
    if (is_tcc && options->is_static)
        return complain("tcc cannot link the C library statically; set CC to gcc or clang");
    int parts = is_tcc ? 1 : count_parts(emitted);
    if (parts == 1)
        add_word(arena, &link, source);
    else if (!compile_parts(build, &compiler, source, parts, &link))
        return false;
    add_word(arena, &link, runtime);
    add_words(arena, &link, options->is_static ? "-static" : is_tcc ? "" : "-no-pie");
    if (!is_tcc)
        add_word(arena, &link, "-Wl,--gc-sections");
    if (!is_tcc && !wants_debug_information(&compiler))
        add_word(arena, &link, "-Wl,--strip-debug");
    add_words(arena, &link, getenv("LDFLAGS"));
    for (int i = 0; i < options->link_flags.count; i++)
        add_word(arena, &link, options->link_flags.items[i]);
    add_words(arena, &link, "-lgmp -lm " BEL_LINK_FLAGS " -o");
    add_word(arena, &link, executable);
    return finish(build, start(build, &link));
}

static bool read_executable(const char *path, BelBuffer *executable) {
    int error = bel_buffer_add_file(executable, path);
    if (error && error != ENOENT)
        return complain("cannot read what the C compiler made: %s", strerror(error));
    return executable->length > 0 ||
           complain("the C compiler made no executable; see CC and CFLAGS");
}

static int remove_file(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    remove(path);
    return 0;
}

bool build_executable(Arena *arena, const Emitted *emitted, const BuildOptions *options,
                      BelBuffer *executable) {
    const char *root = getenv("TMPDIR");
    char *folder = arena_format(arena, "%s/belc-XXXXXX", root && *root == '/' ? root : "/tmp");
    Build build = {.arena = arena, .folder = folder, .signals = hold_signals()};
    bool built = mkdtemp(folder) ||
                 complain("cannot make a temporary folder %s: %s", folder, strerror(errno));
    if (built) {
        const char *path = private_path(&build, "program");
        built =
            compile_and_link(&build, emitted, options, path) && read_executable(path, executable);
        nftw(folder, remove_file, 4, FTW_DEPTH | FTW_PHYS);
    }
    release_signals(&build.signals);
    return built;
}

static void describe_file(const char *path, BelBuffer *text) {
    struct stat status;
    if (path && stat(path, &status) == 0)
        bel_buffer_format(text, "tool %ju %jd %jd.%ld\n", (uintmax_t)status.st_ino,
                          (intmax_t)status.st_size, (intmax_t)status.st_ctim.tv_sec,
                          status.st_ctim.tv_nsec);
}

static void describe_words(const char *label, const Words *words, BelBuffer *text) {
    for (int i = 0; i < words->count; i++)
        bel_buffer_format(text, "%s %zu %s\n", label, strlen(words->items[i]), words->items[i]);
}

void describe_toolchain(Arena *arena, const BuildOptions *options, BelBuffer *text) {
    describe_file("/proc/self/exe", text);
    describe_file(find_runtime(arena), text);
    Words name = compiler_name(arena);
    for (int i = 0; i < name.count; i++)
        describe_file(find_program(arena, name.items[i]), text);
    Words compile = compiler_command(arena, &(Emitted){0}, options);
    Words link = {0};
    add_words(arena, &link, options->is_static ? "-static" : "");
    add_words(arena, &link, getenv("LDFLAGS"));
    describe_words("compile", &compile, text);
    describe_words("link", &link, text);
    describe_words("link", &options->link_flags, text);
}
