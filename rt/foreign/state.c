#include "rt/foreign/state.h"

#include "rt/data/host.h"
#include "rt/foreign/region.h"

#include <stdlib.h>
#include <string.h>

typedef struct BelLasting {
    struct BelLasting *next;
    max_align_t bytes[];
} BelLasting;

static void end_state(void *data) {
    BelCState *state = data;
    if (!state)
        return;
    bel_regions_end(state);
    while (state->lasting) {
        BelLasting *next = state->lasting->next;
        free(state->lasting);
        state->lasting = next;
    }
    free(state);
}

static const BelClass state_class = {"foreign", end_state};

// A host object's finalizer ends the state, so the rest of the runtime needs none of this code.
BelCState *bel_c_state(BelVM *vm) {
    BelValue *root = &vm->roots[BEL_ROOT_FOREIGN];
    if (*root == BEL_NIL) {
        BelValue object = bel_host_object(vm, &state_class, NULL);
        BelCState *state = bel_reallocate(vm, NULL, sizeof *state);
        *state = (BelCState){.vm = vm};
        bel_host_object_of(object)->data = state;
        *root = object;
    }
    return bel_host_object_of(*root)->data;
}

void *bel_c_lasting(BelCState *state, size_t size) {
    BelLasting *block = bel_reallocate(state->vm, NULL, sizeof *block + size);
    block->next = state->lasting;
    state->lasting = block;
    return memset(block->bytes, 0, size);
}

const char *bel_c_lasting_text(BelCState *state, const char *text) {
    size_t size = strlen(text) + 1;
    return memcpy(bel_c_lasting(state, size), text, size);
}
