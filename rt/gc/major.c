// Marks the old space depth first, and frees each chunk in which nothing was marked.
//
// A chunk that the last collection found sparse is evacuated on the way: an object in it is copied
// when first reached, and the copy is then marked like any other object. So a pause is one pass
// over the live data, and only what is copied needs room twice.
#include "rt/gc/major.h"

#include "rt/gc/copy.h"
#include "rt/gc/roots.h"

#include <stdlib.h>

typedef struct Major {
    BelVM *vm;
    BelCopier *copier;
    BelPending pending;
} Major;

// Choosing chunks

// No more than this is alive in the chunk.
static size_t most_live_words(const BelChunk *chunk) {
    return chunk->live_words + (size_t)(chunk->top - chunk->marked_end);
}

// A chunk that is less than a quarter full is always worth copying. One that is less than three
// quarters full is, while the budget lasts.
static bool is_sparse(const BelChunk *chunk, size_t *budget) {
    size_t words = most_live_words(chunk);
    if (words < BEL_CHUNK_WORDS / 4)
        return true;
    if (words >= BEL_CHUNK_WORDS - BEL_CHUNK_WORDS / 4 || words > *budget)
        return false;
    *budget -= words;
    return true;
}

// Clears the marks and ends the watches. Takes the chunks that are to be evacuated out of the old
// space, and keeps them in the heap's `emptied`.
static void prepare_chunks(BelHeap *heap, BelEvacuation evacuation) {
    size_t budget = (heap->live_bytes / 16 + BEL_LEAST_MAJOR_BYTES) / sizeof(BelValue);
    heap->last = NULL;
    for (BelChunk **link = &heap->first; *link;) {
        BelChunk *chunk = *link;
        free(chunk->watches);
        chunk->watches = NULL;
        if (chunk->live_words)
            memset(chunk->marks, 0, sizeof chunk->marks);
        chunk->moves = evacuation == BEL_EVACUATE_ALL ||
                       (evacuation == BEL_EVACUATE_SPARSE && is_sparse(chunk, &budget));
        if (chunk->moves) {
            *link = chunk->next;
            chunk->next = heap->emptied;
            heap->emptied = chunk;
        } else {
            heap->last = chunk;
            link = &chunk->next;
        }
    }
}

// Marking

static inline void mark_atom(const Major *m, BelValue v) {
    if (BEL_IS_SYMBOL(v))
        m->vm->symbols.entries[v >> 3].marked = true;
}

// Marks a pair or a small object, and returns whether it is new.
static inline bool mark(BelValue v, size_t words) {
    size_t index = bel_word_index(v);
    uint64_t *marks = &bel_chunk_of(v)->marks[index / 64];
    size_t shift = index % 64;
    if (*marks >> shift & 1)
        return false;
    size_t count = words - 1;
    for (; shift + count > 64; shift = 0) {
        *marks++ |= ~(uint64_t)0 << shift;
        count -= 64 - shift;
    }
    *marks |= ~(uint64_t)0 >> (64 - count) << shift;
    return true;
}

static inline bool moves(const BelVM *vm, BelValue v) {
    (void)vm;
    return bel_chunk_of(v)->moves;
}

__attribute__((noinline)) static BelValue evacuate_list(BelCopier *shared, BelValue list) {
    if (BEL_CAR(list) == BEL_FORWARDED)
        return BEL_CDR(list);
    BelCopier copier = *shared;
    list = bel_copy_list(&copier, list, moves);
    *shared = copier;
    return list;
}

// Marks the closure or object in a slot, and returns its fields if it is new.
static inline BelFields mark_object(Major *m, BelValue *slot) {
    BelValue v = *slot;
    if (bel_words(v)[0] == BEL_FORWARDED) {
        *slot = bel_words(v)[1];
        return (BelFields){0};
    }
    size_t words = bel_object_words(v);
    if (words >= BEL_LARGE_WORDS) {
        BelLarge *large = bel_large_of(bel_words(v));
        if (large->marked)
            return (BelFields){0};
        large->marked = true;
    } else {
        if (moves(m->vm, v))
            *slot = v = bel_copy_object(v, bel_reserve(m->copier, words), words);
        if (!mark(v, words))
            return (BelFields){0};
    }
    bel_read_ahead(bel_words(v));
    return bel_fields_at(bel_words(v), words);
}

// Follows pairs as far as they are new, and returns the fields of a new object that ends them.
static inline BelFields follow(Major *m, BelValue *slot) {
    BelValue v = *slot;
    while (BEL_IS_CONS(v)) {
        if (BEL_UNLIKELY(moves(m->vm, v)))
            *slot = v = evacuate_list(m->copier, v);
        if (!mark(v, 2))
            return (BelFields){0};
        bel_read_ahead(&BEL_CAR(v));
        BelValue car = BEL_CAR(v), cdr = BEL_CDR(v);
        if (!bel_is_pointer(car)) {
            mark_atom(m, car);
            slot = &BEL_CDR(v);
            v = cdr;
            continue;
        }
        slot = &BEL_CAR(v);
        v = car;
        if (bel_is_pointer(cdr))
            bel_postpone_fields(m->vm, &m->pending, (BelFields){slot + 1, slot + 2});
        else
            mark_atom(m, cdr);
    }
    if (bel_is_pointer(v))
        return mark_object(m, slot);
    mark_atom(m, v);
    return (BelFields){0};
}

