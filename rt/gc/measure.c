// A depth-first walk, with a bit beside the heap for each object that it has met.
#include "rt/gc/measure.h"

#include "rt/gc/roots.h"
#include "rt/gc/space.h"

#include <stdlib.h>

// No object is smaller than a pair, so no two start in the same granule.
enum { GRANULE_BYTES = 2 * sizeof(BelValue), CHUNK_GRANULES = BEL_CHUNK_BYTES / GRANULE_BYTES };

// Fields that are yet to be followed. The last goes first, so that a chain of segments, which are
// linked by their first field, leaves nothing pending.
typedef struct Fields {
    const BelValue *start, *end;
} Fields;

typedef struct Measure {
    BelVM *vm;
    uint64_t *met;
    Fields *pending;
    size_t depth, capacity;
    size_t words;
    bool failed;
} Measure;

// Data that would need a stack anywhere near its own size might as well be copied.
__attribute__((noinline)) static Fields *resize_pending(const BelVM *vm, Fields *pending,
                                                        size_t capacity) {
    size_t bytes = capacity * sizeof(Fields);
    return bytes < vm->heap.old_bytes / 2 ? realloc(pending, bytes) : NULL;
}

static inline void postpone(Measure *m, Fields fields) {
    if (BEL_UNLIKELY(m->depth == m->capacity)) {
        size_t capacity = 2 * m->capacity + 1024;
        Fields *pending = resize_pending(m->vm, m->pending, capacity);
        if (!pending) {
            m->failed = true;
            return;
        }
        m->pending = pending;
        m->capacity = capacity;
    }
    m->pending[m->depth++] = fields;
}

// Notes a pair or an object, and returns whether it is new.
static inline bool meet(Measure *m, BelValue v, size_t words) {
    if (words >= BEL_LARGE_WORDS) {
        BelLarge *large = bel_large_of(bel_words(v));
        if (large->marked)
            return false;
        large->marked = true;
    } else {
        size_t granule =
            bel_chunk_of(v)->sequence * CHUNK_GRANULES + v % BEL_CHUNK_BYTES / GRANULE_BYTES;
        uint64_t bit = (uint64_t)1 << granule % 64;
        if (m->met[granule / 64] & bit)
            return false;
        m->met[granule / 64] |= bit;
    }
    m->words += words;
    return true;
}

static inline void note_atom(Measure *m, BelValue v) {
    if (BEL_IS_SYMBOL(v))
        m->vm->symbols.entries[v >> 3].marked = true;
}

// Follows pairs as far as they are new, and returns the fields of a new object that ends them.
static inline Fields follow(Measure *m, BelValue v) {
    while (BEL_IS_CONS(v)) {
        if (!meet(m, v, 2))
            return (Fields){0};
        const BelValue *pair = bel_words(v);
        bel_read_ahead(pair);
        bool nested = bel_is_pointer(pair[0]);
        if (nested && bel_is_pointer(pair[1]))
            postpone(m, (Fields){pair + 1, pair + 2});
        else
            note_atom(m, pair[nested]);
        v = nested ? pair[0] : pair[1];
    }
    if (!bel_is_pointer(v)) {
        note_atom(m, v);
        return (Fields){0};
    }
    const BelValue *object = bel_words(v);
    size_t words = bel_object_words(v);
    bel_read_ahead(object);
    if (!meet(m, v, words) || bel_is_raw_header(object[0]))
        return (Fields){0};
    return (Fields){object + 1, object + words};
}

static void measure_from(void *context, BelValue *slots, size_t count) {
    Measure local = *(Measure *)context;
    Measure *m = &local;
    Fields fields = {slots, slots + count};
    while (!m->failed && (fields.start != fields.end || m->depth > 0)) {
        if (fields.start == fields.end)
            fields = m->pending[--m->depth];
        BelValue v = *--fields.end;
        bel_read_behind(fields.end);
        if (!bel_is_pointer(v)) {
            note_atom(m, v);
            continue;
        }
        if (fields.start != fields.end)
            postpone(m, fields);
        fields = follow(m, v);
    }
    *(Measure *)context = local;
}

// Clears the marks on symbols, and returns the bytes of those that are alive.
static size_t measure_symbols(BelSymbolTable *table) {
    size_t bytes = 0;
    for (uint32_t i = 0; i < table->count; i++) {
        BelSymbol *entry = &table->entries[i];
        if (entry->marked || entry->variable)
            bytes += bel_symbol_bytes(entry);
        entry->marked = false;
    }
    return bytes;
}

size_t bel_measure_heap(BelVM *vm, const BelValue *sp) {
    BelHeap *heap = &vm->heap;
    Measure m = {.vm = vm};
    if (!heap->last || !(m.met = calloc(heap->last->sequence + 1, CHUNK_GRANULES / 8)))
        return 0;
    bel_visit_roots(vm, sp, measure_from, &m);
    bel_visit_old_roots(vm, measure_from, &m);
    free(m.met);
    free(m.pending);
    for (BelLarge *large = heap->large; large; large = large->next)
        large->marked = false;
    size_t bytes = m.words * sizeof(BelValue) + measure_symbols(&vm->symbols);
    return m.failed ? 0 : bytes;
}
