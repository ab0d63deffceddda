// What the REPL's (doc name) prints.
#ifndef BELC_DOC_H
#define BELC_DOC_H

#include "rt/core/buffer.h"

// Adds the signature and comment of a standard name, or what the VM has defined it as.
void describe_name(BelVM *vm, BelValue symbol, BelBuffer *text);

#endif
