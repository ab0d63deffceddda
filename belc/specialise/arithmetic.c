// Arithmetic, in one of three ways. With an operand that is known to be a float, it is done on
// doubles. Otherwise its operands are required to be fixnums, unless there is evidence of other
// numbers, and then it tests their kinds each time.
#include "belc/lower/liveness.h"
#include "belc/specialise/specialiser.h"
#include "rt/number/floating.h"

#include <math.h>

typedef struct Operation {
    Primitive generic, fixnum, on_doubles, mixed;
} Operation;

static const Operation operations[] = {
    {PRIM_ADD, PRIM_FIXNUM_ADD, PRIM_DOUBLE_ADD, PRIM_MIXED_ADD},
    {PRIM_SUBTRACT, PRIM_FIXNUM_SUBTRACT, PRIM_DOUBLE_SUBTRACT, PRIM_MIXED_SUBTRACT},
    {PRIM_MULTIPLY, PRIM_FIXNUM_MULTIPLY, PRIM_DOUBLE_MULTIPLY, PRIM_MIXED_MULTIPLY},
    {PRIM_DIVIDE, PRIM_DIVIDE, PRIM_DOUBLE_DIVIDE, PRIM_MIXED_DIVIDE}};

// Doubles

// One test serves for all, since their sum is finite only if each of them is.
void check_doubles(Specialiser *s) {
    if (s->unchecked.count == 0)
        return;
    Var *sum = s->unchecked.items[0];
    for (int i = 1; i < s->unchecked.count; i++)
        sum = build(s, PRIM_DOUBLE_ADD, NULL, 0, OPERANDS(sum, s->unchecked.items[i]));
    s->unchecked.count = 0;
    require(s, build_test(s, PRIM_IS_FINITE, NULL, OPERANDS(sum)), true);
}

Var *check_later(Specialiser *s, Var *number) {
    checkpoint(s);
    PUSH(s->scratch, s->unchecked, number);
    return number;
}

// Returns whether the check was due.
static bool forgo_check(Specialiser *s, const Var *number) {
    int count = s->unchecked.count;
    for (int i = count - 1; i >= 0; i--)
        if (s->unchecked.items[i] == number)
            s->unchecked.items[i] = s->unchecked.items[--s->unchecked.count];
    return s->unchecked.count < count;
}

static Var *box_with(Specialiser *s, Var *var, bool may_check) {
    if (!var->is_double)
        return var;
    if (var->kind == VAR_CONSTANT)
        return constant_var(s, var->value);
    Var *value = find_available(s, PRIM_BOX, NULL, OPERANDS(var));
    if (value)
        return value;
    bool checks = may_check && forgo_check(s, var);
    value = build(s, checks ? PRIM_CHECKED_BOX : PRIM_BOX, NULL, KIND_FLOAT, OPERANDS(var));
    if (checks)
        make_available(s, PRIM_BOX, NULL, OPERANDS(var), value);
    make_available(s, PRIM_UNBOX, NULL, OPERANDS(value), var);
    return value;
}

Var *boxed(Specialiser *s, Var *var) {
    return box_with(s, var, true);
}

Var *boxed_if_needed(Specialiser *s, Var *var) {
    return box_with(s, var, false);
}

// The constant for a real, if a double holds all the digits of it that one can; or null.
static Var *double_constant(Specialiser *s, const Var *var) {
    BelVM *vm = s->program->vm;
    if (var->kind != VAR_CONSTANT || !bel_is_native_number(var->value) ||
        bel_is_real(vm, var->value) == BEL_NIL)
        return NULL;
    double x = bel_real_to_double(vm, var->value);
    if (!isnormal(x) && !BEL_IS_FIXNUM(var->value) && !bel_is_float(var->value))
        return NULL;
    Var *constant = (Var *)map_get(&s->double_constants, (uintptr_t)var);
    if (!constant) {
        constant = NEW(s->program->arena, Var);
        *constant = (Var){.kind = VAR_CONSTANT, .value = bel_float(vm, x), .is_double = true};
        map_set(s->scratch, &s->double_constants, (uintptr_t)var, (uintptr_t)constant);
    }
    return constant;
}

