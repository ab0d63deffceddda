// Parameter lists: checking their form, and matching them in the evaluator.
#include "rt/evaluate/machine.h"

// A parameter list is larger than this only if its parts are shared many times over.
enum { MOST_PATTERN_PAIRS = 1 << 22 };

// The pattern inside a `t` or `o` form, or BEL_MISSING if the form is ill formed.
static BelValue inner_pattern(BelVM *vm, BelValue form) {
    ptrdiff_t length = bel_list_length(vm, form);
    bool well_formed = length == 3 || (length == 2 && bel_car(vm, form) == BEL_SYM(O));
    return well_formed ? bel_element(vm, form, 1) : BEL_MISSING;
}

// A pair that comes up again while it is still being checked is in a cycle. As in Brent's method,
// each pair is compared with a single landmark, which moves when the count of pairs has doubled, or
// when the landmark's own check is over.
bool bel_is_pattern(BelVM *vm, BelValue pattern) {
    BelValue pending = BEL_NIL;
    BelValue landmark = BEL_NIL, after_landmark = BEL_NIL;
    for (size_t count = 0, due = 0; count < MOST_PATTERN_PAIRS; count++) {
        if (pattern == BEL_NIL || bel_is_variable(vm, pattern)) {
            if (pending == BEL_NIL)
                return true;
            if (pending == after_landmark)
                landmark = BEL_NIL;
            pattern = BEL_CAR(pending);
            pending = BEL_CDR(pending);
            continue;
        }
        if (!BEL_IS_PAIR(pattern) || pattern == landmark)
            return false;
        if (count >= due) {
            due = 2 * count;
            landmark = BEL_NIL;
        }
        if (landmark == BEL_NIL) {
            landmark = pattern;
            after_landmark = pending;
        }
        if (bel_car(vm, pattern) == BEL_T) {
            pattern = inner_pattern(vm, pattern);
        } else {
            BelValue element = bel_car(vm, pattern);
            if (bel_car(vm, element) == BEL_SYM(O))
                element = inner_pattern(vm, element);
            if (!bel_is_variable(vm, element))
                pending = bel_cons(vm, element, pending);
            pattern = bel_cdr(vm, pattern);
        }
    }
    return false;
}

// A match in progress, and the frame that holds it while a default or a test runs. `pending`
// lists the (pattern . value) still to match.
enum {
    MATCH_PATTERN,
    MATCH_VALUE,
    MATCH_ENVIRONMENT,
    MATCH_PENDING,
    MATCH_BODY,
    MATCH_FUNCTION,
    MATCH_SIZE
};

static BelStepKind match(BelMachine *m, const BelValue *state);

static _Noreturn void mismatch(BelMachine *m, const char *error, const BelValue *state,
                               BelValue parameter) {
    BelVM *vm = m->vm;
    bel_mismatch(vm, bel_symbol_named(vm, error), bel_cons(vm, state[MATCH_FUNCTION], parameter),
                 state[MATCH_VALUE]);
    bel_signal(vm, m->sp);
}

static BelStepKind receive_default(BelMachine *m, const BelValue *frame) {
    m->sp[MATCH_VALUE] = m->value;
    return match(m, frame);
}

static BEL_MACHINE_SITE(default_site, receive_default, MATCH_SIZE);

static BelStepKind receive_verdict(BelMachine *m, const BelValue *frame) {
    if (m->value == BEL_NIL)
        mismatch(m, "mistype", frame, frame[MATCH_PATTERN]);
    m->sp[MATCH_PATTERN] = bel_element(m->vm, frame[MATCH_PATTERN], 1);
    return match(m, frame);
}

static BEL_MACHINE_SITE(verdict_site, receive_verdict, MATCH_SIZE);

static void postpone(BelVM *vm, BelValue *state, BelValue pattern, BelValue value) {
    if (pattern != BEL_NIL || value != BEL_NIL)
        state[MATCH_PENDING] = bel_cons(vm, bel_cons(vm, pattern, value), state[MATCH_PENDING]);
}

