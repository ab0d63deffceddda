// Backquote. One expander serves `bquote`, whose code holds functions, and `bqex`, whose code
// names them. It keeps its own stack, since a template may be of any depth.
//
// A level is nil, or a list that holds the level below.
#include "rt/core/native.h"
#include "rt/core/variable.h"
#include "rt/data/container.h"

// With no hole, `code` is the template itself, which needs quoting.
typedef struct Expansion {
    BelValue code;
    bool has_hole;
} Expansion;

typedef enum Stage { AWAITS_CAR, AWAITS_CDR, AWAITS_OPERAND } Stage;

// A pair of the template that waits for the expansion of one of its parts.
typedef struct Frame {
    Stage stage;
    BelValue pair;
    BelValue level;
    Expansion car; // once it is known; for an operand, the operator
} Frame;

enum { LOCAL_FRAMES = 16 };

typedef struct Expander {
    BelVM *vm;
    bool symbolic;
    BelValue splice; // the symbol, which marks the code of a list to be spliced
    Frame *frames;
    size_t depth, capacity;
    Frame local[LOCAL_FRAMES];
} Expander;

static void start(Expander *expander, BelVM *vm, bool symbolic) {
    *expander = (Expander){.vm = vm,
                           .symbolic = symbolic,
                           .splice = bel_symbol_named(vm, "splice"),
                           .frames = expander->local,
                           .capacity = LOCAL_FRAMES};
}

static BelValue second(BelVM *vm, BelValue list) {
    return bel_car(vm, bel_cdr(vm, list));
}

// Building code

static BelValue code_of(BelVM *vm, Expansion expansion) {
    if (expansion.has_hole || expansion.code == BEL_NIL)
        return expansion.code;
    return BEL_LIST(vm, BEL_SYM(QUOTE), expansion.code);
}

static bool is_splice(const Expander *expander, BelValue code) {
    return BEL_IS_CONS(code) && BEL_CAR(code) == expander->splice;
}

// An operator for the generated code: the symbol `name` for `bqex`, and for `bquote` the function
// that the library calls `native`.
static BelValue function(const Expander *expander, const char *name, const char *native) {
    return expander->symbolic ? bel_symbol_named(expander->vm, name)
                              : bel_library_value(expander->vm, native);
}

static BelValue join_code(const Expander *expander, BelValue car, BelValue cdr) {
    BelVM *vm = expander->vm;
    BelValue joiner = function(expander, "cons", "join");
    if (is_splice(expander, car)) {
        joiner = function(expander, "append", "%splice");
        car = BEL_LIST(vm, function(expander, "spa", "%spa"), second(vm, car));
    }
    if (!is_splice(expander, cdr))
        return BEL_LIST(vm, joiner, car, cdr);
    cdr = BEL_LIST(vm, function(expander, "spd", "%spd"), second(vm, cdr));
    if (expander->symbolic)
        return BEL_LIST(vm, BEL_SYM(APPLY), joiner, car, cdr);
    return BEL_LIST(vm, joiner, car, BEL_LIST(vm, bel_library_value(vm, "car"), cdr));
}

// The code for `(op operand)`, inside a nested backquote.
static BelValue wrap_code(const Expander *expander, BelValue op, BelValue operand) {
    BelVM *vm = expander->vm;
    BelValue quoted = BEL_LIST(vm, BEL_SYM(QUOTE), op);
    BelValue joiner = function(expander, "cons", "join");
    if (is_splice(expander, operand))
        return BEL_LIST(vm, joiner, quoted, second(vm, operand));
    if (expander->symbolic)
        return BEL_LIST(vm, bel_symbol_named(vm, "list"), quoted, operand);
    return BEL_LIST(vm, joiner, quoted, BEL_LIST(vm, joiner, operand, BEL_NIL));
}

// Walking the template. A failure is an expansion whose code is BEL_FAIL.

static Expansion fail(BelVM *vm, const char *error, const char *detail, BelValue culprit) {
    return (Expansion){bel_fail(vm, error, detail, culprit), false};
}

static void push(Expander *expander, Stage stage, BelValue pair, BelValue level, BelValue op) {
    if (expander->depth == expander->capacity) {
        size_t bytes = expander->capacity * sizeof(Frame);
        expander->frames = bel_working_memory(expander->vm, 2 * bytes, expander->frames, bytes);
        expander->capacity *= 2;
    }
    expander->frames[expander->depth++] = (Frame){stage, pair, level, {op, false}};
}

// The path into a cycle repeats, so in time it meets the pair that is half way along it.
static bool is_circular(const Expander *expander, BelValue pair) {
    return expander->depth > 0 && expander->frames[expander->depth / 2].pair == pair;
}

// Numbers, functions and the like are pairs too, but none that was read with a comma in it.
static bool may_have_holes(BelValue v) {
    return BEL_IS_CONS(v) || bel_has_kind(v, BEL_KIND_QUEUE) || bel_has_kind(v, BEL_KIND_ENTRIES) ||
           bel_has_kind(v, BEL_KIND_TAIL) || bel_has_kind(v, BEL_KIND_OWNED);
}

