#include "belc/system/cache.h"

#include "belc/emit/hash.h"
#include "belc/system/output.h"
#include "rt/platform/descriptor.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { MOST_EXECUTABLES = 100, MOST_PARTS = 1000, NAME_LENGTH = 16 };

// What follows the contents and the key.
typedef struct Trailer {
    uint64_t key_length;
    uint64_t sum; // of all that is before the trailer
} Trailer;

// Whatever the umask.
static void make_private_folder(const char *path) {
    if (mkdir(path, S_IRWXU) == 0)
        chmod(path, S_IRWXU);
}

// Returns the path, or null if the folder is not the user's alone.
static const char *private_folder(Arena *arena, const char *parent, const char *name) {
    const char *folder = arena_format(arena, "%s/%s", parent, name);
    make_private_folder(folder);
    struct stat status;
    bool is_private = stat(folder, &status) == 0 && S_ISDIR(status.st_mode) &&
                      status.st_uid == geteuid() && !(status.st_mode & (S_IRWXG | S_IRWXO));
    return is_private ? folder : NULL;
}

static const char *find_folder(Arena *arena, CacheKind kind) {
    const char *root = getenv("XDG_CACHE_HOME");
    const char *home = getenv("HOME");
    if (!root || *root != '/')
        root = home && *home == '/' ? arena_format(arena, "%s/.cache", home) : NULL;
    if (!root)
        return NULL;
    make_private_folder(root);
    const char *folder = private_folder(arena, root, "belc");
    if (folder && kind == CACHE_PARTS)
        return private_folder(arena, folder, "parts");
    struct statvfs system;
    return folder && statvfs(folder, &system) == 0 && !(system.f_flag & ST_NOEXEC) ? folder : NULL;
}

Cache cache_open(Arena *arena, CacheKind kind) {
    return (Cache){arena, kind, find_folder(arena, kind)};
}

// Returns null if there can be no such entry.
static const char *path_of(const Cache *cache, const BelBuffer *key) {
    if (!cache->folder || key->failed)
        return NULL;
    return arena_format(cache->arena, "%s/%0*" PRIx64, cache->folder, NAME_LENGTH,
                        hash_bytes(key->bytes, key->length));
}

static mode_t mode_of(const Cache *cache) {
    return cache->kind == CACHE_EXECUTABLES ? S_IRWXU : S_IRUSR | S_IWUSR;
}

// `contents` may be null.
static bool read_if_sound(const Cache *cache, int fd, const BelBuffer *key, BelBuffer *contents) {
    struct stat status;
    if (fstat(fd, &status) != 0 || status.st_uid != geteuid() ||
        (mode_of(cache) & S_IXUSR & ~status.st_mode) ||
        (size_t)status.st_size < key->length + sizeof(Trailer))
        return false;
    size_t length = (size_t)status.st_size - sizeof(Trailer);
    char *bytes = malloc((size_t)status.st_size);
    bool sound = bytes && pread(fd, bytes, (size_t)status.st_size, 0) == status.st_size &&
                 memcmp(bytes + length - key->length, key->bytes, key->length) == 0;
    Trailer trailer = {key->length, sound ? hash_bytes(bytes, length) : 0};
    sound = sound && memcmp(bytes + length, &trailer, sizeof trailer) == 0;
    if (sound && contents)
        bel_buffer_add(contents, bytes, length - key->length);
    free(bytes);
    return sound;
}

static int open_entry(const Cache *cache, const BelBuffer *key, BelBuffer *contents) {
    const char *path = path_of(cache, key);
    int fd = path ? bel_open_descriptor(path, O_RDONLY, 0, NULL) : -1;
    if (fd < 0)
        return -1;
    if (!read_if_sound(cache, fd, key, contents)) {
        close(fd);
        return -1;
    }
    futimens(fd, NULL);
    return fd;
}

int cache_find(const Cache *cache, const BelBuffer *key) {
    return open_entry(cache, key, NULL);
}

bool cache_read(const Cache *cache, const BelBuffer *key, BelBuffer *contents) {
    int fd = open_entry(cache, key, contents);
    if (fd >= 0)
        close(fd);
    return fd >= 0 && !contents->failed;
}

void cache_add(const Cache *cache, const BelBuffer *key, const BelBuffer *contents) {
    const char *path = path_of(cache, key);
    if (!path || contents->failed)
        return;
    BelBuffer entry = {0};
    bel_buffer_add(&entry, contents->bytes, contents->length);
    bel_buffer_add(&entry, key->bytes, key->length);
    Trailer trailer = {key->length, hash_bytes(entry.bytes, entry.length)};
    bel_buffer_add(&entry, (const char *)&trailer, sizeof trailer);
    if (!entry.failed)
        replace_file(path, entry.bytes, entry.length, mode_of(cache));
    bel_buffer_free(&entry);
}

typedef struct Use {
    const char *name;
    time_t time;
} Use;

static int compare_uses(const void *a, const void *b) {
    time_t first = ((const Use *)a)->time, second = ((const Use *)b)->time;
    return (first > second) - (first < second);
}

void cache_trim(const Cache *cache) {
    DIR *folder = cache->folder ? opendir(cache->folder) : NULL;
    if (!folder)
        return;
    VECTOR(Use) uses = {0};
    struct stat status;
    for (const struct dirent *file; (file = readdir(folder));)
        if (strspn(file->d_name, "0123456789abcdef") == NAME_LENGTH && !file->d_name[NAME_LENGTH] &&
            fstatat(dirfd(folder), file->d_name, &status, 0) == 0)
            PUSH(cache->arena, uses,
                 (Use){arena_format(cache->arena, "%s", file->d_name), status.st_mtime});
    int excess = uses.count - (cache->kind == CACHE_EXECUTABLES ? MOST_EXECUTABLES : MOST_PARTS);
    if (excess > 0)
        qsort(uses.items, (size_t)uses.count, sizeof(Use), compare_uses);
    for (int i = 0; i < excess; i++)
        unlinkat(dirfd(folder), uses.items[i].name, 0);
    closedir(folder);
}
