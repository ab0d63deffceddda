// The evaluator's loop, and the evaluation of calls.
#include "rt/control/continuation.h"
#include "rt/control/module.h"
#include "rt/data/closure.h"
#include "rt/evaluate/machine.h"

const BelCode bel_machine_code = {.body = (BelBody)bel_machine_resume};

static BelStepKind receive_marked(BelMachine *m, const BelValue *frame) {
    (void)m;
    (void)frame;
    return BEL_RETURN;
}

BEL_MACHINE_SITE(bel_mark_site, receive_marked, BEL_MARK_SIZE);

// The mark on top of the stack, or null.
static BelValue *top_mark(const BelMachine *m) {
    bool marked = m->sp > m->vm->core.base && m->sp[-1] == bel_site_word(&bel_mark_site.site);
    return marked ? m->sp - 1 - BEL_MARK_SIZE : NULL;
}

// Whether a form may have been read from a file. The expansions of the library's macros have values
// for operators, not names.
static bool may_be_source(BelValue form) {
    return BEL_IS_CONS(form) && BEL_IS_SYMBOL(BEL_CAR(form)) && BEL_CAR(form) != BEL_SYM(QUOTE) &&
           BEL_CAR(form) != BEL_LIT;
}

// Records the form for reports. No mark is pushed over a `where` frame, which bel_seeks_place has
// to find on top.
void bel_mark_form(BelMachine *m, BelValue form) {
    BelVM *vm = m->vm;
    if (m->sp == vm->core.base && bel_top_site(vm, m->sp) == &bel_mark_site.site) {
        bel_refill_stack(vm);
        m->sp += BEL_MARK_SIZE + 1;
    }
    BelValue *mark = top_mark(m);
    if (mark)
        mark[BEL_MARK_FORM] = form;
    else if (!bel_seeks_place(m))
        BEL_PUSH(m, bel_mark_site, form, BEL_NIL, BEL_NIL, BEL_NIL, BEL_NIL);
}

static BelStepKind receive_statement(BelMachine *m, const BelValue *frame) {
    return bel_step_body(m, frame[0], frame[1]);
}

static BEL_MACHINE_SITE(statement_site, receive_statement, 2);

BelStepKind bel_step_body(BelMachine *m, BelValue body, BelValue environment) {
    BelValue rest = bel_cdr(m->vm, body);
    if (rest != BEL_NIL)
        BEL_PUSH(m, statement_site, rest, environment);
    return bel_then_evaluate(m, bel_car(m->vm, body), environment);
}

static BelStepKind receive_expansion(BelMachine *m, const BelValue *frame) {
    m->effort = BEL_UNFIX(frame[3]);
    if (frame[1] != BEL_NIL)
        bel_expansion_store(m->vm, frame[2], frame[1], m->value);
    else if (frame[2] != BEL_NIL)
        return bel_step_late_expansion(m, frame[2], frame[0]);
    return bel_then_evaluate(m, m->value, frame[0]);
}

static BEL_MACHINE_SITE(expansion_site, receive_expansion, 4);

static bool is_standard(BelVM *vm, BelValue expander) {
    if (BEL_IS_CLOSURE(expander))
        return BEL_CODE(expander)->module == &bel_library_module && !BEL_CODE(expander)->free_count;
    return bel_element(vm, expander, 2) == vm->roots[BEL_ROOT_SEALED];
}

BelStepKind bel_step_late_macro(BelMachine *m, BelValue macro, BelValue call, BelValue late) {
    BelVM *vm = m->vm;
    BelStepKind next;
    if (bel_step_known_macro(m, macro, call, &next))
        return next;
    BelValue *mark = may_be_source(call) ? top_mark(m) : NULL;
    if (mark)
        mark[BEL_MARK_MACRO] = call;
    BelValue handed = vm->roots[BEL_ROOT_EXPANSION];
    if (BEL_IS_CONS(handed) && BEL_CAR(handed) == call) {
        vm->roots[BEL_ROOT_EXPANSION] = BEL_NIL;
        return bel_then_evaluate(m, BEL_CDR(handed), m->environment);
    }
    BelValue expansion = bel_expansion_find(vm, call, macro);
    if (expansion != BEL_MISSING)
        return bel_then_evaluate(m, expansion, m->environment);
    BelValue expander = bel_element(vm, macro, 2);
    BelValue effort = BEL_FIX(m->effort);
    if (!is_standard(vm, expander)) {
        if (mark)
            mark[BEL_MARK_OWN_MACRO] = call;
        BelValue environment = bel_unseal(vm, m->environment);
        BEL_PUSH(m, expansion_site, environment, BEL_NIL,
                 environment == m->environment ? late : BEL_NIL, effort);
    } else if (vm->exact && !bel_is_sealed(vm, m->environment)) {
        BEL_PUSH(m, expansion_site, m->environment, BEL_NIL, BEL_NIL, effort);
    } else {
        BEL_PUSH(m, expansion_site, m->environment, macro, call, effort);
    }
    return bel_then_apply(m, expander, bel_cdr(vm, call));
}

