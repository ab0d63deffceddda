#include "rt/observer.h"

#include "rt/space.h"

void bel_set_observer(BelVM *vm, BelObserver *observer, void *context) {
    vm->globals.observer = observer;
    vm->globals.observer_context = context;
    bel_review_fast_paths(vm);
}

static bool is_old_pair(const BelHeap *heap, BelValue value) {
    return heap->fence.chunk && BEL_IS_CONS(value) &&
           (bel_chunk_of(value) == heap->fence.chunk
                ? &BEL_CAR(value) < heap->fence.word
                : bel_chunk_of(value)->sequence < heap->fence.chunk->sequence);
}

BelValue bel_tell_observer(BelVM *vm, BelInput input, BelValue value) {
    bool fits = input >= BEL_INPUT_CONSTANT ? is_old_pair(&vm->heap, value)
                : input == BEL_INPUT_HOOK   ? bel_is_extension_hook(value)
                                            : BEL_IS_SYMBOL(value);
    return fits ? vm->globals.observer(vm->globals.observer_context, input, value) : value;
}
