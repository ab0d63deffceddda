// The standard modules. Each is the text of stdlib/modules/NAME.bel and the natives of
// rt/modules/NAME.c, in one object that the build makes and names `bel_importable_NAME`.
#ifndef BEL_STANDARD_H
#define BEL_STANDARD_H

#include "rt/core/native.h"
#include "rt/include/bel.h"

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

// The library's `string` and `proper` never return from a circular list, so a module checks its
// arguments with these natives.
BelValue bel_module_is_string(BelVM *vm, BelValue value);
BelValue bel_module_is_list(BelVM *vm, BelValue value);

#define BEL_IS_STRING_NATIVE BEL_MODULE_NATIVE("%is-string", bel_module_is_string, 1)
#define BEL_IS_LIST_NATIVE BEL_MODULE_NATIVE("%is-list", bel_module_is_list, 1)

typedef struct BelStandardModule {
    const char *name;
    const char *text;
    const BelModuleNative *natives;                 // up to one with no name; or null
    const struct BelStandardModule *const *imports; // up to a null

    // Null if the natives' C library is linked in. Otherwise this loads it, and returns null or a
    // sentence for why it could not.
    const char *(*load_library)(void);
} BelStandardModule;

// bel.h declares `bel_standard_modules`, which lists those that can be imported, up to a null. The
// library's definition has them all. An executable has its own, as has a host that uses
// BEL_ONLY_MODULES, so the linker leaves out the library's, and every module that is unused.

// Returns null if no such module is linked.
const BelStandardModule *bel_standard_module(BelVM *vm, BelValue name);

#endif
