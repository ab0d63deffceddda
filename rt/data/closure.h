// Compiled closures as the lists that Bel says they are.
#ifndef BEL_CLOSURE_H
#define BEL_CLOSURE_H

#include "rt/core/value.h"

// What the evaluator or the compiler needs in order to run a compiled function, or a late call,
// from its source. In the heap it is the list (record captured hidden . source).
typedef struct BelDescription {
    BelValue captured; // see bel_environment
    BelValue hidden;   // see bel_environment_tail
    // For a function, (parameters . body). For a late call, (place . form), where `place` is nil,
    // or (create) under a `where`.
    BelValue source;
} BelDescription;

// The record starts as nil: see rt/evaluate/tier.h.
BelValue bel_description(BelVM *vm, BelValue captured, BelValue hidden, BelValue source);
BelValue bel_description_of(BelVM *vm, const BelCode *code);

static inline BelDescription bel_read_description(BelValue list) {
    BelValue rest = BEL_CDR(BEL_CDR(list));
    return (BelDescription){BEL_CAR(BEL_CDR(list)), BEL_CAR(rest), BEL_CDR(rest)};
}

// A source closure is one that the evaluator has made. It has no description, but these free
// variables. Its code is replaced once it has been compiled.
enum {
    BEL_SOURCE_PARAMETERS,
    BEL_SOURCE_BODY,
    BEL_SOURCE_ENVIRONMENT,
    BEL_SOURCE_NAME, // of an `rfn`, or nil
    BEL_SOURCE_RECORD,
    BEL_SOURCE_SIZE
};

enum { BEL_OWN_SOURCE = -1 }; // in place of its code's `source`

static inline bool bel_is_source_closure(BelValue v) {
    return BEL_IS_CLOSURE(v) && BEL_CODE(v)->source == BEL_OWN_SOURCE;
}

static inline void bel_set_code(BelValue closure, const BelCode *code) {
    bel_words(closure)[0] = (BelValue)code;
}

static inline bool bel_closure_has_list(BelValue closure) {
    return BEL_FREE(closure, -1) != BEL_NIL;
}

// Whether a value is an unedited closure, written in Bel, that has no variables of its own.
bool bel_is_plain_function(BelValue v);

// Whether a macro's expander is such a function, and the write barrier will tell of any change to
// the macro's three pairs. It sees to that if it can.
bool bel_watch_macro(BelVM *vm, BelValue macro);

// Makes a closure that only holds some values, and is never called.
BelValue bel_holder(BelVM *vm, size_t count, const BelValue *values);

// Makes a closure whose free variables the caller fills in.
BelValue bel_closure(BelVM *vm, const BelCode *code);

// Makes a source closure with no name.
BelValue bel_source_closure(BelVM *vm, BelValue parameters, BelValue body, BelValue environment);

// The closure's list, (lit clo env parms body) or (lit prim name), built when first asked for.
BelValue bel_closure_list(BelVM *vm, BelValue closure);

// Marks a closure as edited, after the first change to its list. From then on, calls evaluate the
// list in place of the compiled code.
void bel_closure_changed(BelVM *vm, BelValue closure);
bool bel_closure_is_edited(BelValue closure);

// What stands in for a closure whose code is stale: its list, with the locals that it did not
// capture marked as hidden.
BelValue bel_closure_source(BelVM *vm, BelValue closure);

// Builds an environment from compiled variables. Each element of `captured` is the index of a
// cell among `values`, or (name . index) for a plain value, or (name . t) for `owner` itself. The
// cells made for plain values belong to `owner`.
BelValue bel_environment(BelVM *vm, BelValue captured, const BelValue *values, BelValue owner,
                         BelValue tail);

// The end of an environment in which the locals `hidden` are out of reach. In place of a list, t
// stands for library code.
BelValue bel_environment_tail(BelVM *vm, BelValue hidden);

void bel_edited_codes_free(BelVM *vm);

#endif