// The value of an expression that needs no step of its own, or else BEL_MISSING.
static inline BelValue evaluate_at_once(BelVM *vm, BelValue expression, BelValue environment) {
    if (BEL_IS_FIXNUM(expression))
        return expression;
    if (bel_is_literal(vm, expression))
        return bel_constant(vm, expression);
    if (!bel_is_variable(vm, expression))
        return BEL_MISSING;
    BelValue value = bel_look_up(vm, expression, environment);
    return value == BEL_FAIL ? BEL_MISSING : value;
}

// A call whose arguments are being evaluated. Their values so far are in reverse.
enum { CALL_FUNCTION, CALL_REST, CALL_ENVIRONMENT, CALL_VALUES, CALL_MARK, CALL_SIZE };

static BelStepKind receive_argument(BelMachine *m, const BelValue *frame);
static BEL_MACHINE_SITE(argument_site, receive_argument, CALL_SIZE);

// Enters compiled code as compiled code would, which for the library means a variant that takes
// no list. The arguments are in reverse. Returns BEL_MISSING if there is no such entry.
static BelValue call_directly(BelMachine *m, BelValue f, BelValue values) {
    const BelCode *code = BEL_CODE(f);
    BelValue v[BEL_MAX_DIRECT];
    int count = 0;
    for (; values != BEL_NIL && count < BEL_MAX_DIRECT; values = BEL_CDR(values))
        v[count++] = BEL_CAR(values);
    if (count == 1 && code->call1 != bel_call1)
        return code->call1(m->vm, m->sp, f, v[0]);
    if (count == 2 && code->call2 != bel_call2)
        return code->call2(m->vm, m->sp, f, v[1], v[0]);
    if (count == 3 && code->call3 != bel_call3)
        return code->call3(m->vm, m->sp, f, v[2], v[1], v[0]);
    return BEL_MISSING;
}

static BelStepKind evaluate_arguments(BelMachine *m, BelValue f, BelValue rest, BelValue values,
                                      BelValue mark) {
    BelVM *vm = m->vm;
    while (BEL_IS_PAIR(rest)) {
        BelValue expression = bel_car(vm, rest);
        BelValue value = evaluate_at_once(vm, expression, m->environment);
        rest = bel_cdr(vm, rest);
        if (value == BEL_MISSING) {
            BEL_PUSH(m, argument_site, f, rest, m->environment, values, mark);
            return bel_then_evaluate(m, expression, m->environment);
        }
        values = bel_cons(vm, value, values);
    }
    if (BEL_IS_CLOSURE(f) && !vm->exact && !bel_seeks_place(m)) {
        BelValue result = call_directly(m, f, values);
        if (result != BEL_MISSING)
            return bel_then_return(m, result);
    }
    return bel_then_apply(m, f, bel_unreverse(vm, values, BEL_NIL, mark));
}

static BelStepKind receive_argument(BelMachine *m, const BelValue *frame) {
    m->environment = frame[CALL_ENVIRONMENT];
    return evaluate_arguments(m, frame[CALL_FUNCTION], frame[CALL_REST],
                              bel_cons(m->vm, m->value, frame[CALL_VALUES]), frame[CALL_MARK]);
}

static inline bool is_macro(BelVM *vm, BelValue op) {
    if (BEL_IS_CONS(op) && BEL_IS_CONS(BEL_CDR(op)))
        return BEL_CAR(op) == BEL_SYM(LIT) && BEL_CAR(BEL_CDR(op)) == BEL_SYM(MAC);
    if (BEL_IS_CLOSURE(op))
        return !BEL_CODE(op)->module && bel_closure_is_edited(op) &&
               bel_is_lit(vm, op, BEL_SYM(MAC));
    return bel_is_macro_or_unbound(vm, op);
}

