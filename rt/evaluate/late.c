// Late calls: forms that compiled code leaves to be expanded at run time.
//
// One that is hot is compiled as a function of the variables that it mentions. If its macro has an
// effect that fails, and the macro runs every time. Its expansion is then a late call in its turn,
// for as long as the macro gives the same.
#include "rt/data/closure.h"
#include "rt/data/datum.h"
#include "rt/evaluate/machine.h"
#include "rt/evaluate/tier.h"

// A guard that fails leads to a late call, which is compiled with a guard of its own, and so on.
enum { MOST_GUARDS = 4, DEEPEST = 12, MOST_COMPARED = 400, MOST_RENAMED = 16 };

// Two expansions being compared. They may differ in the uvars that they make.
typedef struct Comparison {
    BelVM *vm;
    BelValue renamed[MOST_RENAMED][2];
    int renamed_count;
    int pairs;
} Comparison;

static bool is_same_uvar(Comparison *c, BelValue a, BelValue b) {
    for (int i = 0; i < c->renamed_count; i++)
        if (c->renamed[i][0] == a || c->renamed[i][1] == b)
            return c->renamed[i][0] == a && c->renamed[i][1] == b;
    if (c->renamed_count == MOST_RENAMED || BEL_CDR(a) != BEL_CDR(b))
        return false;
    c->renamed[c->renamed_count][0] = a;
    c->renamed[c->renamed_count++][1] = b;
    return true;
}

// Constants must be the very same objects. A uvar that is a local here is no new one.
static bool is_same_code(Comparison *c, BelValue a, BelValue b, BelValue environment) {
    BelVM *vm = c->vm;
    if (a != b && BEL_IS_CONS(a) && BEL_IS_CONS(b)) {
        if (bel_is_variable(vm, a) && bel_is_variable(vm, b))
            return !bel_associate(vm, a, environment) && !bel_associate(vm, b, environment) &&
                   is_same_uvar(c, a, b);
        if (bel_is_literal(vm, a) ||
            (BEL_CAR(a) == BEL_SYM(QUOTE) && bel_element(vm, a, 1) != bel_element(vm, b, 1)))
            return false;
    }
    for (; a != b; a = BEL_CDR(a), b = BEL_CDR(b))
        if (!BEL_IS_CONS(a) || !BEL_IS_CONS(b) || ++c->pairs > MOST_COMPARED ||
            bel_is_variable(vm, a) || !is_same_code(c, BEL_CAR(a), BEL_CAR(b), environment))
            return false;
    return true;
}

static BelValue form_of(BelValue description) {
    return BEL_CDR(bel_read_description(description).source);
}

static const BelUnit *unit_for(BelVM *vm, BelValue *sp, BelHotCode *code) {
    return BEL_UNFIX(code->depth) >= DEEPEST || bel_stays_cold(vm, code->record)
               ? NULL
               : bel_unit_for(vm, sp, code);
}

static BelStepKind step_call(BelMachine *m, const BelHotCode *code, BelValue op);

// `late` is (description holder . depth).
BelStepKind bel_step_late_expansion(BelMachine *m, BelValue late, BelValue environment) {
    BelVM *vm = m->vm;
    BelValue *last = &bel_fields(BEL_CAR(BEL_CAR(late)))[BEL_RECORD_OTHERS];
    Comparison comparison = {.vm = vm};
    if (*last == BEL_NIL || !is_same_code(&comparison, form_of(*last), m->value, environment)) {
        BelDescription outer = bel_read_description(BEL_CAR(late));
        bel_store(
            vm, last,
            bel_description(vm, outer.captured, outer.hidden, bel_cons(vm, BEL_NIL, m->value)));
        return bel_then_evaluate(m, m->value, environment);
    }
    BelHotCode code = {bel_record_at(vm, &BEL_CAR(*last)),
                       BEL_CAR(BEL_CDR(late)),
                       *last,
                       BEL_T,
                       BEL_NIL,
                       environment,
                       BEL_CDR(BEL_CDR(late)) + BEL_FIX(1)};
    const BelUnit *unit = unit_for(vm, m->sp, &code);
    if (unit)
        return bel_then_return(m, bel_run_unit(vm, m->sp, unit, code.closure, NULL));
    m->environment = code.arguments;
    return step_call(m, &code, BEL_UNBOUND);
}

