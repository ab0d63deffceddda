// An entry's test is any function. To learn whether it rejects every number, say, the review calls
// it on a probe, (lit num . ...), with effects refused. If it gives nil and has not looked beyond
// the tag, it would give nil for them all.
#include "rt/control/guards/hooks.h"

#include "rt/control/control.h"
#include "rt/control/global.h"
#include "rt/control/guards/guard.h"
#include "rt/control/guards/trial.h"
#include "rt/control/guards/virtuals.h"
#include "rt/control/suspend.h"
#include "rt/core/native.h"
#include "rt/data/closure.h"
#include "rt/data/compact/table.h"
#include "rt/data/container.h"
#include "rt/data/pair.h"
#include "rt/gc/heap.h"

// A review costs about as much as compiling this many functions.
enum { SLOW_PATHS_FOR_A_CALL = 20 };

enum { ASCII_END = 128, MOST_BYTES = 8 << 20 };

static bool is_touched(BelVM *vm, BelValue hook) {
    const BelVariable *variable = bel_symbol(vm, hook)->variable;
    return variable && variable->touched;
}

void bel_set_fast_paths(BelVM *vm) {
    const BelHookReview *review = &vm->review;
    unsigned plain = review->is_valid ? review->plain : 0;
    plain |= is_touched(vm, BEL_SYM(COMFNS)) ? 0 : BEL_PLAIN_REALS;
    plain |= is_touched(vm, BEL_SYM(VIRFNS)) ? 0 : BEL_PLAIN_VIRTUALS;
    bool is_observed = vm->globals.observer;
    BelCore *core = &vm->core;
    core->order_guard = is_observed || !(plain & BEL_PLAIN_REALS);
    core->plain_chars_end = is_observed                        ? 0
                            : !is_touched(vm, BEL_SYM(COMFNS)) ? ~(BelValue)0
                            : plain & BEL_PLAIN_ASCII          ? BEL_CHAR(ASCII_END)
                                                               : 0;
    core->array_kind =
        !is_observed && plain & BEL_PLAIN_VIRTUALS ? BEL_HEADER(BEL_KIND_ARRAY, 0) : 0;
    core->standard_places = is_touched(vm, BEL_SYM(LOCFNS)) ? 0 : ~(BelValue)0;
    core->standard_places |=
        (plain & BEL_PLAIN_NUMBER_PLACES ? 1U << BEL_TAG_FIXNUM : 0) |
        (plain & BEL_PLAIN_ARRAY_PLACES && plain & BEL_PLAIN_TABLE_PLACES ? 1U << BEL_TAG_OBJECT
                                                                          : 0) |
        (plain & BEL_PLAIN_CLOSURE_PLACES && plain & BEL_PLAIN_PRIMITIVE_PLACES
             ? 1U << BEL_TAG_CLOSURE
             : 0);
    if (is_observed)
        core->standard_places = 0;
}

// The review follows the next collection.
void bel_note_slow_hook(BelVM *vm) {
    BelHookReview *review = &vm->review;
    if (review->is_valid || review->is_due || !vm->tier.enabled || vm->heap.pinned ||
        ++review->slow_paths <= SLOW_PATHS_FOR_A_CALL * (int64_t)vm->tier.threshold)
        return;
    review->is_due = true;
    bel_heap_request_minor(vm);
}

// Places

// After (loc (is f) ...) a function has to be tried by itself. Those that are asked about are kept
// in a list, of (function . verdict), where the verdict is nil until a review has passed it.
static bool is_passed_function(BelVM *vm, BelValue f) {
    enum { MOST_FUNCTIONS = 32 };
    BelValue *tried = &vm->roots[BEL_ROOT_PLACE_FUNCTIONS];
    int count = 0;
    for (BelValue rest = *tried; rest != BEL_NIL; rest = BEL_CDR(rest), count++)
        if (BEL_CAR(BEL_CAR(rest)) == f)
            return BEL_CDR(BEL_CAR(rest)) != BEL_NIL;
    if (count < MOST_FUNCTIONS && !vm->tier.suspended) {
        *tried = bel_cons(vm, bel_cons(vm, f, BEL_NIL), *tried);
        bel_forget_review(vm);
    }
    return false;
}

