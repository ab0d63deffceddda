// The collector: Cheney's algorithm, from the nursery or from the whole old space.
//
// Copies are scanned a word at a time, with no regard for where objects start. That is sound
// because a header is not a pointer, C pointers look like fixnums, and raw fields are skipped.
#include "rt/gc/measure.h"
#include "rt/gc/roots.h"
#include "rt/gc/space.h"
#include "rt/gc/verify.h"

#include <stdlib.h>
#include <string.h>

// The first word of an object that has moved. The second is its new value.
#define FORWARDED BEL_MARKER(4)

typedef struct Collector {
    BelVM *vm;
    bool major;
    BelValue from_start, from_size; // the addresses being emptied
    BelValue *top, *end;            // the free part of the last chunk
    size_t copied;                  // words
} Collector;

static BelChunk *next_chunk(BelVM *vm, BelValue *top) {
    if (vm->heap.last)
        vm->heap.last->top = top;
    return bel_space_grow(vm);
}

static inline BelValue *reserve(Collector *c, size_t words) {
    if (BEL_UNLIKELY(c->end - c->top < (ptrdiff_t)words)) {
        BelChunk *chunk = next_chunk(c->vm, c->top);
        c->top = chunk->top;
        c->end = bel_chunk_end(chunk);
    }
    c->top += words;
    c->copied += words;
    return c->top - words;
}

static inline void mark_large(const Collector *c, BelLarge *large) {
    large->marked = c->major;
    large->next_pending = c->vm->heap.large_pending;
    c->vm->heap.large_pending = large;
}

__attribute__((always_inline)) static inline BelValue move_object(Collector *c, BelValue v) {
    BelValue *from = bel_words(v);
    size_t words = bel_object_words(v);
    BelValue *to;
    if (words < BEL_LARGE_WORDS) {
        to = reserve(c, words);
    } else if (c->major) {
        if (!bel_large_of(from)->marked)
            mark_large(c, bel_large_of(from));
        return v;
    } else {
        BelLarge *large = bel_space_add_large(c->vm, words);
        mark_large(c, large);
        to = large->words;
    }
    memcpy(to, from, words * sizeof(BelValue));
    from[0] = FORWARDED;
    return from[1] = (BelValue)to | BEL_TAG(v);
}

// Moves the rest of the list too, so that it stays in order in memory.
__attribute__((always_inline)) static inline BelValue move_list(Collector *c, BelValue list) {
    BelValue pair = list;
    do {
        BelValue *to = reserve(c, 2);
        BelValue next = BEL_CDR(pair);
        bel_read_ahead(&BEL_CAR(pair));
        to[0] = BEL_CAR(pair);
        to[1] = next;
        BEL_CAR(pair) = FORWARDED;
        BEL_CDR(pair) = (BelValue)to | BEL_TAG_PAIR;
        pair = next;
    } while (BEL_IS_CONS(pair) && pair - c->from_start < c->from_size &&
             BEL_CAR(pair) != FORWARDED);
    return BEL_CDR(list);
}

__attribute__((always_inline)) static inline void visit_in_line(Collector *c, BelValue *slot) {
    BelValue v = *slot;
    if (v - c->from_start >= c->from_size)
        return;
    if (bel_is_pointer(v)) {
        const BelValue *words = bel_words(v);
        *slot = words[0] == FORWARDED ? words[1]
                : BEL_IS_CONS(v)      ? move_list(c, v)
                                      : move_object(c, v);
    } else if (c->major && BEL_IS_SYMBOL(v)) {
        c->vm->symbols.entries[v >> 3].marked = true;
    }
}

static void visit(Collector *c, BelValue *slot) {
    visit_in_line(c, slot);
}

// The loops that do most of the work keep a copy of the collector in registers.
static void visit_all(Collector *c, BelValue *slots, size_t count) {
    Collector local = *c;
    for (size_t i = 0; i < count; i++)
        visit_in_line(&local, &slots[i]);
    *c = local;
}

static void visit_root(void *context, BelValue *slot) {
    visit(context, slot);
}

