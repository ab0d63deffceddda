// What becomes of each primitive, other than arithmetic.
#include "belc/lower/liveness.h"
#include "belc/specialise/specialiser.h"

#include <assert.h>

// What a heap check guarantees, less some room for the runtime's own needs.
enum { CHECKED_WORDS = BEL_HEAP_SLACK - 16 };

void require_room(Specialiser *s, int words) {
    assert(words <= CHECKED_WORDS);
    if (s->path.room < words) {
        require(s, build_test(s, PRIM_HAS_ROOM, NULL, 0, NULL), true);
        s->path.room = CHECKED_WORDS;
    }
    s->path.room -= words;
}

// Pairs

// As in (and (pair x) (id (car x) 'quote)), where x may well be a number or a table.
static bool only_compares(const Term *term) {
    const Term *next = term->next;
    return next->kind == TERM_PRIM && next->primitive == PRIM_ID &&
           next->operands[0] == term->result && !is_live(next->next->live, term->result);
}

static Var *take_half(Specialiser *s, const Term *term, Var *pair) {
    bool is_car = term->primitive == PRIM_CAR;
    if (is_car && is_only(s, pair, KIND_PAIR) && !is_only(s, pair, KIND_CONS) &&
        only_compares(term))
        return build(s, PRIM_PAIR_CAR, NULL, KIND_ANY, OPERANDS(pair));
    if (!(kinds_of(s, pair) & KIND_NIL)) {
        require_kind(s, PRIM_IS_CONS, pair);
        return build(s, is_car ? PRIM_CONS_CAR : PRIM_CONS_CDR, NULL, KIND_ANY, OPERANDS(pair));
    }
    Primitive known = is_car ? PRIM_LIST_CAR : PRIM_LIST_CDR;
    if (is_only(s, pair, KIND_CONS | KIND_NIL))
        return build(s, known, NULL, KIND_ANY, OPERANDS(pair));
    Var *half =
        build(s, is_car ? PRIM_CHECKED_CAR : PRIM_CHECKED_CDR, NULL, KIND_ANY, OPERANDS(pair));
    narrow(s, pair, KIND_CONS | KIND_NIL);
    make_available(s, known, NULL, OPERANDS(pair), half);
    return half;
}

// Whether a test for a pair leaves if it fails, and is followed by what needs a real one.
static bool is_destructuring(const Term *test) {
    const Term *next = only_decides(test) && is_cold(test->next->other) ? test->next->next : NULL;
    return next && next->kind == TERM_PRIM &&
           (next->primitive == PRIM_CAR || next->primitive == PRIM_CDR) &&
           next->operands[0] == test->operands[0] && !only_compares(next);
}

bool takes_apart(const Term *term, const Var *pair) {
    enum { FURTHEST = 16 };
    for (int i = 0; i < FURTHEST && term; i++, term = term->next) {
        if (term->kind == TERM_IF && !is_cold(term->other))
            return false;
        if (term->kind == TERM_PRIM &&
            (term->primitive == PRIM_CAR || term->primitive == PRIM_CDR) &&
            term->operands[0] == pair)
            return true;
    }
    return false;
}

static Var *store_half(Specialiser *s, const Term *term, Var *const *operands) {
    bool is_car = term->primitive == PRIM_XAR;
    require_kind(s, PRIM_IS_CONS, operands[0]);
    build(s, is_car ? PRIM_CONS_XAR : PRIM_CONS_XDR, NULL, KIND_ANY, 2, operands);
    note_effect(s, EFFECT_ANY);
    make_available(s, is_car ? PRIM_CONS_CAR : PRIM_CONS_CDR, NULL, 1, operands, operands[1]);
    return operands[1];
}

static Var *make_pair(Specialiser *s, const Term *term, Var *const *operands) {
    require_room(s, 2);
    Var *pair = build(s, term->primitive, NULL, KIND_CONS, 2, operands);
    make_available(s, PRIM_CONS_CAR, NULL, OPERANDS(pair), operands[0]);
    make_available(s, term->primitive == PRIM_CELL ? PRIM_CELL_GET : PRIM_CONS_CDR, NULL,
                   OPERANDS(pair), operands[1]);
    return pair;
}

