// A pair that nothing holds has no identity to keep. So an open value is closed on trial: its items
// are copied back, its pairs are held weakly, and the heap is collected. If any pair survives, the
// value is opened again around the survivors, with new pairs for the rest.
//
// A value becomes a candidate after a number of uses in line with its size. The collection waits
// until the uses of all candidates are in line with the size of the heap.
#include "rt/data/compact/closing.h"

#include "rt/data/compact/array.h"
#include "rt/data/compact/table.h"
#include "rt/gc/heap.h"

#include <stdlib.h>

typedef struct BelCandidate {
    BelValue owner; // held weakly, and 0 once it is dead or has been passed over
    BelValue store; // for a table, until it is closed
    size_t end;     // of its pairs
} BelCandidate;

static void *with_room(BelVM *vm, void *items, size_t count, size_t *capacity, size_t size) {
    if (count < *capacity)
        return items;
    items = bel_reallocate(vm, items, (2 * count + 16) * size);
    *capacity = 2 * count + 16;
    return items;
}

// Closing needs room for both forms at once, and must not run out of it half way.
static bool has_room(const BelVM *vm) {
    return vm->heap.old_bytes < vm->heap.max_bytes / 3;
}

void bel_note_worn_out(BelVM *vm, BelValue owner) {
    BelClosing *closing = &vm->containers->closing;
    if (bel_tail_fields(owner)[BEL_TAIL_PATIENCE] == BEL_FIX(0)) {
        closing->candidates = with_room(vm, closing->candidates, closing->count, &closing->capacity,
                                        sizeof(BelCandidate));
        closing->candidates[closing->count++] = (BelCandidate){.owner = owner};
    }
    if (++closing->uses > (vm->heap.stress ? 0 : vm->heap.old_bytes + BEL_NURSERY_WORDS) &&
        !closing->is_due && has_room(vm)) {
        closing->is_due = true;
        bel_heap_request_minor(vm);
    }
}

void bel_note_pair(BelVM *vm, BelValue pair) {
    BelClosing *closing = &vm->containers->closing;
    closing->pairs = with_room(vm, closing->pairs, closing->pair_count, &closing->pair_capacity,
                               sizeof(BelValue));
    closing->pairs[closing->pair_count++] = pair;
}

static void sweep_slot(const BelVM *vm, BelValue *slot, bool major) {
    if (*slot && (major || bel_is_young(vm, *slot)) && !bel_heap_survives(vm, slot))
        *slot = 0;
}

// While there are pairs, a candidate's position says which are its own.
static void sweep(BelVM *vm, bool major) {
    BelClosing *closing = &vm->containers->closing;
    size_t kept = major ? 0 : closing->old_count;
    for (size_t i = kept; i < closing->count; i++) {
        sweep_slot(vm, &closing->candidates[i].owner, major);
        if (closing->candidates[i].owner || closing->pair_count > 0)
            closing->candidates[kept++] = closing->candidates[i];
    }
    closing->count = kept;
    closing->old_count = major ? 0 : closing->old_count;
    while (closing->old_count < kept &&
           !bel_is_young(vm, closing->candidates[closing->old_count].owner))
        closing->old_count++;
    for (size_t i = 0; i < closing->pair_count; i++)
        sweep_slot(vm, &closing->pairs[i], major);
}

void bel_closing_sweep_young(BelVM *vm) {
    sweep(vm, false);
}

void bel_closing_sweep(BelVM *vm) {
    sweep(vm, true);
}

static void note_failure(BelValue owner, size_t pairs) {
    bel_tail_fields(owner)[BEL_TAIL_FAILURES] += BEL_FIX(1);
    bel_set_patience(owner, pairs);
}

// This may look into other values, through a table's keys, so it comes before any is closed.
static void prepare(BelVM *vm, BelCandidate *candidate) {
    BelClosing *closing = &vm->containers->closing;
    size_t start = closing->pair_count;
    BelValue owner = candidate->owner;
    if (!(bel_kind(owner) == BEL_KIND_OPEN_ARRAY
              ? bel_array_can_close(vm, owner)
              : bel_table_can_close(vm, owner, &candidate->store))) {
        note_failure(owner, closing->pair_count - start);
        closing->pair_count = start;
        candidate->owner = 0;
    }
    candidate->end = closing->pair_count;
}

