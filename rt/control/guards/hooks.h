// The fast paths that pass over `comfns`, `virfns` and `locfns`, and when they may.
//
// They close when the program touches one of those hooks. If the slow paths are then taken often,
// the hooks are reviewed, and a fast path opens again if no entry of the program's applies to it:
//
//     (com (isa 'version) older)    says nothing about numbers, so (< 1 2) is as fast as ever
//
// Any change to what the review read closes them all again.
#ifndef BEL_HOOKS_H
#define BEL_HOOKS_H

#include "rt/core/vm.h"

// Opens or closes them, after a change to what is known of the hooks, or to the observer.
void bel_set_fast_paths(BelVM *vm);

// Is called when a hook is first touched, and so still holds what the library made.
void bel_note_first_entries(BelVM *vm, const BelVariable *hook);

// Drops what the last review found.
static inline void bel_forget_review(BelVM *vm) {
    if (BEL_UNLIKELY(vm->review.is_valid)) {
        vm->review.is_valid = false;
        bel_set_fast_paths(vm);
    }
}

// Makes the review that is due, at a safe point whose stack ends at `sp`. It collects.
void bel_review_hooks(BelVM *vm, BelValue *sp);

#endif
