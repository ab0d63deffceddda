// Places: finding them through calls, and reading and writing them.
#include "rt/control/apply.h"
#include "rt/control/global.h"
#include "rt/data/closure.h"
#include "rt/data/compact/table.h"
#include "rt/evaluate/machine.h"
#include "rt/evaluate/tier.h"

BelStepKind bel_step_found(BelMachine *m, BelValue holder, BelValue key) {
    m->vm->roots[BEL_ROOT_HOLDER] = holder;
    m->vm->core.place_key = key;
    return bel_then_return(m, BEL_LOCATED);
}

static BelStepKind receive_stand_in(BelMachine *m, const BelValue *frame) {
    (void)frame;
    m->vm->core.place_key = BEL_NIL;
    return BEL_RETURN;
}

static BEL_MACHINE_SITE(stand_in_site, receive_stand_in, 0);

// Gives the holder of a place to the frame below, which finds the key in core.place_key.
static BelStepKind receive_located(BelMachine *m, const BelValue *frame) {
    (void)frame;
    if (m->value == BEL_LOCATED)
        return bel_then_return(m, m->vm->roots[BEL_ROOT_HOLDER]);
    bel_push_mark(m, &stand_in_site);
    bel_machine_fail(m, "unfindable", "this expression does not end in a place", BEL_MISSING);
}

BEL_MACHINE_SITE(bel_where_site, receive_located, 0);
BEL_MACHINE_SITE(bel_where_new_site, receive_located, 0);

static bool find_virtual(BelVM *vm, BelValue f, BelValue arguments, BelPlace *place) {
    BelValue values[BEL_MAX_PARAMETERS];
    size_t count = 0;
    for (; BEL_IS_CONS(arguments) && count < BEL_MAX_PARAMETERS; arguments = BEL_CDR(arguments))
        values[count++] = BEL_CAR(arguments);
    // A table is a place by its entry in `locfns`, not by `virfns`. But its fast path waits for a
    // review of those, which asking first brings on.

    return arguments == BEL_NIL && (bel_is_standard_virtual(vm, f) || bel_is_native_table(f)) &&
           bel_virtual_place(vm, f, count, values, place);
}

// `a` for the primitive `car`, `d` for `cdr`, and otherwise nil.
static BelValue selected_half(BelVM *vm, BelValue f) {
    if (BEL_IS_CONS(f) && bel_is_lit(vm, f, BEL_SYM(PRIM)) && BEL_IS_SYMBOL(bel_element(vm, f, 2)))
        f = bel_variable(vm, bel_element(vm, f, 2))->global.library;
    const BelNative *native = bel_native_of(f);
    BelBody function = native ? native->function : NULL;
    return function == (BelBody)bel_prim_car   ? BEL_SYM(A)
           : function == (BelBody)bel_prim_cdr ? BEL_SYM(D)
                                               : BEL_NIL;
}

static BelStepKind receive_entry(BelMachine *m, const BelValue *frame) {
    (void)frame;
    return bel_step_found(m, m->value, BEL_SYM(D));
}

static BEL_MACHINE_SITE(entry_site, receive_entry, 0);

static BelStepKind locate_as_standard(BelMachine *m) {
    BelVM *vm = m->vm;
    BelValue f = m->function;
    BelValue half = selected_half(vm, f);
    if (half != BEL_NIL)
        return bel_step_found(m, bel_car(vm, m->value), half);
    if (BEL_IS_CLOSURE(f) && !BEL_CODE(f)->module && !bel_closure_is_edited(f))
        return bel_then_return(m, bel_apply(vm, m->sp, f, m->value));
    if (BEL_IS_CLOSURE(f))
        return bel_step_source(m);
    BelPlace place;
    if (find_virtual(vm, f, m->value, &place))
        return bel_step_found(m, place.holder, place.key);
    if (!bel_is_lit(vm, f, BEL_SYM(TAB)))
        return bel_step_apply_list(m, f);
    bel_push_mark(m, &entry_site);
    return bel_then_apply(m, bel_library_value(vm, "tabloc"), bel_cons(vm, f, m->value));
}

static BelStepKind receive_location(BelMachine *m, const BelValue *frame) {
    (void)frame;
    return bel_step_found(m, m->value, BEL_NIL);
}

BEL_MACHINE_SITE(bel_location_site, receive_location, 0);

static BelStepKind receive_claim(BelMachine *m, const BelValue *frame) {
    if (m->value != m->vm->roots[BEL_ROOT_CLAIM])
        return receive_location(m, frame);
    m->environment = frame[2];
    bel_then_apply(m, frame[0], frame[1]);
    return locate_as_standard(m);
}

static BEL_MACHINE_SITE(claim_site, receive_claim, 3);

// The library's own assignments must not consult `locfns`: its tests are library code too. But
// `compose` and the like pass the search on to a function of the program's.
static bool consults_locfns(BelMachine *m) {
    BelVM *vm = m->vm;
    return !bel_has_standard_place(vm, m->function) &&
           (!bel_is_sealed(vm, m->environment) ||
            (bel_is_lit(vm, m->function, BEL_SYM(CLO)) &&
             !bel_is_sealed(vm, bel_element(vm, m->function, 2))));
}

bool bel_step_locate(BelMachine *m, BelStepKind *next) {
    BelVM *vm = m->vm;
    if (bel_car(vm, m->function) != BEL_SYM(LIT))
        return false;
    if (consults_locfns(m)) {
        BelValue create = bel_truth(bel_top_site(vm, m->sp) == &bel_where_new_site.site);
        BEL_PUSH(m, claim_site, m->function, m->value, m->environment);
        *next = bel_then_apply(m, vm->roots[BEL_ROOT_CLAIM],
                               BEL_LIST(vm, m->function, m->value, create));
    } else {
        *next = locate_as_standard(m);
    }
    return true;
}

