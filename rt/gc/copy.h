// Copying to the end of the old space, as both kinds of collection do. The fields of a copy still
// point where the original's did, apart from the links between the copied pairs of a list.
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

// Copies a pair, and the rest of its list while `moves` holds, so that it is in order in memory.
__attribute__((always_inline)) static inline BelValue
bel_copy_list(BelCopier *c, BelValue list, bool (*moves)(const BelVM *vm, BelValue pair)) {
    BelValue first;
    BelValue *link = &first;
    do {
        BelValue copy = (BelValue)bel_reserve(c, 2) | BEL_TAG_PAIR;
        BelValue next = BEL_CDR(list);
        bel_read_ahead(&BEL_CAR(list));
        BEL_CAR(copy) = BEL_CAR(list);
        BEL_CAR(list) = BEL_FORWARDED;
        BEL_CDR(list) = *link = copy;
        link = &BEL_CDR(copy);
        list = next;
    } while (BEL_IS_CONS(list) && moves(c->vm, list) && BEL_CAR(list) != BEL_FORWARDED);
    *link = list;
    return first;
}

#endif
