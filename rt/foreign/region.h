// Regions: the things outside the heap that pointers share, and whose lives Bel follows.
//
// A region never moves, so the collector may run while C uses it. It counts its references, and is
// closed when the last goes. Some of those are *holds*, by a call that is under way or by a pointer
// that is stored in another region. Memory that is freed while it is held cannot be used from Bel,
// but stays in place until C has done with it.
#ifndef BEL_REGION_H
#define BEL_REGION_H

#include "rt/foreign/type.h"

typedef enum BelRegionKind {
    BEL_REGION_MEMORY,  // Bel's own
    BEL_REGION_FOREIGN, // something that C made, of unknown size
    BEL_REGION_CALLBACK // a trampoline that is bound to a function
} BelRegionKind;

typedef struct BelCFunction {
    const char *name;
    void (*thunk)(void **cells);
    BelCSignature signature;
    bool gives_errno;
    bool is_plain;         // see survey_parameters
    size_t required, most; // of arguments
} BelCFunction;

// Room for any value but a struct or an array.
typedef max_align_t BelCCell;

// It includes the byte after its end.
typedef struct BelSpan {
    char *start;
    size_t size;
} BelSpan;

typedef struct BelRegion {
    BelSpan span;
    BelCState *state;
    struct BelRegion *older, *newer;
    BelRegionKind kind;
    size_t references, holders;
    bool is_indexed, is_kept, is_freed, is_closed;
    void *holds; // a tree of the regions that it points to, by the address of each pointer
    struct BelHold *displaced; // those that it may no longer point to,
    size_t displaced_bytes;    // and their size
    const BelCFunction *finalizer;
    BelHandle *function; // of a callback,
    BelCType *type;      // with its type
    BelCSlot *slot;      // and slot
} BelRegion;

// Each of these makes a region that the caller holds. Memory is a copy of `contents`, or zeroed if
// that is null. It has a NUL after it, so that a string in it always ends. If there is not enough,
// the result is null.
BelRegion *bel_region_of_memory(BelCState *state, size_t size, const void *contents);
BelRegion *bel_region_at(BelCState *state, BelRegionKind kind, void *address);

// Lets bel_region_around find a region. Returns false if another has that address already.
bool bel_region_index(BelRegion *region);

// The region that Bel owns at an address, or null.
BelRegion *bel_region_around(BelCState *state, const void *address);

// These two accept null, and the first returns its argument.
BelRegion *bel_region_hold(BelRegion *region);
void bel_region_let_go(BelRegion *region);

// Gives a reference to an object in the heap, for as long as that lives.
void bel_region_attach(BelVM *vm, BelRegion *region, BelValue object);

// Holds a region until it is freed. Accepts null.
void bel_region_keep(BelRegion *region);

// Ends a keep.
void bel_region_unkeep(BelRegion *region);

// Ends a region's use by Bel. Its finalizer is not called.
void bel_region_free(BelRegion *region);

// After a write to `owner`, makes it hold whatever the written words point to, in place of what
// they did. `owner` may be null.
void bel_region_note_pointers(BelCState *state, BelRegion *owner, BelSpan written);

// Calls all finalizers, newest first, and closes every region.
void bel_regions_end(BelCState *state);

#endif
