// Says what a runtime was built for. When a link fails, belc gives this same file to the C compiler
// and compares the two texts. So it includes nothing of ours.
#include <limits.h>

#if defined(__x86_64__)
#define BEL_PROCESSOR "x86-64"
#elif defined(__aarch64__)
#define BEL_PROCESSOR "AArch64"
#else
#define BEL_PROCESSOR "another processor"
#endif

#if defined(__GLIBC__)
#define BEL_C_LIBRARY "glibc"
#elif defined(__linux__)
#define BEL_C_LIBRARY "musl"
#else
#define BEL_C_LIBRARY "another C library"
#endif

const char bel_machine[] = "bel machine: " BEL_PROCESSOR " with " BEL_C_LIBRARY;
