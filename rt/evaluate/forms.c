// The special forms, and the few macros that the evaluator runs without expanding.
#include "rt/control/continuation.h"
#include "rt/data/closure.h"
#include "rt/data/container.h"
#include "rt/evaluate/machine.h"

static BelValue thunk(BelVM *vm, BelValue expression, BelValue environment) {
    return BEL_LIST(vm, BEL_SYM(LIT), BEL_SYM(CLO), environment, BEL_NIL, expression);
}

static BelStepKind receive_test(BelMachine *m, const BelValue *frame);
static BEL_MACHINE_SITE(test_site, receive_test, 2);

static BelStepKind evaluate_if(BelMachine *m, BelValue clauses, BelValue environment) {
    BelValue rest = bel_cdr(m->vm, clauses);
    if (rest != BEL_NIL)
        BEL_PUSH(m, test_site, rest, environment);
    return bel_then_evaluate(m, bel_car(m->vm, clauses), environment);
}

static BelStepKind receive_test(BelMachine *m, const BelValue *frame) {
    if (m->value != BEL_NIL)
        return bel_then_evaluate(m, bel_car(m->vm, frame[0]), frame[1]);
    return evaluate_if(m, bel_cdr(m->vm, frame[0]), frame[1]);
}

static BelStepKind receive_place(BelMachine *m, const BelValue *frame) {
    (void)frame;
    return bel_then_return(m, bel_place_location(m->vm, m->value, m->vm->core.place_key));
}

static BEL_MACHINE_SITE(location_site, receive_place, 0);

static BelStepKind receive_ignored(BelMachine *m, const BelValue *frame) {
    return bel_then_return(m, frame[0]);
}

static BEL_MACHINE_SITE(result_site, receive_ignored, 1);

static BelStepKind receive_wound(BelMachine *m, const BelValue *frame) {
    (void)frame;
    BelValue cleanup = bel_unwind(m->vm);
    if (cleanup == BEL_MISSING)
        return BEL_RETURN;
    BEL_PUSH(m, result_site, m->value);
    m->environment = BEL_NIL;
    return bel_then_apply(m, cleanup, BEL_NIL);
}

static BEL_MACHINE_SITE(unwind_site, receive_wound, 0);

static BelStepKind receive_binding(BelMachine *m, const BelValue *frame) {
    bel_bind(m->vm, frame[0], m->value);
    bel_then_evaluate(m, frame[1], frame[2]);
    bel_push_mark(m, &unwind_site);
    return BEL_EVALUATE;
}

static BEL_MACHINE_SITE(binding_site, receive_binding, 3);

static BelStepKind receive_receiver(BelMachine *m, const BelValue *frame) {
    (void)frame;
    BelVM *vm = m->vm;
    BelValue k = bel_capture_shared(vm, m->sp);
    bel_resume_applying(vm, vm->core.base, m->value, BEL_LIST(vm, k));
}

static BEL_MACHINE_SITE(ccc_site, receive_receiver, 0);

static bool has_right_length(BelValue name, ptrdiff_t parts) {
    if (name == BEL_SYM(IF))
        return true;
    if (name == BEL_SYM(WHERE))
        return parts == 1 || parts == 2;
    return parts == (name == BEL_SYM(DYN) ? 3 : name == BEL_SYM(AFTER) ? 2 : 1);
}

static BelStepKind evaluate_special(BelMachine *m, BelValue name, BelValue parts) {
    BelVM *vm = m->vm;
    BelValue environment = m->environment;
    BelValue first = bel_car(vm, parts);
    if (name == BEL_SYM(IF))
        return evaluate_if(m, parts, environment);
    if (name == BEL_SYM(QUOTE))
        return bel_then_return(m, bel_constant(vm, first));
    if (name == BEL_SYM(THREAD))
        return bel_then_return(m, bel_spawn(vm, thunk(vm, first, environment)));
    BelValue second = bel_element(vm, parts, 1);
    if (name == BEL_SYM(DYN)) {
        if (!bel_is_variable(vm, first))
            bel_machine_fail(m, "cannot-bind", "dyn needs a variable", first);
        BEL_PUSH(m, binding_site, first, bel_element(vm, parts, 2), environment);
        return bel_then_evaluate(m, second, environment);
    }
    if (name == BEL_SYM(WHERE)) {
        bel_push_mark(m, &location_site);
        bel_push_mark(m, second == BEL_NIL ? &bel_where_site : &bel_where_new_site);
    } else if (name == BEL_SYM(AFTER)) {
        bel_protect(vm, thunk(vm, second, environment));
        bel_push_mark(m, &unwind_site);
    } else {
        bel_push_mark(m, &ccc_site);
    }
    return bel_then_evaluate(m, first, environment);
}

