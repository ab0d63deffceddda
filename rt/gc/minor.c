// Cheney's algorithm, from the nursery to the end of the old space.
//
// Copies are scanned a word at a time, with no regard for where objects start. That is sound
// because a header is not a pointer, C pointers look like fixnums, and raw fields are skipped.
#include "rt/gc/minor.h"

#include "rt/gc/copy.h"
#include "rt/gc/roots.h"

typedef struct Minor {
    BelCopier copier;
    BelValue young_start, young_size;
} Minor;

static void postpone_large(BelHeap *heap, BelLarge *large) {
    large->next_pending = heap->large_pending;
    heap->large_pending = large;
}

static BelValue *reserve_large(BelVM *vm, size_t words) {
    BelLarge *large = bel_space_add_large(vm, words);
    postpone_large(&vm->heap, large);
    return large->words;
}

__attribute__((always_inline)) static inline BelValue promote_object(BelCopier *c, BelValue v) {
    size_t words = bel_object_words(v);
    BelValue *to = words < BEL_LARGE_WORDS ? bel_reserve(c, words) : reserve_large(c->vm, words);
    return bel_copy_object(v, to, words);
}

__attribute__((always_inline)) static inline void visit_in_line(Minor *m, BelValue *slot) {
    BelValue v = *slot;
    if (v - m->young_start >= m->young_size || !bel_is_pointer(v))
        return;
    const BelValue *words = bel_words(v);
    *slot = words[0] == BEL_FORWARDED ? words[1]
            : BEL_IS_CONS(v)          ? bel_copy_list(&m->copier, v, bel_is_young)
                                      : promote_object(&m->copier, v);
}

static void visit(void *context, BelValue *slot) {
    visit_in_line(context, slot);
}

// The loops that do most of the work keep a copy of the state in registers.
static void visit_all(Minor *m, BelValue *slots, size_t count) {
    Minor local = *m;
    for (size_t i = 0; i < count; i++)
        visit_in_line(&local, &slots[i]);
    *m = local;
}

static inline void visit_roots(void *context, BelValue *slots, size_t count) {
    if (count == 1)
        visit(context, slots);
    else
        visit_all(context, slots, count);
}

static void scan_chunks(Minor *shared) {
    Minor m = *shared;
    BelHeap *heap = &m.copier.vm->heap;
    while (heap->scanned.chunk) {
        BelChunk *chunk = heap->scanned.chunk;
        BelValue *word = heap->scanned.word;
        const BelValue *top;
        while (word < (top = chunk->next ? chunk->top : m.copier.top)) {
            for (; word < top; word++) {
                if (bel_is_raw_header(*word))
                    word += *word >> 8;
                else
                    visit_in_line(&m, word);
            }
        }
        heap->scanned.word = word;
        if (!chunk->next)
            break;
        heap->scanned = (BelCursor){chunk->next, chunk->next->words};
    }
    *shared = m;
}

static void scan(Minor *m) {
    BelHeap *heap = &m->copier.vm->heap;
    for (scan_chunks(m); heap->large_pending; scan_chunks(m)) {
        BelLarge *large = heap->large_pending;
        heap->large_pending = large->next_pending;
        if (!bel_is_raw_header(large->words[0]))
            visit_all(m, large->words + 1, large->words[0] >> 8);
    }
}

static size_t old_words(const Minor *m) {
    return m->copier.vm->heap.old_bytes / sizeof(BelValue) -
           (size_t)(m->copier.end - m->copier.top);
}

size_t bel_collect_nursery(BelVM *vm, const BelValue *sp) {
    BelHeap *heap = &vm->heap;
    Minor m = {bel_copier_open(vm), vm->core.young_start, vm->core.young_size};
    size_t before = old_words(&m);
    for (BelLarge *large = heap->large; large != heap->large_scanned; large = large->next)
        postpone_large(heap, large);
    bel_visit_roots(vm, sp, visit_roots, &m);
    for (size_t i = 0; i < heap->remembered_count; i++)
        visit(&m, heap->remembered[i]);
    for (size_t i = heap->old_final_count; i < heap->final_count; i++)
        visit(&m, &heap->finals[i].object);
    heap->hooks.visit_weak(vm, visit, &m);
    scan(&m);
    bel_copier_close(&m.copier);
    if (heap->hooks.sweep_young)
        heap->hooks.sweep_young(vm);
    heap->large_scanned = heap->large;
    heap->remembered_count = 0;
    heap->old_final_count = heap->final_count;
    heap->minor_count++;
    return old_words(&m) - before;
}
