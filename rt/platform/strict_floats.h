// Each operation on floats is rounded by itself, as written, whatever the C compiler's options say.
// Otherwise -march=native would fuse `x * y + 0.0`, and -ffast-math would drop the test for
// overflow. This is in the runtime, and at the head of all emitted C.
//
// One thing cannot be undone: under -ffast-math, gcc for x86 may take `<` to be true of NaN. So
// only `==` and isnan are to be trusted with one.
#ifndef BEL_STRICT_FLOATS_H
#define BEL_STRICT_FLOATS_H

#if defined(__clang__)
#if defined(__x86_64__)
#pragma float_control(precise, on)
#if defined(__FAST_MATH__) && defined(__FMA__)
#pragma clang fp exceptions(maytrap) // or it would fuse all the same
#endif
#elif __FINITE_MATH_ONLY__
#error Bel needs exact floats. Compile this file with -fno-fast-math.
#endif
#pragma clang fp contract(off)
#elif defined(__GCC_IEC_559) && (__GCC_IEC_559 == 0 || defined(__FP_FAST_FMA))
#pragma GCC optimize("no-fast-math", "fp-contract=off")
#endif

#endif