static inline void visit_roots(void *context, BelValue *slots, size_t count) {
    if (count == 1)
        visit(context, slots);
    else
        visit_all(context, slots, count);
}

static void scan_large(Collector *c, BelLarge *large) {
    if (!bel_is_raw_header(large->words[0]))
        visit_all(c, large->words + 1, large->words[0] >> 8);
}

static void scan_chunks(Collector *shared) {
    Collector local = *shared;
    Collector *c = &local;
    BelHeap *heap = &c->vm->heap;
    while (heap->scanned.chunk) {
        BelChunk *chunk = heap->scanned.chunk;
        BelValue *word = heap->scanned.word;
        const BelValue *top;
        while (word < (top = chunk->next ? chunk->top : c->top)) {
            for (; word < top; word++) {
                if (bel_is_raw_header(*word))
                    word += *word >> 8;
                else
                    visit_in_line(c, word);
            }
        }
        heap->scanned.word = word;
        if (!chunk->next)
            break;
        heap->scanned = (BelCursor){chunk->next, chunk->next->words};
    }
    *shared = local;
}

static void scan(Collector *c) {
    BelHeap *heap = &c->vm->heap;
    for (scan_chunks(c); heap->large_pending; scan_chunks(c)) {
        BelLarge *large = heap->large_pending;
        heap->large_pending = large->next_pending;
        scan_large(c, large);
    }
    if (heap->last)
        heap->last->top = c->top;
}

// A small nursery stays in the cache; a large one gives objects time to die.
static void size_nursery(BelHeap *heap, size_t work) {
    if (work > heap->nursery_words / 64 && heap->nursery_words < BEL_NURSERY_WORDS)
        heap->nursery_words *= 2;
}

static void collect_nursery(BelVM *vm, BelValue *sp) {
    BelHeap *heap = &vm->heap;
    Collector c = {.vm = vm, .from_start = vm->core.young_start, .from_size = vm->core.young_size};
    if (heap->last) {
        c.top = heap->last->top;
        c.end = bel_chunk_end(heap->last);
    }
    for (BelLarge *large = heap->large; large != heap->large_scanned; large = large->next)
        mark_large(&c, large);
    bel_visit_roots(vm, sp, visit_roots, &c);
    for (size_t i = 0; i < heap->remembered_count; i++)
        visit(&c, heap->remembered[i]);
    for (size_t i = heap->old_final_count; i < heap->final_count; i++)
        visit(&c, &heap->finals[i].object);
    heap->hooks.visit_weak(vm, visit_root, &c);
    scan(&c);
    if (heap->hooks.sweep_young)
        heap->hooks.sweep_young(vm);
    heap->large_scanned = heap->large;
    heap->remembered_count = 0;
    heap->old_final_count = heap->final_count;
    heap->minor_count++;
    size_t roots = (size_t)(sp - vm->control.stack) + vm->host.locals.count + vm->host.kept.count;
    size_nursery(heap, c.copied + roots / 4 + vm->symbols.count);
}

