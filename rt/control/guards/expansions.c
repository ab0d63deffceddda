#include "rt/control/guards/expansions.h"

#include "rt/core/vm.h"

#include <stdlib.h>

enum { INDEX_BITS = 13, ENTRY_COUNT = 1 << INDEX_BITS };

typedef struct BelExpansion {
    BelValue call; // or 0
    BelValue macro;
    BelValue expansion;
    size_t generation;
} BelExpansion;

// A call may be in either of two neighbouring entries.
static BelExpansion *entries_for(BelVM *vm, BelValue call) {
    return &vm->expansions.entries[(call * 0x9E3779B97F4A7C15U >> (64 - INDEX_BITS)) & ~1U];
}

static bool is_live(const BelVM *vm, const BelExpansion *entry) {
    return entry->call && entry->generation == vm->expansions.generation;
}

BelValue bel_expansion_find(BelVM *vm, BelValue call, BelValue macro) {
    if (!vm->expansions.entries)
        return BEL_MISSING;
    const BelExpansion *entry = entries_for(vm, call);
    for (int i = 0; i < 2; i++, entry++)
        if (entry->call == call && entry->macro == macro && is_live(vm, entry))
            return entry->expansion;
    return BEL_MISSING;
}

void bel_expansion_store(BelVM *vm, BelValue call, BelValue macro, BelValue expansion) {
    BelExpansions *cache = &vm->expansions;
    if (!cache->entries && !(cache->entries = calloc(ENTRY_COUNT, sizeof(BelExpansion))))
        return;
    BelExpansion *entries = entries_for(vm, call);
    if (is_live(vm, &entries[0]))
        entries[1] = entries[0];
    entries[0] = (BelExpansion){call, macro, expansion, cache->generation};
    cache->any_young = true;
}

void bel_expansions_forget(BelVM *vm) {
    vm->expansions.generation++;
    vm->expansions.any_young = false;
}

// An entry whose call is young is dropped: if the call survives, it is expanded once more.
void bel_expansions_move(BelVM *vm, void (*visit)(void *context, BelValue *slot), void *context) {
    if (!vm->expansions.any_young)
        return;
    for (size_t i = 0; i < ENTRY_COUNT; i++) {
        BelExpansion *entry = &vm->expansions.entries[i];
        if (!is_live(vm, entry) || bel_is_young(vm, entry->call)) {
            entry->call = 0;
        } else {
            visit(context, &entry->macro);
            visit(context, &entry->expansion);
        }
    }
    vm->expansions.any_young = false;
}

void bel_expansions_free(BelVM *vm) {
    free(vm->expansions.entries);
}
