// Where code came from. Compiled code carries positions; the evaluator's forms are plain pairs,
// whose origins are recorded beside them: by the compiler for a module, and by the reader for a
// file that is loaded or text from the host. An origin lasts as long as its pair, and does not keep
// the pair alive.
#ifndef BEL_ORIGIN_H
#define BEL_ORIGIN_H

#include "rt/io/excerpt.h"

// What runs a function.
typedef enum BelEngine { BEL_NATIVE_CODE, BEL_BYTECODE, BEL_EVALUATOR, BEL_ENGINE_COUNT } BelEngine;

// A place in a function. In the library it has no spot.
typedef struct BelWhere {
    BelValue function; // the name of the definition that it is in, or nil
    BelSpot spot;
    BelEngine engine; // in a trace
} BelWhere;

BelWhere bel_where_in_module(BelVM *vm, const BelModule *module, const BelPosition *position);

// The name that a form such as (def name ...) gives to a function or a macro, or nil.
BelValue bel_defined_name(BelVM *vm, BelValue form);

// A position in a stream is its line and its column in one fixnum.
enum { BEL_COLUMN_BITS = 28, BEL_COLUMN_MASK = (1 << BEL_COLUMN_BITS) - 1 };

static inline size_t bel_position(size_t line, size_t column) {
    return line << BEL_COLUMN_BITS | (column & BEL_COLUMN_MASK);
}

// The position after a character.
static inline size_t bel_position_after(size_t position, int32_t c) {
    return c == '\n' ? bel_position((position >> BEL_COLUMN_BITS) + 1, 1) : position + 1;
}

// The spot of such a position, in the file that a symbol names. It has no text.
BelSpot bel_spot_in_stream(BelVM *vm, BelValue file, size_t position);

// Gathers the positions in a top-level form as it is read. `positions` starts as nil, and the
// result takes its place.
BelValue bel_positions_add(BelVM *vm, BelValue positions, BelValue list, size_t position);

// Notes them, once the form is complete. If memory is short, a list goes without its origin.
void bel_origins_note(BelVM *vm, const char *file, BelValue form, BelValue positions);

// Returns false if the form is not part of any source. `where` is good until the next collection.
// This takes constant time, amortised over the notes and the major collections. It may allocate,
// and never collects.
bool bel_origins_find(BelVM *vm, BelValue form, BelWhere *where);

// The heap's hooks of these names.
void bel_origins_sweep_young(BelVM *vm);
void bel_origins_sweep(BelVM *vm);

// Comes before the modules are freed.
void bel_origins_free(BelVM *vm);

// The start of the first definition of a name in a compiled program, or no place.
BelSpot bel_spot_of_definition(BelVM *vm, BelValue name);

#endif
