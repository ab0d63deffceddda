// Working memory for the reader and the printer. It belongs to the VM, so nothing leaks when a
// native is abandoned for want of memory. None of it lasts beyond one native.
#ifndef BEL_SCRATCH_H
#define BEL_SCRATCH_H

#include "rt/core/buffer.h"

// What is known about a pair that is being printed, or a label that has been read.
typedef struct BelMark {
    BelValue key; // 0 if the slot is free
    BelValue value;
} BelMark;

// A hash table keyed by identity, which is sound because nothing moves inside a native.
typedef struct BelMarks {
    BelMark *slots;
    size_t count;
    size_t capacity; // 0 or a power of two
} BelMarks;

typedef struct BelScratch {
    BelBuffer text;
    BelBuffer token;
    BelMarks marks;
    BelMarks met; // for each block of the heap, a bit for each word
    BelValue *stack;
    size_t depth;
    size_t stack_capacity;
} BelScratch;

BelScratch *bel_scratch(BelVM *vm);
void bel_scratch_free(BelScratch *scratch);

// Empties both tables and the stack, and gives back their memory if that is large.
void bel_scratch_reset(BelScratch *scratch);

// The scratch text, emptied.
BelBuffer *bel_scratch_text(BelVM *vm);

// Fails as bel_allocate does if the buffer ran out of memory. Otherwise its `bytes` are not null.
void bel_scratch_check(BelVM *vm, BelBuffer *buffer);

// Puts a Bel string in the scratch text. Returns null, with an error requested, for anything else.
BelBuffer *bel_scratch_string(BelVM *vm, BelValue string, const char *detail);

void bel_scratch_push(BelVM *vm, BelScratch *scratch, BelValue value);

static inline BelValue bel_scratch_pop(BelScratch *scratch) {
    return scratch->stack[--scratch->depth];
}

// A mark is good until the next is added. A new one has the value BEL_MISSING.
BelMark *bel_mark_find(const BelMarks *marks, BelValue key);
BelMark *bel_mark_add(BelVM *vm, BelMarks *marks, BelValue key);

// Notes that an object in the heap has been met, and returns whether it had been before.
bool bel_scratch_meet(BelVM *vm, BelScratch *scratch, BelValue object);

#endif
