#include "rt/foreign/region.h"

#include "rt/gc/heap.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

// A pointer in one region to another.
typedef struct BelHold {
    BelSpan pointer;
    BelRegion *region;
    struct BelHold *next; // once it has been displaced
} Hold;

// Spans that overlap are equal.
static int compare_spans(const void *left, const void *right) {
    const BelSpan *a = left, *b = right;
    return (uintptr_t)a->start + a->size < (uintptr_t)b->start   ? -1
           : (uintptr_t)b->start + b->size < (uintptr_t)a->start ? 1
                                                                 : 0;
}

// Returns what the tree has in the place of `span`, which is `span` if there was nothing.
static void *insert(BelVM *vm, void **tree, BelSpan *span) {
    void **node = tsearch(span, tree, compare_spans);
    if (!node)
        bel_out_of_memory(vm);
    return *node;
}

static void *find(void *const *tree, const void *address) {
    void **node = tfind(&(BelSpan){(char *)address, 0}, tree, compare_spans);
    return node ? *node : NULL;
}

// Closing

static void unindex(BelRegion *region) {
    if (region->is_indexed)
        tdelete(region, &region->state->index, compare_spans);
    region->is_indexed = false;
}

static void displace(BelRegion *owner, Hold *hold) {
    tdelete(hold, &owner->holds, compare_spans);
    hold->next = owner->displaced;
    owner->displaced = hold;
    owner->displaced_bytes += sizeof(BelRegion) + hold->region->span.size;
}

static void drop_displaced(BelRegion *owner) {
    for (Hold *hold; (hold = owner->displaced); free(hold)) {
        owner->displaced = hold->next;
        bel_region_let_go(hold->region);
    }
    owner->displaced_bytes = 0;
}

static void drop_holds(BelRegion *region) {
    while (region->holds)
        displace(region, *(Hold **)region->holds);
    drop_displaced(region);
}

static void call_finalizer(void *data) {
    BelRegion *region = data;
    const BelCFunction *finalizer = region->finalizer;
    region->finalizer = NULL;
    BelCCell result;
    finalizer->thunk((void *[]){&result, &region->span.start});
}

static void finalize(BelRegion *region) {
    if (region->finalizer)
        bel_host_finalize(region->state->vm, call_finalizer, region);
}

static void dismantle(BelRegion *region) {
    finalize(region);
    drop_holds(region);
    if (region->kind == BEL_REGION_MEMORY)
        free(region->span.start);
    if (region->function)
        bel_release(region->state->vm, region->function);
    if (region->slot)
        atomic_store(&region->slot->owner, NULL);
}

// One region may be all that holds the next, in a list of any length, so this does not recurse.
static void close_region(BelRegion *region) {
    if (region->is_closed)
        return;
    BelCState *state = region->state;
    region->is_closed = region->is_freed = true;
    unindex(region);
    *(region->newer ? &region->newer->older : &state->newest) = region->older;
    if (region->older)
        region->older->newer = region->newer;
    region->references++;
    region->older = state->closing;
    state->closing = region;
    if (state->is_closing)
        return;
    for (state->is_closing = true; (region = state->closing);) {
        state->closing = region->older;
        dismantle(region);
        if (--region->references == 0)
            free(region);
    }
    state->is_closing = false;
}

// The state may have ended by now, but then the region is closed.
static void release(BelVM *vm, void *data) {
    (void)vm;
    BelRegion *region = data;
    if (--region->references > 0)
        return;
    if (region->is_closed)
        free(region);
    else
        close_region(region);
}

void bel_region_free(BelRegion *region) {
    bel_region_hold(region);
    region->finalizer = NULL;
    region->is_freed = true;
    bel_region_unkeep(region);
    drop_holds(region);
    if (region->kind == BEL_REGION_FOREIGN) // C may give out its address again
        close_region(region);
    bel_region_let_go(region);
}

void bel_regions_end(BelCState *state) {
    for (BelRegion *region = state->newest; region; region = region->older) {
        finalize(region);
        // C may still have it, as `putenv` and `setvbuf` do, so it is left to the process.
        if (state->has_lent && region->holders > 0 && region->kind == BEL_REGION_MEMORY)
            region->kind = BEL_REGION_FOREIGN;
    }
    bel_region_let_go(state->elsewhere);
    while (state->newest) {
        BelRegion *region = bel_region_hold(state->newest);
        bel_region_free(region);
        close_region(region);
        bel_region_let_go(region);
    }
}

