// The files as an editor has them: its buffers, and behind those the disk.
#ifndef BELC_BUFFERS_H
#define BELC_BUFFERS_H

#include "belc/base/program.h"
#include "belc/index/mend.h"

typedef struct Buffer {
    const char *path; // real, if the file is on the disk
    const char *text;
} Buffer;

typedef struct MendedFile {
    const char *path; // as the program names it
    Patches patches;
} MendedFile;

typedef struct Buffers {
    FileSystem system; // for the program
    Arena *arena;
    VECTOR(Buffer) open;
    BelVM *mender; // if not null, what cannot be read is mended, with this VM's reader
    VECTOR(MendedFile) mended;
} Buffers;

Buffers buffers_new(Arena *arena);

// Whether a line of a file, counted from 0, is in a form that has been mended.
bool buffers_have_mended(const Buffers *buffers, const char *path, int line);

// The path with no links or dots, or else the path as it is.
const char *real_path(Arena *arena, const char *path);

#endif
