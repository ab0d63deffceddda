#include "rt/control/global.h"
#include "rt/control/guards/hooks.h"
#include "rt/core/vm.h"
#include "rt/gc/heap.h"

void bel_set_observer(BelVM *vm, BelObserver *observer, void *context) {
    vm->globals.observer = observer;
    vm->globals.observer_context = context;
    bel_set_fast_paths(vm);
}

static bool fits(const BelVM *vm, BelInput input, BelValue value) {
    switch (input) {
    case BEL_INPUT_NAME:
    case BEL_INPUT_GLOBAL:
        return BEL_IS_SYMBOL(value);
    case BEL_INPUT_HOOK:
        return bel_is_extension_hook(value);
    case BEL_INPUT_CONSTANT:
    case BEL_INPUT_CONTENTS:
        return BEL_IS_CONS(value) && bel_is_older(value, vm->heap.fence);
    case BEL_INPUT_IDENTITY:
        break;
    }
    return true;
}

BelValue bel_tell_observer(BelVM *vm, BelInput input, BelValue value) {
    return fits(vm, input, value) ? vm->globals.observer(vm->globals.observer_context, input, value)
                                  : value;
}
