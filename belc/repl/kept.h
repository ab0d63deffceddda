// Values that the REPL and the debugger keep in a VM, where programs cannot see them and the
// collector can. Each has a name that starts with `%`, and is nil at first.
#ifndef BELC_KEPT_H
#define BELC_KEPT_H

#include "rt/core/vm.h"

// The value is in a list, so that it is never taken for one of the library's.
static inline void keep_value(BelVM *vm, const char *name, BelValue value) {
    bel_library_define(vm, bel_symbol_named(vm, name), BEL_LIST(vm, value));
}

static inline BelValue kept_value(BelVM *vm, const char *name) {
    BelValue list = bel_library_value(vm, name);
    return list == BEL_UNBOUND ? BEL_NIL : BEL_CAR(list);
}

#endif
