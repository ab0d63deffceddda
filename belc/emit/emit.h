// Writes a program as C.
#ifndef BELC_EMIT_H
#define BELC_EMIT_H

#include "belc/emit/data.h"
#include "belc/emit/foreign.h"
#include "belc/lower/closures.h"

typedef struct Emitted {
    BelBuffer text; // one file of C, or with `in_parts` perhaps several in a row
    // Where each file ends. Only the last has tables, or includes headers.
    VECTOR(size_t) part_ends;
    const char *module_name;      // in C
    bool calls_c;                 // it includes headers, for `defc`
    Texts header_folders;         // to be searched for those
    VECTOR(Name *) library_calls; // the library's functions that it names
    Data data;                    // which values became which of its data
} Emitted;

void emit(Program *program, const Functions *functions, Emitted *emitted);

#endif
