// `(trace f ...)` and `(untrace f ...)`. A function is traced by giving its global a wrapper, which
// prints each call and its result on standard error. So this works in compiled code too.
#ifndef BELC_TRACE_H
#define BELC_TRACE_H

#include "belc/repl/display.h"

// Defines the two functions in the display's VM. It may allocate.
void define_trace(Display *display);

#endif
