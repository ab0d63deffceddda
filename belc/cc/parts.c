// A part's key is its whole text, with a description of the compiler. The last part is never kept:
// any edit changes its tables, and it may include headers, of which the key knows nothing.
#include "belc/cc/parts.h"

#include "belc/system/cache.h"

#include <limits.h>
#include <unistd.h>

typedef struct Parts {
    Build *build;
    const Emitted *emitted;
    const Words *compiler;
    Cache cache;
    BelBuffer key;
    size_t compiler_length; // of the start of the key, which is the same for every part
} Parts;

// Whether an option makes the compiler read or write files beside its source and its object.
static bool involves_other_files(const Words *compiler) {
    static const char *const options[] = {"@",
                                          "-B",
                                          "-M",
                                          "-Wp,",
                                          "-include",
                                          "-imacros",
                                          "-specs",
                                          "--specs",
                                          "--config",
                                          "--coverage",
                                          "-fplugin",
                                          "-fprofile",
                                          "-fauto-profile",
                                          "-ftest-coverage",
                                          "-gsplit-dwarf",
                                          "-save-temps"};
    for (size_t i = 0; i < sizeof options / sizeof options[0]; i++)
        if (has_option(compiler, options[i]))
            return true;
    return false;
}

// Debug information names the folder that the source's paths are relative to.
static void open_cache(Parts *parts) {
    char folder[PATH_MAX] = "";
    if (involves_other_files(parts->compiler) ||
        (has_option(parts->compiler, "-g") && !getcwd(folder, sizeof folder)))
        return;
    parts->cache = cache_open(parts->build->arena, CACHE_PARTS);
    describe_compiler(parts->build->arena, parts->compiler, &parts->key);
    bel_buffer_format(&parts->key, "folder %s\n", folder);
    parts->compiler_length = parts->key.length;
}

static const char *text_of(const Parts *parts, int index, size_t *length) {
    const size_t *ends = parts->emitted->part_ends.items;
    size_t start = index > 0 ? ends[index - 1] : 0;
    *length = ends[index] - start;
    return parts->emitted->text.bytes + start;
}

static const char *file_name(const Parts *parts, int index, char suffix) {
    return arena_format(parts->build->arena, "part%d.%c", index, suffix);
}

static const char *object_path(const Parts *parts, int index) {
    return private_path(parts->build, file_name(parts, index, 'o'));
}

// Returns false if the part is not for the cache.
static bool make_key(Parts *parts, int index) {
    if (!parts->cache.folder || index == parts->emitted->part_ends.count - 1)
        return false;
    size_t length;
    const char *text = text_of(parts, index, &length);
    bel_buffer_truncate(&parts->key, parts->compiler_length);
    bel_buffer_add(&parts->key, text, length);
    return true;
}

static bool fetch(Parts *parts, int index) {
    BelBuffer object = {0};
    bool found = make_key(parts, index) && cache_read(&parts->cache, &parts->key, &object);
    if (found)
        write_private(parts->build, file_name(parts, index, 'o'), object.bytes, object.length);
    bel_buffer_free(&object);
    return found;
}

static void keep(Parts *parts, int index) {
    BelBuffer object = {0};
    if (make_key(parts, index) && bel_buffer_add_file(&object, object_path(parts, index)) == 0 &&
        object.length > 0)
        cache_add(&parts->cache, &parts->key, &object);
    bel_buffer_free(&object);
}

static void start_part(const Parts *parts, int index) {
    Build *build = parts->build;
    size_t length;
    const char *text = text_of(parts, index, &length);
    const char *source = write_private(build, file_name(parts, index, 'c'), text, length);
    if (source)
        start_compiling(build, parts->compiler, source, object_path(parts, index), index);
}

static void compile_all(Parts *parts, const int *indexes, int count) {
    Build *build = parts->build;
    int cores = bel_count_cores();
    cores = cores < MOST_JOBS ? cores : MOST_JOBS;
    for (int started = 0; build->running > 0 || (started < count && !build->failed);) {
        if (started < count && build->running < cores && !build->failed) {
            start_part(parts, indexes[started++]);
            continue;
        }
        int index = finish_job(build, arena_format(build->arena, "compiled %d of %d parts",
                                                   started - build->running, count));
        if (index >= 0)
            keep(parts, index);
    }
}

void compile_parts(Build *build, const Emitted *emitted, const Words *compiler, Words *link) {
    Parts parts = {.build = build, .emitted = emitted, .compiler = compiler};
    open_cache(&parts);
    VECTOR(int) missing = {0};
    for (int i = 0; i < emitted->part_ends.count; i++) {
        add_word(build->arena, link, object_path(&parts, i));
        if (!fetch(&parts, i))
            PUSH(build->arena, missing, i);
    }
    compile_all(&parts, missing.items, missing.count);
    cache_trim(&parts.cache);
    bel_buffer_free(&parts.key);
}
