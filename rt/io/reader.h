// The reader, for the standard syntax.
#ifndef BEL_READER_H
#define BEL_READER_H

#include "rt/io/scratch.h"
#include "rt/io/word.h"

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

// The same for code that is to be evaluated, whose origins are noted under the name `file`.
// `position` is the line and column at the reader's offset, as in origin.h, and moves with it.
// `start` and `error_offset` are then such positions too, and `note` is not called.
BelValue bel_read_code(BelVM *vm, BelTextReader *reader, const char *file, size_t *position);

// Turns the bytes of a source file into clean UTF-8 with line feeds. On failure `text` holds what
// came before the fault, and the result is a phrase that describes it; otherwise it is null.
const char *bel_decode_source(const char *bytes, size_t length, BelBuffer *text);

// The machine behind bel_read_text and `read`. It is handed one character at a time, so it works
// on any source and can stop for input at any point. It uses the scratch token and marks.

typedef enum BelReaderMode {
    BEL_READER_BETWEEN,
    BEL_READER_COMMENT,
    BEL_READER_WORD,
    BEL_READER_DOT,
    BEL_READER_COMMA,
    BEL_READER_LABEL,
    BEL_READER_BACKSLASH,
    BEL_READER_CHAR_NAME,
    BEL_READER_STRING,
    BEL_READER_STRING_ESCAPE,
    BEL_READER_BARS,
    BEL_READER_BARS_ESCAPE,
    BEL_READER_DONE
} BelReaderMode;

typedef struct BelReader {
    BelVM *vm;
    BelScratch *scratch;
    int base;
    bool is_source; // NUL is an error in a word, and so are characters that come from pasting,
    bool is_piped;  // unless it is data that comes from no file
    bool packs_strings;
    BelPositionNote *note;
    void *context;
    bool is_code;       // instead of calling `note`, gather the positions of whole lists
    BelValue positions; // as in bel_positions_add
    BelReaderMode mode;
    BelValue frames; // the objects that are open, innermost first
    BelValue labels; // (name . pair), newest first
    size_t token_start;
    // Once the mode is BEL_READER_DONE:
    BelValue value; // the object, BEL_MISSING at the end of input, or BEL_FAIL
    size_t start;   // of the object or the fault
    BelReadError error;
} BelReader;

enum { BEL_READER_END = -1 };

BelReader bel_reader_start(BelVM *vm, int base);

// Offers a character or BEL_READER_END, at a position that means something only to the caller.
// Returns whether it was consumed; if not, offer it again until the reader is done.
bool bel_reader_step(BelReader *reader, int32_t c, size_t position);

// Turns an unfinished read into a value that survives collections, and back again.
BelValue bel_reader_suspend(BelReader *reader);
void bel_reader_resume(BelReader *reader, BelValue suspended);

#endif
