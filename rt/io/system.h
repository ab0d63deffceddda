// Strings that come from the operating system, or go to it: names of files, arguments and the
// environment. They are any bytes but NUL. A byte that is not part of UTF-8 is the character U+DC00
// plus that byte, which no UTF-8 holds, so every name has a string that leads back to it.
#ifndef BEL_SYSTEM_H
#define BEL_SYSTEM_H

#include "rt/core/buffer.h"

enum { BEL_ESCAPED_BYTES = 0xDC00 };

static inline bool bel_is_escaped_byte(uint32_t code) {
    return code >= BEL_ESCAPED_BYTES + 0x80 && code <= BEL_ESCAPED_BYTES + 0xFF;
}

BelValue bel_string_from_system(BelVM *vm, const char *text);
BelValue bel_string_from_bytes(BelVM *vm, const char *text, size_t length);

// Turns those characters back into their bytes, in a buffer of UTF-8.
void bel_unescape_bytes(BelBuffer *text);

// As bel_scratch_string, and a NUL is an error too.
BelBuffer *bel_system_string(BelVM *vm, BelValue string, const char *detail);

#endif
