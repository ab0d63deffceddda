// Loads a module's C library when the module is first imported. Only the amalgamation does that, so
// that a host needs no flag for it; libbel has the libraries linked in.
#ifndef BEL_SHARED_LIBRARY_H
#define BEL_SHARED_LIBRARY_H

#ifndef BEL_NO_DLOPEN

#include "rt/core/value.h"

#include <dlfcn.h>
#include <pthread.h>

// Finds all the functions, unless that has been done. The library stays loaded for good.
static inline bool bel_load_shared_library(const char *file, const char *const *names,
                                           void **functions, size_t count) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    void *library = functions[count - 1] ? NULL : dlopen(file, RTLD_NOW | RTLD_LOCAL);
    for (size_t i = 0; library && i < count && (functions[i] = dlsym(library, names[i])); i++)
        continue;
    bool is_loaded = functions[count - 1] != NULL;
    pthread_mutex_unlock(&lock);
    return is_loaded;
}

// Defines the `load_library` of a BelStandardModule. The last arguments name the functions.
#define BEL_SHARED_LIBRARY(module, file, ...) \
    static const char *const bel_##module##_names[] = {__VA_ARGS__}; \
    static void *bel_##module##_functions[sizeof bel_##module##_names / sizeof(char *)]; \
    static const char *bel_load_##module##_library(void) { \
        return bel_load_shared_library(file, bel_##module##_names, bel_##module##_functions, \
                                       sizeof bel_##module##_names / sizeof(char *)) \
                   ? NULL \
                   : "the module " #module " needs " file ", which could not be loaded"; \
    }

#define BEL_SHARED_FUNCTION(module, name, index) \
    (*(__typeof__(&name))(uintptr_t)bel_##module##_functions[index])

#endif
#endif