static BelStepKind call_operator(BelMachine *m, BelValue op, BelValue call) {
    BelVM *vm = m->vm;
    if (is_macro(vm, op))
        return bel_step_macro(m, op, call);
    BelValue *mark = top_mark(m);
    if (mark && mark[BEL_MARK_CALL] == BEL_NIL && mark[BEL_MARK_FORM] == call)
        mark[BEL_MARK_CALL] = call;
    return evaluate_arguments(m, op, bel_cdr(vm, call), BEL_NIL, vm->core.captures);
}

static BelStepKind receive_operator(BelMachine *m, const BelValue *frame) {
    m->environment = frame[1];
    return call_operator(m, m->value, frame[0]);
}

static BEL_MACHINE_SITE(operator_site, receive_operator, 2);

static BelStepKind evaluate_variable(BelMachine *m, BelValue variable) {
    if (!bel_seeks_place(m))
        return bel_then_return(m, bel_look_up(m->vm, variable, m->environment));
    bool create = bel_top_site(m->vm, m->sp) == &bel_where_new_site.site;
    BelValue cell = bel_look_up_cell(m->vm, variable, m->environment, create);
    if (cell == BEL_FAIL)
        return bel_then_return(m, cell);
    return bel_step_found(m, cell, BEL_SYM(D));
}

// Code that never ends must fail, even if it would take too long to fill the heap. Two rules catch
// it. Both need the depth of the scope, which is slow to measure and so is only sampled.
//
// Every loop calls a function, so a long run of forms with no call is circular, or comes from a
// macro that expands for ever, as (mac m () '(m)) does. Each form adds its cost to `effort`, which
// a call resets: a fixed amount, its length, and at each sample the depth of the scope.
//
// An endless expansion that does call functions, as (mac m () '((fn (x) (m)) 1)) does, takes ever
// longer to find its variables. It shows as a scope that is deeper each time that it is measured.
enum {
    FORM_EFFORT = 64,
    SAMPLE_FORMS = 1024,
    SAMPLE_EFFORT = SAMPLE_FORMS * FORM_EFFORT,
    MOST_EFFORT = 2048 * SAMPLE_EFFORT,
    DEEP_SCOPE = 8000,
    MOST_RECORDS = 16
};

__attribute__((noinline)) static void sample_scope(BelMachine *m, bool charges) {
    BelScopeWatch *watch = &m->vm->scope_watch;
    ptrdiff_t depth = bel_list_length(m->vm, m->environment);
    if (charges && depth > 0)
        m->effort += depth / FORM_EFFORT * SAMPLE_EFFORT;
    bool endless = charges && m->effort > MOST_EFFORT;
    if (watch->forms % SAMPLE_FORMS == 0 && depth > DEEP_SCOPE && depth > watch->deepest) {
        watch->deepest = depth;
        if (++watch->records == MOST_RECORDS) {
            *watch = (BelScopeWatch){0};
            endless = true;
        }
    }
    if (endless)
        bel_machine_fail(m, "too-deep",
                         "this code expands without end, is circular, or is nested too deeply",
                         BEL_MISSING);
}

static inline void charge_form(BelMachine *m, ptrdiff_t length) {
    BelInt before = m->effort;
    m->effort += FORM_EFFORT + length;
    bool charges = (m->effort ^ before) >= SAMPLE_EFFORT; // it has passed a multiple
    if (BEL_UNLIKELY(++m->vm->scope_watch.forms % SAMPLE_FORMS == 0 || charges))
        sample_scope(m, charges);
}

static inline ptrdiff_t length_of(BelVM *vm, BelValue list) {
    enum { SHORT = 16 };
    ptrdiff_t length = 0;
    BelValue rest = list;
    for (; BEL_IS_CONS(rest) && length < SHORT; rest = BEL_CDR(rest))
        length++;
    return rest == BEL_NIL ? length : bel_list_length(vm, list);
}

