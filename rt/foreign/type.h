// C's types at run time. They belong to the VM, and those that C has a name for are made once, so
// all declarations that spell a type alike share what is known of it.
#ifndef BEL_FOREIGN_TYPE_H
#define BEL_FOREIGN_TYPE_H

#include "rt/data/host.h"
#include "rt/foreign/declaration.h"
#include "rt/foreign/state.h"

typedef struct BelCType BelCType;

typedef struct BelCField {
    struct BelCField *next;
    const char *name;
    BelCType *type;
    size_t offset;
} BelCField;

typedef struct BelCParameter {
    BelCType *type;
    BelRole role;
    bool is_optional;
} BelCParameter;

typedef struct BelCSignature {
    BelCType *result;
    size_t count;
    BelCParameter parameters[BEL_MOST_C_PARAMETERS];
} BelCSignature;

// The C functions through which one type of callback enters Bel. They are static, so all VMs share
// them, and claim their slots atomically.
typedef struct BelCSlot {
    BelCState *_Atomic owner;
    struct BelRegion *region;
} BelCSlot;

typedef struct BelCPool {
    BelCSignature signature;
    int fallback;
    void *const *trampolines;
    BelCSlot *slots;
    size_t turn; // slots are used in turn, so that a call of one that has ended is noticed
} BelCPool;

struct BelCType {
    BelHostObject host; // what a pointer of this type starts with
    BelClass class;     // which has the type's name
    BelCState *state;
    BelCType *next;
    const BelNamedType *named;
    BelSort sort;
    size_t size;
    // What it points to, or is an array of. Null for a handle: a pointer that a typedef hides.
    BelCType *target;
    BelCType *pointer; // to it, once that has been needed
    BelCField *fields;
    BelCPool *pool;
};

static inline const char *bel_c_name(const BelCType *type) {
    return type->class.name;
}

static inline bool bel_c_is_void(const BelCType *type) {
    return type && type->named && type->sort == BEL_SORT_INCOMPLETE;
}

static inline bool bel_c_is_byte(const BelCType *type) {
    return type && bel_is_integer_sort(type->sort) && type->size == 1;
}

static inline bool bel_c_points_to_struct(const BelCType *type) {
    return type->target && type->target->sort == BEL_SORT_STRUCT;
}

// The size of what a pointer points to, or 0 if that is not known.
static inline size_t bel_c_target_size(const BelCType *pointer) {
    return pointer->target ? pointer->target->size : 0;
}

BelCType *bel_c_named(BelCState *state, const char *name);
BelCType *bel_c_pointer_to(BelCType *target);

// The type that a symbol names or a string spells, which may be incomplete; or null.
BelCType *bel_c_type(BelCState *state, BelValue value);

// Makes the type of a term, and learns from its declaration's facts. Returns null, with an error
// requested, if they contradict what is known.
BelCType *bel_c_type_of_term(BelCState *state, const BelDeclaration *declaration,
                             const BelTerm *term, const BelInt *facts);
bool bel_c_signature(BelCState *state, const BelDeclaration *declaration, const BelTerm *term,
                     const BelInt *facts, BelCSignature *signature);

// Whether a pointer of one type may stand where the other is wanted.
bool bel_c_is_compatible(const BelCType *given, const BelCType *wanted);

#endif
