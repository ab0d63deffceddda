// Structural equality and hashing.
#include "rt/data/equal.h"

#include "rt/core/native.h"
#include "rt/data/container.h"
#include "rt/data/string.h"
#include "rt/number/floating.h"

#include <math.h>
#include <string.h>

// Equality

typedef struct Couple {
    BelValue a, b;
} Couple;

// A comparison alternates long stretches that record nothing with short ones that record each
// couple of pairs, and take a couple seen before as equal. That ends it on cycles, at little cost
// to trees (Adams and Dybvig, "Efficient Nondestructive Equality Checking for Trees and Graphs").
enum { FAST_STEPS = 4096, RECORDED_STEPS = 16, LOCAL_COUPLES = 32 };

typedef struct Comparison {
    Couple *pending; // the cdrs that wait for their cars
    size_t pending_count, pending_capacity;
    Couple *seen; // open addressing; a free place has a = 0
    size_t seen_count, seen_capacity;
    int steps; // left in this fast stretch, or negative in a recorded one
} Comparison;

static Couple *place_of(const BelVM *vm, const Comparison *comparison, Couple couple) {
    size_t mask = comparison->seen_capacity - 1;
    for (size_t i = bel_hash_mix(vm, bel_hash_mix(vm, 0, couple.a), couple.b);; i++) {
        Couple *place = &comparison->seen[i & mask];
        if (!place->a || (place->a == couple.a && place->b == couple.b))
            return place;
    }
}

static void grow_seen(BelVM *vm, Comparison *comparison) {
    const Couple *old = comparison->seen;
    size_t old_capacity = comparison->seen_capacity;
    comparison->seen_capacity = old_capacity ? 2 * old_capacity : 4 * RECORDED_STEPS;
    size_t bytes = comparison->seen_capacity * sizeof(Couple);
    comparison->seen = memset(bel_working_memory(vm, bytes, NULL, 0), 0, bytes);
    for (size_t i = 0; i < old_capacity; i++)
        if (old[i].a)
            *place_of(vm, comparison, old[i]) = old[i];
}

// Records a couple, and returns whether it had been recorded already.
static bool revisits(BelVM *vm, Comparison *comparison, Couple couple) {
    if (2 * comparison->seen_count >= comparison->seen_capacity)
        grow_seen(vm, comparison);
    Couple *place = place_of(vm, comparison, couple);
    if (place->a) {
        comparison->steps = 0;
        return true;
    }
    *place = couple;
    comparison->seen_count++;
    if (comparison->steps <= -RECORDED_STEPS)
        comparison->steps = FAST_STEPS;
    return false;
}

static void postpone(BelVM *vm, Comparison *comparison, Couple couple) {
    if (comparison->pending_count == comparison->pending_capacity) {
        size_t bytes = comparison->pending_capacity * sizeof(Couple);
        comparison->pending = bel_working_memory(vm, 2 * bytes, comparison->pending, bytes);
        comparison->pending_capacity *= 2;
    }
    comparison->pending[comparison->pending_count++] = couple;
}

static bool equals_number(BelVM *vm, BelValue number, BelValue v) {
    if (!bel_is_native_number(v))
        v = bel_number_canonical(vm, v);
    return v != BEL_MISSING && bel_numbers_equal(vm, number, v);
}

// Compares two values down their cars, and along their cdrs where the cars are identical.
static bool compare_path(BelVM *vm, Comparison *comparison, BelValue a, BelValue b) {
    while (a != b) {
        if (BEL_COMPARE_AS_WORDS(a, b))
            return false;
        if (BEL_IS_SLICE(a))
            return bel_slice_equals(vm, a, b);
        if (BEL_IS_SLICE(b))
            return bel_slice_equals(vm, b, a);
        if (bel_is_native_number(a))
            return equals_number(vm, a, b);
        if (bel_is_native_number(b))
            return equals_number(vm, b, a);
        if (bel_is_object_of(a, BEL_KIND_UNARY) && bel_is_object_of(b, BEL_KIND_UNARY))
            return bel_numbers_equal(vm, bel_unary_length(a), bel_unary_length(b));
        if (--comparison->steps < 0 && revisits(vm, comparison, (Couple){a, b}))
            return true;
        Couple cars = {bel_car(vm, a), bel_car(vm, b)};
        if (cars.a != cars.b && BEL_COMPARE_AS_WORDS(cars.a, cars.b))
            return false;
        a = bel_cdr(vm, a);
        b = bel_cdr(vm, b);
        if (cars.a != cars.b) {
            if (a != b)
                postpone(vm, comparison, (Couple){a, b});
            a = cars.a;
            b = cars.b;
        }
    }
    return true;
}

static bool compare_trees(BelVM *vm, BelValue a, BelValue b) {
    Couple local[LOCAL_COUPLES];
    Comparison comparison = {
        .pending = local, .pending_capacity = LOCAL_COUPLES, .steps = FAST_STEPS};
    Couple next = {a, b};
    while (compare_path(vm, &comparison, next.a, next.b)) {
        if (comparison.pending_count == 0)
            return true;
        next = comparison.pending[--comparison.pending_count];
    }
    return false;
}