static BelStepKind receive_holder(BelMachine *m, const BelValue *frame) {
    (void)frame;
    if (!bel_is_taken_for_fixed(m->vm, m->sp, m->value))
        return BEL_RETURN;
    bel_fail_inexact(
        m->vm, "without --exact, only a function that the compiler can see may lead to this place",
        bel_car(m->vm, m->value));
    bel_signal_finally(m->vm, m->sp);
}

static BEL_MACHINE_SITE(holder_site, receive_holder, 0);

// A place that is a tail call comes here again, and needs no second frame.
static BelValue *push_check(BelVM *vm, BelValue *sp) {
    if (bel_top_site(vm, sp) != &holder_site.site)
        *sp++ = bel_site_word(&holder_site.site);
    return sp;
}

// Puts the frames that wait for the evaluator to find a place.
static BelMachine start_search(BelVM *vm, BelValue *sp, BelValue create) {
    BelMachine m = {.vm = vm, .sp = push_check(vm, sp), .environment = vm->roots[BEL_ROOT_UNKNOWN]};
    bel_push_mark(&m, create == BEL_NIL ? &bel_where_site : &bel_where_new_site);
    return m;
}

// The frame has the operator, the arguments and `create`.
static BelValue finish_claim(BelVM *vm, BelValue *sp, BelValue location) {
    vm->core.place_key = BEL_NIL;
    if (location != vm->roots[BEL_ROOT_CLAIM])
        return location;
    BelValue f = sp[0], arguments = sp[1];
    BelMachine m = start_search(vm, sp, sp[2]);
    bel_then_apply(&m, f, arguments);
    return bel_machine_run(&m, sp, locate_as_standard(&m));
}

BEL_RUNTIME_SITE(finish_claim_site, finish_claim, 3);

// An object of the program's own making goes to `locfns` with no need for the evaluator.
static BelValue claim(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments, BelValue create) {
    BelValue library = vm->roots[BEL_ROOT_CLAIM];
    sp[0] = f;
    sp[1] = arguments;
    sp[2] = create;
    sp[3] = bel_site_word(&finish_claim_site);
    return finish_claim(vm, sp,
                        BEL_CODE(library)->call3(vm, sp + 4, library, f, arguments, create));
}

BelValue bel_locate(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments, BelValue create) {
    bool is_standard = BEL_HAS_STANDARD_PLACE(f);
    BelPlace place;
    if (is_standard && !BEL_IS_CLOSURE(f) && find_virtual(vm, f, arguments, &place)) {
        vm->core.place_key = place.key;
        return bel_check_heap(vm, sp, place.holder);
    }
    if (!is_standard && BEL_IS_CONS(f) && BEL_CAR(f) == BEL_SYM(LIT))
        return claim(vm, sp, f, arguments, create);
    BelMachine m = {.vm = vm, .sp = push_check(vm, sp)};
    BelValue holder =
        is_standard ? bel_locate_hot(vm, m.sp, &f, &arguments, create != BEL_NIL) : BEL_MISSING;
    m.environment = vm->roots[BEL_ROOT_UNKNOWN];
    if (holder != BEL_MISSING && !bel_has_kind(holder, BEL_KIND_OWNED)) // as a global's cell is
        return holder;
    if (holder != BEL_MISSING)
        return bel_machine_run(&m, sp, bel_then_return(&m, holder));
    m = start_search(vm, sp, create);
    return bel_machine_run(&m, sp, bel_then_apply(&m, f, arguments));
}

// The field of a place; or null, having made the place a holder and what should be `a` or `d`.
static BelValue *resolve_place(BelVM *vm, BelPlace *place) {
    return place->key == BEL_NIL ? bel_location_field(vm, place->holder, place)
                                 : bel_place_field(place);
}

static BelValue fail_place(BelVM *vm, BelValue key) {
    return bel_fail(vm, "bad-place", "a location's second element must be a or d", key);
}

BelValue bel_place_get(BelVM *vm, BelValue holder, BelValue key) {
    BelPlace place = {holder, key};
    const BelValue *field = resolve_place(vm, &place);
    return field                     ? *field
           : place.key == BEL_SYM(A) ? bel_prim_car(vm, place.holder)
           : place.key == BEL_SYM(D) ? bel_prim_cdr(vm, place.holder)
                                     : fail_place(vm, place.key);
}

BelValue bel_place_put(BelVM *vm, BelValue holder, BelValue key, BelValue value) {
    BelPlace place = {holder, key};
    BelValue *field = resolve_place(vm, &place);
    if (!field)
        return place.key == BEL_SYM(A)   ? bel_xar(vm, place.holder, value)
               : place.key == BEL_SYM(D) ? bel_xdr(vm, place.holder, value)
                                         : fail_place(vm, place.key);
    // The heap's fence cannot tell a macro's own array from one of the program's.
    if (vm->tier.suspended && !bel_permit(vm, BEL_EFFECT_STATE))
        return BEL_FAIL;
    bel_store(vm, field, value);
    return value;
}

BelValue bel_place_location(BelVM *vm, BelValue holder, BelValue key) {
    if (key == BEL_NIL)
        return holder;
    BelPlace place = {holder, key};
    bel_place_in_pair(vm, &place);
    return BEL_LIST(vm, place.holder, place.key);
}

BelValue bel_location_get(BelVM *vm, BelValue location) {
    return bel_place_get(vm, location, BEL_NIL);
}

BelValue bel_location_put(BelVM *vm, BelValue location, BelValue value) {
    return bel_place_put(vm, location, BEL_NIL, value);
}