// Variables

// Returns null unless the term is about a lazy cell that stands for its value.
static Var *use_plain_cell(Specialiser *s, const Term *term, Var *const *operands) {
    const Var *cell = term->primitive == PRIM_LAZY_CELL ? term->result
                      : term->primitive == PRIM_LAZY_GET || term->primitive == PRIM_LAZY_SET
                          ? term->operands[0]
                          : NULL;
    if (!cell || !s->is_plain[cell->index])
        return NULL;
    return s->values[cell->index] = operands[term->count - 1];
}

// In (f (g x)), g may redefine f, and the call must still go to what f was. If that is the
// program's definition, a marker says so, and nothing need be kept. See bel_enter.
static Var *read_global(Specialiser *s, const Term *term) {
    Name *global = term->global;
    if (defined_callee(term->result) && !s->is_value[term->result->index]) {
        require(s, build_test(s, PRIM_GATE_IS_OPEN, global, 0, NULL), true);
        return constant_var(s, BEL_MISSING);
    }
    if (global->constant == BEL_UNBOUND) {
        Var *value = build(s, term->primitive, global, KIND_ANY, 0, NULL);
        if (term->certain)
            value->definition->serves = value;
        return value;
    }

    Var *constant = constant_var(s, global->constant);
    require(s, build_test(s, PRIM_GLOBAL_HOLDS, global, OPERANDS(constant)), true);
    return constant;
}

// Any other

// If a native fails, the bytecode goes on as if it had made the call itself.
static Var *call_native(Specialiser *s, const Term *term, Var *const *operands) {
    Var *result = build_global(&s->builder, term->primitive, term->global, term->count, operands);
    result->definition->native = term->native;
    result->born = KIND_ANY;
    s->values[term->result->index] = result;
    note_effect(s, EFFECT_ANY);
    if (!(primitives[term->primitive].flags & (PURE | SAFE))) {
        Exit *exit = result->definition->exit = s->path.checkpoint =
            make_exit(s, term, term->next->live);
        exit->result = result;
    }
    return result;
}

static Var *build_as_it_is(Specialiser *s, const Term *term, Var *const *operands) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    if (!info->code)
        return call_native(s, term, operands);
    if (info->flags & TEST)
        return build_test(s, term->primitive, term->global, term->count, operands);
    if (info->flags & ALLOCATES)
        require_room(s, 2);
    Var *result =
        build_rejoining(s, term->primitive, term->global, KIND_ANY, term->count, operands);
    if (!(info->flags & (PURE | STABLE | READS)))
        note_effect(s, info->flags & STORES ? EFFECT_STORE : EFFECT_ANY);
    return result;
}

// The test that the call would make next, if that rules out a macro too.
static Primitive test_for_operator(const Term *term) {
    const Var *op = term->operands[0];
    unsigned seen = evidence_for(op) & ~(unsigned)(KIND_NIL | KIND_SYMBOL);
    const Term *next = term->next->next;
    while (next->kind == TERM_CONT)
        next = next->next;
    if (is_sure_member(next) && next->operands[0] == op)
        return PRIM_IS_RECORD;
    if (is_called_as_array(op) && !(seen & KIND_FIXNUM))
        return PRIM_IS_ARRAY;
    return seen == KIND_CLOSURE  ? PRIM_IS_CLOSURE
           : seen & KIND_CLOSURE ? PRIM_IS_LIKE_CLOSURE
                                 : PRIM_IS_CALLABLE;
}

// Unless the program calls lists, that is one test of the tag.
static Var *rule_out_macro(Specialiser *s, const Term *term, Var *const *operands) {
    if (s->program->facts.has_own_virtuals || !only_decides(term) || !is_cold(term->next->other) ||
        is_only(s, operands[0], KIND_CONS) || evidence_for(term->operands[0]) & KIND_LITERAL)
        return build_as_it_is(s, term, operands);

    require_kind(s, test_for_operator(term), operands[0]);

    return constant_var(s, BEL_T);
}

// An entry of `locfns` mostly claims lists of the program's own making.
static Var *rule_out_claim(Specialiser *s, const Term *term, Var *const *operands) {
    Var *test = build_as_it_is(s, term, operands);
    if (!only_decides(term) ||
        (operands[0]->kind != VAR_CONSTANT && evidence_for(term->operands[0]) & KIND_CONS))
        return test;
    require(s, test, true);
    return constant_var(s, BEL_T);
}

