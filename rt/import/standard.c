#include "rt/import/standard.h"

#include "rt/control/foreign.h"
#include "rt/core/text.h"
#include "rt/core/vm.h"
#include "rt/data/closure.h"
#include "rt/data/host.h"

#include <string.h>

typedef BelValue V;

static const BelStandardModule *find_among(BelVM *vm, const BelStandardModule *const *modules,
                                           BelValue name) {
    const BelStandardModule *found = NULL;
    for (; *modules && !found; modules++)
        found = name == bel_symbol_named(vm, (*modules)->name)
                    ? *modules
                    : find_among(vm, (*modules)->imports, name);
    return found;
}

const BelStandardModule *bel_standard_module(BelVM *vm, BelValue name) {
    return find_among(vm, bel_standard_modules, name);
}

BelValue bel_module_is_string(BelVM *vm, BelValue value) {
    return bel_truth(bel_is_string(vm, value));
}

BelValue bel_module_is_list(BelVM *vm, BelValue value) {
    return bel_truth(bel_list_length(vm, value) >= 0);
}

static V call(BelVM *vm, V self, ptrdiff_t count, const V *x) {
    const BelModuleNative *native = (void *)bel_fields(BEL_FREE(self, BEL_FREE_TARGET));
    if (count != (ptrdiff_t)native->arity)
        return bel_fail_host_arity(vm, self, native->arity, count);
    switch (count) {
    case 0:
        return ((V(*)(BelVM *))native->function)(vm);
    case 1:
        return ((V(*)(BelVM *, V))native->function)(vm, x[0]);
    case 2:
        return ((V(*)(BelVM *, V, V))native->function)(vm, x[0], x[1]);
    case 3:
        return ((V(*)(BelVM *, V, V, V))native->function)(vm, x[0], x[1], x[2]);
    default:
        return ((V(*)(BelVM *, V, V, V, V))native->function)(vm, x[0], x[1], x[2], x[3]);
    }
}

static V call1(BelVM *vm, V *sp, V self, V a) {
    return bel_native_return(vm, sp, call(vm, self, 1, (V[BEL_MAX_DIRECT]){a}));
}

static V call2(BelVM *vm, V *sp, V self, V a, V b) {
    return bel_native_return(vm, sp, call(vm, self, 2, (V[BEL_MAX_DIRECT]){a, b}));
}

static V call3(BelVM *vm, V *sp, V self, V a, V b, V c) {
    return bel_native_return(vm, sp, call(vm, self, 3, (V[BEL_MAX_DIRECT]){a, b, c}));
}

static V call4(BelVM *vm, V *sp, V self, V a, V b, V c, V d) {
    return bel_native_return(vm, sp, call(vm, self, 4, (V[]){a, b, c, d}));
}

static V call_with_list(BelVM *vm, V *sp, V self, V arguments) {
    V values[BEL_MAX_DIRECT];
    ptrdiff_t count = bel_list_length(vm, arguments);
    for (int i = 0; i < BEL_MAX_DIRECT; i++, arguments = bel_cdr(vm, arguments))
        values[i] = bel_car(vm, arguments);
    return bel_native_return(vm, sp, call(vm, self, count, values));
}

static const BelCode native_code = {bel_call0,       call1,     call2,
                                    call3,           call4,     (BelBody)call_with_list,
                                    .parameters = 1, .rest = 1, .free_count = BEL_HOST_FREE_COUNT};

BelValue bel_module_native(BelVM *vm, BelValue module_name, BelValue name) {
    const BelStandardModule *module = bel_standard_module(vm, module_name);
    const char *fault = module && module->load_library ? module->load_library() : NULL;
    if (fault)
        return bel_fail(vm, "bad-import", fault, BEL_MISSING);
    for (const BelModuleNative *native = module ? module->natives : NULL; native && native->name;
         native++)
        if (name == bel_symbol_named(vm, native->name))
            return bel_host_closure(vm, &native_code, name, native, sizeof *native);
    return bel_fail(vm, "bad-import", "this needs a standard module that is not linked in",
                    module_name);
}
