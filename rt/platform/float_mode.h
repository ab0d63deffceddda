// The processor's mode for floats. Bel's arithmetic needs the standard one: rounding to nearest,
// subnormal numbers and no traps. A host may have set another, and so may a library that was linked
// with -ffast-math.
#ifndef BEL_FLOAT_MODE_H
#define BEL_FLOAT_MODE_H

#include <fenv.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct BelFloatMode {
    bool is_saved; // it is not, if it was the standard one
    fenv_t saved;
} BelFloatMode;

// <fenv.h> cannot tell, and saving a whole environment costs several calls into Bel.
static inline bool bel_float_mode_is_standard(void) {
#if defined(__x86_64__)
    enum { SSE_FLAGS = 0x3F, SSE_STANDARD = 0x1F80 };
    uint32_t control;
    __asm__ volatile("stmxcsr %0" : "=m"(control));
    return (control & ~(uint32_t)SSE_FLAGS) == SSE_STANDARD;
#elif defined(__aarch64__)
    uint64_t control;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    return control == 0;
#else
    return false;
#endif
}

static inline void bel_set_standard_floats(BelFloatMode *before) {
    before->is_saved = !bel_float_mode_is_standard();
    if (before->is_saved) {
        fegetenv(&before->saved);
        fesetenv(FE_DFL_ENV);
    }
}

static inline void bel_restore_floats(const BelFloatMode *before) {
    if (before->is_saved)
        fesetenv(&before->saved);
}

#endif
