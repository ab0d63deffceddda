// The back end that compiles in memory, with libtcc. It opens no file, unless the program calls C.
#ifndef BELC_JIT_H
#define BELC_JIT_H

#include "belc/cc/system_cc.h"

typedef struct Jit {
    struct TCCState *state;
    const BelModule *module;
    bool calls_c;
    bool is_quiet; // set by a caller that will explain a failure itself
} Jit;

// Complains on failure, unless it is quiet.
bool jit_compile(Jit *jit, Program *program, const Emitted *emitted, const BuildOptions *options);

typedef enum JitVerdict { JIT_ACCEPTED, JIT_NO_HEADER, JIT_REFUSED, JIT_UNLINKED } JitVerdict;

// Compiles and links some C as if it were the program's, and neither runs it nor complains.
JitVerdict jit_try(const Program *program, const char *text, const BuildOptions *options);

// The module's code goes with it, unless it calls C. Accepts a Jit that is zeroed.
void jit_free(Jit *jit);

#endif
