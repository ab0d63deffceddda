// The back end that makes an executable, with the system's C compiler.
#ifndef BELC_SYSTEM_CC_H
#define BELC_SYSTEM_CC_H

#include "belc/emit/emit.h"

typedef VECTOR(const char *) Words;

typedef struct BuildOptions {
    bool is_static;
    bool debug;
    Words include_flags; // -IDIRECTORY
    Words link_flags;    // -LDIRECTORY and -lNAME
} BuildOptions;

// Gives the executable's bytes. Uses CC, CFLAGS and LDFLAGS. Complains on failure.
bool build_executable(Arena *arena, const Emitted *emitted, const BuildOptions *options,
                      BelBuffer *executable);

// Adds text that changes whenever the options, belc, its runtime or the C compiler do.
void describe_toolchain(Arena *arena, const BuildOptions *options, BelBuffer *text);

#endif