static unsigned kind_of_place(BelVM *vm, BelValue op) {
    if (BEL_IS_CLOSURE(op))
        return bel_closure_is_edited(op) ? 0
               : BEL_CODE(op)->module    ? BEL_PLAIN_CLOSURE_PLACES
                                         : BEL_PLAIN_PRIMITIVE_PLACES;
    if (bel_is_native_table(op))
        return bel_is_tagged(vm, op, BEL_SYM(TAB)) != BEL_NIL ? BEL_PLAIN_TABLE_PLACES : 0;
    if (bel_has_kind(op, BEL_KIND_ARRAY) || bel_has_kind(op, BEL_KIND_OPEN_ARRAY))
        return bel_is_tagged(vm, op, BEL_SYM(ARR)) != BEL_NIL ? BEL_PLAIN_ARRAY_PLACES : 0;
    return BEL_IS_FIXNUM(op) ? BEL_PLAIN_NUMBER_PLACES : 0;
}

int bel_has_standard_place(BelVM *vm, BelValue op) {
    if (!bel_is_touched(vm, BEL_SYM(LOCFNS)))
        return true;
    if (!vm->review.is_valid || vm->globals.observer) {
        bel_note_slow_hook(vm);
        return false;
    }
    return vm->review.plain & kind_of_place(vm, op) ||
           ((bel_is_plain_function(op) || bel_native_of(op)) && is_passed_function(vm, op));
}

// The review

// The library's entries are known by their halves. They do just what the fast paths do.
static bool is_standard_entry(BelVM *vm, BelValue hook, BelValue entry) {
    for (BelValue rest = bel_associate(vm, hook, vm->roots[BEL_ROOT_FIRST_ENTRIES]);
         (rest = BEL_CDR(rest)) != BEL_NIL;)
        if (BEL_CAR(BEL_CAR(rest)) == BEL_CAR(entry) && BEL_CDR(BEL_CAR(rest)) == BEL_CDR(entry))
            return true;
    return false;
}

// Watches a hook's entries. Returns whether they are real pairs, and the library's are all there.
static bool watch_entries(BelVM *vm, BelValue hook) {
    const BelVariable *variable = bel_variable(vm, hook);
    BelValue list = variable->global.value;
    if (!variable->touched || variable->dynamic || bel_list_length(vm, list) < 0)
        return false;
    BelValue wanted = BEL_CDR(bel_associate(vm, hook, vm->roots[BEL_ROOT_FIRST_ENTRIES]));
    for (; list != BEL_NIL; list = BEL_CDR(list)) {
        if (!BEL_IS_CONS(list) || !BEL_IS_CONS(BEL_CAR(list)))
            return false;
        bel_watch_constant(vm, list);
        bel_watch_constant(vm, BEL_CAR(list));
        if (wanted != BEL_NIL && BEL_CAR(BEL_CAR(wanted)) == BEL_CAR(BEL_CAR(list)) &&
            BEL_CDR(BEL_CAR(wanted)) == BEL_CDR(BEL_CAR(list)))
            wanted = BEL_CDR(wanted);
    }
    return wanted == BEL_NIL;
}

static bool all_reject(BelTrial *trial, BelValue hook, BelValue probe) {
    BelVM *vm = trial->vm;
    for (BelValue rest = bel_variable(vm, hook)->global.value; rest != BEL_NIL;
         rest = BEL_CDR(rest))
        if (!is_standard_entry(vm, hook, BEL_CAR(rest)) &&
            bel_trial_run(trial, BEL_CAR(BEL_CAR(rest)), BEL_LIST(vm, probe)) != BEL_NIL)
            return false;
    return true;
}

// A list that may end is tried both ways, since its end can be seen without looking into it.
static bool all_reject_lists(BelTrial *trial, BelValue hook, BelValue first, BelValue second) {
    BelVM *vm = trial->vm;
    BelValue tails[] = {bel_hidden_pair(trial), BEL_NIL};
    for (size_t i = 0; i < 2; i++)
        if (!all_reject(
                trial, hook,
                bel_cons(vm, first, second == BEL_NIL ? tails[i] : bel_cons(vm, second, tails[i]))))
            return false;
    return true;
}

static bool all_reject_numbers(BelTrial *trial, BelValue hook) {
    return all_reject(trial, hook,
                      BEL_LIST(trial->vm, BEL_SYM(LIT), BEL_SYM(NUM), bel_hidden_pair(trial),
                               bel_hidden_pair(trial)));
}

static unsigned review_order(BelTrial *trial) {
    if (!watch_entries(trial->vm, BEL_SYM(COMFNS)))
        return 0;
    bool is_plain = true;
    for (int c = 0; c < ASCII_END && is_plain; c++)
        is_plain = all_reject(trial, BEL_SYM(COMFNS), BEL_CHAR(c)) &&
                   all_reject_lists(trial, BEL_SYM(COMFNS), BEL_CHAR(c), BEL_NIL);
    return (is_plain ? BEL_PLAIN_ASCII : 0) |
           (all_reject_numbers(trial, BEL_SYM(COMFNS)) ? BEL_PLAIN_REALS : 0);
}

