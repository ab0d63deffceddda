// Natives as function values.
#include "rt/core/native.h"

#include "rt/core/vm.h"
#include "rt/data/closure.h"

#include <string.h>

typedef BelValue V;

static V given(V argument) {
    return argument == BEL_MISSING ? BEL_NIL : argument;
}

#define FUNCTION(self, ...) ((V(*)(__VA_ARGS__))((const BelNative *)BEL_CODE(self))->function)

static V call_native0(BelVM *vm, V *sp, V self) {
    return bel_native_return(vm, sp, FUNCTION(self, BelVM *)(vm));
}

static V call_native1(BelVM *vm, V *sp, V self, V a) {
    return bel_native_return(vm, sp, FUNCTION(self, BelVM *, V)(vm, given(a)));
}

static V call_native2(BelVM *vm, V *sp, V self, V a, V b) {
    return bel_native_return(vm, sp, FUNCTION(self, BelVM *, V, V)(vm, given(a), given(b)));
}

static V call_native3(BelVM *vm, V *sp, V self, V a, V b, V c) {
    return bel_native_return(vm, sp,
                             FUNCTION(self, BelVM *, V, V, V)(vm, given(a), given(b), given(c)));
}

static V call_native4(BelVM *vm, V *sp, V self, V a, V b, V c, V d) {
    return bel_native_return(
        vm, sp, FUNCTION(self, BelVM *, V, V, V, V)(vm, given(a), given(b), given(c), given(d)));
}

#define ENTRY(count, arity) ((count) == (arity) ? call_native##count : bel_call##count)
#define BEL_NATIVE(name, function, arity) \
    {{ENTRY(0, arity), ENTRY(1, arity), ENTRY(2, arity), ENTRY(3, arity), ENTRY(4, arity), \
      (BelBody)call_native##arity, .parameters = (arity)}, \
     name, \
     #function, \
     (BelBody)(function), \
     arity},

const BelNative bel_natives[] = {
#include "rt/core/natives/all.def"
};

const size_t bel_native_count = sizeof bel_natives / sizeof bel_natives[0];

const BelNative *bel_native_of(BelValue f) {
    if (!BEL_IS_CLOSURE(f) || (BelValue)BEL_CODE(f) - (BelValue)bel_natives >= sizeof bel_natives)
        return NULL;
    return (const BelNative *)BEL_CODE(f);
}

const BelNative *bel_native_named(const char *name) {
    const BelNative *native = bel_natives;
    while (native->name[1] != name[1] || strcmp(native->name, name) != 0)
        native++;
    return native;
}

void bel_natives_install(BelVM *vm) {
    for (size_t i = 0; i < bel_native_count; i++) {
        const BelNative *native = &bel_natives[i];
        bel_library_define(vm, bel_intern_static(vm, native->name, strlen(native->name)),
                           bel_closure(vm, &native->code));
    }
}
