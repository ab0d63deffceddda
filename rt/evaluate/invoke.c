// How the evaluator applies each kind of operator to values.
#include "rt/control/apply.h"
#include "rt/data/closure.h"
#include "rt/data/compact/compact.h"
#include "rt/evaluate/machine.h"
#include "rt/evaluate/tier.h"
#include "rt/number/number.h"

static BelValue quote_all(BelVM *vm, BelValue arguments) {
    BelListBuilder quoted = BEL_LIST_BUILDER;
    for (; BEL_IS_PAIR(arguments); arguments = bel_cdr(vm, arguments))
        bel_list_add(vm, &quoted, BEL_LIST(vm, BEL_SYM(QUOTE), bel_car(vm, arguments)));
    return quoted.head;
}

static void require_proper(BelMachine *m, BelValue arguments) {
    if (bel_list_length(m->vm, arguments) < 0)
        bel_machine_fail(m, "mistype", "these arguments must be a proper list", arguments);
}

// (apply f a b rest)
static BelStepKind apply_apply(BelMachine *m) {
    BelVM *vm = m->vm;
    require_proper(m, m->value);
    BelListBuilder arguments = BEL_LIST_BUILDER;
    BelValue rest = bel_cdr(vm, m->value);
    for (; bel_cdr(vm, rest) != BEL_NIL; rest = bel_cdr(vm, rest))
        bel_list_add(vm, &arguments, bel_car(vm, rest));
    return bel_then_apply(m, bel_car(vm, m->value), bel_list_finish(&arguments, bel_car(vm, rest)));
}

static BelStepKind apply_primitive(BelMachine *m, BelValue name) {
    BelVM *vm = m->vm;
    BelValue f = BEL_IS_SYMBOL(name) ? bel_variable(vm, name)->global.library : BEL_NIL;
    const BelNative *native = bel_native_of(f);
    if (!native)
        bel_machine_fail(m, "unknown-prim", "there is no primitive of this name", name);
    require_proper(m, m->value);
    if (bel_list_length(vm, m->value) > native->arity) {
        bel_mismatch(vm, bel_symbol_named(vm, "overargs"), bel_cons(vm, f, BEL_NIL), m->value);
        bel_signal(vm, m->sp);
    }
    return bel_then_return(m, bel_apply(vm, m->sp, f, m->value));
}

static BelStepKind match_closure(BelMachine *m, BelValue pattern, BelValue environment,
                                 BelValue body) {
    if (!bel_is_pattern(m->vm, pattern))
        bel_machine_fail(m, "bad-clo", "a function needs well-formed parameters", pattern);
    return bel_step_match(m, pattern, environment, body);
}

static BelStepKind apply_closure(BelMachine *m, BelValue parts) {
    BelVM *vm = m->vm;
    BelValue environment = bel_car(vm, parts);
    BelValue pattern = bel_element(vm, parts, 1);
    if (!bel_is_environment(vm, environment))
        bel_machine_fail(m, "bad-clo", "a closure's environment is a list of pairs", environment);
    return match_closure(m, pattern, environment, bel_element(vm, parts, 2));
}

static BelStepKind receive_virtual_expansion(BelMachine *m, const BelValue *frame) {
    return bel_then_evaluate(m, m->value, frame[0]);
}

static BEL_MACHINE_SITE(virtual_site, receive_virtual_expansion, 1);

static BelStepKind apply_virtual(BelMachine *m, BelValue tag) {
    BelVM *vm = m->vm;
    BelValue entry = bel_associate(vm, tag, bel_global_value(vm, BEL_SYM(VIRFNS)));
    if (!entry)
        bel_machine_fail(m, "unapplyable", "no entry of virfns covers this lit", m->function);
    require_proper(m, m->value);
    if (!bel_is_standard_virtual(vm, m->function))
        bel_note_own_entry(vm);
    BEL_PUSH(m, virtual_site, bel_unseal(vm, m->environment));
    return bel_then_apply(m, bel_cdr(vm, entry),
                          BEL_LIST(vm, m->function, quote_all(vm, m->value)));
}

