// Strings that come from the operating system, or go to it: names of files, arguments and the
// environment. They are any bytes but NUL. A byte that is not part of UTF-8 is the character U+DC00
// plus that byte, which no UTF-8 holds, so every name has a string that leads back to it.
#ifndef BEL_SYSTEM_H
#define BEL_SYSTEM_H

#include "rt/core/buffer.h"

BelValue bel_string_from_system(BelVM *vm, const char *text);

// As bel_scratch_string, and a NUL is an error too.
BelBuffer *bel_system_string(BelVM *vm, BelValue string, const char *detail);

#endif
