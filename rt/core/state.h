// The parts of a VM. They are defined here, below the layers that work on them, so that BelVM can
// hold them in line and the collector can find their roots.
#ifndef BEL_STATE_H
#define BEL_STATE_H

#include "rt/core/buffer.h"
#include "rt/core/observer.h"
#include "rt/include/bel.h"
#include "rt/platform/float_mode.h"
#include "rt/platform/kernel.h"

#include <stdatomic.h>

// The heap: see rt/gc/heap.h.

enum { BEL_WATCH_GROUPS = 63 };

typedef struct BelChunk BelChunk;
typedef struct BelLarge BelLarge;
typedef struct BelFields BelFields;

typedef void BelFinalizer(BelVM *vm, void *data);

typedef struct BelFinal {
    BelValue object;
    BelFinalizer *finalize;
    void *data;
} BelFinal;

// A point in the old space.
typedef struct BelCursor {
    BelChunk *chunk;
    BelValue *word;
} BelCursor;

// For tables outside the heap that are keyed by address and keep nothing alive for long.
typedef struct BelHeapHooks {
    // Called in each minor collection. `visit` keeps the value in a slot alive, and updates it.
    void (*visit_weak)(BelVM *vm, void (*visit)(void *context, BelValue *slot), void *context);
    // Called when a minor or a major collection has found all that is alive, and has yet to free
    // the rest, so that bel_heap_survives can be asked. Either may be null. Neither may allocate in
    // the heap. `sweep` keeps a symbol by setting its `marked`.
    void (*sweep_young)(BelVM *vm);
    void (*sweep)(BelVM *vm);
    // Called after each major collection, which may have moved anything, and has ended all watches.
    void (*forget_addresses)(BelVM *vm);
} BelHeapHooks;

typedef struct BelHeap {
    BelValue *nursery;
    size_t nursery_words;   // how much of it is in use now
    size_t nursery_reserve; // how many words are mapped
    unsigned idle_minors;   // how many collections in a row have had almost nothing to do
    BelChunk *first, *last, *spare;
    size_t spare_count;
    BelChunk *emptied;  // those that the present major collection is evacuating
    BelFields *pending; // see rt/gc/copy.h
    size_t pending_capacity;
    BelCursor scanned;       // what lies beyond here may point into the nursery
    BelLarge *large;         // newest first
    BelLarge *large_scanned; // the objects before this one may point into the nursery
    size_t old_bytes;        // with what bel_heap_pressure has added
    size_t live_bytes;       // as of the last major collection
    size_t major_at;
    size_t max_bytes;
    bool fits_machine;   // max_bytes has been chosen, or held to the memory that there is
    unsigned over_limit; // 0 within max_bytes; or how many major collections have ended far beyond
    bool broken;         // memory ran out during a collection, so nothing may run again
    bool collecting;
    bool stress;        // collect and verify at every safe point
    BelCursor verified; // how far the verifier has read
    const char *fault;  // what the verifier found, if it broke the heap
    bool pinned;
    size_t quota;    // while pinned: unless it is 0, old_bytes may not pass this
    BelCursor fence; // while pinned: writing to a pair before this is an effect
    BelValue **remembered;
    size_t remembered_count, remembered_capacity;
    BelFinal *finals;
    size_t final_count, final_capacity, old_final_count;
    unsigned next_group;
    size_t epochs[BEL_WATCH_GROUPS + 1];
    size_t minor_count, major_count;
    BelHeapHooks hooks;
} BelHeap;

// The index of positions in lists: see rt/data/spine.c.

typedef struct BelLandmark BelLandmark;

typedef struct BelSpines {
    BelLandmark *landmarks;
    size_t count, capacity;
    unsigned shift; // that turns a hash into an index
    uint64_t random;
    size_t young_steps, minor_count; // the young pairs walked since that minor collection
} BelSpines;

// The stack and the driver: see rt/control/control.h.

typedef enum BelRequest {
    BEL_REQUEST_ERROR,
    BEL_REQUEST_FINAL_ERROR, // compiled code cannot go on if the handler returns
    BEL_REQUEST_ABORT,
    BEL_REQUEST_WAIT,
    BEL_REQUEST_EXIT,
    BEL_REQUEST_APPLY,
    BEL_REQUEST_EVALUATE,
    BEL_REQUEST_ISOLATE
} BelRequest;

