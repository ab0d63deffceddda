// The standard modules. Each is the text of stdlib/modules/NAME.bel and the natives of
// rt/modules/NAME.c, in one object that the build makes and names `bel_importable_NAME`.
#ifndef BEL_STANDARD_H
#define BEL_STANDARD_H

#include "rt/core/native.h"

// A native, as in rt/core/native.h, that only its module can call.
typedef struct BelModuleNative {
    const char *name;
    BelBody function;
    size_t arity;
} BelModuleNative;

// A function that does not have this arity fails to compile.
#define BEL_MODULE_NATIVE(name, function, arity) \
    { \
        name, \
            _Generic(function, BelValue(*)(BelVM * BEL_PARAMETERS_##arity) \
                     : (BelBody)(function)), \
            arity \
    }

#define BEL_MODULE_NATIVES(module, ...) \
    const BelModuleNative bel_##module##_natives[] = {__VA_ARGS__, {0}}

typedef struct BelStandardModule {
    const char *name;
    const char *text;
    const BelModuleNative *natives; // up to one with no name; or null
} BelStandardModule;

// Those that can be imported, up to a null. The library's definition of this lists them all. An
// executable has its own, so the linker leaves out the library's, and every module that is unused.
extern const BelStandardModule *const bel_standard_modules[];

// Returns null if no such module is linked.
const BelStandardModule *bel_standard_module(BelVM *vm, BelValue name);

#endif
