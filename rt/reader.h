// The reader, for the standard syntax.
#ifndef BEL_READER_H
#define BEL_READER_H

#include "rt/buffer.h"

// Hears that the text of a pair starts at `offset`, and that of its car at `car_offset`. For a
// list's first pair these are its bracket and its first element; for a later pair they are equal.
typedef void BelPositionNote(void *context, BelValue pair, size_t offset, size_t car_offset);

// Reads source text that is in memory, as UTF-8.
typedef struct BelTextReader {
    const char *text;
    size_t length;
    size_t offset;
    BelPositionNote *note; // or null
    void *context;
    size_t start;        // of the last object
    const char *error;   // after a failure: Bel's name for it,
    const char *detail;  // a phrase for the report,
    size_t error_offset; // and where; for something unclosed, where it opened
} BelTextReader;

// Returns the next object, BEL_MISSING at the end, or BEL_FAIL with no request made.
BelValue bel_read_text(BelVM *vm, BelTextReader *reader);

// Turns the bytes of a source file into clean UTF-8 with line feeds. On failure `text` holds what
// came before the fault, and the result is a phrase that describes it; otherwise it is null.
const char *bel_decode_source(const char *bytes, size_t length, BelBuffer *text);

#endif