Var *unboxed(Specialiser *s, Var *var) {
    Var *known = var->is_double ? var : double_constant(s, var);
    if (known)
        return known;
    if (is_only(s, var, KIND_FLOAT))
        return build(s, PRIM_UNBOX, NULL, 0, OPERANDS(var));
    if (is_only(s, var, KIND_FIXNUM))
        return build(s, PRIM_FIXNUM_DOUBLE, NULL, 0, OPERANDS(var));
    return check_later(s, build(s, PRIM_REAL_DOUBLE, NULL, 0, OPERANDS(var)));
}

// A comparison must not round. Returns null for a constant that it would.
static Var *exact_double(Specialiser *s, Var *var) {
    BelVM *vm = s->program->vm;
    if (is_only(s, var, KIND_FLOAT))
        return unboxed(s, var);
    if (var->kind != VAR_CONSTANT)
        return build(s, PRIM_EXACT_DOUBLE, NULL, 0, OPERANDS(var));
    Var *constant = double_constant(s, var);
    return constant && bel_equal(vm, constant->value, var->value) ? constant : NULL;
}

static bool is_float(const Specialiser *s, const Var *var) {
    return kinds_of(s, var) == KIND_FLOAT;
}

// A sum or a product is finite only if its operands are, so its test serves for them too.
static Var *calculate_doubles(Specialiser *s, Primitive primitive, Var *const *operands) {
    Var *a = unboxed(s, operands[0]);
    Var *b = unboxed(s, operands[1]);
    forgo_check(s, a);
    if (primitive != PRIM_DOUBLE_DIVIDE)
        forgo_check(s, b);
    return check_later(s, build(s, primitive, NULL, 0, OPERANDS(a, b)));
}

static Var *compare_doubles(Specialiser *s, Primitive primitive, Var *const *operands) {
    check_doubles(s);
    Var *a = exact_double(s, operands[0]);
    Var *b = exact_double(s, operands[1]);
    return a && b ? build_test(s, primitive, NULL, OPERANDS(a, b)) : NULL;
}

// Fixnums

// Whether the operands are fixnums, or are to be taken for them. If so, that is required.
static bool take_fixnums(Specialiser *s, int count, Var *const *operands) {
    for (int i = 0; i < count; i++) {
        unsigned kinds = kinds_of(s, operands[i]);
        if (!(kinds & KIND_FIXNUM) ||
            (kinds != KIND_FIXNUM && s->expected & (KIND_FLOAT | KIND_FRACTION | KIND_COMPLEX)))
            return false;
    }
    for (int i = 0; i < count; i++)
        require_kind(s, PRIM_IS_FIXNUM, operands[i]);
    return true;
}

// Adding a constant can overflow only one way, which is a shorter test where C has none built in.
static Var *calculate_fixnums(Specialiser *s, Primitive primitive, Var *a, Var *b) {
    if (primitive == PRIM_FIXNUM_ADD && is_fixnum(a))
        return is_fixnum(b) ? build(s, primitive, NULL, KIND_FIXNUM, OPERANDS(a, b))
                            : calculate_fixnums(s, primitive, b, a);
    if (primitive != PRIM_FIXNUM_MULTIPLY && is_fixnum(b) && (BelInt)b->value > 0)
        primitive = primitive == PRIM_FIXNUM_ADD ? PRIM_FIXNUM_RAISE : PRIM_FIXNUM_LOWER;
    return build(s, primitive, NULL, KIND_FIXNUM, OPERANDS(a, b));
}

// Quotients

// Whether a term asks of a number only which integers it lies between.
static bool only_rounds(const Term *term, const Var *number) {
    const Var *other = term->operands[term->operands[0] == number ? term->count - 1 : 0];
    return term->primitive == PRIM_FLOOR ||
           ((term->primitive == PRIM_LESS || term->primitive == PRIM_REAL_LESS) &&
            (is_fixnum(other) || made_by(other, PRIM_FLOOR)));
}

// Whether that is so of all its uses from a term on, and nothing else happens until the last.
static bool is_only_rounded(const Term *term, const Var *number) {
    for (; is_live(term->live, number); term = term->next) {
        bool is_used = false;
        for (int i = 0; i < term->count; i++)
            is_used |= term->operands[i] == number;
        bool is_harmless =
            term->kind == TERM_PRIM
                ? is_used ? only_rounds(term, number) : primitives[term->primitive].flags & PURE
            : term->kind == TERM_IF ? !is_used && is_only_rounded(term->other, number)
                                    : term->kind == TERM_CONT;
        if (!is_harmless)
            return false;
    }
    return true;
}

