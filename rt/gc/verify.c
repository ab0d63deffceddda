// Closures and pairs have no headers, so the heap cannot be walked object by object. It is read a
// word at a time, as the collector does, and each pointer is checked against what it points to.
#include "rt/gc/verify.h"

#include "rt/gc/space.h"

#define STALE BEL_MARKER(255)

typedef struct Verifier {
    BelVM *vm;
    const BelValue *young_end; // the nursery is in use below here
    BelChunk *recent;          // the chunk that the last pointer led to
    const char *fault;
} Verifier;

static void require(Verifier *v, bool holds, const char *fault) {
    if (!holds && !v->fault)
        v->fault = fault;
}

static BelChunk *find_chunk(Verifier *v, const BelValue *words) {
    BelChunk *wanted = bel_chunk_of((BelValue)words);
    if (v->recent == wanted)
        return wanted;
    for (BelChunk *chunk = v->vm->heap.first; chunk; chunk = chunk->next)
        if (chunk == wanted)
            return v->recent = chunk;
    return NULL;
}

// Whether the last major collection left this word behind as garbage.
static bool is_dead(const BelChunk *chunk, const BelValue *word) {
    return word < chunk->marked_end && !bel_has_mark(word) && !bel_has_mark(word - 1);
}

// How many words are in use from here to the end of the block, which is 0 outside the heap.
static size_t words_from(Verifier *v, const BelValue *words) {
    if (bel_is_young(v->vm, (BelValue)words))
        return words < v->young_end ? (size_t)(v->young_end - words) : 0;
    const BelChunk *chunk = find_chunk(v, words);
    if (chunk)
        return words >= chunk->words && words < chunk->top && !is_dead(chunk, words)
                   ? (size_t)(chunk->top - words)
                   : 0;
    for (const BelLarge *large = v->vm->heap.large; large; large = large->next)
        if (large->words == words)
            return (large->bytes - sizeof(BelLarge)) / sizeof(BelValue);
    return 0;
}

static void check_pointer(Verifier *v, BelValue value) {
    const BelValue *words = bel_words(value);
    size_t room = words_from(v, words);
    if (room < 2) {
        require(v, false,
                bel_is_young(v->vm, value) ? "a pointer into the nursery outlived a collection"
                                           : "a pointer leads outside the heap");
    } else if (BEL_IS_CONS(value)) {
        require(v, !bel_is_header(words[0]) && !bel_is_header(words[1]),
                "a pair overlaps an object");
    } else if (BEL_IS_CLOSURE(value)) {
        require(v, words[0] && BEL_IS_FIXNUM(words[0]) && BEL_CODE(value)->free_count <= room - 2,
                "a closure has no code, or runs past its block");
    } else {
        require(v, bel_is_header(words[0]) && bel_size(value) < room,
                "an object has no header, or runs past its block");
        require(v, (bel_kind(value) >= BEL_KIND_STREAM) == (BEL_TAG(value) == BEL_TAG_OPAQUE),
                "an object's tag does not suit its kind");
    }
}

static void check_value(Verifier *v, BelValue value) {
    const BelSymbolTable *symbols = &v->vm->symbols;
    if (BEL_IS_SYMBOL(value))
        require(v, value >> 3 < symbols->count && symbols->entries[value >> 3].name,
                "a symbol has been freed");
    else if (BEL_IS_CHAR(value))
        require(v, BEL_CHAR_CODE(value) <= BEL_CHAR_MAX, "a character is out of range");
    else if (BEL_TAG(value) == BEL_TAG_HEADER)
        require(v, !bel_is_header(value) && value != STALE, "a word is stale, or was never set");
    else if (bel_is_pointer(value))
        check_pointer(v, value);
}

static void check_values(Verifier *v, const BelValue *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        check_value(v, values[i]);
}

static void check_frames(Verifier *v, const BelValue *frames, ptrdiff_t top) {
    while (top > 0 && frames[top - 1] && BEL_IS_FIXNUM(frames[top - 1]))
        top -= ((const BelSite *)frames[top - 1])->size + 1;
    require(v, top == 0, "a segment is not a whole number of frames");
}

