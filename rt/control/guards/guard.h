// Checks at run time what the compiler predicted of the globals and constants that a macro read.
//
// A guard is a constant of the program, and all but its subject and snapshot start as nil. The
// answer is kept in it until the variable is assigned or one of the pairs that were compared is
// changed.
#ifndef BEL_GUARD_H
#define BEL_GUARD_H

#include "rt/control/guards/hooks.h"
#include "rt/core/vm.h"

// The elements of a guard. One with only a name says that the name has no dynamic binding.
enum {
    BEL_GUARD_HELD,     // the epoch in which it last held, which is all that constants need
    BEL_GUARD_SUBJECT,  // the name of a global, or else a list of constants
    BEL_GUARD_SNAPSHOT, // see below
    BEL_GUARD_VALUE,    // that was last compared with it
    BEL_GUARD_EPOCH,    // when
    BEL_GUARD_ANSWER,
    BEL_GUARD_SIZE
};

// A snapshot is a tree whose leaves must be in the same places in the value. Each node is a pair,
// which matches any pair whose halves do, or a vector of these fields, which matches only the pair
// named.
enum { BEL_SEEN_PAIR, BEL_SEEN_CAR, BEL_SEEN_CDR, BEL_SEEN_SIZE };

// Whether a snapshot may stand for this pair. Opening an array would slow it, and the
// other kinds change in ways that the heap does not see.
bool bel_can_snapshot(BelValue pair);

// Accepts any variable.
static inline void bel_note_hook_change(BelVM *vm, BelValue name) {
    if (BEL_UNLIKELY(bel_is_extension_hook(name)) && !vm->globals.sealing) {
        vm->core.hook_epoch += BEL_FIX(1);
        bel_forget_review(vm);
    }
}

// Until the program has had access to a hook, its pairs cannot have changed.
static inline void bel_note_constant_change(BelVM *vm) {
    bel_forget_review(vm);
    vm->core.constant_epoch += BEL_FIX(1);
    vm->core.hook_epoch += BEL_FIX(vm->core.hook_epoch != 0);
}

#endif