// (ceil (/ a b)), and a quotient that is rounded toward zero, need no fraction. Returns null if
// this is not such a division of fixnums.
static Var *divide_roughly(Specialiser *s, const Term *term, Var *const *operands) {
    if (term->primitive != PRIM_DIVIDE || s->program->options.floats ||
        !is_only_rounded(term->next, term->result) || !take_fixnums(s, 2, operands))
        return NULL;
    require(s, build_test(s, PRIM_ORDER_IS_PLAIN, NULL, 0, NULL), true);
    return build(s, PRIM_ROUGH_QUOTIENT, NULL, 0, 2, operands);
}

// The operations

static Var *build_generic(Specialiser *s, Primitive primitive, int count, Var *const *operands) {
    Var *values[2];
    for (int i = 0; i < count; i++)
        values[i] = boxed(s, operands[i]);
    check_doubles(s);
    if (primitives[primitive].flags & TEST)
        return build_test(s, primitive, NULL, count, values);
    return build_rejoining(s, primitive, NULL, KIND_NUMBER, count, values);
}

static Var *calculate(Specialiser *s, const Operation *operation, Var *const *operands) {
    if (is_float(s, operands[0]) || is_float(s, operands[1]))
        return calculate_doubles(s, operation->on_doubles, operands);
    if (operation->generic != PRIM_DIVIDE && take_fixnums(s, 2, operands))
        return calculate_fixnums(s, operation->fixnum, operands[0], operands[1]);
    bool are_fixnums = is_only(s, operands[0], KIND_FIXNUM) && is_only(s, operands[1], KIND_FIXNUM);
    return build_generic(
        s, s->expected & KIND_FLOAT && !are_fixnums ? operation->mixed : operation->generic, 2,
        operands);
}

static bool is_only_fixnum(const Specialiser *s, const Term *term, int index) {
    Var *generic = term->operands[index];
    return is_only(s, value_of(s, generic), KIND_FIXNUM) || evidence_for(generic) == KIND_FIXNUM;
}

static bool is_used_as_number(const Specialiser *s, const Term *term, int index) {
    const Var *generic = term->operands[index];
    return is_only_fixnum(s, term, index) ||
           (generic->kind == VAR_LOCAL && s->is_number[generic->index]);
}

// Characters, strings and symbols have an order too.
static Var *compare(Specialiser *s, const Term *term, Var *const *operands) {
    bool has_float = is_float(s, operands[0]) || is_float(s, operands[1]);
    bool are_fixnums = !has_float &&
                       (is_used_as_number(s, term, 0) || is_used_as_number(s, term, 1)) &&
                       take_fixnums(s, 2, operands);
    if ((has_float || are_fixnums) && term->primitive == PRIM_LESS)
        require(s, build_test(s, PRIM_ORDER_IS_PLAIN, NULL, 0, NULL), true);
    Var *test = has_float     ? compare_doubles(s, PRIM_DOUBLE_LESS, operands)
                : are_fixnums ? build_test(s, PRIM_FIXNUM_LESS, NULL, 2, operands)
                              : NULL;
    return test ? test
                : build_generic(s,
                                s->expected & KIND_FLOAT && term->primitive == PRIM_LESS
                                    ? PRIM_MIXED_LESS
                                    : term->primitive,
                                2, operands);
}

static Var *equate(Specialiser *s, const Term *term, Var *const *operands) {
    enum { ATOMS = KIND_ANY & ~KIND_PAIR };
    if (is_only(s, operands[0], KIND_FIXNUM | KIND_FLOAT) &&
        is_only(s, operands[1], KIND_FIXNUM | KIND_FLOAT) &&
        (is_float(s, operands[0]) || is_float(s, operands[1]))) {
        Var *test = compare_doubles(s, PRIM_DOUBLE_EQUAL, operands);
        if (test)
            return test;
    }
    bool are_words =
        is_only(s, operands[0], ATOMS) || is_only(s, operands[1], ATOMS) ||
        (is_only_fixnum(s, term, 0) && is_only_fixnum(s, term, 1) && take_fixnums(s, 2, operands));
    return build_generic(s, are_words ? PRIM_ID : term->primitive, 2, operands);
}

