// The layout of the old space, shared by the allocator, the collector and the write barrier.
#ifndef BEL_SPACE_H
#define BEL_SPACE_H

#include "rt/core/vm.h"
#include "rt/gc/heap.h"

enum {
    BEL_CHUNK_BYTES = 1 << 20,
    BEL_CHUNK_WORDS = BEL_CHUNK_BYTES / sizeof(BelValue),
    BEL_HUGE_PAGE_BYTES = 2 << 20,
    BEL_LARGE_WORDS = 1 << 12, // an old object of this size has a block to itself
    BEL_LEAST_NURSERY_WORDS = 1 << 15,
    BEL_LEAST_MAJOR_BYTES = 5 << 20,
    BEL_LEAN_BYTES = 32 << 20 // below this every page counts
};

_Static_assert((BEL_CHUNK_BYTES & (BEL_CHUNK_BYTES - 1)) == 0,
               "a chunk is found by masking an address");
_Static_assert((BEL_LARGE_WORDS + BEL_HEAP_SLACK) * sizeof(BelValue) < BEL_CHUNK_BYTES / 2,
               "any small object fits a new chunk, with the slack of a pinned heap");
_Static_assert(BEL_LEAST_NURSERY_WORDS - BEL_HEAP_SLACK > 0,
               "the nursery is larger than its slack");

// Aligned to its size. Objects follow one another with no gaps.
struct BelChunk {
    BelChunk *next;
    BelValue *top;
    unsigned char *watches; // for each word, a group and two bits; or null
    size_t sequence;
    bool moves; // the present major collection is evacuating it
    // What the last major collection found. Below `marked_end` there may be dead objects, whose
    // pointers dangle. Each live one has a mark on all its words but the last.
    BelValue *marked_end;
    size_t live_words;
    uint64_t marks[BEL_CHUNK_WORDS / 64];
    BelValue words[];
};

_Static_assert(BEL_CHUNK_BYTES == 1 << 20 && offsetof(BelChunk, watches) == 2 * sizeof(BelValue),
               "see BEL_MAY_BE_WATCHED");

struct BelLarge {
    BelLarge *next;
    size_t bytes;
    bool marked;
    BelValue words[];
};

static inline BelChunk *bel_chunk_of(BelValue address) {
    return (BelChunk *)(address & ~(BelValue)(BEL_CHUNK_BYTES - 1));
}

static inline BelValue *bel_chunk_end(BelChunk *chunk) {
    return (BelValue *)((char *)chunk + BEL_CHUNK_BYTES) - BEL_OVERRUN_WORDS;
}

static inline size_t bel_word_index(BelValue address) {
    return address % BEL_CHUNK_BYTES / sizeof(BelValue);
}

static inline bool bel_has_mark(const BelValue *word) {
    size_t index = bel_word_index((BelValue)word);
    return bel_chunk_of((BelValue)word)->marks[index / 64] >> index % 64 & 1;
}

static inline BelLarge *bel_large_of(BelValue *words) {
    return (BelLarge *)((char *)words - offsetof(BelLarge, words));
}

static inline bool bel_is_pointer(BelValue v) {
    enum {
        POINTERS =
            1 << BEL_TAG_PAIR | 1 << BEL_TAG_CLOSURE | 1 << BEL_TAG_OBJECT | 1 << BEL_TAG_OPAQUE
    };
    return POINTERS >> BEL_TAG(v) & 1;
}

static inline bool bel_is_young_pointer(const BelVM *vm, BelValue v) {
    return bel_is_young(vm, v) && bel_is_pointer(v);
}

static inline bool bel_is_raw_header(BelValue word) {
    return BEL_TAG(word) == BEL_TAG_HEADER &&
           (word >> 3 & 31) - BEL_KIND_BYTES <= BEL_KIND_FLOAT - BEL_KIND_BYTES;
}

// The whole size of a closure or an object.
static inline size_t bel_object_words(BelValue v) {
    return BEL_IS_CLOSURE(v) ? 2 + (size_t)BEL_CODE(v)->free_count : 1 + bel_size(v);
}

// What a symbol counts for in the heap.
static inline size_t bel_symbol_bytes(const BelSymbol *symbol) {
    return symbol->owns_name ? symbol->length + 2 * sizeof(BelSymbol) : 0;
}

// A walk of a large heap mostly waits for memory, since the processor does not read ahead from one
// page into the next.
enum { BEL_READ_AHEAD_BYTES = 2048 };

static inline void bel_read_ahead(const BelValue *word) {
    __builtin_prefetch((const void *)((BelValue)word + BEL_READ_AHEAD_BYTES));
}

static inline void bel_read_behind(const BelValue *word) {
    __builtin_prefetch((const void *)((BelValue)word - BEL_READ_AHEAD_BYTES));
}

// A word's watch byte holds its group, or 0, and two bits.
enum {
    BEL_WATCH_SPINE = 64,    // see rt/data/spine.c
    BEL_WATCH_CONSTANT = 128 // see bel_watch_constant
};

_Static_assert(BEL_WATCH_GROUPS == BEL_WATCH_SPINE - 1, "a group takes the low bits of the byte");

// Gives a chunk its watch bytes. Returns false if memory is short.
bool bel_space_add_watches(BelChunk *chunk);

static inline unsigned char *bel_watch_of(BelChunk *chunk, const BelValue *slot) {
    return &chunk->watches[slot - chunk->words];
}

static inline unsigned bel_watch_at(BelValue old_pair, const BelValue *slot) {
    BelChunk *chunk = bel_chunk_of(old_pair);
    return chunk->watches ? *bel_watch_of(chunk, slot) : 0;
}

// Ends the watches on a half of an old pair that is about to be written, and returns the byte as it
// was. BEL_WATCH_SPINE is left to its owner.
static inline unsigned bel_end_watch(BelVM *vm, BelValue pair, const BelValue *slot) {
    unsigned watch = bel_watch_at(pair, slot);
    if (watch & ~BEL_WATCH_SPINE) {
        vm->heap.epochs[watch & BEL_WATCH_GROUPS]++;
        *bel_watch_of(bel_chunk_of(pair), slot) = watch & BEL_WATCH_SPINE;
    }
    return watch;
}

// Gives back the unused end of the last allocation, which must not have been large.
static inline void bel_give_back(BelVM *vm, BelValue *used_end, const BelValue *end) {
    if (vm->core.hp == end)
        vm->core.hp = used_end;
    else
        vm->heap.last->top = used_end;
}

// Adds an empty chunk to the end of the old space.
BelChunk *bel_space_grow(BelVM *vm);

BelLarge *bel_space_add_large(BelVM *vm, size_t words);

// Keeps a chunk for reuse. It must have no marks and no watches.
void bel_space_add_spare(BelHeap *heap, BelChunk *chunk);

// Unmaps the spare chunks that the heap will not need before its next major collection.
void bel_space_trim_spares(BelVM *vm);

// Sets how much of the nursery is used.
void bel_space_size_nursery(BelVM *vm, size_t words);

// Empties the nursery.
void bel_space_reset_nursery(BelVM *vm);

#endif
