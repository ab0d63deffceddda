// Characters as bytes. Every code point is a Bel character, so UTF-8 here includes the surrogates.
#ifndef BEL_ENCODING_H
#define BEL_ENCODING_H

#include "rt/core/value.h"

typedef enum BelEncoding {
    BEL_ENCODING_UTF8,
    BEL_ENCODING_BYTES,
    BEL_ENCODING_UTF16_LITTLE,
    BEL_ENCODING_UTF16_BIG
} BelEncoding;

enum { BEL_MAX_CHAR_BYTES = 4, BEL_DECODE_SHORT = 0, BEL_DECODE_INVALID = -1 };

// Writes a character as UTF-8, and returns its length.
int bel_encode_char(uint32_t code, char bytes[BEL_MAX_CHAR_BYTES]);

// Decodes one character and returns its length, or BEL_DECODE_SHORT if it needs more bytes, or
// BEL_DECODE_INVALID.
int bel_decode_char(BelEncoding encoding, const char *bytes, size_t length, uint32_t *code);

// Decodes the UTF-8 at `*offset`, which is below `length`, and moves past it. A bad byte gives
// U+FFFD.
uint32_t bel_next_char(const char *text, size_t length, size_t *offset);

// Finds the encoding that a byte-order mark announces, and returns the mark's length, or 0.
size_t bel_detect_encoding(const char *bytes, size_t length, BelEncoding *encoding);

// A phrase for bytes that did not decode, which names the encoding that they are likely to be in.
const char *bel_describe_bad_bytes(BelEncoding encoding, const char *bytes, size_t length);

#endif