// The part of a C stack that a run may use: see rt/core/c_stack.h. It grows down.
typedef struct BelCStack {
    BelValue start, end;
} BelCStack;

typedef struct BelControl {
    BelValue *stack;
    BelValue *stack_end;    // a function that starts below here has room for its frame
    BelValue *sp;           // while the C stack is being dropped
    BelValue *paused;       // the end of the stack while a host function runs, or null
    size_t c_stack_bytes;   // the most that Bel's calls take before it is dropped
    size_t granted_c_stack; // by the host, or 0
    BelCStack c_stack;
    BelThreadStack thread_stack;
    struct BelRun *run;
    BelValue run_count;
    BelRequest request;
    const char *detail;
    int wait_fd;
    double wait_seconds;
    int exit_status;
    int64_t budget;         // steps left, or negative for no limit
    const BelSite *resumed; // the site of the frame that is being resumed
    BelInt turn;            // how many steps a thread runs for
    BelInt quantum;         // the fuel that was last handed out
    bool keeps_traces;      // see BEL_ROOT_SIGNAL
    bool cleans_up;         // an unhandled error runs the cleanups of `after` on its way out
    bool interruptible;     // poll even with one thread and no budget
    // Called, if set, at each poll and before each collection. The stack is then complete.
    void (*sampler)(BelVM *vm, const BelValue *sp);
    atomic_bool interrupt; // may be set from a signal handler or another thread
} BelControl;

// All of that but the last field, which is not this thread's to save and restore.
enum { BEL_CONTROL_STATE_BYTES = offsetof(BelControl, interrupt) };

// Threads: see rt/control/thread.h.

typedef struct BelThread {
    BelValue continuation; // nil if it has not started
    BelValue value;        // for the continuation, or else the function to call
    BelValue group;
    int fd;          // what it waits for, if it does
    double deadline; // or negative
} BelThread;

// A ring.
typedef struct BelThreadQueue {
    BelThread *threads;
    size_t first, count, capacity;
    size_t added; // since the last collection; no earlier thread can hold young values
} BelThreadQueue;

typedef struct BelScheduler {
    BelThreadQueue ready;
    BelThreadQueue waiting;
    size_t turns;               // until the waiting threads are next looked at
    size_t retries;             // turns that could not end because of the lock
    struct BelScheduler *outer; // of the bel_run around this one
    struct pollfd *polls;
    size_t poll_capacity;
} BelScheduler;

static inline BelThread *bel_thread_at(const BelThreadQueue *queue, size_t i) {
    return &queue->threads[(queue->first + i) & (queue->capacity - 1)];
}

// Globals: see rt/core/variable.h and rt/control/global.h.

// One assumption of one gate.
typedef struct BelDependent {
    struct BelDependent *next;
    struct BelInstance *instance;
    int gate;
    int kind;
    bool holds;
    bool is_void; // the assumed macro has been edited, so this can never hold again
} BelDependent;

typedef struct BelVariable {
    BelGlobal global;
    BelValue name;
    BelValue cell; // its (name . value), or 0 until that is asked for
    BelDependent *dependents;
    struct BelVariable *next; // the one made before it
    bool dynamic;             // it has been bound by `dyn`
    bool special;             // a program has made it a special form
    bool touched;             // a hook that may differ from what the library made
    bool in_globe;            // it is in `globe`
    bool local;               // compiled code has a local of this name
    bool edited;              // the library's macro of this name has been edited
    bool assumed_fixed;       // bytecode may have built in its value,
    bool assumed_callable;    // or have taken that to be no macro
    bool reassigned;          // so that bytecode which had built in its value went stale
    bool is_reviewed;         // the review of the hooks has read it
    bool seen;                // scratch
} BelVariable;

_Static_assert(offsetof(BelVariable, global) == 0, "a BelGlobal is cast to its variable");

typedef struct BelGlobals {
    BelVariable *newest;
    bool sealing;         // the library is being defined
    bool uvars_bound;     // `dyn` has bound a variable that is not a symbol
    bool globe_edited;    // so that it may hold cells that are no variable's
    BelValue own_entries; // see `%own-entries`
    BelObserver *observer;
    void *observer_context;
} BelGlobals;

// Modules: see rt/control/module.h.