static BelStepKind run_user_form(BelMachine *m, BelValue handler, BelValue parts) {
    BelVM *vm = m->vm;
    BelValue place = BEL_NIL;
    if (bel_seeks_place(m)) {
        place = BEL_LIST(vm, bel_truth(bel_top_site(vm, m->sp) == &bel_where_new_site.site));
        bel_push_mark(m, &bel_location_site);
    }
    return bel_then_apply(m, bel_library_value(vm, "%run-form"),
                          BEL_LIST(vm, handler, parts, m->environment, place));
}

bool bel_step_special(BelMachine *m, BelValue call, ptrdiff_t length, BelStepKind *next) {
    BelVM *vm = m->vm;
    BelValue name = bel_car(vm, call);
    if (vm->roots[BEL_ROOT_FORMS] != BEL_NIL && !bel_is_sealed(vm, m->environment)) {
        BelValue entry = bel_associate(vm, name, bel_global_value(vm, BEL_SYM(FORMS)));
        BelValue standard = bel_associate(vm, name, vm->roots[BEL_ROOT_FORMS]);
        if (!entry)
            return false;
        if (!standard || BEL_CDR(standard) != bel_cdr(vm, entry)) {
            *next = run_user_form(m, bel_cdr(vm, entry), bel_cdr(vm, call));
            return true;
        }
    }
    if (!bel_is_special(name))
        return false;
    if (!has_right_length(name, length - 1))
        bel_machine_fail(m, "bad-form", "this special form has the wrong number of parts", call);
    *next = evaluate_special(m, name, bel_cdr(vm, call));
    return true;
}

static BelValue make_closure(BelVM *vm, BelValue pattern, BelValue body, BelValue environment) {
    return BEL_LIST(vm, BEL_SYM(LIT), BEL_SYM(CLO), environment, pattern,
                    bel_body_expression(vm, body));
}

static bool makes_source_closures(const BelVM *vm) {
    return vm->tier.enabled && !vm->tier.suspended;
}

// `source` is (parameters . body), and `name` is that of an `rfn`, or nil.
static BelValue make_source_closure(BelVM *vm, BelValue name, BelValue source,
                                    BelValue environment) {
    BelValue body = bel_body_expression(vm, bel_cdr(vm, source));
    BelValue cell = BEL_NIL;
    if (name != BEL_NIL)
        environment = bel_cons(vm, cell = bel_cons(vm, name, BEL_NIL), environment);
    BelValue closure = bel_source_closure(vm, bel_car(vm, source), body, environment);
    BEL_FREE(closure, BEL_SOURCE_NAME) = name;
    if (name != BEL_NIL)
        BEL_CDR(cell) = closure;
    return closure;
}

static BelStepKind receive_let_value(BelMachine *m, const BelValue *frame) {
    BelVM *vm = m->vm;
    BelValue pattern = frame[0];
    if (bel_is_variable(vm, pattern) && pattern != BEL_SYM(LIT)) // (lit) is no parameter list
        return bel_step_body(m, frame[1], bel_cons(vm, bel_cons(vm, pattern, m->value), frame[2]));
    m->environment = frame[2];
    return bel_then_apply(m, make_closure(vm, BEL_LIST(vm, pattern), frame[1], frame[2]),
                          BEL_LIST(vm, m->value));
}

static BEL_MACHINE_SITE(let_site, receive_let_value, 3);

// The location that `%place` binds is mostly just read and written, which need not open its holder.
static BelStepKind receive_held_place(BelMachine *m, const BelValue *frame) {
    m->value = bel_late_location(m->vm, (BelPlace){m->value, m->vm->core.place_key});
    return receive_let_value(m, frame);
}

