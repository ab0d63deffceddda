#include "rt/control/apply.h"

#include "rt/control/continuation.h"
#include "rt/control/guards/virtuals.h"
#include "rt/core/native.h"
#include "rt/core/vm.h"
#include "rt/data/closure.h"
#include "rt/data/compact/table.h"
#include "rt/data/container.h"
#include "rt/data/datum.h"
#include "rt/data/lists.h"
#include "rt/data/pair.h"
#include "rt/number/number.h"

bool bel_spread(BelVM *vm, const BelCode *code, BelValue arguments, BelValue *parameters) {
    int fixed = code->parameters - code->rest;
    int count = 0;
    for (; count < fixed && BEL_IS_PAIR(arguments); arguments = bel_cdr(vm, arguments))
        parameters[count++] = bel_car(vm, arguments);
    if (count < code->required || (arguments != BEL_NIL && (count < fixed || !code->rest)))
        return false;
    while (count < fixed)
        parameters[count++] = BEL_MISSING;
    if (code->rest)
        parameters[fixed] = arguments;
    return true;
}

static bool is_standard_entry(BelVM *vm, BelValue tag, BelRoot standard) {
    BelValue entry = bel_associate(vm, tag, bel_global_value(vm, BEL_SYM(VIRFNS)));
    return entry && bel_cdr(vm, entry) == vm->roots[standard];
}

bool bel_is_standard_virtual(BelVM *vm, BelValue f) {
    if (vm->core.array_kind)
        return true;
    bel_note_slow_hook(vm);
    if (BEL_IS_FIXNUM(f))
        return is_standard_entry(vm, BEL_SYM(NUM), BEL_ROOT_VIR_NUM);
    // An array's indexes are numbers, and are applied in their turn.
    if (bel_has_kind(f, BEL_KIND_ARRAY) || bel_has_kind(f, BEL_KIND_OPEN_ARRAY))
        return is_standard_entry(vm, BEL_SYM(ARR), BEL_ROOT_VIR_ARR) &&
               is_standard_entry(vm, BEL_SYM(NUM), BEL_ROOT_VIR_NUM);
    return bel_is_native_table(f) && is_standard_entry(vm, BEL_SYM(TAB), BEL_ROOT_VIR_TAB);
}

__attribute__((noinline)) static BelValue call_closure(BelVM *vm, BelValue *sp, BelValue f,
                                                       int count, const BelValue *arguments) {
    const BelCode *code = BEL_CODE(f);
    int fixed = code->parameters - code->rest;
    if (count < code->required || (count > fixed && !code->rest))
        return bel_evaluate_source(vm, sp, f, bel_list_of(vm, (size_t)count, arguments));
    BelValue parameters[BEL_MAX_PARAMETERS];
    for (int i = 0; i < fixed; i++)
        parameters[i] = i < count ? arguments[i] : BEL_MISSING;
    if (code->rest) {
        BelValue rest = BEL_NIL;
        while (count > fixed)
            rest = bel_cons(vm, arguments[--count], rest);
        parameters[fixed] = rest;
        if (vm->core.hp > vm->core.heap_limit) {
            while (fixed > 0)
                if (parameters[--fixed] != BEL_MISSING)
                    rest = bel_cons(vm, parameters[fixed], rest);
            bel_resume_applying(vm, sp, f, rest);
        }
    }
    return bel_call_body(vm, sp, code, f, parameters);
}

BelValue bel_call_with(BelVM *vm, BelValue *sp, BelValue f, int count, const BelValue *arguments) {
    if (BEL_IS_CLOSURE(f))
        return call_closure(vm, sp, f, count, arguments);
    BelValue virtual = BEL_IS_CONS(f) ? bel_virtual_function(vm, f, count) : BEL_NIL;
    if (virtual != BEL_NIL)
        return bel_call_virtual(vm, sp, virtual, f, count, arguments);
    if (bel_is_standard_virtual(vm, f)) {
        BelValue value = bel_virtual_get(vm, f, (size_t)count, arguments);
        if (value != BEL_MISSING)
            return value;
    }
    return bel_evaluate_call(vm, sp, f, bel_list_of(vm, (size_t)count, arguments));
}

// Whether `f` has parameters such as `args` or `(first . rest)`, and there is room for their list.
static inline bool gathers(BelVM *vm, BelValue f) {
    return BEL_IS_CLOSURE(f) && BEL_CODE(f)->rest && BEL_CODE(f)->parameters <= 2 &&
           !BEL_MUST_COLLECT;
}

// Calls such a function with at least one argument.
BEL_INLINE BelValue call_gathering(BelVM *vm, BelValue *sp, BelValue f, int count,
                                   const BelValue *arguments) {
    BelValue rest = BEL_NIL, list;
#pragma GCC unroll 4
    for (int i = count - 1; i > 0; i--, rest = list)
        BEL_JOIN(list, arguments[i], rest);
    if (BEL_CODE(f)->parameters == 2)
        return bel_call_short_body(vm, sp, BEL_CODE(f), f, (BelValue[3]){arguments[0], rest});
    BEL_JOIN(list, arguments[0], rest);
    return bel_call_short_body(vm, sp, BEL_CODE(f), f, (BelValue[3]){list});
}

