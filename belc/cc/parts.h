// Gets an object for each part of a large program: from the cache, or else from the C compiler.
#ifndef BELC_PARTS_H
#define BELC_PARTS_H

#include "belc/cc/build.h"

// Adds the objects' paths to `link`. Sets `build->failed` if it cannot make them all.
void compile_parts(Build *build, const Emitted *emitted, const Words *compiler, Words *link);

#endif
