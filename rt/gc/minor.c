// Copies the nursery's survivors to the end of the old space, depth first. The parts of a structure
// then lie together, which saves cache misses both for the program and for marking.
#include "rt/gc/minor.h"

#include "rt/gc/copy.h"
#include "rt/gc/roots.h"

typedef struct Minor {
    BelCopier copier;
    BelPending pending;
} Minor;

// Copies the closure or object in a slot, and returns the fields of the copy.
__attribute__((always_inline)) static inline BelFields promote_object(BelCopier *c,
                                                                      BelValue *slot) {
    size_t words = bel_object_words(*slot);
    BelValue *to =
        words < BEL_LARGE_WORDS ? bel_reserve(c, words) : bel_space_add_large(c->vm, words)->words;
    *slot = bel_copy_object(*slot, to, words);
    return bel_fields_at(to, words);
}

// Promotes all that the slots lead to. The state is copied so that it can stay in registers.
static void promote_from(Minor *shared, BelFields fields) {
    Minor m = *shared;
    BelVM *vm = m.copier.vm;
    BelValue young_start = vm->core.young_start, young_size = vm->core.young_size;
    while (fields.start != fields.end || bel_resume_fields(&m.pending, &fields)) {
        BelValue *slot = fields.start++;
        BelValue v = *slot;
        if (v - young_start >= young_size || !bel_is_pointer(v))
            continue;
        if (bel_words(v)[0] == BEL_FORWARDED) {
            *slot = bel_words(v)[1];
            continue;
        }
        if (fields.start != fields.end)
            bel_postpone_fields(vm, &m.pending, fields);
        if (BEL_IS_CONS(v)) {
            *slot = v = bel_copy_list(&m.copier, v, bel_is_young);
            fields = (BelFields){&BEL_CAR(v), m.copier.top};
        } else {
            fields = promote_object(&m.copier, slot);
        }
    }
    *shared = m;
}

static inline void visit(void *context, BelValue *slot) {
    Minor *m = context;
    if (bel_is_young(m->copier.vm, *slot))
        promote_from(m, (BelFields){slot, slot + 1});
}

static inline void visit_roots(void *context, BelValue *slots, size_t count) {
    if (count == 1)
        visit(context, slots);
    else
        promote_from(context, (BelFields){slots, slots + count});
}

// Visits what was allocated in the old space itself, up to `end`. It is read a word at a time, with
// no regard for where objects start. That is sound because a header is not a pointer, C pointers
// look like fixnums, and raw fields are skipped.
static void visit_new_words(Minor *m, BelCursor from, BelCursor end) {
    while (from.chunk) {
        const BelValue *top = from.chunk == end.chunk ? end.word : from.chunk->top;
        for (BelValue *word = from.word; word < top; word++) {
            if (bel_is_raw_header(*word))
                word += *word >> 8;
            else
                visit(m, word);
        }
        if (from.chunk == end.chunk)
            break;
        from = (BelCursor){from.chunk->next, from.chunk->next->words};
    }
}

static size_t old_words(const BelCopier *c) {
    return c->vm->heap.old_bytes / sizeof(BelValue) - (size_t)(c->end - c->top);
}

size_t bel_collect_nursery(BelVM *vm, const BelValue *sp) {
    BelHeap *heap = &vm->heap;
    Minor m = {bel_copier_open(vm), bel_pending_open(heap, 0)};
    size_t before = old_words(&m.copier);
    BelLarge *large = heap->large;
    visit_new_words(&m, heap->scanned, (BelCursor){heap->last, m.copier.top});
    for (; large != heap->large_scanned; large = large->next)
        promote_from(&m, bel_fields_at(large->words, 1 + (large->words[0] >> 8)));
    bel_visit_roots(vm, sp, visit_roots, &m);
    for (size_t i = 0; i < heap->remembered_count; i++)
        visit(&m, heap->remembered[i]);
    for (size_t i = heap->old_final_count; i < heap->final_count; i++)
        visit(&m, &heap->finals[i].object);
    heap->hooks.visit_weak(vm, visit, &m);
    bel_copier_close(&m.copier);
    if (heap->hooks.sweep_young)
        heap->hooks.sweep_young(vm);
    heap->scanned = (BelCursor){heap->last, m.copier.top};
    heap->large_scanned = heap->large;
    heap->remembered_count = 0;
    heap->old_final_count = heap->final_count;
    heap->minor_count++;
    return old_words(&m.copier) - before;
}