BelValue bel_call0(BelVM *vm, BelValue *sp, BelValue f) {
    return bel_call_with(vm, sp, f, 0, (BelValue[]){BEL_NIL});
}

__attribute__((noinline)) static BelValue call_other(BelVM *vm, BelValue *sp, BelValue f,
                                                     BelValue a) {
    BelValue pair = bel_indexed_pair(vm, f, a);
    return pair != BEL_NIL ? BEL_CAR(pair) : bel_call_with(vm, sp, f, 1, (BelValue[]){a});
}

BelValue bel_call1(BelVM *vm, BelValue *sp, BelValue f, BelValue a) {
    if (bel_is_segment(f))
        return bel_throw(vm, sp, f, a);
    if (BEL_ARRAY_HAS(f, a))
        return BEL_ELEMENT(f, a);
    if (BEL_IS_RECORD(f))
        return bel_record_value(vm, f, a, BEL_NIL);
    return gathers(vm, f) ? call_gathering(vm, sp, f, 1, &a) : call_other(vm, sp, f, a);
}

BelValue bel_call2(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b) {
    if (gathers(vm, f))
        return call_gathering(vm, sp, f, 2, (BelValue[]){a, b});
    if (BEL_IS_RECORD(f))
        return bel_record_value(vm, f, a, b);
    if (BEL_ARRAY_HAS(f, a) && BEL_ARRAY_HAS(BEL_ELEMENT(f, a), b))
        return BEL_ELEMENT(BEL_ELEMENT(f, a), b);
    return bel_call_with(vm, sp, f, 2, (BelValue[]){a, b});
}

BelValue bel_call3(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b, BelValue c) {
    if (gathers(vm, f))
        return call_gathering(vm, sp, f, 3, (BelValue[]){a, b, c});
    return bel_call_with(vm, sp, f, 3, (BelValue[]){a, b, c});
}

BelValue bel_call4(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b, BelValue c,
                   BelValue d) {
    if (gathers(vm, f))
        return call_gathering(vm, sp, f, 4, (BelValue[]){a, b, c, d});
    return bel_call_with(vm, sp, f, 4, (BelValue[]){a, b, c, d});
}

BelValue bel_call5(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b, BelValue c,
                   BelValue d, BelValue e) {
    return bel_call_with(vm, sp, f, 5, (BelValue[]){a, b, c, d, e});
}

BelValue bel_call6(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b, BelValue c,
                   BelValue d, BelValue e, BelValue g) {
    return bel_call_with(vm, sp, f, 6, (BelValue[]){a, b, c, d, e, g});
}

BelValue bel_call7(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b, BelValue c,
                   BelValue d, BelValue e, BelValue g, BelValue h) {
    return bel_call_with(vm, sp, f, 7, (BelValue[]){a, b, c, d, e, g, h});
}

BelValue bel_call8(BelVM *vm, BelValue *sp, BelValue f, BelValue a, BelValue b, BelValue c,
                   BelValue d, BelValue e, BelValue g, BelValue h, BelValue i) {
    return bel_call_with(vm, sp, f, 8, (BelValue[]){a, b, c, d, e, g, h, i});
}

__attribute__((noinline)) static BelValue apply_any(BelVM *vm, BelValue *sp, BelValue f,
                                                    BelValue arguments) {
    BelValue parameters[BEL_MAX_PARAMETERS];
    if (BEL_IS_CLOSURE(f) && bel_spread(vm, BEL_CODE(f), arguments, parameters))
        return bel_call_body(vm, sp, BEL_CODE(f), f, parameters);
    return bel_evaluate_call(vm, sp, f, arguments);
}

// Takes the next argument from a list of real pairs, for the parameter at `index`.
static inline BelValue take_parameter(const BelCode *code, int index, BelValue *arguments) {
    BelValue list = *arguments;
    if (index == code->parameters - 1 && code->rest) {
        *arguments = BEL_NIL;
        return list;
    }
    if (!BEL_IS_CONS(list))
        return BEL_MISSING;
    *arguments = BEL_CDR(list);
    return BEL_CAR(list);
}

// Most functions have a few parameters, and then those need not pass through memory.
BelValue bel_apply(BelVM *vm, BelValue *sp, BelValue f, BelValue arguments) {
    enum { FEW = 3 };
    if (!BEL_IS_CLOSURE(f) || BEL_CODE(f)->parameters > FEW)
        return apply_any(vm, sp, f, arguments);
    const BelCode *code = BEL_CODE(f);
    BelValue parameters[FEW], rest = arguments;
#pragma GCC unroll 3
    for (int i = 0; i < FEW; i++) {
        if (i == code->parameters)
            break;
        parameters[i] = take_parameter(code, i, &rest);
        if (parameters[i] == BEL_MISSING && (i < code->required || rest != BEL_NIL))
            return apply_any(vm, sp, f, arguments);
    }
    if (rest != BEL_NIL)
        return apply_any(vm, sp, f, arguments);
    return bel_call_short_body(vm, sp, code, f, parameters);
}