// A pair that is in two of the lists has to survive, or they would cease to share it. Each pair is
// marked in turn in its first word, which is then put back.
static BelValue find_shared_pairs(BelVM *vm) {
    const BelClosing *closing = &vm->containers->closing;
    BelValue *saved = bel_working_memory(vm, closing->pair_count * sizeof(BelValue), NULL, 0);
    for (size_t i = 0; i < closing->pair_count; i++) {
        saved[i] = *bel_words(closing->pairs[i]);
        *bel_words(closing->pairs[i]) = BEL_FAIL;
    }
    for (size_t i = closing->pair_count; i-- > 0;)
        *bel_words(closing->pairs[i]) = saved[i];
    BelValue shared = BEL_NIL;
    for (size_t i = 0; i < closing->pair_count; i++)
        if (saved[i] == BEL_FAIL)
            shared = bel_cons(vm, closing->pairs[i], shared);
    return shared;
}

static void close_value(BelVM *vm, const BelCandidate *candidate) {
    if (bel_kind(candidate->owner) == BEL_KIND_OPEN_ARRAY)
        bel_array_close(vm, candidate->owner);
    else
        bel_table_close(vm, candidate->owner, candidate->store);
    BelValue *tail = bel_tail_fields(candidate->owner);
    tail[BEL_TAIL_PAIR] = tail[BEL_TAIL_HEAD] = tail[BEL_TAIL_INDEX] = BEL_NIL;
}

static void reopen_if_held(BelVM *vm, BelValue owner, const BelValue *pairs, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (pairs[i]) {
            bel_open_with(vm, owner, &(BelOpening){.survivors = pairs + count});
            note_failure(owner, count);
            return;
        }
    }
    bel_tail_fields(owner)[BEL_TAIL_FAILURES] = BEL_FIX(0);
}

// Whether the value's first two pairs are as they were made.
static bool is_unedited(BelValue owner) {
    const BelValue *tail = bel_tail_fields(owner);
    BelValue tag = bel_kind(owner) == BEL_KIND_OPEN_ARRAY ? BEL_SYM(ARR) : BEL_SYM(TAB);
    return BEL_CAR(tail[BEL_TAIL_HEAD]) == BEL_SYM(LIT) &&
           BEL_CDR(tail[BEL_TAIL_HEAD]) == bel_fields(owner)[0] &&
           BEL_CAR(tail[BEL_TAIL_PAIR]) == tag;
}

static bool prepare_all(BelVM *vm) {
    BelClosing *closing = &vm->containers->closing;
    bool any = false;
    for (size_t i = 0; i < closing->count; i++) {
        BelCandidate *candidate = &closing->candidates[i];
        candidate->end = closing->pair_count;
        if (candidate->owner && !is_unedited(candidate->owner)) {
            note_failure(candidate->owner, 0);
            candidate->owner = 0;
        }
        if (candidate->owner)
            prepare(vm, candidate);
        any |= candidate->owner != 0;
    }
    return any;
}

static void close_all(BelVM *vm, BelValue *sp) {
    const BelClosing *closing = &vm->containers->closing;
    vm->roots[BEL_ROOT_SHARED_PAIRS] = find_shared_pairs(vm);
    for (size_t i = 0; i < closing->count; i++)
        if (closing->candidates[i].owner)
            close_value(vm, &closing->candidates[i]);
    bel_heap_request_major(vm);
    bel_collect(vm, sp);
    vm->roots[BEL_ROOT_SHARED_PAIRS] = BEL_NIL;
    for (size_t i = 0, start = 0; i < closing->count; start = closing->candidates[i++].end) {
        const BelCandidate *candidate = &closing->candidates[i];
        if (candidate->owner && candidate->end > start)
            reopen_if_held(vm, candidate->owner, closing->pairs + start, candidate->end - start);
    }
}

void bel_close_values(BelVM *vm, BelValue *sp) {
    BelClosing *closing = &vm->containers->closing;
    closing->is_due = false;
    closing->uses = closing->pair_count = 0;
    if (!has_room(vm))
        return;
    if (prepare_all(vm))
        close_all(vm, sp);
    free(closing->candidates);
    free(closing->pairs);
    *closing = (BelClosing){0};
}
