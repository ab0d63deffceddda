// What (doc name) prints, in the REPL and the debugger.
#ifndef BELC_DOC_H
#define BELC_DOC_H

#include "rt/core/buffer.h"

// If the form is (doc name), adds the signature and comment of a standard name, or what the VM has
// defined it as. Returns false for any other form, or if the program has a `doc` of its own.
bool answer_doc(BelVM *vm, BelValue form, BelBuffer *text);

#endif