// Goes on in the evaluator, whose environment has been made.
static BelStepKind step_call(BelMachine *m, const BelHotCode *code, BelValue op) {
    BelVM *vm = m->vm;
    BelValue call = m->expression = form_of(code->description);
    bool keeps_expansion =
        code->closure != BEL_NIL && code->place == BEL_NIL && BEL_UNFIX(code->depth) < DEEPEST;
    if (op == BEL_UNBOUND && keeps_expansion && vm->roots[BEL_ROOT_FORMS] == BEL_NIL &&
        BEL_IS_CONS(call) && BEL_IS_SYMBOL(BEL_CAR(call)) && bel_is_variable(vm, BEL_CAR(call)) &&
        !bel_is_special(BEL_CAR(call)) && bel_list_length(vm, call) > 0) {
        BelValue value = bel_look_up(vm, BEL_CAR(call), m->environment);
        op = BEL_IS_CONS(value) && bel_is_macro_or_unbound(vm, value) ? value : BEL_UNBOUND;
        if (op != BEL_UNBOUND)
            bel_mark_form(m, call);
    }
    if (op == BEL_UNBOUND)
        return BEL_EVALUATE;
    BelValue late = keeps_expansion
                        ? bel_cons(vm, code->description, bel_cons(vm, code->closure, code->depth))
                        : BEL_NIL;
    return bel_step_late_macro(m, op, call, late);
}

// Whether to compile the whole call, which would evaluate its operator again.
static bool is_repeatable(BelVM *vm, BelValue op, BelValue description) {
    if (op == BEL_UNBOUND)
        return true;
    BelValue name = bel_car(vm, form_of(description));
    const BelVariable *variable = BEL_IS_SYMBOL(name) ? bel_symbol(vm, name)->variable : NULL;
    if (!variable || variable->dynamic || variable->global.value != op)
        return false;
    for (BelValue names = bel_read_description(description).hidden; BEL_IS_CONS(names);
         names = BEL_CDR(names))
        if (BEL_CAR(names) == name)
            return false;
    return bel_read_description(description).hidden != BEL_T;
}

BelValue bel_run_late(BelVM *vm, BelValue *sp, BelValue op, BelValue description, int depth) {
    BelDescription late = bel_read_description(description);
    BelHotCode code = {BEL_NIL, BEL_NIL,           description, BEL_T, BEL_CAR(late.source),
                       op,      BEL_FIX(depth + 1)};
    const BelValue *values = sp;
    if (vm->tier.enabled && !vm->tier.suspended) {
        code.record = bel_record_at(vm, &BEL_CAR(description));
        code.closure = bel_holder(vm, (size_t)bel_list_length(vm, late.captured), sp);
        // An expansion that has been handed over shows that the macro has run already.
        bool is_whole = depth < MOST_GUARDS && vm->roots[BEL_ROOT_EXPANSION] == BEL_NIL &&
                        is_repeatable(vm, op, description);
        const BelUnit *unit = is_whole ? unit_for(vm, sp, &code) : NULL;
        if (unit)
            return bel_run_unit(vm, sp, unit, code.closure, NULL);
        late = bel_read_description(code.description);
        values = &BEL_FREE(code.closure, 0);
    }
    BelMachine m = {.vm = vm, .sp = sp};
    m.environment = bel_environment(vm, late.captured, values, BEL_SYM(SCOPE),
                                    bel_environment_tail(vm, late.hidden));
    if (code.place != BEL_NIL)
        bel_push_mark(&m, BEL_CAR(code.place) == BEL_NIL ? &bel_where_site : &bel_where_new_site);
    return bel_machine_run(&m, sp, step_call(&m, &code, code.arguments));
}

BelValue bel_call_late(BelVM *vm, BelValue *sp, BelValue op, const BelModule *module,
                       BelValue datum) {
    return bel_run_late(vm, sp, op,
                        bel_datum(vm, bel_instance_of(vm, module), (int)BEL_UNFIX(datum)), 0);
}
