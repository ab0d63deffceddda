// Tells the compiler what a macro depends on, as the macro runs.
#ifndef BEL_OBSERVER_H
#define BEL_OBSERVER_H

#include "rt/core/abi.h"

typedef enum BelInput {
    BEL_INPUT_NAME,   // a symbol that is looked up outside the library, and which `dyn` could bind
    BEL_INPUT_GLOBAL, // one whose global value is read there
    BEL_INPUT_HOOK,   // one that the library consults
    BEL_INPUT_CONSTANT, // a pair from before the heap's fence, which is the value of a literal
    BEL_INPUT_CONTENTS, // such a pair, when a half of its proxy is read
    BEL_INPUT_IDENTITY  // (a . b), when `id` compares two pairs
} BelInput;

// Returns `value`; or for a constant, perhaps a proxy: an owned pair whose owner is the constant.
typedef BelValue BelObserver(void *context, BelInput input, BelValue value);

#define BEL_OBSERVE(vm, input, value) \
    (BEL_UNLIKELY((vm)->globals.observer) ? (void)bel_tell_observer(vm, input, value) : (void)0)

#endif
