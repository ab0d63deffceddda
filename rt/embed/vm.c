#include "rt/core/vm.h"
#include "rt/core/hash.h"

#include "rt/control/control.h"
#include "rt/control/guards/guard.h"
#include "rt/control/module.h"
#include "rt/control/thread.h"
#include "rt/control/units.h"
#include "rt/core/native.h"
#include "rt/data/compact/closing.h"
#include "rt/data/spine.h"
#include "rt/embed/embed.h"
#include "rt/gc/heap.h"
#include "rt/io/origin.h"
#include "rt/io/stream.h"
#include "rt/number/number.h"

#include <sys/mman.h>
#include <time.h>

// One mapping holds all the parts that have a fixed size. Only the pages in use take memory.
typedef struct Mapping {
    BelValue slots[BEL_MAX_SLOTS];
    BelVM vm;
    bool is_mapped; // and not a program's array
    BelValue stack[BEL_ALL_STACK_WORDS];
} Mapping;

_Static_assert(offsetof(Mapping, vm) == BEL_MAX_SLOTS * sizeof(BelValue),
               "BEL_SLOT counts back from the VM");

_Static_assert(sizeof(Mapping) <= BEL_HOME_WORDS * sizeof(BelValue), "see bel_main_at");

static void populate(BelVM *vm, void *context) {
    bel_symbols_init(vm);
    vm->roots[BEL_ROOT_SEALED] = BEL_LIST(vm, BEL_LIST(vm, BEL_SYM(SEALED)));
    vm->roots[BEL_ROOT_UNKNOWN] = BEL_LIST(vm, bel_cons(vm, BEL_SYM(HIDDEN), BEL_T));
    vm->roots[BEL_ROOT_VMARK] = bel_cons(vm, BEL_NIL, BEL_NIL);
    bel_natives_install(vm);
    if (!bel_numbers_init(vm) || !bel_containers_init(vm) || !bel_streams_init(vm))
        return;
    bel_library_define(vm, BEL_SYM(VMARK), vm->roots[BEL_ROOT_VMARK]);
    bel_library_define(vm, bel_symbol_named(vm, "chars"), bel_chars(vm));
    *(bool *)context = true;
}

static void sweep_young(BelVM *vm) {
    bel_origins_sweep_young(vm);
    bel_closing_sweep_young(vm);
}

static void sweep(BelVM *vm) {
    bel_origins_sweep(vm);
    bel_closing_sweep(vm);
}

static void forget_addresses(BelVM *vm) {
    bel_expansions_forget(vm);
    bel_note_constant_change(vm);
    bel_units_moved(vm);
    bel_spines_forget(vm);
}

// The address of the C stack is random on most systems, and the clock serves on the others.
static uint64_t make_seed(const BelVM *vm) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return bel_hash_mix(vm, bel_hash_mix(vm, (BelValue)&now, (BelValue)vm), (uint64_t)now.tv_nsec);
}

BelVM *bel_vm_new_at(BelValue *home) {
    Mapping *mapping = home ? (Mapping *)home
                            : mmap(NULL, sizeof(Mapping), PROT_READ | PROT_WRITE,
                                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;
    BelVM *vm = &mapping->vm;
    mapping->is_mapped = !home;
    for (int i = 0; i < BEL_ROOT_COUNT; i++)
        vm->roots[i] = BEL_NIL;
    vm->hash_seed = make_seed(vm);
    bel_control_init(vm, mapping->stack);
    BelHeapHooks hooks = {.visit_weak = bel_expansions_move,
                          .sweep_young = sweep_young,
                          .sweep = sweep,
                          .forget_addresses = forget_addresses};
    bool populated = false;
    if (bel_heap_init(vm, hooks) && bel_try(vm, populate, &populated) && populated)
        return vm;
    bel_vm_free(vm);
    return NULL;
}

BelVM *bel_vm_new(void) {
    return bel_vm_new_at(NULL);
}

void bel_vm_finalize(BelVM *vm) {
    if (vm->streams)
        bel_streams_flush(vm);
    bel_heap_free(vm);
    bel_streams_free(vm);
}

void bel_vm_free(BelVM *vm) {
    if (!vm)
        return;
    bel_vm_finalize(vm);
    bel_host_free(vm);
    bel_containers_free(vm);
    bel_spines_forget(vm);
    bel_numbers_free(vm);
    bel_expansions_free(vm);
    bel_scheduler_free(&vm->scheduler);
    bel_origins_free(vm);
    bel_modules_free(vm);
    bel_globals_free(vm);
    bel_symbols_free(vm);
    Mapping *mapping = (Mapping *)((char *)vm - offsetof(Mapping, vm));
    if (mapping->is_mapped)
        munmap(mapping, sizeof(Mapping));
}
