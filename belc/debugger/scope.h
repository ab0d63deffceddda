// What the names mean in a frame. None of this collects.
#ifndef BELC_SCOPE_H
#define BELC_SCOPE_H

#include "belc/debugger/frames.h"

// The (name . value) of each variable that the program has bound there, oldest first.
BelValue frame_locals(BelVM *vm, const Frame *frame);

// The (name . global) for each name that the frame's file spells otherwise than the VM does: those
// that it imports, and in a module its own.
BelValue frame_aliases(BelVM *vm, const Frame *frame);

// A list whose keys are the locals and the aliases.
BelValue frame_names(BelVM *vm, const Frame *frame);

// Changes a form, in place, to mean what it would where these aliases hold.
BelValue apply_aliases(BelVM *vm, BelValue form, BelValue aliases);

#endif
