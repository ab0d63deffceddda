// Words: the text between two breaks, which is a number, a symbol, or a list such as `a.b`.
#ifndef BEL_WORD_H
#define BEL_WORD_H

#include "rt/io/source_filter.h"

// The rules, in order. Parsing may start at any of them.
typedef enum BelWordRule {
    BEL_WORD_ANY,
    BEL_WORD_TYPED,    // x|test
    BEL_WORD_CALL,     // f.x!y
    BEL_WORD_COMPOSED, // f:g
    BEL_WORD_NEGATED   // ~f
} BelWordRule;

// Returns the object for a word in UTF-8, or BEL_FAIL with no request made and `error` set.
BelValue bel_parse_word(BelVM *vm, const char *text, size_t length, int base, BelWordRule rule,
                        BelReadError *error);

// Whether a word reads as the symbol of that name.
bool bel_word_is_symbol(BelVM *vm, const char *text, size_t length);

// Converts a native's argument. Returns false, with an error requested, unless it is from 2 to 16.
bool bel_check_base(BelVM *vm, BelValue base, int *result);

static inline bool bel_is_white(int32_t c) {
    return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}

// Whether a character ends a word, under the standard syntax.
static inline bool bel_is_break(int32_t c) {
    switch (c) {
    case '(':
    case ')':
    case '[':
    case ']':
    case '\\':
    case '\'':
    case '`':
    case ',':
    case '"':
    case '#':
    case ';':
    case BEL_BROKEN_BAR:
        return true;
    default:
        return bel_is_white(c);
    }
}

#endif