static void check_block(Verifier *v, const BelValue *word, const BelValue *end) {
    for (; word < end && !v->fault; word++) {
        if (!bel_is_header(*word)) {
            check_value(v, *word);
            continue;
        }
        BelValue object = (BelValue)word | BEL_TAG_OBJECT;
        size_t size = bel_size(object);
        if (size >= (size_t)(end - word))
            require(v, false, "an object runs past its block");
        else if (bel_kind(object) <= BEL_KIND_FLOAT)
            word += size;
        else if (bel_kind(object) == BEL_KIND_CONTINUATION)
            check_frames(v, BEL_SEGMENT(object)->frames, (ptrdiff_t)size + 1 - BEL_SEGMENT_WORDS);
    }
}

static void check_chunk(Verifier *v, const BelChunk *chunk, const BelValue *word) {
    while (word < chunk->marked_end) {
        const BelValue *start = word;
        while (word < chunk->marked_end && !is_dead(chunk, word))
            word++;
        check_block(v, start, word);
        while (is_dead(chunk, word))
            word++;
    }
    check_block(v, word, chunk->top);
}

static void check_chunks(Verifier *v, BelCursor from) {
    BelHeap *heap = &v->vm->heap;
    for (BelChunk *chunk = from.chunk ? from.chunk : heap->first; chunk; chunk = chunk->next) {
        check_chunk(v, chunk, chunk == from.chunk ? from.word : chunk->words);
        heap->verified = (BelCursor){chunk, chunk->top};
    }
}

static void check_large_objects(Verifier *v) {
    for (const BelLarge *large = v->vm->heap.large; large; large = large->next)
        check_block(v, large->words, large->words + 1 + (large->words[0] >> 8));
}

static void check_globals(Verifier *v) {
    for (const BelVariable *variable = v->vm->globals.newest; variable; variable = variable->next) {
        check_value(v, variable->name);
        check_value(v, variable->cell);
        check_value(v, variable->global.value);
        check_value(v, variable->global.binding);
        check_value(v, variable->global.library);
    }
}

static void check_modules(Verifier *v) {
    for (const BelInstance *instance = v->vm->modules.newest; instance; instance = instance->next) {
        const BelModule *module = instance->module;
        for (int i = 0; i < module->slot_count; i++)
            check_value(v, *bel_slot(v->vm, instance->base + i));
        check_values(v, instance->data, (size_t)module->pair_count + (size_t)module->atom_count);
        check_values(v, instance->definitions, (size_t)module->step_count);
    }
}

static void check_threads(Verifier *v, const BelThreadQueue *queue) {
    for (size_t i = 0; i < queue->count; i++) {
        const BelThread *thread = bel_thread_at(queue, i);
        check_values(v, (BelValue[]){thread->continuation, thread->value, thread->group}, 3);
    }
}

const char *bel_find_heap_fault(BelVM *vm, const BelValue *sp, BelVerification scope) {
    BelHeap *heap = &vm->heap;
    Verifier v = {.vm = vm, .young_end = scope == BEL_VERIFY_ROOTS ? vm->core.hp : heap->nursery};
    check_values(&v, vm->control.stack, (size_t)(sp - vm->control.stack));
    check_values(&v, &vm->core.segment, 1);
    check_values(&v, &vm->core.dynamic, 1);
    check_values(&v, vm->roots, BEL_ROOT_COUNT);
    if (scope == BEL_VERIFY_ROOTS)
        return v.fault;
    check_chunks(&v, scope == BEL_VERIFY_ALL ? (BelCursor){0} : heap->verified);
    if (scope == BEL_VERIFY_ALL) {
        check_large_objects(&v);
        check_globals(&v);
        check_modules(&v);
        check_threads(&v, &vm->scheduler.ready);
        check_threads(&v, &vm->scheduler.waiting);
    }
    for (BelValue *word = heap->nursery; word < vm->core.hp; word++)
        *word = STALE;
    return v.fault;
}

void bel_verify_heap(BelVM *vm, const BelValue *sp, BelVerification scope) {
    vm->heap.fault = bel_find_heap_fault(vm, sp, scope);
    if (!vm->heap.fault)
        return;
    vm->heap.broken = true;
    bel_finish(vm, BEL_OUTCOME_ERROR);
}
