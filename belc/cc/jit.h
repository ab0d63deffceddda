// The back end that compiles in memory, with libtcc. It opens no file, unless the program calls C.
#ifndef BELC_JIT_H
#define BELC_JIT_H

#include "belc/cc/system_cc.h"

typedef struct Jit {
    struct TCCState *state;
    const BelModule *module;
} Jit;

// Complains on failure.
bool jit_compile(Jit *jit, Program *program, const Emitted *emitted, const BuildOptions *options);

typedef enum JitVerdict { JIT_ACCEPTED, JIT_NO_HEADER, JIT_REFUSED, JIT_UNLINKED } JitVerdict;

// Compiles and links some C that needs nothing of the runtime, and neither runs it nor complains.
JitVerdict jit_try(const char *text, const BuildOptions *options);

// The module's code goes with it. Accepts a Jit that is zeroed.
void jit_free(Jit *jit);

#endif
