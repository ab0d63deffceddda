// Writes a program as C.
#ifndef BELC_EMIT_H
#define BELC_EMIT_H

#include "belc/emit/data.h"
#include "belc/lower/closures.h"

typedef struct Emitted {
    BelBuffer text;
    const char *module_name; // in C
    int slot_count;
    bool calls_c;                 // it includes headers, for `defc`
    int chunk_count;              // into how many parts the C compiler's work can be divided
    VECTOR(Name *) library_calls; // the library's functions that it names
    Data data;                    // which values became which of its data
} Emitted;

void emit(Program *program, const Functions *functions, Emitted *emitted);

#endif