// The last field goes first, so that a chain of segments, which are linked by their first field,
// leaves nothing pending.
static void mark_from(void *context, BelValue *slots, size_t count) {
    Major m = *(Major *)context;
    BelFields fields = {slots, slots + count};
    while (fields.start != fields.end || bel_resume_fields(&m.pending, &fields)) {
        BelValue *slot = --fields.end;
        bel_read_behind(slot);
        if (!bel_is_pointer(*slot)) {
            mark_atom(&m, *slot);
            continue;
        }
        if (fields.start != fields.end)
            bel_postpone_fields(m.vm, &m.pending, fields);
        fields = follow(&m, slot);
    }
    *(Major *)context = m;
}

static void mark_all(BelVM *vm, const BelValue *sp) {
    BelHeap *heap = &vm->heap;
    // Copies start a chunk of their own, since the last one may turn out to hold nothing.
    BelCopier copier = bel_copier_open(vm);
    copier.end = copier.top;
    Major m = {vm, &copier, bel_pending_open(heap, 0)};
    bel_visit_roots(vm, sp, mark_from, &m);
    bel_visit_old_roots(vm, mark_from, &m);
    bel_copier_close(&copier);
    free(heap->pending);
    heap->pending = NULL;
    heap->pending_capacity = 0;
}

// Sweeping

bool bel_heap_survives(const BelVM *vm, BelValue *value) {
    BelValue *words = bel_words(*value);
    if (words[0] == BEL_FORWARDED) {
        *value = words[1];
        return true;
    }
    if (bel_is_young(vm, *value))
        return false;
    if (!BEL_IS_CONS(*value) && bel_object_words(*value) >= BEL_LARGE_WORDS)
        return bel_large_of(words)->marked;
    return bel_has_mark(words);
}

static void run_finalizers(BelVM *vm) {
    BelHeap *heap = &vm->heap;
    size_t kept = 0;
    for (size_t i = 0; i < heap->final_count; i++) {
        BelFinal final = heap->finals[i];
        if (bel_heap_survives(vm, &final.object))
            heap->finals[kept++] = final;
        else
            final.finalize(vm, final.data);
    }
    heap->final_count = heap->old_final_count = kept;
}

static void sweep_large(BelHeap *heap) {
    for (BelLarge **link = &heap->large; *link;) {
        BelLarge *large = *link;
        if (large->marked) {
            large->marked = false;
            heap->old_bytes += large->bytes;
            link = &large->next;
        } else {
            *link = large->next;
            free(large);
        }
    }
    heap->large_scanned = heap->large;
}

// The builtin may be a call into a library that not every linker brings.
static inline size_t count_bits(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555U;
    bits = (bits & 0x3333333333333333U) + (bits >> 2 & 0x3333333333333333U);
    return ((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FU) * 0x0101010101010101U >> 56;
}

static size_t count_live_words(const BelChunk *chunk) {
    size_t count = 0;
    uint64_t carry = 0;
    for (size_t i = 0; i <= bel_word_index((BelValue)chunk->top) / 64; i++) {
        uint64_t marks = chunk->marks[i];
        if (marks | carry)
            count += count_bits(marks | marks << 1 | carry);
        carry = marks >> 63;
    }
    return count;
}

// Returns the bytes of garbage in the chunks that are kept.
static size_t sweep_chunks(BelHeap *heap) {
    size_t dead_words = 0, sequence = 0;
    heap->last = NULL;
    for (BelChunk **link = &heap->first; *link;) {
        BelChunk *chunk = *link;
        chunk->live_words = count_live_words(chunk);
        if (!chunk->live_words) {
            *link = chunk->next;
            bel_space_add_spare(heap, chunk);
            continue;
        }
        dead_words += (size_t)(chunk->top - chunk->words) - chunk->live_words;
        chunk->marked_end = chunk->top;
        chunk->sequence = sequence++;
        heap->old_bytes += BEL_CHUNK_BYTES;
        heap->last = chunk;
        link = &chunk->next;
    }
    while (heap->emptied) {
        BelChunk *chunk = heap->emptied;
        heap->emptied = chunk->next;
        bel_space_add_spare(heap, chunk);
    }
    heap->scanned = (BelCursor){heap->last, heap->last ? heap->last->top : NULL};
    heap->verified = (BelCursor){0};
    return dead_words * sizeof(BelValue);
}

void bel_collect_old_space(BelVM *vm, const BelValue *sp, BelEvacuation evacuation) {
    BelHeap *heap = &vm->heap;
    prepare_chunks(heap, evacuation);
    mark_all(vm, sp);
    heap->old_bytes = 0;
    if (heap->hooks.sweep)
        heap->hooks.sweep(vm);
    run_finalizers(vm);
    sweep_large(heap);
    size_t garbage = sweep_chunks(heap);
    bel_symbols_sweep(vm);
    heap->major_count++;
    heap->hooks.forget_addresses(vm);
    heap->live_bytes = heap->old_bytes - garbage;
}
