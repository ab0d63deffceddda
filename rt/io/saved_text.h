// Text as people save it, for the readers of lines, JSON and CSV.
//
// A reader works on the bytes in a stream's buffer. bel_gather_text fills that buffer and is the
// only step that may have to wait, so a reader never has to be suspended. It also drops a
// byte-order mark and turns other encodings into UTF-8, which the reader must still check.
#ifndef BEL_SAVED_TEXT_H
#define BEL_SAVED_TEXT_H

#include "rt/core/text.h"
#include "rt/io/stream.h"

// A native: the stream for any source of input. A queue's characters move to a new stream.
BelValue bel_text_stream(BelVM *vm, BelValue source);

// A native: reads until the buffer has `least` bytes, or for nil all that there are, and gives t.
// If it gives `wait`, call it again after `%wait-for-input`.
BelValue bel_gather_text(BelVM *vm, BelValue source, BelValue least);

// The text that has been gathered and not yet consumed. It lasts until the next safe point.
typedef struct BelGathered {
    BelVM *vm;
    BelStream *stream; // null for the text of a string
    const char *start, *end;
    bool is_complete; // nothing follows `end`
} BelGathered;

// These two return false with an error requested. The second may use the scratch text.
bool bel_gathered_from_stream(BelVM *vm, BelValue stream, BelGathered *text);
bool bel_gathered_from_string(BelVM *vm, BelValue string, BelGathered *text);

// Moves the stream on to `at`. The gathered text must not be used afterwards.
void bel_gathered_consume(const BelGathered *text, const char *at);

// What a reader returns when the text after `at` is too short: how many bytes to gather next.
BelValue bel_gathered_shortfall(const BelGathered *text, const char *at);

// Requests an error, whose detail starts with the line and column of `at`. Returns BEL_FAIL.
BelValue bel_gathered_fail(const BelGathered *text, const char *at, const char *error,
                           const char *cause);

// Requests the error `bad-encoding` for the bytes at `at`. Returns BEL_FAIL.
BelValue bel_gathered_fail_encoding(const BelGathered *text, const char *at);

// The first byte that is not part of well-formed UTF-8, or else `end`. Surrogates are not allowed.
const char *bel_find_bad_utf8(const char *start, const char *end);

// Makes a string of a part of the text. Returns BEL_FAIL if that is not UTF-8.
static inline BelValue bel_gathered_string(const BelGathered *text, const char *start,
                                           const char *end) {
    size_t length = (size_t)(end - start);
    BelText part = {.bytes = start, .length = length, .is_ascii = bel_are_ascii(start, length)};
    const char *bad = part.is_ascii ? end : bel_find_bad_utf8(start, end);
    return bad == end ? bel_copied_string(text->vm, part) : bel_gathered_fail_encoding(text, bad);
}

#endif
