// Branches whose condition mostly holds.
//
// gcc and clang lay those out well, and get `if (!c) goto exit;`. tcc writes that as a jump over a
// jump, so its usual path would jump at every test. It gets `if (c) {` instead, and the block goes
// on as far as it can. What is done when the test fails comes after the block's end.
#ifndef BELC_BRANCH_H
#define BELC_BRANCH_H

#include "belc/emit/frame.h"

// Goes on where the condition holds, and otherwise to the label. `hint` is a macro, or empty.
void write_branch(Writer *w, const char *hint, const char *condition, bool truth,
                  const char *label);

// Writes the label of a branch, after all the code for the other case.
void write_branch_label(Writer *w, const char *label);

// Writes `fast` where the condition holds, and otherwise `slow`. `fast` may be null.
typedef void Arm(Writer *w, const void *context);
void write_choice(Writer *w, const char *condition, Arm *fast, Arm *slow, const void *context);

// Ends the blocks that are open. The code so far must not run on into that.
void close_blocks(Writer *w);

#endif
