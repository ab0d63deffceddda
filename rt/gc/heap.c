// Allocation outside the nursery, the write barrier, watches and pinning.
#include "rt/core/native.h"
#include "rt/gc/space.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { REMEMBERED_LIMIT = 1 << 16 };

void bel_heap_request_minor(BelVM *vm) {
    if (vm->heap.pinned)
        return;
    vm->core.heap_limit = vm->heap.nursery - 1;
    // A loop that allocates only by way of natives has no heap check, so it is made to poll.
    if (!vm->core.metered) {
        bel_yield(vm);
        bel_meter(vm);
    }
}

static BelValue *nursery_limit(const BelHeap *heap) {
    return heap->nursery + heap->nursery_words - BEL_HEAP_SLACK;
}

void bel_space_reset_nursery(BelVM *vm) {
    vm->core.hp = vm->heap.nursery;
    vm->core.heap_limit = nursery_limit(&vm->heap);
    vm->core.young_start = (BelValue)vm->heap.nursery;
    vm->core.young_size = vm->heap.nursery_reserve * sizeof(BelValue);
    if (vm->heap.stress)
        bel_heap_request_minor(vm);
}

static size_t within_resource(int resource, size_t bytes) {
    enum { OTHER_BYTES = 40 << 20 }; // code, stacks, the nursery and its last survivors
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0)
        return bytes;
    size_t room = limit.rlim_cur > 2 * (size_t)OTHER_BYTES ? limit.rlim_cur - OTHER_BYTES
                                                           : limit.rlim_cur / 2;
    return room / BEL_HEAP_FOOTPRINT < bytes ? room / BEL_HEAP_FOOTPRINT : bytes;
}

// Huge pages save faults and misses of the TLB, but a program that needs little should not pay for
// them.
void bel_space_size_nursery(BelVM *vm, size_t words) {
    enum { HUGE_WORDS = BEL_HUGE_PAGE_BYTES / sizeof(BelValue) };
    BelHeap *heap = &vm->heap;
    if (words > HUGE_WORDS && heap->nursery_words <= HUGE_WORDS)
        bel_prefer_huge_pages(heap->nursery, heap->nursery_reserve * sizeof(BelValue));
    heap->nursery_words = words;
}

void bel_heap_set_limit(BelVM *vm, size_t bytes) {
    bytes = within_resource(RLIMIT_DATA, within_resource(RLIMIT_AS, bytes));
    vm->heap.max_bytes = bytes;
    vm->heap.fits_machine = true;
    if (vm->heap.major_at > bytes)
        vm->heap.major_at = bytes;
}

void bel_heap_fit_machine(BelVM *vm) {
    if (vm->heap.fits_machine)
        return;
    size_t share = bel_usable_memory("") / BEL_HEAP_FOOTPRINT;
    bel_heap_set_limit(vm, share < vm->heap.max_bytes ? share : vm->heap.max_bytes);
}