// The comparison that follows a nil here is right for any operands.
static bool may_be_own(const Specialiser *s, const Term *term, Var *const *operands) {
    enum { TAGGED = KIND_CONS | KIND_SYMBOL };
    for (int i = 0; i < term->count; i++)
        if (!(kinds_of(s, operands[i]) & KIND_CONS) ||
            (evidence_for(term->operands[i]) & TAGGED) != TAGGED)
            return false;
    return true;
}

static Var *specialise_on_values(Specialiser *s, const Term *term, Var *const *operands) {
    Var *result;
    switch (term->primitive) {
    case PRIM_CAR:
    case PRIM_CDR:
        return take_half(s, term, operands[0]);
    case PRIM_XAR:
    case PRIM_XDR:
        return store_half(s, term, operands);
    case PRIM_JOIN:
    case PRIM_CELL:
        return make_pair(s, term, operands);
    case PRIM_CELL_SET:
        result = build_as_it_is(s, term, operands);
        make_available(s, PRIM_CELL_GET, NULL, 1, operands, operands[1]);
        return result;
    case PRIM_GLOBAL_GET:
        return read_global(s, term);
    case PRIM_OPERATOR_GET:
        return build(s, PRIM_DYNAMIC_GET, term->global, KIND_ANY, 0, NULL);
    case PRIM_GLOBAL_CHECK:
        return build(s, term->primitive, term->global, KIND_ANY, 0, NULL);
    case PRIM_CHARN:
        return build(s, term->primitive, NULL, KIND_FIXNUM, 1, operands);
    case PRIM_IS_PAIR:
        if (is_destructuring(term))
            require_kind(s, PRIM_IS_CONS, operands[0]);
        return build_as_it_is(s, term, operands);
    case PRIM_MAY_BE_OWN:
        return may_be_own(s, term, operands) ? build_as_it_is(s, term, operands)
                                             : constant_var(s, BEL_NIL);
    case PRIM_LOOKS_AHEAD:
        if (term->global)
            require(s, build_test(s, PRIM_GATE_IS_OPEN, term->global, 0, NULL), true);
        return constant_var(s, BEL_T);
    case PRIM_HAS_STANDARD_PLACE:
        return rule_out_claim(s, term, operands);
    case PRIM_IS_NOT_MACRO:

        return rule_out_macro(s, term, operands);
    default:
        return build_as_it_is(s, term, operands);
    }
}

// Whether a term has no effect, and is not upset by a float that is not finite. A branch checks,
// and that must not come between it and its test, or the outcome would not be noted.
static bool may_run_unchecked(const Term *term) {
    const PrimitiveInfo *info = &primitives[term->primitive];
    if (only_decides(term) && !is_cold(term->next->next) && !is_cold(term->next->other))
        return false;
    return info->flags & (STABLE | READS) || (info->flags & PURE && info->code && !info->fast) ||
           term->primitive == PRIM_NEW_RECORD || term->initialises;
}

void specialise_primitive(Specialiser *s, const Term *term) {
    Var *operands[BEL_MAX_PARAMETERS] = {NULL};
    assert(term->count <= BEL_MAX_PARAMETERS);
    for (int i = 0; i < term->count; i++)
        operands[i] = value_of(s, term->operands[i]);
    // The bytecode for a test and its branch is one instruction.
    if (only_decides(term))
        checkpoint(s);
    Var *result = use_plain_cell(s, term, operands);
    if (!result)
        result = specialise_arithmetic(s, term, operands);
    if (!result) {
        for (int i = 0; i < term->count; i++)
            operands[i] = (term->initialises ? boxed_if_needed : boxed)(s, operands[i]);
        if (!may_run_unchecked(term))
            check_doubles(s);
        result = specialise_compact(s, term, operands);
    }
    if (!result)
        result = specialise_on_values(s, term, operands);
    if (result->kind == VAR_LOCAL && result->value == BEL_NIL)
        result->value = term->result->value;
    s->values[term->result->index] = result;
}
