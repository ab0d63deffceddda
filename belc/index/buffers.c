#include "belc/index/buffers.h"

#include "rt/io/reader.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

const char *real_path(Arena *arena, const char *path) {
    char real[PATH_MAX];
    return realpath(path, real) ? arena_format(arena, "%s", real) : path;
}

// A device or a pipe might never end, and one of them is the server's own input.
static int read_unmended(const Buffers *buffers, BelBuffer *bytes, const char *path) {
    const char *real = real_path(buffers->arena, path);
    for (int i = 0; i < buffers->open.count; i++) {
        if (strcmp(buffers->open.items[i].path, real) == 0) {
            bel_buffer_add_text(bytes, buffers->open.items[i].text);
            return 0;
        }
    }
    struct stat status;
    if (stat(path, &status) != 0)
        return errno;
    return S_ISREG(status.st_mode) || S_ISDIR(status.st_mode) ? bel_buffer_add_file(bytes, path)
                                                              : EINVAL;
}

static int read_file(FileSystem *system, BelBuffer *bytes, const char *path) {
    Buffers *buffers = (Buffers *)system;
    int error = read_unmended(buffers, bytes, path);
    if (error || !buffers->mender || bytes->length == 0)
        return error;
    BelBuffer text = {0};
    if (!bel_decode_source(bytes->bytes, bytes->length, &text)) {
        MendedFile file = {.path = arena_format(buffers->arena, "%s", path)};
        mend(buffers->mender, buffers->arena, &text, &file.patches);
        PUSH(buffers->arena, buffers->mended, file);
        bel_buffer_reset(bytes);
        bel_buffer_add(bytes, text.bytes, text.length);
    }
    bel_buffer_free(&text);
    return 0;
}

Buffers buffers_new(Arena *arena) {
    return (Buffers){.system = {read_file}, .arena = arena};
}

bool buffers_have_mended(const Buffers *buffers, const char *path, int line) {
    for (int i = 0; i < buffers->mended.count; i++) {
        const MendedFile *file = &buffers->mended.items[i];
        for (int j = 0; j < file->patches.count && strcmp(file->path, path) == 0; j++)
            if (file->patches.items[j].first <= line && line <= file->patches.items[j].last)
                return true;
    }
    return false;
}
