#include "belc/cc/toolchain.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LARGE_PARTS = 16 };

// What gcc is given for a program of more parts than that. It is -O1 without the passes that find
// little in emitted C, and with the layout of code and the use of registers of -O2.
static const char quick_optimisation[] =
    "-O1 -fstrict-aliasing -freorder-blocks-algorithm=stc -freorder-blocks-and-partition "
    "-falign-functions -falign-loops -falign-jumps -fpeephole2 -fcaller-saves -flra-remat "
    "-ftrack-macro-expansion=0 -fno-inline -fno-ipa-pure-const -fno-ipa-reference "
    "-fno-ipa-profile -fno-tree-pta -fno-tree-ccp -fno-tree-fre "
    "-fno-tree-copy-prop -fno-tree-phiprop -fno-tree-dse -fno-dse -fno-tree-ch "
    "-fno-tree-loop-optimize -fno-tree-scev-cprop -fno-move-loop-invariants -fno-branch-count-reg "
    "-fno-tree-reassoc -fno-tree-slsr -fno-ssa-backprop -fno-tree-builtin-call-dce "
    "-fno-split-wide-types -fno-if-conversion2 -fno-dce -fno-tree-sink -fno-cprop-registers";

void add_word(Arena *arena, Words *words, const char *word) {
    PUSH(arena, *words, word);
}

void add_words(Arena *arena, Words *words, const char *text) {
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

const char *chosen_runtime_folder(void) {
    const char *folder = getenv("BELC_RUNTIME");
    return folder && *folder ? folder : NULL;
}

// It is beside the command in a checkout, and in ../lib once installed.
const char *find_runtime(Arena *arena) {
    static const char *const places[] = {"libbel.a", "../lib/libbel.a"};
    const char *chosen = chosen_runtime_folder();
    if (chosen) {
        const char *path = arena_format(arena, "%s/libbel.a", chosen);
        return access(path, R_OK) == 0 ? path : NULL;
    }
    char command[PATH_MAX];
    if (!realpath(bel_own_executable, command))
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

// Whether CC runs a file with this in its name.
static bool compiler_is(Arena *arena, const char *kind) {
    Words name = compiler_name(arena);
    for (int i = 0; i < name.count; i++) {
        const char *path = find_program(arena, name.items[i]);
        if (path && strstr(strrchr(path, '/'), kind) && !strstr(strrchr(path, '/'), "distcc"))
            return true;
    }
    return false;
}

bool uses_tcc(Arena *arena) {
    return compiler_is(arena, "tcc");
}

Words compiler_command(Arena *arena, const Emitted *emitted, const BuildOptions *options) {
    Words command = compiler_name(arena);
    bool is_large = emitted->part_ends.count > LARGE_PARTS;
    add_words(arena, &command, is_large && compiler_is(arena, "gcc") ? quick_optimisation : "-O2");
    // Vectorising packs the stores of a frame, and makes calls much slower.
    add_words(arena, &command,
              "-foptimize-sibling-calls -fno-tree-vectorize -fno-tree-slp-vectorize -fno-pie");
    // A warning about a call of C may be all that tells of a wrong declaration.
    add_word(arena, &command, emitted->calls_c ? "-D_GNU_SOURCE" : "-w");
    for (int i = 0; i < emitted->header_folders.count; i++) {
        add_word(arena, &command, uses_tcc(arena) ? "-I" : "-iquote");
        add_word(arena, &command, emitted->header_folders.items[i]);
    }
    for (int i = 0; i < options->include_flags.count; i++)
        add_word(arena, &command, options->include_flags.items[i]);
    if (options->debug)
        add_word(arena, &command, "-g");
    add_words(arena, &command, getenv("CFLAGS"));
    // Not every compiler can be told this by rt/platform/strict_floats.h.
    add_words(arena, &command, "-ffp-contract=off -fno-fast-math");
    return command;
}

bool has_option(const Words *command, const char *start) {
    for (int i = 1; i < command->count; i++)
        if (strncmp(command->items[i], start, strlen(start)) == 0)
            return true;
    return false;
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

void describe_compiler(Arena *arena, const Words *command, BelBuffer *text) {
    Words name = compiler_name(arena);
    for (int i = 0; i < name.count; i++)
        describe_file(find_program(arena, name.items[i]), text);
    describe_words("compile", command, text);
}

void describe_toolchain(Arena *arena, const BuildOptions *options, BelBuffer *text) {
    describe_file(bel_own_executable, text);
    describe_file(find_runtime(arena), text);
    Words compile = compiler_command(arena, &(Emitted){0}, options);
    describe_compiler(arena, &compile, text);
    Words link = {0};
    add_words(arena, &link, options->is_static ? "-static" : "");
    add_words(arena, &link, getenv("LDFLAGS"));
    describe_words("link", &link, text);
    describe_words("link", &options->link_flags, text);
}
