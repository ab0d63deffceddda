// The printer.
#ifndef BEL_PRINTER_H
#define BEL_PRINTER_H

#include "rt/core/buffer.h"

// Adds what `print` shows under the standard syntax. The buffer fails if it outgrows the heap's
// limit, as the text of a small value with shared parts can. With a `limit` other than 0 the text
// is for a message: it stops after about that many bytes, with "...", takes no longer than that
// needs, and has U+FFFD for a NUL.
void bel_print(BelVM *vm, BelBuffer *buffer, BelValue value, size_t limit);

// What the library's printing functions may choose.
typedef struct BelPrintStyle {
    BelValue names;     // a list of (pair . label), or BEL_MISSING to label all that is shared
    BelValue history;   // the labelled pairs that have been printed; printing adds to it
    BelValue syntax;    // the value of `syntax`, or BEL_MISSING for the standard one
    bool elements_only; // a pair has no brackets and no label of its own
    size_t limit;
} BelPrintStyle;

// `names` and `history` are proper lists. If a cycle has no label in `names`, they are set aside
// and all that is shared is labelled. It uses the scratch stack, marks and token.
void bel_print_styled(BelVM *vm, BelBuffer *buffer, BelValue value, BelPrintStyle *style);

// Whether this is an atom or a number.
bool bel_is_simple(BelVM *vm, BelValue value);

// The pairs of a value, in the order in which they print. A pair that is met again appears again,
// but its parts do not. The pairs in `seen`, a proper list, count as met.
BelValue bel_cells(BelVM *vm, BelValue value, BelValue seen);

#endif
