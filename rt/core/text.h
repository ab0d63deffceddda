// Packed strings: lists of characters that are kept as UTF-8 until a program walks them.
//
// A slice stands for a proper list of at least one character. It can be the tail of any list, and a
// new string is a real pair followed by a slice, so that its `car` is as quick as any:
//
//     "hello"    ( \h . slice ) ---> slice: start 1, 4 bytes ---> bytes: h e l l o
//
// Bytes that a slice covers never change, so slices share them. The first `cdr` of a slice, or a
// change to it, unpacks it (rt/data/string.h); from then on it only points to its backing pair. The
// pairs inside a slice that is still packed have never been seen, so they are neither shared nor
// changed, and C code that reads them need not make them.
#ifndef BEL_TEXT_H
#define BEL_TEXT_H

#include "rt/core/encoding.h"
#include "rt/core/vm.h"

// SOURCE is a BEL_KIND_BYTES, or a symbol whose name has the bytes; or else the backing pair.
// START is a fixnum. So is EXTENT: the number of bytes, shifted left, and the flags.
enum { BEL_SLICE_SOURCE, BEL_SLICE_START, BEL_SLICE_EXTENT, BEL_SLICE_FIELDS };

enum {
    BEL_SLICE_ASCII = 1, // every byte is known to be a character
    BEL_SLICE_OPEN = 2,  // the rest of the source is unused, and this slice alone may fill it
    BEL_SLICE_FLAG_BITS = 2
};

_Static_assert(BEL_SLICE_HEADER == BEL_HEADER(BEL_KIND_SLICE, BEL_SLICE_FIELDS) &&
                   BEL_SLICE_SOURCE == 0,
               "see BEL_IS_SLICE");

// Valid UTF-8 within a source. It lasts until the next safe point.
typedef struct BelText {
    BelValue source;
    const char *bytes;
    size_t length;
    bool is_ascii; // false if that is not known
} BelText;

static inline const char *bel_source_bytes(BelVM *vm, BelValue source) {
    return BEL_IS_SYMBOL(source) ? vm->symbols.entries[source >> 3].name
                                 : (const char *)bel_fields(source);
}

static inline bool bel_slice_has(BelValue slice, unsigned flag) {
    return bel_fields(slice)[BEL_SLICE_EXTENT] & BEL_FIX(flag);
}

// For a value of which BEL_IS_SLICE holds.
static inline BelText bel_slice_text(BelVM *vm, BelValue slice) {
    const BelValue *fields = bel_fields(slice);
    BelValue source = fields[BEL_SLICE_SOURCE];
    return (BelText){source, bel_source_bytes(vm, source) + BEL_UNFIX(fields[BEL_SLICE_START]),
                     (size_t)BEL_UNFIX(fields[BEL_SLICE_EXTENT]) >> BEL_SLICE_FLAG_BITS,
                     bel_slice_has(slice, BEL_SLICE_ASCII)};
}

// Makes a slice of text that is not empty.
static inline BelValue bel_slice(BelVM *vm, BelText text, bool is_open) {
    BelValue slice = bel_object(vm, BEL_KIND_SLICE, BEL_SLICE_FIELDS);
    BelValue *fields = bel_fields(slice);
    fields[BEL_SLICE_SOURCE] = text.source;
    fields[BEL_SLICE_START] = BEL_FIX(text.bytes - bel_source_bytes(vm, text.source));
    fields[BEL_SLICE_EXTENT] =
        BEL_FIX(text.length << BEL_SLICE_FLAG_BITS | (text.is_ascii ? BEL_SLICE_ASCII : 0) |
                (is_open ? BEL_SLICE_OPEN : 0));
    return slice;
}

// Removes the first character of text that is not empty, and returns it.
static inline BelValue bel_text_take(BelText *text) {
    uint32_t code = (unsigned char)*text->bytes;
    size_t size = 1;
    if (BEL_UNLIKELY(code >= 0x80)) {
        size_t offset = 0;
        code = bel_next_char(text->bytes, text->length, &offset);
        size = offset;
    }
    text->bytes += size;
    text->length -= size;
    return BEL_CHAR(code);
}

// The number of characters.
size_t bel_text_count(BelText text);

// Finds the bytes of a whole string: a slice, or a real pair whose car is the character before the
// slice in its cdr. Returns false for anything else.
static inline bool bel_find_text(BelVM *vm, BelValue string, BelText *text) {
    BelValue slice = BEL_IS_CONS(string) ? BEL_CDR(string) : string;
    if (!BEL_IS_SLICE(slice))
        return false;
    *text = bel_slice_text(vm, slice);
    if (slice == string)
        return true;
    size_t before = (size_t)BEL_UNFIX(bel_fields(slice)[BEL_SLICE_START]), size = 1;
    if (before == 0)
        return false;
    while (size < before && (*(text->bytes - size) & 0xC0) == 0x80)
        size++;
    text->bytes -= size;
    text->length += size;
    text->is_ascii &= size == 1;
    BelText first = *text;
    return bel_text_take(&first) == BEL_CAR(string);
}

// Reads the elements of any list, and unpacks nothing. Start it with BEL_ELEMENTS.
typedef struct BelElements {
    BelValue rest; // what follows `text`
    BelText text;
} BelElements;

#define BEL_ELEMENTS(list) ((BelElements){.rest = (list)})

// Returns BEL_MISSING at the end, and then `rest` is the atom that ends the list.
static inline BelValue bel_next_element(BelVM *vm, BelElements *elements) {
    BelValue rest = elements->rest;
    if (elements->text.length > 0)
        return bel_text_take(&elements->text);
    if (BEL_IS_CONS(rest)) {
        elements->rest = BEL_CDR(rest);
        return BEL_CAR(rest);
    }
    if (BEL_IS_SLICE(rest)) {
        *elements = (BelElements){BEL_NIL, bel_slice_text(vm, rest)};
        return bel_text_take(&elements->text);
    }
    if (!BEL_IS_PAIR(rest))
        return BEL_MISSING;
    elements->rest = bel_view_cdr(vm, rest);
    return bel_view_car(vm, rest);
}

// Whether a value is a proper list of characters.
bool bel_is_string(BelVM *vm, BelValue v);

// Whether `word` is one of `words`, which have a space between each two.
bool bel_has_word(const char *words, const char *word);

bool bel_are_ascii(const char *bytes, size_t length);

// Whether the bytes are UTF-8, and if so whether they are ASCII.
bool bel_check_utf8(const char *bytes, size_t length, bool *is_ascii);

// Makes a source of at least `capacity` bytes, and returns text that is empty and at its start.
BelText bel_new_source(BelVM *vm, size_t capacity);

// The compiler's passes expect the strings in its own VM to be real pairs.
static inline bool bel_may_pack(const BelVM *vm) {
    return !vm->heap.pinned;
}

// Makes a new string, which is packed unless it is very short. It shares the source, unless that
// would keep many more bytes alive than it uses.
BelValue bel_text_string(BelVM *vm, BelText text);

// The same, with a copy of the bytes, which need not be in a source.
BelValue bel_copied_string(BelVM *vm, BelText text);

// As bel_string, but packed.
BelValue bel_packed_string(BelVM *vm, const char *bytes, size_t length);

// The name of a symbol, as a new string.
BelValue bel_name_string(BelVM *vm, BelValue symbol);

#endif
