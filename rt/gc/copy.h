// What both kinds of collection do: copy to the end of the old space, and keep a stack of fields to
// follow. The fields of a copy still point where the original's did, apart from the links between
// the copied pairs of a list.
#ifndef BEL_COPY_H
#define BEL_COPY_H

#include "rt/gc/space.h"

#include <string.h>

// The first word of an object that has moved. The second is its new value.
#define BEL_FORWARDED BEL_MARKER(4)

// The free part of the last chunk, whose own `top` is stale until bel_copier_close.
typedef struct BelCopier {
    BelVM *vm;
    BelValue *top, *end;
} BelCopier;

static inline BelCopier bel_copier_open(BelVM *vm) {
    BelChunk *last = vm->heap.last;
    return (BelCopier){vm, last ? last->top : NULL, last ? bel_chunk_end(last) : NULL};
}

static inline void bel_copier_close(const BelCopier *c) {
    if (c->vm->heap.last)
        c->vm->heap.last->top = c->top;
}

__attribute__((always_inline)) static inline BelValue *bel_reserve(BelCopier *c, size_t words) {
    if (BEL_UNLIKELY(c->end - c->top < (ptrdiff_t)words)) {
        bel_copier_close(c);
        bel_space_grow(c->vm);
        *c = bel_copier_open(c->vm);
    }
    c->top += words;
    return c->top - words;
}

static inline BelValue bel_copy_object(BelValue v, BelValue *to, size_t words) {
    BelValue *from = bel_words(v);
    memcpy(to, from, words * sizeof(BelValue));
    from[0] = BEL_FORWARDED;
    return from[1] = (BelValue)to | BEL_TAG(v);
}

// Copies a pair, and more of its list while `moves` holds, so that it is in order in memory. The
// copies are adjacent, and few enough to be still in the cache when their fields are followed.
__attribute__((always_inline)) static inline BelValue
bel_copy_list(BelCopier *c, BelValue list, bool (*moves)(const BelVM *vm, BelValue pair)) {
    enum { MOST_WORDS = 1024 };
    BelValue *first = bel_reserve(c, 2), *to = first;
    const BelValue *last = c->end - first < MOST_WORDS ? c->end - 2 : first + MOST_WORDS - 2;
    for (;; to += 2) {
        BelValue next = BEL_CDR(list);
        bel_read_ahead(&BEL_CAR(list));
        to[0] = BEL_CAR(list);
        BEL_CAR(list) = BEL_FORWARDED;
        BEL_CDR(list) = (BelValue)to | BEL_TAG_PAIR;
        list = next;
        if (!BEL_IS_CONS(list) || !moves(c->vm, list) || BEL_CAR(list) == BEL_FORWARDED ||
            to + 2 > last)
            break;
        to[1] = (BelValue)(to + 2) | BEL_TAG_PAIR;
    }
    to[1] = list;
    c->top = to + 2;
    return (BelValue)first | BEL_TAG_PAIR;
}

struct BelFields {
    BelValue *start, *end;
};

// The fields that hold values, in a closure or an object of this whole size.
static inline BelFields bel_fields_at(BelValue *object, size_t words) {
    return (BelFields){object + 1, object + (bel_is_raw_header(object[0]) ? 1 : words)};
}

// The stack of fields that are yet to be followed. The heap owns its memory.
typedef struct BelPending {
    BelFields *base;
    size_t depth, capacity;
} BelPending;

static inline BelPending bel_pending_open(const BelHeap *heap, size_t depth) {
    return (BelPending){heap->pending, depth, heap->pending_capacity};
}

static inline void bel_postpone_fields(BelVM *vm, BelPending *pending, BelFields fields) {
    if (BEL_UNLIKELY(pending->depth == pending->capacity)) {
        size_t capacity = 2 * pending->capacity + 256;
        vm->heap.pending = bel_reallocate(vm, pending->base, capacity * sizeof(BelFields));
        vm->heap.pending_capacity = capacity;
        *pending = bel_pending_open(&vm->heap, pending->depth);
    }
    pending->base[pending->depth++] = fields;
}

// Returns false if there are none left.
static inline bool bel_resume_fields(BelPending *pending, BelFields *fields) {
    if (pending->depth == 0)
        return false;
    *fields = pending->base[--pending->depth];
    return true;
}

#endif
