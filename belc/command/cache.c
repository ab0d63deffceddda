#include "belc/command/cache.h"

#include "belc/command/output.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { MOST_ENTRIES = 100, NAME_LENGTH = 16 };

static const char *find_folder(Arena *arena) {
    const char *root = getenv("XDG_CACHE_HOME");
    const char *home = getenv("HOME");
    if (!root || *root != '/')
        root = home && *home == '/' ? arena_format(arena, "%s/.cache", home) : NULL;
    if (!root)
        return NULL;
    const char *folder = arena_format(arena, "%s/belc", root);
    mkdir(root, S_IRWXU);
    mkdir(folder, S_IRWXU);
    struct stat status;
    struct statvfs system;
    bool is_private = stat(folder, &status) == 0 && S_ISDIR(status.st_mode) &&
                      status.st_uid == geteuid() && !(status.st_mode & (S_IRWXG | S_IRWXO));
    return is_private && statvfs(folder, &system) == 0 && !(system.f_flag & ST_NOEXEC) ? folder
                                                                                       : NULL;
}

// It takes a word at a time, since each run sums a whole executable.
static uint64_t hash(const char *bytes, size_t length) {
    uint64_t sum = length;
    for (size_t i = 0; i < length; i += sizeof sum) {
        uint64_t word = 0;
        if (length - i >= sizeof word)
            memcpy(&word, bytes + i, sizeof word);
        else
            memcpy(&word, bytes + i, length - i);
        sum = (sum ^ word) * 0x9E3779B97F4A7C15;
        sum ^= sum >> 32;
    }
    return sum;
}

CacheEntry cache_entry(const Program *program, const BuildOptions *options) {
    CacheEntry entry = {0};
    const Options *flags = &program->options;
    bel_buffer_format(&entry.key, "\noptions %d %d %d %d\n", flags->exact, flags->floats,
                      flags->bytes, flags->line_directives);
    describe_toolchain(program->arena, options, &entry.key);
    for (int i = 0; i < program->source.files.count; i++) {
        const SourceFile *file = &program->source.files.items[i];
        bel_buffer_format(&entry.key, "file %zu %s %zu\n", strlen(file->name), file->name,
                          file->length);
        bel_buffer_add(&entry.key, file->text, file->length);
    }
    bel_buffer_format(&entry.key, "\nlength %zu\n", entry.key.length);
    entry.folder = entry.key.failed ? NULL : find_folder(program->arena);
    if (entry.folder)
        entry.path = arena_format(program->arena, "%s/%0*" PRIx64, entry.folder, NAME_LENGTH,
                                  hash(entry.key.bytes, entry.key.length));
    return entry;
}

void cache_entry_free(CacheEntry *entry) {
    bel_buffer_free(&entry->key);
}

static bool is_sound(int fd, const BelBuffer *key) {
    struct stat status;
    uint64_t sum;
    if (fstat(fd, &status) != 0 || status.st_uid != geteuid() || !(status.st_mode & S_IXUSR) ||
        (size_t)status.st_size < key->length + sizeof sum)
        return false;
    size_t length = (size_t)status.st_size - sizeof sum;
    char *bytes = malloc(length + sizeof sum);
    bool sound = bytes && pread(fd, bytes, length + sizeof sum, 0) == status.st_size &&
                 memcmp(bytes + length - key->length, key->bytes, key->length) == 0;
    sum = sound ? hash(bytes, length) : 0;
    sound = sound && memcmp(bytes + length, &sum, sizeof sum) == 0;
    free(bytes);
    return sound;
}

int cache_find(const CacheEntry *entry) {
    int fd = entry->folder ? open(entry->path, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return -1;
    if (!is_sound(fd, &entry->key)) {
        close(fd);
        return -1;
    }
    futimens(fd, NULL);
    return fd;
}

// Removes the entry that was used longest ago, if there are too many. Returns whether it did.
static bool evict(const char *path) {
    DIR *folder = opendir(path);
    if (!folder)
        return false;
    char oldest[NAME_LENGTH + 1] = "";
    time_t oldest_time = 0;
    int count = 0;
    struct stat status;
    for (const struct dirent *file; (file = readdir(folder));) {
        if (strspn(file->d_name, "0123456789abcdef") != NAME_LENGTH || file->d_name[NAME_LENGTH] ||
            fstatat(dirfd(folder), file->d_name, &status, 0) != 0)
            continue;
        if (count++ == 0 || status.st_mtime < oldest_time) {
            oldest_time = status.st_mtime;
            memcpy(oldest, file->d_name, NAME_LENGTH);
        }
    }
    bool evicted = count >= MOST_ENTRIES && unlinkat(dirfd(folder), oldest, 0) == 0;
    closedir(folder);
    return evicted;
}

static int put_in_memory(const BelBuffer *executable) {
    int fd = memfd_create("bel", MFD_CLOEXEC);
    int error = fd < 0 ? errno : write_all(fd, executable->bytes, executable->length);
    if (!error)
        return fd;
    complain("there is no room for the executable: %s", strerror(error));
    if (fd >= 0)
        close(fd);
    return -1;
}

int cache_add(const CacheEntry *entry, BelBuffer *executable, bool reusable) {
    if (!entry->folder || !reusable)
        return put_in_memory(executable);
    while (evict(entry->folder))
        continue;
    bel_buffer_add(executable, entry->key.bytes, entry->key.length);
    uint64_t sum = hash(executable->bytes, executable->length);
    bel_buffer_add(executable, (const char *)&sum, sizeof sum);
    int fd = replace_file(entry->path, executable->bytes, executable->length, S_IRWXU) == 0
                 ? cache_find(entry)
                 : -1;
    return fd >= 0 ? fd : put_in_memory(executable);
}
