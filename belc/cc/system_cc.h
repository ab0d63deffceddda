// The back end that makes an executable, with the system's C compiler.
#ifndef BELC_SYSTEM_CC_H
#define BELC_SYSTEM_CC_H

#include "belc/cc/toolchain.h"
#include "belc/system/progress.h"

// Gives the executable's bytes. Uses CC, CFLAGS and LDFLAGS. Complains on failure.
bool build_executable(Arena *arena, const Emitted *emitted, const BuildOptions *options,
                      ProgressLine progress, BelBuffer *executable);

#endif