bool bel_heap_survives(const BelVM *vm, BelValue *value) {
    BelValue *words = bel_words(*value);
    if (words[0] == FORWARDED) {
        *value = words[1];
        return true;
    }
    return !BEL_IS_CONS(*value) && !bel_is_young(vm, *value) &&
           bel_object_words(*value) >= BEL_LARGE_WORDS && bel_large_of(words)->marked;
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

static bool is_within_limit(const BelHeap *heap, size_t bytes) {
    return bytes <= heap->max_bytes + BEL_CHUNK_BYTES;
}

// Beyond the limit there is little room for garbage, so the test is stricter.
static bool is_mostly_alive(const BelHeap *heap, size_t live, size_t all) {
    return live >= all - all / (heap->over_limit ? 16 : 4);
}

// Near the limit, collections come no more often than every eighth of it.
static void plan_major(BelHeap *heap, size_t live) {
    size_t usual = live + (live < BEL_LEAN_BYTES ? live / 2 : live) + BEL_LEAST_MAJOR_BYTES;
    size_t next = usual;
    size_t soonest = heap->old_bytes + heap->max_bytes / 8 + BEL_CHUNK_BYTES;
    if (next > heap->max_bytes + heap->max_bytes / 8)
        next = heap->max_bytes + heap->max_bytes / 8;
    if (next < soonest && next < usual)
        next = soonest;
    heap->major_at = next;
    // A program that handles the error and starts again may overshoot this far every time.
    size_t overshoot = heap->max_bytes / 4 + BEL_NURSERY_WORDS * sizeof(BelValue) * 3 / 2;
    if (is_within_limit(heap, live))
        heap->over_limit = 0;
    else
        heap->over_limit = live > heap->max_bytes + overshoot ? heap->over_limit + 1 : 1;
}

// Copying a large heap that is still growing would double it and free little. So its live data is
// measured first, and if that is most of it the copy is put off. Returns false if the old space has
// to be copied.
static bool leave_old_space(BelVM *vm, const BelValue *sp) {
    BelHeap *heap = &vm->heap;
    bool demanded = heap->major_at == 0 && heap->over_limit <= 1;
    if (demanded || !heap->growing || heap->old_bytes < BEL_LEAN_BYTES)
        return false;
    size_t live = bel_measure_heap(vm, sp);
    if (!is_mostly_alive(heap, live, heap->old_bytes) ||
        is_within_limit(heap, live) != is_within_limit(heap, heap->old_bytes))
        return false;
    plan_major(heap, live);
    return true;
}

static void collect_old_space(BelVM *vm, BelValue *sp) {
    BelHeap *heap = &vm->heap;
    Collector c = {.vm = vm, .major = true, .from_size = ~(BelValue)0};
    BelChunk *emptied = heap->first;
    size_t before = heap->old_bytes;
    bel_space_lend_nursery(vm);
    heap->first = heap->last = NULL;
    heap->scanned = (BelCursor){0};
    heap->old_bytes = 0;
    bel_visit_roots(vm, sp, visit_roots, &c);
    bel_visit_old_roots(vm, visit_roots, &c);
    scan(&c);
    if (heap->hooks.sweep)
        heap->hooks.sweep(vm);
    run_finalizers(vm);
    sweep_large(heap);
    bel_symbols_sweep(vm);
    heap->major_count++;
    heap->hooks.forget_addresses(vm);
    heap->growing = is_mostly_alive(heap, heap->old_bytes, before);
    plan_major(heap, heap->old_bytes);
    bel_space_release(vm, emptied);
}

static void verify(BelVM *vm, const BelValue *sp, BelVerification scope) {
    if (vm->heap.stress)
        bel_verify_heap(vm, sp, scope);
}

// The interval grows with the heap, so that stress slows a program by a constant factor.
static bool stress_wants_major(const BelHeap *heap) {
    enum { INTERVAL = 64 };
    size_t chunks = heap->old_bytes / BEL_CHUNK_BYTES + 1;
    return heap->stress && heap->minor_count % (INTERVAL * chunks * chunks) == 0;
}

bool bel_collect(BelVM *vm, BelValue *sp) {
    BelHeap *heap = &vm->heap;
    if (heap->pinned) {
        BelValue *room = bel_allocate_slowly(vm, 2);
        room[0] = room[1] = 0;
        return true;
    }
    heap->collecting = true;
    verify(vm, sp, BEL_VERIFY_ROOTS);
    collect_nursery(vm, sp);
    bool major = heap->old_bytes >= heap->major_at || stress_wants_major(heap);
    verify(vm, sp, major ? BEL_VERIFY_ALL : BEL_VERIFY_PROMOTED);
    if (major && !leave_old_space(vm, sp)) {
        collect_old_space(vm, sp);
        verify(vm, sp, BEL_VERIFY_ALL);
    }
    heap->collecting = false;
    bel_space_reset_nursery(vm);
    bel_meter(vm);
    return !major || heap->over_limit == 0;
}
