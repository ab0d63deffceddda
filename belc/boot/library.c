// The first stage has no compiled library: it runs the library's source in the evaluator.
#include "rt/control/module.h"

const BelModule bel_library_module = {.abi_version = BEL_ABI_VERSION, .flags = BEL_MODULE_LIBRARY};
