// Source as people save it. A filter stands between a file's characters and the reader, and makes
// its line ends and form feeds those of a clean file. The compiler and `read` share it.
//
// A carriage return in a literal counts as a line end only in a file whose lines end that way. The
// last line end outside a literal decides, or the next if there has been none. So in a file with
// line feeds, a string that `print` wrote with a carriage return in it reads back unchanged.
#ifndef BEL_SOURCE_FILTER_H
#define BEL_SOURCE_FILTER_H

#include "rt/core/encoding.h"

// The character around a symbol's name.
enum { BEL_BROKEN_BAR = 0xA6 };

typedef struct BelSourceFilter {
    int32_t closer;    // the character that ends the present literal or comment, or 0
    bool escaped;      // the last character was a backslash that escapes the next
    bool after_return; // the last character was a carriage return that ended a line
    bool uses_returns; // lines end in CR or CRLF
} BelSourceFilter;

// Makes a filter for a file that starts with these bytes.
BelSourceFilter bel_source_filter(BelEncoding encoding, const char *bytes, size_t length);

enum { BEL_SOURCE_SKIP = -1 };

// What the reader sees for the file's next character, or BEL_SOURCE_SKIP.
int32_t bel_source_view(const BelSourceFilter *filter, int32_t c);

// Moves past that character.
void bel_source_advance(BelSourceFilter *filter, int32_t c);

// If a script's `#!` line starts here, returns the length of the `#`. It is read as a `;`.
size_t bel_source_shebang(BelEncoding encoding, const char *bytes, size_t length);

// Whether a file's first bytes are enough to tell if it has a byte-order mark or a `#!` line.
bool bel_source_has_begun(const char *bytes, size_t length);

// Why some text cannot be read.
typedef struct BelReadError {
    const char *name;
    const char *detail;
} BelReadError;

// The error for a character that source cannot have in a word, or else nulls. Such a character is
// invisible, or is put in place of Bel's own by editors and web pages.
BelReadError bel_source_word_fault(int32_t c, bool starts_word);

#endif