// A module in one VM.
typedef struct BelInstance {
    const BelModule *module;
    struct BelInstance *next;
    int base;
    BelValue *data;        // the pairs and then the atoms, or 0 for those not yet built
    BelValue *definitions; // what each step defined, or 0
    int *broken;           // by slot: how many of a gate's assumptions are false
    BelDependent *dependents;
    int *fresh_pairs; // those built since their origins were last noted; null until the first time
    int fresh_count, origin_count;
} BelInstance;

typedef struct BelModules {
    BelInstance *newest;
    const BelModule *running; // the step that is running, for reports
    int running_position;
    struct BelEditedCode *edited_codes;
    bool closed;         // by bel_close_gates
    bool library_edited; // one of its functions or macros has been changed as a list
} BelModules;

static inline BelValue *bel_slot(BelVM *vm, int index) {
    return (BelValue *)vm - 1 - index;
}

// The hooks: see rt/control/guards/hooks.h. These are the cases that no entry of the program's
// applies to.
enum {
    BEL_PLAIN_REALS = 1,
    BEL_PLAIN_ASCII = 2,    // characters, and strings of them
    BEL_PLAIN_VIRTUALS = 4, // calls of tables, arrays and numbers
    BEL_PLAIN_NUMBER_PLACES = 8,
    BEL_PLAIN_ARRAY_PLACES = 16,
    BEL_PLAIN_TABLE_PLACES = 32,
    BEL_PLAIN_CLOSURE_PLACES = 64,
    BEL_PLAIN_PRIMITIVE_PLACES = 128
};

typedef struct BelHookReview {
    bool is_valid, is_due;
    unsigned plain;
    int64_t slow_paths; // taken since it was last valid
} BelHookReview;

// The compiling of run-time code: see rt/evaluate/tier.h.
typedef struct BelTier {
    bool enabled;
    bool suspended;          // the program is, while some of it is being compiled
    bool made_array;         // the program has made or indexed one
    int threshold;           // how many calls the evaluator runs before their function is compiled
    int64_t allowance;       // under a budget, the steps that the compiler may yet spend besides
    BelValue inner_compiles; // a fixnum that counts the closures compiled that have an environment
    uint64_t stress;         // the state of the generator that picks gates to close
} BelTier;

// See rt/control/guards/expansions.h.
typedef struct BelExpansions {
    struct BelExpansion *entries; // null until the first is stored
    size_t generation;            // entries of any other generation are void
    bool any_young;               // some entry may point into the nursery
} BelExpansions;

// See rt/io/origin.c.
typedef struct BelOrigins {
    struct BelOriginNote *notes; // oldest first
    uint32_t count, capacity;
    uint32_t old_count;     // no note before this one has a young form
    uint32_t indexed_count; // the notes before this one are in the buckets
    uint32_t *buckets;      // each is the number of its newest note, from 1, or 0
    uint32_t bucket_count;
    const BelInstance *newest_module; // of those whose origins have been noted
    bool any_fresh;                   // some module has fresh pairs
} BelOrigins;

// The C program that embeds the VM: see rt/embed/embed.h.

typedef struct BelHandleSlot {
    BelValue value;  // in a free slot, the next free index plus one, as a fixnum
    uint32_t serial; // 0 if it is free
} BelHandleSlot;

typedef struct BelHandleTable {
    BelHandleSlot *slots;
    size_t count, capacity;
} BelHandleTable;

// The last failure. Its values are in BEL_ROOT_FAILURE and the two roots after it.
typedef struct BelFailure {
    BelStatus status;
    size_t count;
    const char *detail;
    bool passed_on; // a host function has returned it to Bel
    BelBuffer message;
    BelBuffer backtrace;
    // If the backtrace ends in a top-level form, its file, until the next collection; or null.
    const char *top_file;
    size_t top_position;
} BelFailure;

typedef struct BelHost {
    BelHandleTable locals; // a stack
    BelHandleTable kept;
    size_t first_free;             // kept slot, plus one
    size_t scope_floor;            // the locals below here are not the running host function's
    uint32_t serial;               // of the newest handle
    struct BelScopedBlock *blocks; // newest first
    struct BelHostCall *call;      // the innermost call from C
    BelValue call_count;
    int64_t steps; // for each outermost call, or negative
    bool busy;     // a finalizer or a stream's callback is running
    BelFailure failure;
    BelFloatMode float_mode; // the host's, while Bel code runs
} BelHost;

#endif