static BEL_MACHINE_SITE(held_place_site, receive_held_place, 3);

// An assignment in progress. `pairs` starts at its place.
enum { SET_PAIRS, SET_ENVIRONMENT, SET_ATOMIC, SET_VALUE, SET_SIZE };

static BelStepKind evaluate_set(BelMachine *m, BelValue pairs, BelValue environment);

static BelStepKind receive_stored(BelMachine *m, const BelValue *frame) {
    BelValue rest = bel_cdr(m->vm, bel_cdr(m->vm, frame[SET_PAIRS]));
    m->vm->core.atomic = frame[SET_ATOMIC];
    return rest == BEL_NIL ? BEL_RETURN : evaluate_set(m, rest, frame[SET_ENVIRONMENT]);
}

static BEL_MACHINE_SITE(stored_site, receive_stored, SET_VALUE);

static BelStepKind receive_target(BelMachine *m, const BelValue *frame) {
    BelValue value = frame[SET_VALUE];
    bel_push_frame(m, &stored_site, frame);
    return bel_then_return(m, bel_place_put(m->vm, m->value, m->vm->core.place_key, value));
}

static BEL_MACHINE_SITE(target_site, receive_target, SET_SIZE);

static BelStepKind receive_new_value(BelMachine *m, const BelValue *frame) {
    BEL_PUSH(m, target_site, frame[SET_PAIRS], frame[SET_ENVIRONMENT], frame[SET_ATOMIC], m->value);
    bel_push_mark(m, &bel_where_new_site);
    return bel_then_evaluate(m, bel_car(m->vm, frame[SET_PAIRS]), frame[SET_ENVIRONMENT]);
}

static BEL_MACHINE_SITE(new_value_site, receive_new_value, SET_VALUE);

static BelStepKind evaluate_set(BelMachine *m, BelValue pairs, BelValue environment) {
    BelVM *vm = m->vm;
    BelValue rest = bel_cdr(vm, pairs);
    BEL_PUSH(m, new_value_site, pairs, environment, vm->core.atomic);
    vm->core.atomic = BEL_T;
    return bel_then_evaluate(m, rest == BEL_NIL ? BEL_T : bel_car(vm, rest), environment);
}

bool bel_step_known_macro(BelMachine *m, BelValue macro, BelValue call, BelStepKind *next) {
    BelVM *vm = m->vm;
    BelValue environment = m->environment;
    BelValue parts = bel_cdr(vm, call);
    BelValue rest = parts == BEL_NIL ? parts : bel_cdr(vm, parts);
    if (macro == vm->roots[BEL_ROOT_DO]) {
        *next = bel_step_body(m, parts, environment);
    } else if (macro == vm->roots[BEL_ROOT_FN] && parts != BEL_NIL) {
        *next = bel_then_return(m, makes_source_closures(vm)
                                       ? make_source_closure(vm, BEL_NIL, parts, environment)
                                       : make_closure(vm, bel_car(vm, parts), rest, environment));
    } else if (macro == vm->roots[BEL_ROOT_RFN] && rest != BEL_NIL && makes_source_closures(vm) &&
               bel_is_variable(vm, bel_car(vm, parts)) && bel_car(vm, parts) != BEL_SYM(LIT)) {
        *next = bel_then_return(m, make_source_closure(vm, bel_car(vm, parts), rest, environment));
    } else if (macro == vm->roots[BEL_ROOT_LET] && rest != BEL_NIL) {
        BEL_PUSH(m, let_site, bel_car(vm, parts), bel_cdr(vm, rest), environment);
        *next = bel_then_evaluate(m, bel_car(vm, rest), environment);
    } else if (macro == vm->roots[BEL_ROOT_PLACE] && rest != BEL_NIL) {
        BEL_PUSH(m, held_place_site, bel_car(vm, parts), bel_cdr(vm, rest), environment);
        bel_push_mark(m, &bel_where_site);
        *next = bel_then_evaluate(m, bel_car(vm, rest), environment);
    } else if (macro == vm->roots[BEL_ROOT_SET]) {
        *next =
            parts == BEL_NIL ? bel_then_return(m, BEL_NIL) : evaluate_set(m, parts, environment);
    } else {
        return false;
    }
    return true;
}
