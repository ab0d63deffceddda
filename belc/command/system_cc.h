// The back end that makes an executable, with the system's C compiler.
#ifndef BELC_SYSTEM_CC_H
#define BELC_SYSTEM_CC_H

#include "belc/emit.h"

typedef VECTOR(const char *) Words;

typedef struct BuildOptions {
    bool debug, is_static;
    Words include_flags; // -IDIRECTORY
    Words link_flags;    // -LDIRECTORY and -lNAME
} BuildOptions;

// Uses CC, CFLAGS and LDFLAGS. Complains on failure.
bool build_executable(Arena *arena, const Emitted *emitted, const BuildOptions *options,
                      const char *path);

#endif
