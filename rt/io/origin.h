// Where code came from. Compiled code carries positions; the evaluator's forms are plain pairs,
// whose origins are recorded beside them: by the compiler for a module, and by `load` for a file.
#ifndef BEL_ORIGIN_H
#define BEL_ORIGIN_H

#include "rt/io/excerpt.h"

// A place in a function. In the library it has no spot.
typedef struct BelWhere {
    BelValue function; // the name of the definition that it is in, or nil
    BelSpot spot;
} BelWhere;

BelWhere bel_where_in_module(BelVM *vm, const BelModule *module, const BelPosition *position);

// The name that a form such as (def name ...) gives to a function or a macro, or nil.
BelValue bel_defined_name(BelVM *vm, BelValue form);

// A position in a stream is its line and its column in one fixnum.
enum { BEL_COLUMN_BITS = 28, BEL_COLUMN_MASK = (1 << BEL_COLUMN_BITS) - 1 };

// The spot of such a position, in the file that a symbol names. It has no text.
BelSpot bel_spot_in_stream(BelVM *vm, BelValue file, size_t position);

// The notes on the file that a symbol names. If `reset`, any earlier ones are dropped.
BelValue bel_origins_of_file(BelVM *vm, BelValue file, bool reset);

// Notes a pair that has been read, or that the top-level form to which they belong is complete.
void bel_origins_note_pair(BelVM *vm, BelValue notes, BelValue pair, size_t position);
void bel_origins_note_form(BelVM *vm, BelValue notes, BelValue form);

// An index of all origins, made when first needed. It starts zeroed, and is good until the next
// collection.
typedef struct BelOrigins {
    struct BelIndexedForm *forms;
    size_t count, capacity;
    bool made;
} BelOrigins;

// Returns false if the form is not part of any source.
bool bel_origins_find(BelVM *vm, BelOrigins *origins, BelValue form, BelWhere *where);
void bel_origins_free(BelOrigins *origins);

// The start of the first definition of a name in a compiled program, or no place.
BelSpot bel_spot_of_definition(BelVM *vm, BelValue name);

#endif