static BelStepKind evaluate(BelMachine *m) {
    BelVM *vm = m->vm;
    BelValue expression = m->expression;
    bool is_marked = may_be_source(expression);
    if (!is_marked && bel_is_literal(vm, expression))
        return bel_then_return(m, bel_constant(vm, expression));
    if (BEL_UNLIKELY(vm->stepper))
        vm->stepper->before_form(m);
    if (is_marked)
        bel_mark_form(m, expression);
    else if (bel_is_variable(vm, expression))
        return evaluate_variable(m, expression);
    ptrdiff_t length = length_of(vm, expression);
    if (length < 0)
        bel_machine_fail(m, "malformed", "a call must be a proper list", expression);
    charge_form(m, length);
    if (bel_is_owned_by(expression, BEL_SYM(DO)))
        return bel_step_body(m, bel_cdr(vm, expression), m->environment);
    BelStepKind next;
    if ((bel_is_special(bel_car(vm, expression)) || vm->roots[BEL_ROOT_FORMS] != BEL_NIL) &&
        bel_step_special(m, expression, length, &next))
        return next;
    BelValue op = evaluate_at_once(vm, bel_car(vm, expression), m->environment);
    if (op != BEL_MISSING)
        return call_operator(m, op, expression);
    BEL_PUSH(m, operator_site, expression, m->environment);
    return bel_then_evaluate(m, bel_car(vm, expression), m->environment);
}

static BelStepKind receive_turn(BelMachine *m, const BelValue *frame) {
    m->environment = frame[2];
    if (frame[0] == BEL_FIX(BEL_APPLY)) {
        bel_then_apply(m, frame[1], frame[3]);
        return bel_step_apply(m);
    }
    m->expression = frame[1];
    m->effort = BEL_UNFIX(frame[3]);
    return evaluate(m);
}

static BEL_MACHINE_SITE(turn_site, receive_turn, 4);

static bool must_poll(const BelMachine *m) {
    BelCore *core = &m->vm->core;
    return (core->metered && --core->fuel < 0) || core->hp > core->heap_limit ||
           m->sp >= m->vm->control.stack_end || BEL_C_STACK < core->floor;
}

static BelStepKind poll(BelMachine *m, BelStepKind step) {
    if (step == BEL_APPLY)
        BEL_PUSH(m, turn_site, BEL_FIX(step), m->function, m->environment, m->value);
    else
        BEL_PUSH(m, turn_site, BEL_FIX(step), m->expression, m->environment, BEL_FIX(m->effort));
    return bel_then_return(m, bel_poll(m->vm, m->sp));
}

BelValue bel_machine_run(BelMachine *m, const BelValue *base, BelStepKind step) {
    for (;;) {
        if (step != BEL_RETURN) {
            step = must_poll(m)        ? poll(m, step)
                   : step == BEL_APPLY ? bel_step_apply(m)
                                       : evaluate(m);
        } else if (m->sp > base) {
            const BelMachineSite *site = (const BelMachineSite *)m->sp[-1];
            m->sp -= site->site.size + 1;
            step = site->receive(m, m->sp);
        } else {
            return m->value;
        }
    }
}

BelValue bel_machine_resume(BelVM *vm, BelValue *sp, BelValue value) {
    BelMachine m = {.vm = vm, .sp = sp + vm->control.resumed->size + 1, .value = value};
    m.environment = BEL_NIL;
    return bel_machine_run(&m, sp, BEL_RETURN);
}

BelValue bel_evaluate(BelVM *vm, BelValue *sp, BelValue expression, BelValue environment) {
    BelMachine m = {.vm = vm, .sp = sp};
    return bel_machine_run(&m, sp, bel_then_evaluate(&m, expression, environment));
}

BelValue bel_evaluate_call(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments) {
    BelMachine m = {.vm = vm, .sp = sp, .environment = vm->roots[BEL_ROOT_UNKNOWN]};
    return bel_machine_run(&m, sp, bel_then_apply(&m, f, arguments));
}

static BelStepKind receive_source(BelMachine *m, const BelValue *frame) {
    m->environment = m->vm->roots[BEL_ROOT_UNKNOWN];
    bel_then_apply(m, frame[0], frame[1]);
    return bel_step_source(m);
}

static BEL_MACHINE_SITE(source_site, receive_source, 2);

BelValue bel_evaluate_source(BelVM *vm, BelValue *sp, BelValue closure, BelValue arguments) {
    BelMachine m = {.vm = vm, .sp = sp};
    BEL_PUSH(&m, source_site, closure, arguments);
    return bel_machine_run(&m, sp, bel_then_return(&m, bel_poll(vm, m.sp)));
}
