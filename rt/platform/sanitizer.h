// Whether the process has a sanitizer. A host may have one though the runtime was built with none,
// so the linker decides: each of them defines this function.
#ifndef BEL_SANITIZER_H
#define BEL_SANITIZER_H

extern void __sanitizer_set_report_path(const char *path) __attribute__((weak));

#define BEL_IS_SANITIZED (__sanitizer_set_report_path != 0)

#endif