// Making

BelRegion *bel_region_at(BelCState *state, BelRegionKind kind, void *address) {
    BelRegion *region = bel_reallocate(state->vm, NULL, sizeof *region);
    *region = (BelRegion){{address, 0}, state, .older = state->newest, .kind = kind};
    if (state->newest)
        state->newest->newer = region;
    return bel_region_hold(state->newest = region);
}

bool bel_region_index(BelRegion *region) {
    BelCState *state = region->state;
    return region->is_indexed = insert(state->vm, &state->index, &region->span) == region;
}

BelRegion *bel_region_of_memory(BelCState *state, size_t size, const void *contents) {
    BelRegion *region = bel_region_at(state, BEL_REGION_MEMORY, NULL);
    region->span = (BelSpan){contents ? malloc(size + 1) : calloc(1, size + 1), size};
    if (!region->span.start) {
        bel_region_let_go(region);
        return NULL;
    }
    if (contents)
        ((char *)memcpy(region->span.start, contents, size))[size] = '\0';
    // Whatever else is said to be here, C must have freed.
    for (BelRegion *old; (old = insert(state->vm, &state->index, &region->span)) != region;) {
        old->kind = BEL_REGION_FOREIGN;
        bel_region_free(old);
    }
    region->is_indexed = true;
    return region;
}

BelRegion *bel_region_around(BelCState *state, const void *address) {
    return find(&state->index, address);
}

// References

BelRegion *bel_region_hold(BelRegion *region) {
    if (region) {
        region->references++;
        region->holders++;
    }
    return region;
}

void bel_region_let_go(BelRegion *region) {
    if (!region)
        return;
    if (--region->holders == 0 && region->is_freed)
        close_region(region);
    release(NULL, region);
}

// The memory counts towards a collection when it is first left to the collector.
void bel_region_attach(BelVM *vm, BelRegion *region, BelValue object) {
    bool is_first = region->references == region->holders;
    bel_heap_finalize(vm, object, release, region);
    region->references++;
    bel_heap_pressure(vm, sizeof *region + (is_first ? region->span.size : 0));
}

void bel_region_keep(BelRegion *region) {
    if (!region || region->is_kept)
        return;
    bel_region_hold(region)->is_kept = true;
    region->state->has_lent |= region->kind == BEL_REGION_MEMORY;
}

void bel_region_unkeep(BelRegion *region) {
    if (region->is_kept) {
        region->is_kept = false;
        bel_region_let_go(region);
    }
}

static void note_pointer(BelRegion *owner, char *pointer) {
    BelCState *state = owner->state;
    void *address;
    memcpy(&address, pointer, sizeof address);
    BelRegion *region = bel_region_around(state, address);
    Hold *old = find(&owner->holds, pointer);
    if (old && old->region == region)
        return;
    if (old)
        displace(owner, old);
    if (!region || region == owner)
        return;
    Hold *hold = bel_reallocate(state->vm, NULL, sizeof *hold);
    *hold = (Hold){{pointer, 0}, bel_region_hold(region), NULL};
    insert(state->vm, &owner->holds, &hold->pointer);
    state->has_lent |= owner == state->elsewhere;
}

// A struct's fields need not all be declared, so any word in it may be a pointer.
static void note_words(BelRegion *owner, BelSpan span) {
    for (size_t offset = 0; offset + sizeof(void *) <= span.size; offset += sizeof(void *))
        note_pointer(owner, span.start + offset);
}

// C may have moved the pointers about, as `qsort` does. So one that is written over is let go only
// after a look at all of its owner, and that waits until as much memory is at stake.
void bel_region_note_pointers(BelCState *state, BelRegion *owner, BelSpan written) {
    if (!owner || !owner->is_indexed) {
        if (!state->elsewhere)
            state->elsewhere = bel_region_at(state, BEL_REGION_FOREIGN, NULL);
        owner = state->elsewhere;
    }
    note_words(owner, written);
    if (owner->displaced && owner->displaced_bytes >= owner->span.size) {
        note_words(owner, owner->span);
        drop_displaced(owner);
    }
}
