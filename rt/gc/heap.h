// The heap: a nursery, and an old space of chunks. A minor collection promotes all that survives;
// a major one marks the old space, and evacuates the chunks that are mostly garbage.
#ifndef BEL_HEAP_H
#define BEL_HEAP_H

#include "rt/core/vm.h"

// Reading this many words from the start of any field stays within mapped memory.
enum { BEL_OVERRUN_WORDS = 4 };

// The nursery of any heap may grow to the first size, and that of a large one to the second.
enum { BEL_NURSERY_WORDS = 1 << 19, BEL_MOST_NURSERY_WORDS = 1 << 22 };

// A heap may take this many times its limit: compacting it needs room for two copies, and GMP
// needs scratch space.
enum { BEL_HEAP_FOOTPRINT = 4 };

// Returns false if memory is short. Only the hooks that sweep may be null.
bool bel_heap_init(BelVM *vm, BelHeapHooks hooks);
void bel_heap_free(BelVM *vm);

// Collects, at a safe point whose stack ends at `sp`, and leaves nothing young. Returns false if
// the heap is over its limit.
bool bel_collect(BelVM *vm, BelValue *sp);

// Sets the most that the heap may hold, or less if the process may not map enough for that.
void bel_heap_set_limit(BelVM *vm, size_t bytes);

// If no limit has been set, lowers the default so that a runaway program gets an error before the
// kernel kills it. Asking the system would slow every start, so this waits until it may matter.
void bel_heap_fit_machine(BelVM *vm);

static inline bool bel_heap_exceeds_limit(BelVM *vm, size_t bytes) {
    enum { HARMLESS_BYTES = 4 << 20 };
    if (bytes > HARMLESS_BYTES)
        bel_heap_fit_machine(vm);
    return bytes > vm->heap.max_bytes;
}

// Ask for a collection at the next safe point.
void bel_heap_request_minor(BelVM *vm);
void bel_heap_request_major(BelVM *vm);

// Whether an object of this size could be made within the heap's limit.
bool bel_heap_has_room(BelVM *vm, size_t bytes);

// Calls `finalize` after the major collection that finds `object` dead, or when the VM is freed.
// It must not touch the heap.
void bel_heap_finalize(BelVM *vm, BelValue object, BelFinalizer *finalize, void *data);

// Whether a pair, a closure or an object has survived the present collection; if so, updates it.
// The hook `sweep_young` may ask this of a young value, and `sweep` of any not yet updated.
bool bel_heap_survives(const BelVM *vm, BelValue *value);

// While the heap is pinned nothing moves and nothing is freed, so C may keep values anywhere.
// Pinning collects first, at a safe point whose stack ends at `sp`.
void bel_heap_pin(BelVM *vm, BelValue *sp);
void bel_heap_unpin(BelVM *vm);

// Marks the present end of a pinned heap. Changing an older pair then counts as an effect.
void bel_heap_fence(BelVM *vm);

// The present end of a pinned heap, and whether a pair was made before such a point. No pair is
// older than a zeroed cursor.
BelCursor bel_heap_end(const BelVM *vm);
bool bel_is_older(BelValue pair, BelCursor point);

// Watching lets an index beside a list notice changes to the list. The owner takes a group,
// watches each pair, and notes the group's epoch. The epoch changes when `xar` or `xdr` touches
// one of those pairs, at each major collection (which ends all watches), and sometimes for another
// owner's sake. bel_store does not change it.
enum { BEL_WATCH_CAR = 1, BEL_WATCH_CDR = 2 };

unsigned bel_watch_group(BelVM *vm);
size_t bel_watch_epoch(const BelVM *vm, unsigned group);

// Watches the given halves of a real pair. Returns false if the pair is young: it cannot be
// watched until it has survived a collection.
bool bel_watch(BelVM *vm, BelValue pair, unsigned group, unsigned halves);

// The same for both halves of a pair that is expected never to change. This watch is one bit
// beside the pair's group, and bel_end_watch reports it to whoever writes to the pair.
bool bel_watch_constant(BelVM *vm, BelValue pair);

// Makes a pair that is not young.
BelValue bel_cons_old(BelVM *vm, BelValue car, BelValue cdr);

#endif
