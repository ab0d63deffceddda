#include "belc/repl/libedit.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <stdint.h>

const Libedit *load_libedit(void) {
    static Libedit libedit;
    void *library = dlopen("libedit.so.2", RTLD_NOW);
    library = library ? library : dlopen("libedit.so.0", RTLD_NOW);
    bool found = library != NULL;
#define FIND(function) \
    found = found && \
            (libedit.function = (__typeof__(function) *)(uintptr_t)dlsym(library, #function));
    LIBEDIT_FUNCTIONS(FIND)
#undef FIND
    return found ? &libedit : NULL;
}
