// What the debugger's functions and commands share.
#ifndef BELC_FUNCTIONS_H
#define BELC_FUNCTIONS_H

#include "belc/repl/display.h"
#include "rt/data/host.h"
#include "rt/io/stream.h"

#include <stdio.h>

// The code of a closure that is a C function of (vm, sp, self, arguments).
#define CODE_OF_LIST(function, free_variables) \
    { \
        bel_call0, bel_call1, bel_call2, bel_call3, bel_call4, (BelBody)(function), \
            .parameters = 1, .rest = 1, .free_count = (free_variables) \
    }

// Makes such a closure. Any free variables beyond those of a host's function are the caller's to
// fill.
static inline BelValue make_function(Display *display, const BelCode *code, BelValue name) {
    return bel_host_closure(display->vm, code, name, &(BelValue){(BelValue)display},
                            sizeof(BelValue));
}

static inline Display *display_of(BelValue function) {
    return (Display *)bel_fields(BEL_FREE(function, BEL_FREE_TARGET))[0];
}

// Prints a text on standard error, after what the program has written so far; and frees it.
static inline void say(BelVM *vm, BelBuffer *text) {
    bel_streams_drain(vm);
    if (text->length > 0)
        fwrite(text->bytes, 1, text->length, stderr);
    bel_buffer_free(text);
}

#endif
