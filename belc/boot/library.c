// The first stage has no compiled library and no bytecode: the evaluator runs the library's source.
#include "rt/control/module.h"
#include "rt/evaluate/tier.h"
#include "rt/import/standard.h"

#include <stdlib.h>

const BelModule bel_library_module = {.abi_version = BEL_ABI_VERSION, .flags = BEL_MODULE_LIBRARY};
const BelStandardModule *const bel_standard_modules[] = {NULL};

BelValue bel_compile_hot(BelVM *vm, BelValue *sp, BelHotCode *code) {
    (void)vm, (void)sp, (void)code;
    abort();
}

BelValue bel_leave(BelVM *vm, BelValue *sp, const BelCode *code, int exit) {
    (void)vm, (void)sp, (void)code, (void)exit;
    abort();
}

BelValue bel_run_unit(BelVM *vm, BelValue *sp, const BelUnit *unit, BelValue self,
                      const BelValue *parameters) {
    (void)vm, (void)sp, (void)unit, (void)self, (void)parameters;
    abort();
}