bool bel_heap_init(BelVM *vm, BelHeapHooks hooks) {
    BelHeap *heap = &vm->heap;
    heap->hooks = hooks;
    heap->major_at = BEL_LEAST_MAJOR_BYTES;
    bel_heap_set_limit(vm, (size_t)2 << 30);
    heap->fits_machine = false;
    // Where address space is short, so is the reserve.
    size_t words = BEL_MOST_NURSERY_WORDS;
    while (words > BEL_NURSERY_WORDS && words * sizeof(BelValue) > heap->max_bytes / 16)
        words /= 2;
    void *nursery = mmap(NULL, words * sizeof(BelValue), PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (nursery == MAP_FAILED)
        return false;
    heap->nursery = nursery;
    heap->nursery_reserve = words;
    heap->nursery_words = BEL_LEAST_NURSERY_WORDS;
    bel_space_reset_nursery(vm);
    return true;
}

static void unmap_chunks(BelChunk *chunk) {
    while (chunk) {
        BelChunk *next = chunk->next;
        free(chunk->watches);
        munmap(chunk, BEL_CHUNK_BYTES);
        chunk = next;
    }
}

void bel_heap_free(BelVM *vm) {
    BelHeap *heap = &vm->heap;
    for (size_t i = 0; i < heap->final_count; i++)
        heap->finals[i].finalize(vm, heap->finals[i].data);
    unmap_chunks(heap->first);
    unmap_chunks(heap->emptied);
    unmap_chunks(heap->spare);
    if (heap->nursery)
        munmap(heap->nursery, heap->nursery_reserve * sizeof(BelValue));
    while (heap->large) {
        BelLarge *next = heap->large->next;
        free(heap->large);
        heap->large = next;
    }
    free(heap->pending);
    free(heap->remembered);
    free(heap->finals);
}

// One call costs far less than a fault for each page, and huge pages less again. A very large
// object, such as a table's index, may not be written in full, so it gets its pages as it goes.
static void prepare_pages(void *memory, size_t bytes) {
    if (bytes >= BEL_HUGE_PAGE_BYTES)
        bel_prefer_huge_pages(memory, bytes);
    if (bytes <= BEL_HUGE_PAGE_BYTES)
        bel_supply_pages(memory, bytes);
}

void bel_space_add_spare(BelHeap *heap, BelChunk *chunk) {
    chunk->next = heap->spare;
    heap->spare = chunk;
    heap->spare_count++;
}

// A small heap should stay small, so it takes one chunk at a time, and the first by pages.
static void map_spares(BelVM *vm) {
    BelHeap *heap = &vm->heap;
    size_t bytes = heap->old_bytes < BEL_LEAN_BYTES ? BEL_CHUNK_BYTES : BEL_HUGE_PAGE_BYTES;
    char *mapped =
        mmap(NULL, 2 * bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        bel_out_of_memory(vm);
    size_t before = bytes - (BelValue)mapped % bytes;
    char *start = mapped + before;
    munmap(mapped, before);
    if (before < bytes)
        munmap(start + bytes, bytes - before);
    if (heap->last)
        prepare_pages(start, bytes);
    for (; bytes > 0; bytes -= BEL_CHUNK_BYTES)
        bel_space_add_spare(heap, (BelChunk *)(start + bytes - BEL_CHUNK_BYTES));
}

BelChunk *bel_space_grow(BelVM *vm) {
    BelHeap *heap = &vm->heap;
    if (!heap->spare)
        map_spares(vm);
    BelChunk *chunk = heap->spare;
    heap->spare = chunk->next;
    heap->spare_count--;
    chunk->next = NULL;
    chunk->top = chunk->marked_end = chunk->words;
    chunk->moves = false;
    chunk->live_words = 0;
    chunk->sequence = heap->last ? heap->last->sequence + 1 : 0;
    if (heap->last) {
        heap->last->next = chunk;
    } else {
        heap->first = chunk;
        heap->scanned = (BelCursor){chunk, chunk->words};
    }
    heap->last = chunk;
    heap->old_bytes += BEL_CHUNK_BYTES;
    return chunk;
}

void bel_space_trim_spares(BelVM *vm) {
    BelHeap *heap = &vm->heap;
    size_t room = heap->major_at > heap->old_bytes ? heap->major_at - heap->old_bytes : 0;
    size_t wanted = (room + heap->nursery_words * sizeof(BelValue)) / BEL_CHUNK_BYTES + 2;
    for (; heap->spare_count > wanted; heap->spare_count--) {
        BelChunk *chunk = heap->spare;
        heap->spare = chunk->next;
        munmap(chunk, BEL_CHUNK_BYTES);
    }
}

BelLarge *bel_space_add_large(BelVM *vm, size_t words) {
    size_t bytes = sizeof(BelLarge) + (words + BEL_OVERRUN_WORDS) * sizeof(BelValue);
    BelLarge *large = bel_reallocate(vm, NULL, bytes);
    if (vm->heap.old_bytes >= BEL_LEAN_BYTES)
        prepare_pages(large, bytes);
    *large = (BelLarge){.next = vm->heap.large, .bytes = bytes};
    vm->heap.large = large;
    vm->heap.old_bytes += bytes;
    return large;
}

bool bel_heap_has_room(BelVM *vm, size_t bytes) {
    const BelHeap *heap = &vm->heap;
    return !bel_heap_exceeds_limit(vm, bytes) &&
           (!heap->quota || heap->old_bytes + bytes < heap->quota);
}

// No collection can happen until the native returns, so it may overshoot the limit, but not far.
static void check_growth(BelVM *vm, size_t words) {
    if (words > BEL_LEAST_MAJOR_BYTES / sizeof(BelValue) ||
        vm->heap.old_bytes > BEL_LEAST_MAJOR_BYTES)
        bel_heap_fit_machine(vm);
    size_t most = vm->heap.max_bytes + vm->heap.max_bytes / 2 + 4 * (size_t)BEL_CHUNK_BYTES;
    if (vm->heap.quota && vm->heap.quota < most)
        most = vm->heap.quota;
    if (words > most / sizeof(BelValue) || vm->heap.old_bytes + words * sizeof(BelValue) > most) {
        bel_heap_request_major(vm);
        bel_out_of_memory(vm);
    }
}

// While the heap is pinned, the last chunk stands in for the nursery.
static void open_pinned_chunk(BelVM *vm, BelChunk *chunk) {
    vm->core.hp = chunk->top;
    vm->core.heap_limit = bel_chunk_end(chunk) - BEL_HEAP_SLACK;
}

static BelValue *allocate_old(BelVM *vm, size_t words) {
    BelChunk *chunk = vm->heap.last;
    if (words >= BEL_LARGE_WORDS) {
        check_growth(vm, words);
        return bel_space_add_large(vm, words)->words;
    }
    if (vm->heap.pinned) {
        if (vm->core.heap_limit - vm->core.hp < (ptrdiff_t)words) {
            check_growth(vm, words);
            chunk->top = vm->core.hp;
            open_pinned_chunk(vm, bel_space_grow(vm));
        }
        vm->core.hp += words;
        return vm->core.hp - words;
    }
    if (!chunk || (size_t)(bel_chunk_end(chunk) - chunk->top) < words) {
        check_growth(vm, words);
        chunk = bel_space_grow(vm);
    }
    chunk->top += words;
    return chunk->top - words;
}

BelValue *bel_allocate_slowly(BelVM *vm, size_t words) {
    BelValue *start = vm->core.hp;
    // An array that is large, but not for the largest nursery, still has the chance to die young.
    if (words >= BEL_LARGE_WORDS && words <= BEL_NURSERY_WORDS / 4 && !vm->heap.pinned &&
        vm->heap.nursery_words < 4 * words)
        bel_space_size_nursery(vm, 4 * words);
    if (!vm->heap.pinned && nursery_limit(&vm->heap) - start >= (ptrdiff_t)words) {
        vm->core.hp += words;
        return start;
    }
    bel_heap_request_minor(vm);
    return allocate_old(vm, words);
}

BelValue bel_cons_old(BelVM *vm, BelValue car, BelValue cdr) {
    BelValue *words = allocate_old(vm, 2);
    words[0] = car;
    words[1] = cdr;
    bel_heap_pressure(vm, 0);
    return (BelValue)words | BEL_TAG_PAIR;
}

void bel_heap_request_major(BelVM *vm) {
    vm->heap.major_at = 0;
    bel_heap_request_minor(vm);
}

void bel_heap_pressure(BelVM *vm, size_t bytes) {
    vm->heap.old_bytes += bytes;
    if (vm->heap.old_bytes >= vm->heap.major_at)
        bel_heap_request_minor(vm);
}

void bel_heap_finalize(BelVM *vm, BelValue object, BelFinalizer *finalize, void *data) {
    BelHeap *heap = &vm->heap;
    if (heap->final_count == heap->final_capacity) {
        size_t capacity = heap->final_capacity * 2 + 8;
        heap->finals = bel_reallocate(vm, heap->finals, capacity * sizeof(BelFinal));
        heap->final_capacity = capacity;
    }
    heap->finals[heap->final_count++] = (BelFinal){object, finalize, data};
}

__attribute__((noinline)) static void add_remembered(BelVM *vm, BelValue *slot, BelValue value) {
    BelHeap *heap = &vm->heap;
    if (heap->remembered_count == heap->remembered_capacity) {
        size_t capacity = heap->remembered_capacity * 2 + 256;
        heap->remembered = bel_reallocate(vm, heap->remembered, capacity * sizeof(BelValue *));
        heap->remembered_capacity = capacity;
    }
    heap->remembered[heap->remembered_count++] = slot;
    if (heap->remembered_count > REMEMBERED_LIMIT)
        bel_heap_request_minor(vm);
    *slot = value;
}

// A slot that points into the nursery is in the remembered set already.
void bel_remember(BelVM *vm, BelValue *slot, BelValue value) {
    if (bel_is_young_pointer(vm, *slot))
        *slot = value;
    else
        add_remembered(vm, slot, value);
}

bool bel_is_older(BelValue pair, BelCursor point) {
    const BelChunk *chunk = bel_chunk_of(pair);
    return point.chunk && (chunk == point.chunk ? &BEL_CAR(pair) < point.word
                                                : chunk->sequence < point.chunk->sequence);
}

unsigned bel_watch_group(BelVM *vm) {
    vm->heap.next_group = vm->heap.next_group % BEL_WATCH_GROUPS + 1;
    return vm->heap.next_group;
}

size_t bel_watch_epoch(const BelVM *vm, unsigned group) {
    return vm->heap.epochs[group] + vm->heap.major_count;
}

static void watch_slot(BelVM *vm, BelChunk *chunk, const BelValue *slot, unsigned group) {
    unsigned char *watch = bel_watch_of(chunk, slot);
    unsigned former = *watch & BEL_WATCH_GROUPS;
    if (former && former != group)
        vm->heap.epochs[former]++;
    *watch = (unsigned char)(group | (*watch & ~BEL_WATCH_GROUPS));
}

bool bel_space_add_watches(BelChunk *chunk) {
    chunk->watches = calloc(BEL_CHUNK_WORDS, 1);
    return chunk->watches;
}

static BelChunk *watched_chunk_of(BelVM *vm, BelValue pair) {
    BelChunk *chunk = bel_chunk_of(pair);
    if (!chunk->watches && !bel_space_add_watches(chunk))
        bel_out_of_memory(vm);
    return chunk;
}

bool bel_watch_constant(BelVM *vm, BelValue pair) {
    if (bel_is_young(vm, pair))
        return false;
    BelChunk *chunk = watched_chunk_of(vm, pair);
    *bel_watch_of(chunk, &BEL_CAR(pair)) |= BEL_WATCH_CONSTANT;
    *bel_watch_of(chunk, &BEL_CDR(pair)) |= BEL_WATCH_CONSTANT;
    return true;
}

bool bel_watch(BelVM *vm, BelValue pair, unsigned group, unsigned halves) {
    if (bel_is_young(vm, pair))
        return false;
    BelChunk *chunk = watched_chunk_of(vm, pair);
    if (halves & BEL_WATCH_CAR)
        watch_slot(vm, chunk, &BEL_CAR(pair), group);
    if (halves & BEL_WATCH_CDR)
        watch_slot(vm, chunk, &BEL_CDR(pair), group);
    return true;
}

void bel_heap_pin(BelVM *vm, BelValue *sp) {
    bel_collect(vm, sp);
    BelChunk *chunk = vm->heap.last ? vm->heap.last : bel_space_grow(vm);
    vm->heap.pinned = true;
    vm->core.young_size = 0;
    open_pinned_chunk(vm, chunk);
}

void bel_heap_unpin(BelVM *vm) {
    vm->heap.last->top = vm->core.hp;
    vm->heap.pinned = false;
    bel_space_reset_nursery(vm);
    bel_heap_pressure(vm, 0);
}

BelCursor bel_heap_end(const BelVM *vm) {
    return (BelCursor){vm->heap.last, vm->core.hp};
}

void bel_heap_fence(BelVM *vm) {
    vm->heap.fence = bel_heap_end(vm);
}
