// Tests: deciding them from what is known, and learning from them.
#include "belc/specialise/specialiser.h"

// The kinds that are sure to pass a test of one operand, and those that may.
typedef struct Sieve {
    unsigned sure, possible;
} Sieve;

static Sieve exactly(unsigned kinds) {
    return (Sieve){kinds, kinds};
}

static Sieve sieve_of(Primitive primitive, Var *const *operands) {
    enum { CALLABLE = KIND_FIXNUM | KIND_CLOSURE | KIND_OBJECT };
    switch (primitive) {
    case PRIM_IS_PAIR:
        return exactly(KIND_PAIR);
    case PRIM_IS_CONS:
        return exactly(KIND_CONS);
    case PRIM_IS_SYMBOL:
        return exactly(KIND_NIL | KIND_SYMBOL);
    case PRIM_IS_CHAR:
        return exactly(KIND_CHAR);
    case PRIM_IS_FIXNUM:
        return exactly(KIND_FIXNUM);
    case PRIM_IS_FLOAT:
        return exactly(KIND_FLOAT);
    case PRIM_MAY_EXPAND:
        return exactly(KIND_CONS | KIND_NIL | KIND_SYMBOL);
    case PRIM_IS_NUMBER:
    case PRIM_IS_REAL:
        return (Sieve){KIND_FIXNUM | KIND_FLOAT, KIND_PAIR};
    case PRIM_IS_INT:
        return (Sieve){KIND_FIXNUM, KIND_PAIR};
    case PRIM_IS_MISSING:
        return (Sieve){0, KIND_OTHER};
    case PRIM_IS_CALLABLE:
    case PRIM_IS_LIKE_CLOSURE:
        return (Sieve){CALLABLE, CALLABLE | KIND_FLOAT};
    case PRIM_IS_NOT_MACRO:
        return (Sieve){KIND_ANY & ~(KIND_CONS | KIND_OTHER), KIND_ANY};
    case PRIM_IS_CLOSURE:
        return exactly(KIND_CLOSURE);
    case PRIM_IS_ARRAY:
    case PRIM_ARRAY_HAS:

    case PRIM_IS_RECORD:
    case PRIM_RECORD_HAS:

        return (Sieve){0, KIND_OBJECT};
    case PRIM_ID:
        return is_constant(operands[1], BEL_NIL) ? exactly(KIND_NIL) : (Sieve){0, KIND_ANY};
    default:
        return (Sieve){0, KIND_ANY};
    }
}

// 1 or -1 if a test is sure to pass or to fail, and otherwise 0.
static int outcome_of(const Specialiser *s, Primitive primitive, int count, Var *const *operands) {
    if (count == 0)
        return 0;
    unsigned kinds = kinds_of(s, operands[0]);
    if (primitive == PRIM_ID && operands[0] == operands[1])
        return 1;
    if (primitive == PRIM_ID && (!(kinds & kinds_of(s, operands[1])) ||
                                 (is_immediate(operands[0]) && is_immediate(operands[1]))))
        return -1;
    Sieve sieve = sieve_of(primitive, operands);
    return !(kinds & sieve.possible) ? -1 : !(kinds & ~sieve.sure);
}

Var *build_test(Specialiser *s, Primitive primitive, Name *global, int count,
                Var *const *operands) {
    int outcome = outcome_of(s, primitive, count, operands);
    if (outcome != 0)
        return constant_var(s, bel_truth(outcome > 0));
    unsigned kinds = primitives[primitive].flags & PURE ? KIND_NIL | KIND_SYMBOL : KIND_ANY;
    return build_rejoining(s, primitive, global, kinds, count, operands);
}

void learn(Specialiser *s, Var *test, bool truth) {
    narrow(s, test, truth ? ~(unsigned)KIND_NIL : KIND_NIL);
    const Term *term = test->definition;
    if (!term || term->kind != TERM_PRIM || !(primitives[term->primitive].flags & TEST) ||
        test->id < s->path.reentry_id)
        return;
    // A test of state holds only until that changes, so it must have been made just now.
    if (s->builder.hole == &term->next->next || s->builder.hole == &term->next->other)
        make_available(s, term->primitive, term->global, term->count, term->operands,
                       constant_var(s, bel_truth(truth)));
    if (term->count == 0)
        return;
    Sieve sieve = sieve_of(term->primitive, term->operands);
    narrow(s, term->operands[0], truth ? sieve.possible : ~sieve.sure);
    if (truth && term->primitive == PRIM_ARRAY_HAS)
        narrow(s, term->operands[1], KIND_FIXNUM);
    else if (truth && term->primitive == PRIM_ID)
        narrow(s, term->operands[0], kinds_of(s, term->operands[1]));
}

void leave(Specialiser *s) {
    Exit *exit = checkpoint(s);
    build_term(&s->builder, TERM_LEAVE, 0, NULL)->exit = exit;
}

void require(Specialiser *s, Var *test, bool truth) {
    if (is_only(s, test, truth ? ~(unsigned)KIND_NIL : KIND_NIL))
        return;
    // What follows a sure failure never runs, so none of it may be hoisted.
    if (is_only(s, test, truth ? KIND_NIL : ~(unsigned)KIND_NIL))
        s->path.epochs[CHANGE_ANY] = ir_new_id(s->program);
    Term **no = build_if(&s->builder, test);
    Term **yes = s->builder.hole;
    s->builder.hole = truth ? no : yes;
    leave(s);
    s->builder.hole = truth ? yes : no;
    const Available *before = s->path.available;
    learn(s, test, truth);
    if (s->path.available != before)
        s->path.available->is_required = true;
}

void require_kind(Specialiser *s, Primitive test, Var *value) {
    if (test == PRIM_IS_FIXNUM && value->kind == VAR_LOCAL)
        value->was_required = true;
    require(s, build_test(s, test, NULL, OPERANDS(value)), true);
}
