// Heap objects, and the accessors that treat every Bel pair alike.
//
// Nothing declared here collects. The collector runs only at safe points, where all live values
// are on the Bel stack, so C code needs no roots: a value in a C variable stays good until that
// code returns to Bel or runs Bel code.
#ifndef BEL_VALUE_H
#define BEL_VALUE_H

#include "rt/platform/strict_floats.h"

#include "rt/core/abi.h"
#include "rt/core/upcalls.h"

#include <stdbool.h>
#include <stddef.h>

#define BEL_FIXNUM_MAX (((BelInt)1 << 60) - 1)
#define BEL_FIXNUM_MIN (-((BelInt)1 << 60))
#define BEL_CHAR_MAX 0x10FFFF

// Each module defines the fields of its own kinds.
typedef enum BelKind {
    BEL_KIND_MARKER,
    // Fields are raw bits.
    BEL_KIND_BYTES,
    BEL_KIND_BIGNUM,
    BEL_KIND_FLOAT, // one that is not short
    // Fields are values.
    BEL_KIND_RATIO,
    BEL_KIND_COMPLEX,
    BEL_KIND_UNARY,  // a list of `t`, inside a number
    BEL_KIND_ARRAY,  // see rt/data/compact/compact.h
    BEL_KIND_RECORD, // a compact table
    BEL_KIND_STORE,  // its hashed part; never seen by a program
    BEL_KIND_OPEN_ARRAY,
    BEL_KIND_OPEN_TABLE,
    BEL_KIND_TAIL,     // the cdr of an array or a table
    BEL_KIND_LOCATION, // of a place in one of those, made into a list when first walked
    BEL_KIND_ENTRIES,  // a table's entries, made into a list when first walked
    BEL_KIND_QUEUE,
    BEL_KIND_SLICE, // the tail of a packed string
    BEL_KIND_CHARS, // a tail of `chars`
    BEL_KIND_OWNED, // a pair whose owner hears of changes
    BEL_KIND_CONTINUATION,
    // Never seen by a program.
    BEL_KIND_VECTOR,
    // Atoms, with BEL_TAG_OPAQUE.
    BEL_KIND_STREAM,
    BEL_KIND_HOST,
    BEL_KIND_FORWARD // to the cell of a variable; never seen by a program
} BelKind;

// The kinds are tested by ranges.
_Static_assert(BEL_KIND_FORWARD < 31, "a header has five bits for the kind, and 31 is a character");
_Static_assert(BEL_KIND_MARKER == 0 && BEL_KIND_BYTES == 1 && BEL_KIND_BIGNUM == 2 &&
                   BEL_KIND_FLOAT == 3,
               "the kinds with raw fields come first, after markers");
_Static_assert(BEL_KIND_RATIO == BEL_KIND_FLOAT + 1 && BEL_KIND_COMPLEX == BEL_KIND_RATIO + 1,
               "the kinds of number are together");
_Static_assert(BEL_KIND_HOST == BEL_KIND_STREAM + 1 && BEL_KIND_FORWARD == BEL_KIND_HOST + 1,
               "the atoms come last");

#define BEL_HEADER(kind, size) ((BelValue)(size) << 8 | (BelValue)(kind) << 3 | BEL_TAG_HEADER)

// The macros in rt/core/abi.h spell these as numbers.
_Static_assert(sizeof(BelValue) == 8 && sizeof(double) == 8,
               "a value and a double are one word of 8 bytes");
_Static_assert(BEL_TAG_FIXNUM == 0 && BEL_TAG_PAIR == 1 && BEL_TAG_CLOSURE == 2 &&
                   BEL_TAG_OBJECT == 3,
               "emitted code subtracts these tags");
_Static_assert(BEL_TAG_HEADER == 4 && BEL_TAG_OPAQUE == 5 && BEL_TAG_FLOAT == 6 &&
                   BEL_TAG_SYMBOL == 7,
               "BEL_IS_PAIR and BEL_IS_POINTER are masks of tags");
_Static_assert(BEL_MARKER(1) == BEL_HEADER(BEL_KIND_MARKER, 1),
               "a marker is a header of its own kind");
_Static_assert(_Alignof(BelCode) >= 8 && _Alignof(BelSite) >= 8 && _Alignof(BelGlobal) >= 8,
               "the collector takes pointers to these for fixnums");
_Static_assert(BEL_D - BEL_A == sizeof(BelValue), "BEL_HALF takes the key for an offset");
_Static_assert(BEL_FLOAT_HEADER == BEL_HEADER(BEL_KIND_FLOAT, 1), "emitted code makes floats");
_Static_assert(BEL_KIND_RECORD == BEL_KIND_ARRAY + 1 && BEL_KIND_STORE == BEL_KIND_ARRAY + 2 &&
                   BEL_ARRAY_KIND == BEL_HEADER(BEL_KIND_ARRAY, 0),
               "emitted code makes arrays and records, and tests for all three");
_Static_assert(BEL_FORWARD_HEADER == BEL_HEADER(BEL_KIND_FORWARD, 1),
               "emitted code tests for forwards");

