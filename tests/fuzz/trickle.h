// What the fuzz targets of the readers in the standard modules share.
#ifndef TESTS_TRICKLE_H
#define TESTS_TRICKLE_H

#include "rt/control/control.h"
#include "rt/gc/heap.h"
#include "rt/io/saved_text.h"
#include "tests/fuzz/fuzz.h"

#include <sanitizer/lsan_interface.h>
#include <string.h>

typedef struct Trickle {
    const uint8_t *bytes;
    size_t size;
    size_t step; // the most that one read gives
} Trickle;

static inline ptrdiff_t read_trickle(void *context, char *bytes, size_t capacity) {
    Trickle *trickle = context;
    size_t count = trickle->size < trickle->step ? trickle->size : trickle->step;
    count = count < capacity ? count : capacity;
    memcpy(bytes, trickle->bytes, count);
    trickle->bytes += count;
    trickle->size -= count;
    return (ptrdiff_t)count;
}

// The stream must be closed before the trickle ends.
static inline BelValue open_trickle(BelVM *vm, Trickle *trickle) {
    static const BelDevice device = {.read = read_trickle};
    return bel_stream_new(vm, &device, trickle, BEL_STREAM_IN);
}

static inline void require_place(const BelVM *vm) {
    require(strncmp(vm->control.detail, "a stream:", strlen("a stream:")) == 0,
            "an error has a line and a column");
}

// Calls `check` with a trickle that gives all of the input at once.
static inline void check_input(void (*check)(BelVM *, void *), const uint8_t *data, size_t size) {
    static BelVM *vm;
    if (!vm) {
        vm = bel_vm_new();
        // The leak checker does not look in mapped memory unless it is told to.
        __lsan_register_root_region(vm, sizeof *vm);
    }
    require(bel_try(vm, check, &(Trickle){data, size, size}), "memory suffices");
    if (vm->core.hp > vm->core.heap_limit)
        bel_collect(vm, vm->core.base);
}

#endif
