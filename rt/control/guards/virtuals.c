#include "rt/control/guards/virtuals.h"

#include "rt/core/native.h"
#include "rt/data/closure.h"
#include "rt/data/pair.h"

enum { MOST_ARGUMENTS = 3, MOST_PARTS = 100, LONGEST_OBJECT = 1000 };

typedef struct Translation {
    BelVM *vm;
    BelValue object;
    BelValue variables; // a (probe . variable) for the object, and for each quoted argument
    int parts;
} Translation;

// Whether an operator is sure to get the values of its arguments, and not their expressions.
static bool is_function(BelVM *vm, BelValue op) {
    if (!BEL_IS_SYMBOL(op))
        return BEL_IS_CLOSURE(op) && !bel_closure_is_edited(op);
    BelVariable *variable = bel_variable(vm, op);
    if (bel_is_special(op) || variable->dynamic || variable->reassigned ||
        !(bel_is_plain_function(variable->global.value) || bel_native_of(variable->global.value)))
        return false;
    variable->is_reviewed = true;
    variable->global.guarded = 1;
    return true;
}

// Puts variables in place of the probes. Gives BEL_MISSING for all but calls of functions, global
// variables, and constants that are not in the heap.
static BelValue translate(Translation *t, BelValue e) {
    BelVM *vm = t->vm;
    if (BEL_IS_CONS(e) && BEL_CAR(e) == BEL_SYM(QUOTE) && BEL_IS_CONS(BEL_CDR(e)) &&
        BEL_CDR(BEL_CDR(e)) == BEL_NIL) {
        BelValue quoted = BEL_CAR(BEL_CDR(e));
        if (quoted != t->object)
            return BEL_IS_POINTER(quoted) ? BEL_MISSING : BEL_LIST(vm, BEL_SYM(QUOTE), quoted);
        e = quoted;
    }
    BelValue known = bel_associate(vm, e, t->variables);
    if (known)
        return BEL_CDR(known);
    if (!BEL_IS_POINTER(e))
        return bel_is_literal(vm, e) || bel_variable(vm, e)->global.value != BEL_UNBOUND
                   ? e
                   : BEL_MISSING;
    if (!BEL_IS_CONS(e) || !is_function(vm, BEL_CAR(e)))
        return BEL_MISSING;
    BelListBuilder call = BEL_LIST_BUILDER;
    bel_list_add(vm, &call, BEL_CAR(e));
    for (e = BEL_CDR(e); BEL_IS_CONS(e); e = BEL_CDR(e)) {
        BelValue argument = ++t->parts > MOST_PARTS ? BEL_MISSING : translate(t, BEL_CAR(e));
        if (argument == BEL_MISSING)
            return BEL_MISSING;
        bel_list_add(vm, &call, argument);
    }
    return e == BEL_NIL ? call.head : BEL_MISSING;
}

static BelValue function_for(BelTrial *trial, BelValue entry, int count) {
    BelVM *vm = trial->vm;
    BelValue object =
        bel_cons(vm, BEL_SYM(LIT), bel_cons(vm, BEL_CAR(entry), bel_hidden_pair(trial)));
    Translation t = {vm, object, BEL_NIL, 0};
    BelValue parameters = BEL_NIL, arguments = BEL_NIL;
    for (int i = count; i >= 0; i--) {
        BelValue probe = i > 0 ? bel_hidden_pair(trial) : object;
        parameters = bel_cons(vm, bel_make_temp(vm), parameters);
        t.variables = bel_cons(vm, bel_cons(vm, probe, BEL_CAR(parameters)), t.variables);
        arguments = i > 0 ? bel_cons(vm, probe, arguments) : arguments;
    }
    BelValue body = bel_trial_run(trial, BEL_CDR(entry), BEL_LIST(vm, object, arguments));
    body = body == BEL_MISSING ? body : translate(&t, body);
    return body == BEL_MISSING ? BEL_NIL : bel_source_closure(vm, parameters, body, BEL_NIL);
}

// Calls with these tags never reach `virfns`.
static bool is_built_in(BelValue tag) {
    return tag == BEL_SYM(CLO) || tag == BEL_SYM(PRIM) || tag == BEL_SYM(CONT) ||
           tag == BEL_SYM(MAC);
}

BelValue bel_virtual_functions(BelTrial trial, BelValue entry) {
    bool may_try = BEL_IS_SYMBOL(BEL_CAR(entry)) && !is_built_in(BEL_CAR(entry)) &&
                   bel_is_plain_function(BEL_CDR(entry));
    BelValue functions = BEL_NIL;
    trial.reads_only_code = true;
    for (int count = MOST_ARGUMENTS; may_try && count >= 0; count--)
        functions = bel_cons(trial.vm, function_for(&trial, entry, count), functions);
    return bel_cons(trial.vm, BEL_CAR(entry), functions);
}

// Like the probe, the object must have more after its tag. A long one is left to the evaluator,
// which can tell if it is circular.
static bool is_like_probe(BelValue object) {
    if (BEL_CAR(object) != BEL_SYM(LIT) || !BEL_IS_CONS(BEL_CDR(object)))
        return false;
    BelValue rest = BEL_CDR(BEL_CDR(object));
    for (int left = LONGEST_OBJECT; BEL_IS_CONS(rest) && left > 0; left--)
        if ((rest = BEL_CDR(rest)) == BEL_NIL)
            return true;
    return false;
}

BelValue bel_virtual_function(BelVM *vm, BelValue object, int count) {
    if (!vm->review.is_valid || !(vm->review.plain & BEL_PLAIN_VIRTUALS) || vm->tier.suspended ||
        !is_like_probe(object))
        return BEL_NIL;
    BelValue entries = vm->roots[BEL_ROOT_VIRTUALS];
    while (entries != BEL_NIL && BEL_CAR(BEL_CAR(entries)) != BEL_CAR(BEL_CDR(object)))
        entries = BEL_CDR(entries);
    BelValue functions = entries == BEL_NIL ? BEL_NIL : BEL_CDR(BEL_CAR(entries));
    for (; functions != BEL_NIL && count > 0; count--)
        functions = BEL_CDR(functions);
    return functions == BEL_NIL ? BEL_NIL : BEL_CAR(functions);
}

BelValue bel_call_virtual(BelVM *vm, BelValue *sp, BelValue f, BelValue object, int count,
                          const BelValue *arguments) {
    const BelCode *code = BEL_CODE(f);
    bel_note_own_entry(vm);
    return count == 0   ? code->call1(vm, sp, f, object)
           : count == 1 ? code->call2(vm, sp, f, object, arguments[0])
           : count == 2 ? code->call3(vm, sp, f, object, arguments[0], arguments[1])
                        : code->call4(vm, sp, f, object, arguments[0], arguments[1], arguments[2]);
}