// The frame of a function that could not start: itself, its parameters and its code.
enum { ENTRY_CODE = 1 + BEL_MAX_PARAMETERS, ENTRY_SIZE };

static BelValue enter_again(BelVM *vm, BelValue *sp, BelValue ignored) {
    (void)ignored;
    return bel_call_body(vm, sp, (const BelCode *)sp[ENTRY_CODE], sp[0], sp + 1);
}

BEL_RUNTIME_SITE(entry_site, enter_again, ENTRY_SIZE);

const BelCode *bel_entering(const BelSite *site, const BelValue *frame) {
    return site == &entry_site ? (const BelCode *)frame[ENTRY_CODE] : NULL;
}

BelValue bel_arguments_of(BelVM *vm, const BelCode *code, const BelValue *parameters) {
    int count = code->parameters - code->rest;
    BelValue arguments = code->rest ? parameters[count] : BEL_NIL;
    while (count > 0)
        if (parameters[--count] != BEL_MISSING)
            arguments = bel_cons(vm, parameters[count], arguments);
    return arguments;
}

static BelValue definition_of(const BelInstance *instance, const BelCode *code) {
    int step = 0;
    while (instance->module->steps[step].code != code)
        step++;
    return instance->definitions[step];
}

static BelValue enter_stale(BelVM *vm, BelValue *sp, BelInstance *instance, const BelCode *code) {
    BelValue self = sp[0];
    BelValue arguments = bel_arguments_of(vm, code, sp + 1);
    if (BEL_IS_CLOSURE(self) && BEL_CODE(self) == code)
        return bel_run_source(vm, sp, self, arguments);
    // This is a direct call of a global function. `self` is what the caller found in the global, or
    // BEL_MISSING if that was this definition. It is 0 if the caller did not look, and then the
    // global's present value is called.
    if (self)
        return bel_apply(vm, sp, self == BEL_MISSING ? definition_of(instance, code) : self,
                         arguments);
    BelVariable *variable = bel_variable(vm, bel_datum(vm, instance, code->name));
    BelValue f = bel_global_get(vm, &variable->global);
    if (f == BEL_FAIL)
        bel_signal(vm, sp);
    return bel_apply(vm, sp, f, arguments);
}

// The function has stored `self` and its parameters at `sp`.
BelValue bel_enter(BelVM *vm, BelValue *sp, const BelCode *code) {
    BelInstance *instance = bel_instance_of(vm, code->module);
    if (instance->broken[code->gate] || (vm->tier.suspended && code->gate))
        return enter_stale(vm, sp, instance, code);
    for (int i = 1 + code->parameters; i < ENTRY_CODE; i++)
        sp[i] = 0;
    sp[ENTRY_CODE] = (BelValue)code;
    sp[ENTRY_SIZE] = bel_site_word(&entry_site);
    if (sp >= vm->control.stack_end) {
        // The new frame goes on the emptied stack, or else it would only come back and overflow.
        BelValue *base = vm->core.base;
        bel_seal_stack(vm, sp);
        for (int i = 0; i <= ENTRY_SIZE; i++)
            base[i] = sp[i];
        bel_resume(vm, base + ENTRY_SIZE + 1, BEL_NIL);
    }
    bel_poll(vm, sp + ENTRY_SIZE + 1);
    return enter_again(vm, sp, BEL_NIL);
}

int bel_is_macro_or_unbound(BelVM *vm, BelValue op) {
    if (BEL_IS_LIT_LIST(op) && BEL_IS_CONS(BEL_CDR(op)))
        return BEL_CAR(BEL_CDR(op)) == BEL_SYM(MAC);
    if (BEL_IS_CONS(op) || bel_has_kind(op, BEL_KIND_OWNED))
        return bel_is_lit(vm, op, BEL_SYM(MAC));
    return op == BEL_UNBOUND;
}

BelValue bel_is_not_macro(BelVM *vm, BelValue op) {
    return bel_truth(!bel_is_macro_or_unbound(vm, op));
}

BelValue bel_force_cell(BelVM *vm, BelValue value, BelValue name) {
    if (!BEL_IS_FORWARD(value)) {
        BelValue cell = bel_cons(vm, name, value);
        value = bel_object(vm, BEL_KIND_FORWARD, 1);
        BEL_FORWARD(value) = cell;
    } else if (BEL_CAR(BEL_FORWARD(value)) == BEL_NIL) { // it was forced by a capture
        bel_store(vm, &BEL_CAR(BEL_FORWARD(value)), name);
    }
    return value;
}

void bel_set_forwarded(BelVM *vm, BelValue forward, BelValue value) {
    BEL_SET_CELL(BEL_FORWARD(forward), value);
}
