// The VM: all the state of one Bel world. There are no mutable C globals, so VMs on different
// threads are independent.
#ifndef BEL_VM_H
#define BEL_VM_H

#include "rt/core/abi_control.h"
#include "rt/core/state.h"
#include "rt/core/symbol.h"
#include "rt/core/variable.h"

// Values that the runtime keeps. Each starts as nil.
typedef enum BelRoot {
    BEL_ROOT_GROUP,   // the running thread's group
    BEL_ROOT_VALUE,   // on its way to the top frame
    BEL_ROOT_ERROR,   // the last error
    BEL_ROOT_CULPRIT, // the value that the error is about
    BEL_ROOT_CONTEXT, // a phrase, a (function . parameter) or a (file . position)
    BEL_ROOT_TRACE,   // the error's continuation, if nothing handled it
    BEL_ROOT_SIGNAL,  // that of the last error that went to a handler, if traces are kept
    BEL_ROOT_FAILURE, // the last error that the host was told of
    BEL_ROOT_FAILURE_CULPRIT,
    BEL_ROOT_FAILURE_CONTEXT,
    BEL_ROOT_CALLEE,
    BEL_ROOT_ARGUMENTS,
    BEL_ROOT_HOLDER, // of the place on its way to a `where`
    BEL_ROOT_GLOBE,
    BEL_ROOT_FORMS,           // a copy of the first value of `forms`
    BEL_ROOT_FIRST_ENTRIES,   // for each hook that has been touched, its name and a copy of what it
                              // held
    BEL_ROOT_PLACE_FUNCTIONS, // see rt/control/guards/hooks.c
    BEL_ROOT_VIRTUALS,        // see rt/control/guards/virtuals.h
    BEL_ROOT_UNKNOWN,         // the environment of a compiled caller
    BEL_ROOT_SEALED,          // the environment of the library's closures
    BEL_ROOT_VMARK,
    BEL_ROOT_FN, // the macros that the evaluator knows
    BEL_ROOT_DO,
    BEL_ROOT_LET,
    BEL_ROOT_SET,
    BEL_ROOT_RFN,
    BEL_ROOT_PLACE,
    BEL_ROOT_COMPARE, // the library's functions that search the hooks
    BEL_ROOT_CLAIM,
    BEL_ROOT_VIR_TAB, // the first functions in `virfns`
    BEL_ROOT_VIR_ARR,
    BEL_ROOT_VIR_NUM,
    BEL_ROOT_STDIN,
    BEL_ROOT_STDOUT,
    BEL_ROOT_STDERR,
    BEL_ROOT_CBUF, // the values that the streams last gave these two hooks
    BEL_ROOT_BBUF,
    BEL_ROOT_CHECKED_STRING, // the last text that `read` found to be a string
    BEL_ROOT_CHARS,
    BEL_ROOT_EXPANSION,    // see `%hand-over`
    BEL_ROOT_SHAPES,       // see rt/data/compact/shape.c
    BEL_ROOT_SHARED_PAIRS, // see rt/data/compact/closing.c
    BEL_ROOT_FOREIGN,      // see rt/foreign/state.h
    BEL_ROOT_IMPORTED,     // see rt/import/import.h
    BEL_ROOT_ALIASES,
    BEL_ROOT_IMPORTABLE, // the standard modules that a sandbox may import
    BEL_ROOT_COUNT
} BelRoot;

_Static_assert(BEL_ROOT_CULPRIT == BEL_ROOT_ERROR + 1 && BEL_ROOT_CONTEXT == BEL_ROOT_ERROR + 2 &&
                   BEL_ROOT_TRACE == BEL_ROOT_ERROR + 3,
               "an error's roots are copied as a block");
_Static_assert(BEL_ROOT_FAILURE_CULPRIT == BEL_ROOT_FAILURE + 1 &&
                   BEL_ROOT_FAILURE_CONTEXT == BEL_ROOT_FAILURE + 2,
               "a failure's roots mirror an error's");

// What the evaluator has seen of the depth of its scopes.
typedef struct BelScopeWatch {
    unsigned forms;
    unsigned records; // how many times `deepest` has grown
    ptrdiff_t deepest;
} BelScopeWatch;

struct BelVM {
    BelCore core; // the modules' slots lie just below
    BelValue roots[BEL_ROOT_COUNT];
    BelControl control;
    BelHost host;
    BelScheduler scheduler;
    BelSymbolTable symbols;
    BelGlobals globals;
    BelModules modules;
    BelHeap heap;
    BelSpines spines;
    BelExpansions expansions;
    BelOrigins origins;
    BelTier tier;
    BelHookReview review;
    BelScopeWatch scope_watch;
    struct BelStepper *stepper; // or null
    uint64_t hash_seed;
    unsigned refused_effects; // a set of BelEffect
    bool effect_attempted;
    bool exact;  // --exact
    bool floats; // --float
    bool bytes;  // --bytes
    int argc;    // the arguments after the program's name
    char **argv;
    struct BelNumbers *numbers;
    struct BelStreams *streams;
    struct BelContainers *containers;
};

_Static_assert(offsetof(BelVM, core) == 0, "emitted code casts the VM to its core");
_Static_assert(BEL_EMPTY_SEGMENT == BEL_HEADER(BEL_KIND_CONTINUATION, BEL_SEGMENT_WORDS - 1),
               "emitted code makes continuations");

// Decides whether calls and loops burn fuel, after a change to the threads or the limits.
static inline void bel_meter(BelVM *vm) {
    const BelControl *control = &vm->control;
    vm->core.metered = control->budget >= 0 || control->interruptible || control->sampler ||
                       BEL_MUST_COLLECT ||
                       vm->scheduler.ready.count + vm->scheduler.waiting.count > 0;
    vm->core.trip = vm->core.metered ? ~(BelValue)0 : vm->core.floor;
}

// The rest are in rt/embed/vm.c, since they start and end every layer.

// Returns a VM that has the natives and no library, or null if memory is short.
BelVM *bel_vm_new(void);
BelVM *bel_vm_new_at(BelValue *home); // see bel_main_at; or null

// Flushes the VM's streams and releases all that it holds. Accepts null.
void bel_vm_free(BelVM *vm);

#endif
