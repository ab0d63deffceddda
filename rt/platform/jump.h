// A jump up the C stack. BEL_SET_JUMP is false at first, and true when the jump has been taken.
#ifndef BEL_JUMP_H
#define BEL_JUMP_H

#include "rt/platform/sanitizer.h"

#include <setjmp.h>

#ifdef __x86_64__
// The built-in jump saves three words, not the whole register file, but sanitizers cannot follow
// it.
typedef union BelJump {
    void *built_in[5];
    jmp_buf standard;
} BelJump;

#define BEL_SET_JUMP(jump) \
    (BEL_IS_SANITIZED ? _setjmp((jump).standard) : __builtin_setjmp((jump).built_in))
#define BEL_TAKE_JUMP(jump) \
    (BEL_IS_SANITIZED ? longjmp((jump).standard, 1) : __builtin_longjmp((jump).built_in, 1))
#else
typedef jmp_buf BelJump;

#define BEL_SET_JUMP(jump) _setjmp(jump)
#define BEL_TAKE_JUMP(jump) longjmp(jump, 1) // ThreadSanitizer does not see _longjmp
#endif

#endif