// Numbers, and compact arrays and tables, are always proper.
static bool may_be_dotted(BelValue list) {
    return !bel_is_native_number(list) && !bel_is_compact(list);
}

// `list` is `m->function`, or stands for it.
BelStepKind bel_step_apply_list(BelMachine *m, BelValue list) {
    BelVM *vm = m->vm;
    if (bel_car(vm, list) != BEL_SYM(LIT))
        bel_machine_fail(m, "cannot-apply", "a call needs something that can be called",
                         m->function);
    if (may_be_dotted(list) && bel_list_length(vm, list) < 0)
        bel_machine_fail(m, "bad-lit", "a lit must be a proper list", list);
    BelValue tag = bel_element(vm, list, 1);
    if (tag == BEL_SYM(CLO))
        return apply_closure(m, bel_cdr(vm, bel_cdr(vm, list)));
    if (tag == BEL_SYM(PRIM))
        return apply_primitive(m, bel_element(vm, list, 2));
    if (tag == BEL_SYM(CONT))
        return bel_then_apply(m, bel_library_value(vm, "%run-cont"), BEL_LIST(vm, list, m->value));
    if (tag != BEL_SYM(MAC))
        return apply_virtual(m, tag);
    require_proper(m, m->value);
    return bel_step_macro(m, list, bel_cons(vm, list, quote_all(vm, m->value)));
}

BelStepKind bel_step_source(BelMachine *m) {
    BelValue f = m->function;
    if (!bel_is_source_closure(f) || bel_closure_has_list(f))
        return bel_step_apply_list(m, bel_closure_source(m->vm, f));
    return match_closure(m, BEL_FREE(f, BEL_SOURCE_PARAMETERS), BEL_FREE(f, BEL_SOURCE_ENVIRONMENT),
                         BEL_FREE(f, BEL_SOURCE_BODY));
}

static BelStepKind apply_continuation(BelMachine *m) {
    BelVM *vm = m->vm;
    if (bel_list_length(vm, m->value) != 1)
        bel_machine_fail(m, "wrong-no-args", "a continuation takes one argument", m->value);
    return bel_then_return(m, bel_throw(vm, m->sp, m->function, bel_car(vm, m->value)));
}

static BelValue try_virtual(BelVM *vm, BelValue f, BelValue arguments) {
    BelValue values[BEL_MAX_PARAMETERS];
    size_t count = 0;
    for (; BEL_IS_CONS(arguments) && count < BEL_MAX_PARAMETERS; arguments = BEL_CDR(arguments))
        values[count++] = BEL_CAR(arguments);
    if (arguments != BEL_NIL || !bel_is_standard_virtual(vm, f))
        return BEL_MISSING;
    return bel_virtual_get(vm, f, count, values);
}

BelStepKind bel_step_apply(BelMachine *m) {
    m->effort = 0;
    BelVM *vm = m->vm;
    BelValue f = m->function;
    if (f == BEL_SYM(APPLY))
        return apply_apply(m);
    if (bel_has_kind(f, BEL_KIND_CONTINUATION))
        return apply_continuation(m);
    BelStepKind next;
    if (bel_seeks_place(m) && bel_step_locate(m, &next))
        return next;
    if (BEL_IS_CLOSURE(f)) {
        BelValue parameters[BEL_MAX_PARAMETERS];
        bool is_cold = bel_is_source_closure(f) &&
                       bel_stays_cold(vm, bel_record_at(vm, &BEL_FREE(f, BEL_SOURCE_RECORD)));
        if (!is_cold && bel_spread(vm, BEL_CODE(f), m->value, parameters))
            return bel_then_return(m, bel_call_body(vm, m->sp, BEL_CODE(f), f, parameters));
        return bel_step_source(m);
    }
    BelValue value = BEL_IS_CONS(f) ? BEL_MISSING : try_virtual(vm, f, m->value);
    return value == BEL_MISSING ? bel_step_apply_list(m, f) : bel_then_return(m, value);
}