_Static_assert(BEL_ASSUME_ORDINARY < BEL_ASSUME_LEXICAL && BEL_ASSUME_LEXICAL < BEL_ASSUME_LOCAL &&
                   BEL_ASSUME_LOCAL < BEL_ASSUME_CALLABLE,
               "assumptions about a name come before those about its value");
_Static_assert(BEL_ASSUME_CALLABLE < BEL_ASSUME_LIBRARY && BEL_ASSUME_LIBRARY < BEL_ASSUME_DEFINED,
               "BEL_ASSUME_DEFINED is last, since a step's index is added to it");
_Static_assert(BEL_DATUM_CHAR < 4 && BEL_LINK_DATUM < 4,
               "a datum and a link have two bits for the kind");

// Whether a word of the heap starts an object.
static inline bool bel_is_header(BelValue word) {
    return BEL_TAG(word) == BEL_TAG_HEADER && !BEL_IS_MARKER(word) && !BEL_IS_CHAR(word);
}

static inline BelValue *bel_words(BelValue v) {
    return (BelValue *)(v & ~(BelValue)7);
}

static inline BelValue *bel_fields(BelValue object) {
    return bel_words(object) + 1;
}

static inline BelKind bel_kind(BelValue object) {
    return (BelKind)(*bel_words(object) >> 3 & 31);
}

// The number of fields.
static inline size_t bel_size(BelValue object) {
    return *bel_words(object) >> 8;
}

static inline bool bel_has_kind(BelValue v, BelKind kind) {
    return (BEL_IS_OBJECT(v) || BEL_TAG(v) == BEL_TAG_OPAQUE) && bel_kind(v) == kind;
}

static inline BelValue bel_truth(bool condition) {
    return condition ? BEL_T : BEL_NIL;
}

static inline uint32_t bel_char_code(BelValue c) {
    return (uint32_t)BEL_CHAR_CODE(c);
}

static inline bool bel_is_young(const BelVM *vm, BelValue v) {
    const BelCore *core = (const BelCore *)vm;
    return v - core->young_start < core->young_size;
}

// When memory runs out, this and all that call it do not return: see bel_out_of_memory. So do not
// hold malloc'ed memory that only a C variable points to.
static inline BelValue *bel_allocate(BelVM *vm, size_t words) {
    BelCore *core = (BelCore *)vm;
    BelValue *start = core->hp;
    if (core->heap_limit - start < (ptrdiff_t)words)
        return bel_allocate_slowly(vm, words);
    core->hp = start + words;
    return start;
}

// malloc and realloc that fail as bel_allocate does.
void *bel_reallocate(BelVM *vm, void *memory, size_t bytes);

// Makes an object of at least one field. The caller fills every field, with plain stores.
static inline BelValue bel_object(BelVM *vm, BelKind kind, size_t size) {
    BelValue *words = bel_allocate(vm, size + 1);
    words[0] = BEL_HEADER(kind, size);
    return (BelValue)words | (kind >= BEL_KIND_STREAM ? BEL_TAG_OPAQUE : BEL_TAG_OBJECT);
}

static inline BelValue bel_cons(BelVM *vm, BelValue car, BelValue cdr) {
    BelValue *words = bel_allocate(vm, 2);
    words[0] = car;
    words[1] = cdr;
    return (BelValue)words | BEL_TAG_PAIR;
}

// Stores into a field of an object that may have been made before the last safe point.
static inline void bel_store(BelVM *vm, BelValue *slot, BelValue value) {
    if (bel_is_young(vm, value) && !bel_is_young(vm, (BelValue)slot))
        bel_remember(vm, slot, value);
    else
        *slot = value;
}

// The halves of anything for which BEL_IS_PAIR holds. Any atom gives nil.
static inline BelValue bel_car(BelVM *vm, BelValue v) {
    return BEL_IS_CONS(v) ? BEL_CAR(v) : bel_view_car(vm, v);
}

static inline BelValue bel_cdr(BelVM *vm, BelValue v) {
    return BEL_IS_CONS(v) ? BEL_CDR(v) : bel_view_cdr(vm, v);
}

// Makes a list of `count` values.
BelValue bel_list_of(BelVM *vm, size_t count, const BelValue *values);

#define BEL_LIST(vm, ...) \
    bel_list_of(vm, sizeof((BelValue[]){__VA_ARGS__}) / sizeof(BelValue), (BelValue[]){__VA_ARGS__})

// Builds a list from the front, with no safe point in between. Start with BEL_LIST_BUILDER.
typedef struct BelListBuilder {
    BelValue head;
    BelValue last;
} BelListBuilder;

#define BEL_LIST_BUILDER ((BelListBuilder){BEL_NIL, BEL_NIL})

static inline void bel_list_add(BelVM *vm, BelListBuilder *list, BelValue value) {
    BelValue pair = bel_cons(vm, value, BEL_NIL);
    if (list->last == BEL_NIL)
        list->head = pair;
    else
        BEL_CDR(list->last) = pair;
    list->last = pair;
}

static inline BelValue bel_list_finish(BelListBuilder *list, BelValue tail) {
    if (list->last == BEL_NIL)
        return tail;
    BEL_CDR(list->last) = tail;
    return list->head;
}

// The length of a proper list, or -1 for a dotted or circular one.
ptrdiff_t bel_list_length(BelVM *vm, BelValue list);

#endif