static Var *on_fixnums(Specialiser *s, const Term *term, Primitive primitive,
                       Var *const *operands) {
    if (!take_fixnums(s, term->count, operands))
        return build_generic(s, term->primitive, term->count, operands);
    if (primitives[primitive].flags & TEST)
        return build_test(s, primitive, NULL, term->count, operands);
    return build(s, primitive, NULL, KIND_FIXNUM, term->count, operands);
}

static Var *on_double(Specialiser *s, Primitive primitive, Var *operand) {
    Var *number = unboxed(s, operand);
    check_doubles(s);
    return build(s, primitive, NULL, KIND_FIXNUM, OPERANDS(number));
}

static Var *make_float(Specialiser *s, Var *operand) {
    Var *number = unboxed(s, operand);
    return number->kind == VAR_CONSTANT ? boxed(s, number) : number;
}

// A fraction's floor is nearly always a fixnum.
static Var *take_floor(Specialiser *s, const Term *term, Var *const *operands) {
    if (is_float(s, operands[0]))
        return on_double(s, PRIM_DOUBLE_FLOOR, operands[0]);
    return is_only(s, operands[0], KIND_FIXNUM) ? operands[0]
                                                : build_generic(s, term->primitive, 1, operands);
}

// What is compared with a count is taken for a count, if nothing else is known of it.
static void weigh_evidence(Specialiser *s, const Term *term, Var *const *operands) {
    bool has_count = false;
    s->expected = 0;
    for (int i = 0; i < term->count; i++)
        if (is_only(s, operands[i], KIND_FIXNUM))
            has_count |= term->primitive == PRIM_LESS && operands[i]->kind == VAR_LOCAL;
        else
            s->expected |= evidence_for(term->operands[i]);
    if (s->expected & KIND_UNSEEN_FLOAT && !has_count)
        s->expected |= KIND_FLOAT;
}

// One float makes the operation one on doubles.
static void take_floats(Specialiser *s, const Term *term, Var *const *operands) {
    enum { ORDERED = KIND_FIXNUM | KIND_FLOAT | KIND_FRACTION | KIND_COMPLEX | KIND_CHAR };
    for (int i = 0; i < term->count; i++)
        if ((evidence_for(term->operands[i]) & ORDERED) == KIND_FLOAT &&
            kinds_of(s, operands[i]) & KIND_FLOAT)
            require_kind(s, PRIM_IS_FLOAT, operands[i]);
}

Var *specialise_arithmetic(Specialiser *s, const Term *term, Var *const *operands) {
    weigh_evidence(s, term, operands);
    Var *quotient = divide_roughly(s, term, operands);
    if (quotient)
        return quotient;
    for (size_t i = 0; i < sizeof operations / sizeof operations[0]; i++)
        if (operations[i].generic == term->primitive) {
            if (s->expected & KIND_COMPLEX)
                return build_generic(s, term->primitive, 2, operands);

            take_floats(s, term, operands);
            return calculate(s, &operations[i], operands);
        }
    switch (term->primitive) {
    case PRIM_LESS:
    case PRIM_REAL_LESS:
        take_floats(s, term, operands);
        return compare(s, term, operands);
    case PRIM_EQUAL:
    case PRIM_EQUAL_FIXNUM:
        return equate(s, term, operands);
    case PRIM_MOD:
        return on_fixnums(s, term, PRIM_FIXNUM_MOD, operands);
    case PRIM_FLOOR_QUOTIENT:
        return on_fixnums(s, term, PRIM_FIXNUM_QUOTIENT, operands);
    case PRIM_EVEN:
        return on_fixnums(s, term, PRIM_FIXNUM_EVEN, operands);
    case PRIM_ODD:
        return on_fixnums(s, term, PRIM_FIXNUM_ODD, operands);
    case PRIM_ABS:
        take_floats(s, term, operands);
        return is_float(s, operands[0]) ? on_double(s, PRIM_DOUBLE_ABS, operands[0])
                                        : on_fixnums(s, term, PRIM_FIXNUM_ABS, operands);
    case PRIM_FLOOR:
        take_floats(s, term, operands);
        return take_floor(s, term, operands);
    case PRIM_FLOAT:
        return make_float(s, operands[0]);
    case PRIM_SQRT:
        return on_double(s, PRIM_DOUBLE_SQRT, operands[0]);
    default:
        return NULL;
    }
}
