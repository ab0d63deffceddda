#include "rt/control/foreign.h"

#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/host.h"
#include "rt/io/stream.h"

BelValue bel_make_foreign(BelVM *vm, BelValue parts) {
    if (!bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    for (const BelInstance *instance = vm->modules.newest; instance; instance = instance->next)
        if (instance->module->define_foreign)
            return instance->module->define_foreign(vm, parts);
    return bel_fail_uncompiled(vm);
}

BelValue bel_fail_uncompiled(BelVM *vm) {
    return bel_fail(vm, "bad-defc", "defc must be a top-level form of a file that is compiled",
                    BEL_MISSING);
}

BelValue bel_fail_host_arity(BelVM *vm, BelValue closure, size_t arity, ptrdiff_t count) {
    if (count < 0)
        return bel_fail(vm, "mistype", "these arguments must be a proper list", BEL_MISSING);
    const char *detail = bel_format_detail(vm, "%s takes %zu argument%s, and got %td",
                                           bel_symbol(vm, BEL_FREE(closure, BEL_FREE_NAME))->name,
                                           arity, arity == 1 ? "" : "s", count);
    return bel_fail(vm, (size_t)count < arity ? "underargs" : "overargs", detail, BEL_MISSING);
}