static unsigned review_virtuals(BelTrial *trial) {
    BelVM *vm = trial->vm;
    if (!watch_entries(vm, BEL_SYM(VIRFNS)))
        return 0;
    BelValue entries = bel_variable(vm, BEL_SYM(VIRFNS))->global.value;
    for (BelValue rest = bel_associate(vm, BEL_SYM(VIRFNS), vm->roots[BEL_ROOT_FIRST_ENTRIES]);
         (rest = BEL_CDR(rest)) != BEL_NIL;)
        if (!is_standard_entry(vm, BEL_SYM(VIRFNS),
                               bel_associate(vm, BEL_CAR(BEL_CAR(rest)), entries)))
            return 0;
    BelListBuilder forms = BEL_LIST_BUILDER;
    for (BelValue rest = entries; rest != BEL_NIL; rest = BEL_CDR(rest))
        if (!is_standard_entry(vm, BEL_SYM(VIRFNS), BEL_CAR(rest)) &&
            bel_associate(vm, BEL_CAR(BEL_CAR(rest)), entries) == BEL_CAR(rest))
            bel_list_add(vm, &forms, bel_virtual_functions(*trial, BEL_CAR(rest)));
    vm->roots[BEL_ROOT_VIRTUALS] = forms.head;
    return BEL_PLAIN_VIRTUALS;
}

static unsigned review_places(BelTrial *trial) {
    static const struct {
        BelValue tag;
        unsigned kind;
    } kinds[] = {{BEL_SYM(ARR), BEL_PLAIN_ARRAY_PLACES},
                 {BEL_SYM(TAB), BEL_PLAIN_TABLE_PLACES},
                 {BEL_SYM(CLO), BEL_PLAIN_CLOSURE_PLACES},
                 {BEL_SYM(PRIM), BEL_PLAIN_PRIMITIVE_PLACES}};
    BelVM *vm = trial->vm;
    bool is_watched = watch_entries(vm, BEL_SYM(LOCFNS));
    for (BelValue rest = vm->roots[BEL_ROOT_PLACE_FUNCTIONS]; rest != BEL_NIL; rest = BEL_CDR(rest))
        BEL_CDR(BEL_CAR(rest)) =
            bel_truth(is_watched && all_reject(trial, BEL_SYM(LOCFNS), BEL_CAR(BEL_CAR(rest))));
    unsigned plain =
        is_watched && all_reject_numbers(trial, BEL_SYM(LOCFNS)) ? BEL_PLAIN_NUMBER_PLACES : 0;
    for (size_t i = 0; is_watched && i < sizeof kinds / sizeof kinds[0]; i++)
        plain |= all_reject_lists(trial, BEL_SYM(LOCFNS), BEL_SYM(LIT), kinds[i].tag)
                     ? kinds[i].kind
                     : 0;
    return plain;
}

static void review(BelVM *vm, void *context) {
    BelTrial trial = {.vm = vm, .hidden = bel_cons(vm, BEL_NIL, BEL_NIL)};
    vm->refused_effects = BEL_EFFECT_STATE | BEL_EFFECT_SYSTEM | BEL_EFFECT_ASSIGNMENT;
    vm->heap.quota = vm->heap.old_bytes + MOST_BYTES;
    *(unsigned *)context = review_order(&trial) | review_virtuals(&trial) | review_places(&trial);
}

void bel_review_hooks(BelVM *vm, BelValue *sp) {
    unsigned plain = 0;
    vm->review.is_due = false;
    if (!bel_suspend(vm, sp, review, &plain))
        for (BelValue rest = vm->roots[BEL_ROOT_PLACE_FUNCTIONS]; rest != BEL_NIL;
             rest = BEL_CDR(rest))
            BEL_CDR(BEL_CAR(rest)) = BEL_NIL;
    vm->review = (BelHookReview){.is_valid = true, .plain = plain};
    bel_set_fast_paths(vm);
}

void bel_note_first_entries(BelVM *vm, const BelVariable *hook) {
    BelListBuilder entries = BEL_LIST_BUILDER;
    for (BelValue rest = hook->global.value; BEL_IS_CONS(rest); rest = BEL_CDR(rest))
        bel_list_add(vm, &entries,
                     bel_cons(vm, bel_car(vm, BEL_CAR(rest)), bel_cdr(vm, BEL_CAR(rest))));
    BelValue *all = &vm->roots[BEL_ROOT_FIRST_ENTRIES];
    *all = bel_cons(vm, bel_cons(vm, hook->name, entries.head), *all);
}
