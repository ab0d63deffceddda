// The little of calling C that every program has. The rest is in rt/foreign, which only a module
// with a `defc` refers to, so that the linker leaves it out of other programs.
#ifndef BEL_FOREIGN_H
#define BEL_FOREIGN_H

#include "rt/core/value.h"

// The error of a `defc` for which no thunks were emitted.
BelValue bel_fail_uncompiled(BelVM *vm);

// The error of calling a C function with the wrong `count` of arguments, which is -1 for an
// improper list.
BelValue bel_fail_host_arity(BelVM *vm, BelValue closure, size_t arity, ptrdiff_t count);

#endif