static void bind(BelVM *vm, BelValue *state, BelValue variable, BelValue value) {
    state[MATCH_ENVIRONMENT] =
        bel_cons(vm, bel_cons(vm, variable, value), state[MATCH_ENVIRONMENT]);
}

static BelStepKind run_test(BelMachine *m, const BelValue *state) {
    BelVM *vm = m->vm;
    BelValue call = BEL_LIST(vm, bel_element(vm, state[MATCH_PATTERN], 2),
                             BEL_LIST(vm, BEL_SYM(QUOTE), state[MATCH_VALUE]));
    bel_push_frame(m, &verdict_site, state);
    return bel_then_evaluate(m, call, state[MATCH_ENVIRONMENT]);
}

static BelStepKind run_default(BelMachine *m, BelValue *state) {
    BelVM *vm = m->vm;
    BelValue element = bel_car(vm, state[MATCH_PATTERN]);
    if (bel_car(vm, element) != BEL_SYM(O))
        mismatch(m, "underargs", state, state[MATCH_PATTERN]);
    postpone(vm, state, bel_cdr(vm, state[MATCH_PATTERN]), BEL_NIL);
    state[MATCH_PATTERN] = bel_element(vm, element, 1);
    bel_push_frame(m, &default_site, state);
    return bel_then_evaluate(m, bel_element(vm, element, 2), state[MATCH_ENVIRONMENT]);
}

static void descend(BelVM *vm, BelValue *state) {
    BelValue element = bel_car(vm, state[MATCH_PATTERN]);
    BelValue value = bel_car(vm, state[MATCH_VALUE]);
    state[MATCH_PATTERN] = bel_cdr(vm, state[MATCH_PATTERN]);
    state[MATCH_VALUE] = bel_cdr(vm, state[MATCH_VALUE]);
    if (bel_car(vm, element) == BEL_SYM(O))
        element = bel_element(vm, element, 1);
    if (bel_is_variable(vm, element)) {
        bind(vm, state, element, value);
    } else {
        postpone(vm, state, state[MATCH_PATTERN], state[MATCH_VALUE]);
        state[MATCH_PATTERN] = element;
        state[MATCH_VALUE] = value;
    }
}

static BelStepKind match(BelMachine *m, const BelValue *start) {
    BelVM *vm = m->vm;
    BelValue state[MATCH_SIZE];
    for (int i = 0; i < MATCH_SIZE; i++)
        state[i] = start[i];
    for (;;) {
        BelValue pattern = state[MATCH_PATTERN];
        BelValue value = state[MATCH_VALUE];
        if (pattern == BEL_NIL || bel_is_variable(vm, pattern)) {
            if (pattern != BEL_NIL)
                bind(vm, state, pattern, value);
            else if (value != BEL_NIL)
                mismatch(m, "overargs", state, BEL_NIL);
            if (state[MATCH_PENDING] == BEL_NIL)
                return bel_then_evaluate(m, state[MATCH_BODY], state[MATCH_ENVIRONMENT]);
            state[MATCH_PATTERN] = BEL_CAR(BEL_CAR(state[MATCH_PENDING]));
            state[MATCH_VALUE] = BEL_CDR(BEL_CAR(state[MATCH_PENDING]));
            state[MATCH_PENDING] = BEL_CDR(state[MATCH_PENDING]);
        } else if (bel_is_literal(vm, pattern)) {
            mismatch(m, "literal-parm", state, pattern);
        } else if (bel_car(vm, pattern) == BEL_T) {
            return run_test(m, state);
        } else if (value == BEL_NIL) {
            return run_default(m, state);
        } else if (BEL_IS_PAIR(value)) {
            descend(vm, state);
        } else {
            mismatch(m, "atom-arg", state, pattern);
        }
    }
}

BelStepKind bel_step_match(BelMachine *m, BelValue pattern, BelValue environment, BelValue body) {
    if (BEL_UNLIKELY(m->vm->stepper))
        m->vm->stepper->before_body(m, pattern, environment, body);
    return match(m, (BelValue[]){pattern, m->value, environment, BEL_NIL, body, m->function});
}