int bel_equal(BelVM *vm, BelValue a, BelValue b) {
    // Strings and flat lists are decided here.
    for (int steps = FAST_STEPS; steps > 0 && BEL_IS_CONS(a) && BEL_IS_CONS(b); steps--) {
        BelValue x = BEL_CAR(a), y = BEL_CAR(b);
        if (x != y && BEL_COMPARE_AS_WORDS(x, y))
            return false;
        if (x != y || a == b)
            break;
        a = BEL_CDR(a);
        b = BEL_CDR(b);
    }
    if (BEL_IS_FIXNUM(a) ? BEL_IS_PLAIN(b) : BEL_IS_FIXNUM(b) && BEL_IS_PLAIN(a))
        return a == b;
    if (BEL_IS_SLICE(a))
        return bel_slice_equals(vm, a, b);
    if (BEL_IS_SLICE(b))
        return bel_slice_equals(vm, b, a);
    return a == b || (!BEL_COMPARE_AS_WORDS(a, b) && compare_trees(vm, a, b));
}

BelValue bel_prim_equal(BelVM *vm, BelValue a, BelValue b) {
    return bel_truth(bel_same(vm, a, b));
}

// Hashing

// A hash reads a tree in order, and ignores what is further in than these. Equal trees are cut off
// at the same points.
enum { HASHED_PAIRS = 1 << 16, HASHED_DEPTH = 64 };

// A fixnum, or another word that stands for the number.
static BelValue number_word(BelVM *vm, BelValue number) {
    if (BEL_IS_FIXNUM(number))
        return number;
    if (bel_is_float(number)) {
        double x = bel_float_value(number);
        if (x == floor(x) && x >= (double)BEL_FIXNUM_MIN && x < -(double)BEL_FIXNUM_MIN)
            return BEL_FIX((BelInt)x);
    }
    return bel_number_hash(vm, number) | BEL_TAG_HEADER;
}

// Whether `v` is hashed as one word, and if so that word.
static bool is_leaf(BelVM *vm, BelValue v, BelValue *word) {
    if (!BEL_IS_PAIR(v)) {
        // A stream or a host's object moves, but the C state in its first field does not.
        *word = BEL_TAG(v) == BEL_TAG_OPAQUE ? bel_fields(v)[0] : v;
        return true;
    }
    if (!bel_is_native_number(v)) {
        if (bel_tagged_items(vm, v, BEL_SYM(NUM)) == BEL_MISSING)
            return false;
        v = bel_number_canonical(vm, v);
        if (v == BEL_MISSING)
            return false;
    }
    *word = number_word(vm, v);
    return true;
}

// Takes the steps that a hash would take along the pairs of a slice, and returns nil, which ends
// it.
static inline BelValue hash_slice(BelVM *vm, BelValue slice, uint64_t *hash, int *budget) {
    for (BelText text = bel_slice_text(vm, slice); *budget > 0 && text.length > 0; --*budget)
        *hash = bel_hash_mix(vm, *hash, bel_text_take(&text));
    return BEL_NIL;
}

// Carries on a hash that has read some pairs already.
static uint32_t hash_rest(BelVM *vm, BelValue v, uint64_t hash, int budget) {
    BelValue pending[HASHED_DEPTH];
    size_t depth = 0;
    BelValue word;
    while (budget > 0) {
        if (BEL_IS_SLICE(v)) {
            v = hash_slice(vm, v, &hash, &budget);
            continue;
        }
        if (is_leaf(vm, v, &word)) {
            hash = bel_hash_mix(vm, hash, word);
            if (depth == 0)
                break;
            v = pending[--depth];
            continue;
        }
        budget--;
        BelValue car = bel_car(vm, v);
        v = bel_cdr(vm, v);
        if (is_leaf(vm, car, &word)) {
            hash = bel_hash_mix(vm, hash, word);
        } else if (!BEL_IS_PAIR(v) && is_leaf(vm, v, &word)) {
            hash = bel_hash_mix(vm, hash + 1, word);
            v = car;
        } else if (depth < HASHED_DEPTH) {
            hash = bel_hash_mix(vm, hash, BEL_TAG_PAIR);
            pending[depth++] = v;
            v = car;
        }
    }
    return (uint32_t)hash;
}

// Whether a car is its own word, and cannot be the start of a number.
static bool is_plain(BelValue car) {
    return BEL_IS_CHAR(car) || BEL_IS_FIXNUM(car) || (BEL_IS_SYMBOL(car) && car != BEL_SYM(LIT));
}

uint32_t bel_hash_tree(BelVM *vm, BelValue v) {
    BelValue word;
    if (!(BEL_IS_CONS(v) && is_plain(BEL_CAR(v))) && is_leaf(vm, v, &word))
        return bel_hash_immediate(vm, word);
    // The steps that hash_rest would take along a string or a flat list.
    uint64_t hash = 1;
    int budget = HASHED_PAIRS;
    for (; budget > 0 && BEL_IS_CONS(v) && is_plain(BEL_CAR(v)); budget--, v = BEL_CDR(v))
        hash = bel_hash_mix(vm, hash, BEL_CAR(v));
    if (BEL_IS_SLICE(v))
        v = hash_slice(vm, v, &hash, &budget);
    if (v == BEL_NIL && budget > 0)
        return (uint32_t)bel_hash_mix(vm, hash, v);
    return hash_rest(vm, v, hash, budget);
}