// Goes down to the first part of `template` that has no parts of its own to expand.
static Expansion descend(Expander *expander, BelValue template, BelValue level) {
    BelVM *vm = expander->vm;
    while (may_have_holes(template)) {
        if (is_circular(expander, template))
            return fail(vm, "malformed", "a backquoted expression cannot be circular", BEL_MISSING);
        BelValue car = bel_car(vm, template), cdr = bel_cdr(vm, template);
        if (car != BEL_SYM(BQUOTE) && car != BEL_SYM(COMMA) && car != BEL_SYM(COMMA_AT)) {
            push(expander, AWAITS_CAR, template, level, BEL_NIL);
            template = car;
            continue;
        }
        if (cdr != BEL_NIL && !BEL_IS_PAIR(cdr))
            return fail(vm, "car-on-atom", "a backquote or comma needs an operand", template);
        BelValue operand = bel_car(vm, cdr);
        if (level == BEL_NIL && car == BEL_SYM(COMMA))
            return (Expansion){operand, true};
        if (level == BEL_NIL && car == BEL_SYM(COMMA_AT))
            return (Expansion){BEL_LIST(vm, expander->splice, operand), true};
        push(expander, AWAITS_OPERAND, template, level, car);
        level = car == BEL_SYM(BQUOTE) ? BEL_LIST(vm, level) : bel_car(vm, level);
        template = operand;
    }
    return (Expansion){template, false};
}

static Expansion complete(const Expander *expander, const Frame *frame, Expansion part) {
    BelVM *vm = expander->vm;
    if (!frame->car.has_hole && !part.has_hole)
        return (Expansion){frame->pair, false};
    if (frame->stage == AWAITS_OPERAND)
        return (Expansion){wrap_code(expander, frame->car.code, part.code), true};
    return (Expansion){join_code(expander, code_of(vm, frame->car), code_of(vm, part)), true};
}

// Expands `template`, and then the frames that wait for it.
static Expansion expand(Expander *expander, BelValue template, BelValue level) {
    Expansion part = descend(expander, template, level);
    while (expander->depth > 0 && part.code != BEL_FAIL) {
        Frame *frame = &expander->frames[expander->depth - 1];
        if (frame->stage == AWAITS_CAR) {
            frame->stage = AWAITS_CDR;
            frame->car = part;
            part = descend(expander, bel_cdr(expander->vm, frame->pair), frame->level);
        } else {
            part = complete(expander, frame, part);
            expander->depth--;
        }
    }
    return part;
}

BelValue bel_backquote(BelVM *vm, BelValue template) {
    Expander expander;
    start(&expander, vm, false);
    Expansion expansion = expand(&expander, template, BEL_NIL);
    if (expansion.code == BEL_FAIL)
        return BEL_FAIL;
    if (!expansion.has_hole)
        return BEL_LIST(vm, BEL_SYM(QUOTE), template);
    if (is_splice(&expander, expansion.code))
        return BEL_LIST(vm, bel_library_value(vm, "%stray-splice"));
    return expansion.code;
}

// The natives behind `bqex` and its parts

static BelValue report(BelVM *vm, Expansion expansion) {
    if (expansion.code == BEL_FAIL)
        return BEL_FAIL;
    return BEL_LIST(vm, code_of(vm, expansion), bel_truth(expansion.has_hole));
}

BelValue bel_bqex(BelVM *vm, BelValue template, BelValue level) {
    Expander expander;
    start(&expander, vm, true);
    return report(vm, expand(&expander, template, level));
}

BelValue bel_bqexpair(BelVM *vm, BelValue pair, BelValue level) {
    Expander expander;
    start(&expander, vm, true);
    push(&expander, AWAITS_CAR, pair, level, BEL_NIL);
    return report(vm, expand(&expander, bel_car(vm, pair), level));
}

BelValue bel_bqthru(BelVM *vm, BelValue form, BelValue level, BelValue op) {
    Expander expander;
    start(&expander, vm, true);
    push(&expander, AWAITS_OPERAND, form, level, op);
    return report(vm, expand(&expander, second(vm, form), level));
}

// The natives that expansions call

BelValue bel_check_car_splice(BelVM *vm, BelValue list) {
    if (list != BEL_NIL && !BEL_IS_PAIR(list))
        return bel_fail(vm, "splice-atom", ",@ needs a list", list);
    return list;
}

BelValue bel_check_cdr_splice(BelVM *vm, BelValue list) {
    static const char detail[] = ",@ after a dot needs a list of one element";
    if (list == BEL_NIL)
        return bel_fail(vm, "splice-empty-cdr", detail, list);
    if (!BEL_IS_PAIR(list))
        return bel_fail(vm, "splice-atom", detail, list);
    if (bel_cdr(vm, list) != BEL_NIL)
        return bel_fail(vm, "splice-multiple-cdrs", detail, list);
    return list;
}

BelValue bel_splice(BelVM *vm, BelValue list, BelValue tail) {
    if (bel_list_length(vm, list) < 0)
        return bel_fail(vm, "car-on-atom", ",@ needs a proper list", list);
    BelListBuilder copy = BEL_LIST_BUILDER;
    for (; list != BEL_NIL; list = bel_cdr(vm, list))
        bel_list_add(vm, &copy, bel_car(vm, list));
    return bel_list_finish(&copy, tail);
}

BelValue bel_stray_splice(BelVM *vm) {
    return bel_fail(vm, "comma-at-outside-list", ",@ must be inside a list", BEL_MISSING);
}
