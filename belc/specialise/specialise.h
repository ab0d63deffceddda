// Makes the version of a function that becomes C: its fast paths alone.
//
// It follows the function's paths, carrying what is known of each variable. Where a test nearly
// always passes, the other case leaves the C for the function's bytecode and does not come back, so
// the code after the test can rely on it:
//
//     (+ (car x) (cdr x))    =>    leave unless x is a pair; a = car; d = cdr;
//                                  leave unless both are fixnums; a + d, or leave if it overflows
//
// The bytecode starts again from a checkpoint: any point since the last effect. So many tests share
// one exit. It goes back to the C at the top of the next loop.
#ifndef BELC_SPECIALISE_H
#define BELC_SPECIALISE_H

#include "belc/ir/ir.h"

// Sets `function->specialised`. Its closures must have been converted.
void specialise(Program *program, Function *function);

#endif
