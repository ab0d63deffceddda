// The collector's policy: how large the nursery is, and when the old space is collected.
#include "rt/gc/major.h"
#include "rt/gc/minor.h"
#include "rt/gc/space.h"
#include "rt/gc/verify.h"

// The nursery may take memory in proportion to the live data, but little of a heap's limit.
static size_t most_nursery_words(const BelHeap *heap) {
    enum { LEAST_BYTES = 6 << 20 };
    size_t bytes = LEAST_BYTES + heap->live_bytes / 2;
    if (bytes > heap->max_bytes / 16)
        bytes = heap->max_bytes / 16;
    size_t words = (bytes & -(size_t)BEL_HUGE_PAGE_BYTES) / sizeof(BelValue);
    return words < BEL_NURSERY_WORDS       ? BEL_NURSERY_WORDS
           : words > heap->nursery_reserve ? heap->nursery_reserve
                                           : words;
}

// A small nursery stays in the cache; a large one gives objects time to die. So it doubles after a
// collection that had much work, and halves after a run of them that had almost none. Where
// nearly all survives, a large nursery only lengthens the pause.
static void size_nursery(BelVM *vm, const BelValue *sp, size_t promoted) {
    enum { IDLE_RUN = 16, MOST_FUTILE_WORDS = 2 * BEL_NURSERY_WORDS };
    BelHeap *heap = &vm->heap;
    size_t roots = (size_t)(sp - vm->control.stack) + vm->host.locals.count + vm->host.kept.count;
    size_t work = promoted + roots / 4 + vm->symbols.count;
    size_t words = heap->nursery_words;
    heap->idle_minors = work < words / 512 ? heap->idle_minors + 1 : 0;
    if (work > words / 64) {
        words *= 2;
    } else if (heap->idle_minors == IDLE_RUN) {
        heap->idle_minors = 0;
        words = words / 2 < BEL_LEAST_NURSERY_WORDS ? BEL_LEAST_NURSERY_WORDS : words / 2;
    }
    size_t most = most_nursery_words(heap);
    if (promoted > heap->nursery_words / 4 * 3 && most > MOST_FUTILE_WORDS)
        most = MOST_FUTILE_WORDS;
    bel_space_size_nursery(vm, words < most ? words : most);
}

static bool is_within_limit(const BelHeap *heap, size_t bytes) {
    return bytes <= heap->max_bytes + BEL_CHUNK_BYTES;
}

// Near the limit, collections come no more often than every eighth of it.
static void plan_major(BelHeap *heap) {
    size_t live = heap->live_bytes;
    size_t growth = live / 2 + BEL_LEAST_MAJOR_BYTES;
    size_t usual = live + growth;
    if (usual < heap->old_bytes + growth / 2)
        usual = heap->old_bytes + growth / 2;
    size_t next = usual;
    size_t soonest = heap->old_bytes + heap->max_bytes / 8 + BEL_CHUNK_BYTES;
    if (next > heap->max_bytes + heap->max_bytes / 8)
        next = heap->max_bytes + heap->max_bytes / 8;
    if (next < soonest && next < usual)
        next = soonest;
    heap->major_at = next;
    // A program that handles the error and starts again may overshoot this far every time.
    size_t overshoot = heap->max_bytes / 4 + most_nursery_words(heap) * sizeof(BelValue) * 3 / 2;
    if (is_within_limit(heap, live))
        heap->over_limit = 0;
    else
        heap->over_limit = live > heap->max_bytes + overshoot ? heap->over_limit + 1 : 1;
}

static void verify(BelVM *vm, const BelValue *sp, BelVerification scope) {
    if (vm->heap.stress)
        bel_verify_heap(vm, sp, scope);
}

// Stress tries both extremes in turn.
static BelEvacuation first_evacuation(const BelHeap *heap) {
    if (!heap->stress)
        return BEL_EVACUATE_SPARSE;
    return heap->major_count % 2 ? BEL_EVACUATE_NONE : BEL_EVACUATE_ALL;
}

// Garbage that shares a chunk with live data usually waits for the next collection. A heap that is
// at its limit, or whose collection was asked for, is compacted at once.
static void collect_major(BelVM *vm, const BelValue *sp) {
    BelHeap *heap = &vm->heap;
    bool demanded = heap->major_at == 0;
    bel_heap_fit_machine(vm);
    bel_collect_old_space(vm, sp, first_evacuation(heap));
    if ((demanded || !is_within_limit(heap, heap->old_bytes)) &&
        heap->old_bytes - heap->live_bytes > heap->old_bytes / 8)
        bel_collect_old_space(vm, sp, BEL_EVACUATE_ALL);
    plan_major(heap);
    bel_space_trim_spares(vm);
    verify(vm, sp, BEL_VERIFY_ALL);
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
    size_t promoted = bel_collect_nursery(vm, sp);
    bool major = heap->old_bytes >= heap->major_at || stress_wants_major(heap);
    verify(vm, sp, major ? BEL_VERIFY_ALL : BEL_VERIFY_PROMOTED);
    if (major)
        collect_major(vm, sp);
    heap->collecting = false;
    size_nursery(vm, sp, promoted);
    bel_space_reset_nursery(vm);
    bel_meter(vm);
    return !major || heap->over_limit == 0;
}
