// What the optimiser knows about each primitive.
#include "belc/optimise/simplifier.h"

#include "rt/control/guards/guard.h"
#include "rt/data/pair.h"
#include "rt/number/floating.h"
#include "rt/number/number.h"

static Var *truth(Simplifier *s, bool condition) {
    return ir_constant(s->program, bel_truth(condition));
}

static bool is_made_pair(const Var *var) {
    return made_by(var, PRIM_JOIN) || made_by(var, PRIM_CELL);
}

int truth_of(const Var *var) {
    if (var->kind == VAR_CONSTANT)
        return var->value == BEL_NIL ? -1 : 1;
    return is_made_pair(var) || function_of(var) ? 1 : var->truth;
}

int verdict_on_function(const Term *term) {
    Primitive test = term && term->kind == TERM_PRIM ? term->primitive : PRIM_NATIVE;
    return test == PRIM_IS_NOT_MACRO ? 1
                                     : -(test == PRIM_ARRAY_HAS || test == PRIM_RECORD_HAS ||
                                         test == PRIM_IS_RECORD || test == PRIM_MAY_EXPAND);
}

static Var *become(Simplifier *s, Term *term, Primitive primitive, int count,
                   Var *const *operands) {
    term->primitive = primitive;
    term->reads_fresh = false;
    term->count = count;
    term->operands = ir_operands(s->program, count, operands);
    s->changed = true;
    return fold_primitive(s, term);
}

static void put_constant_last(Term *term) {
    if (is_immediate(term->operands[0]) && !is_immediate(term->operands[1])) {
        Var *first = term->operands[0];
        term->operands[0] = term->operands[1];
        term->operands[1] = first;
    }
}

static Var *fold_id(Simplifier *s, Term *term) {
    put_constant_last(term);
    const Var *a = term->operands[0];
    const Var *b = term->operands[1];
    if (a == b || (a->kind == VAR_CONSTANT && is_immediate(b)))
        return truth(s, a == b);
    if (is_constant(b, BEL_NIL) && truth_of(a) != 0)
        return truth(s, truth_of(a) < 0);
    return NULL;
}

static Var *fold_equal(Simplifier *s, Term *term) {
    put_constant_last(term);
    if (!is_immediate(term->operands[1]))
        return NULL;
    bool boxed = is_fixnum(term->operands[1]) && !is_immediate(term->operands[0]);
    if (boxed && term->primitive == PRIM_EQUAL_FIXNUM)
        return NULL;
    return become(s, term, boxed ? PRIM_EQUAL_FIXNUM : PRIM_ID, 2, term->operands);
}

static Var *fold_half(const Term *term, int half) {
    Var *pair = term->operands[0];
    const Term *join = made_by(pair, PRIM_JOIN);
    if (join && (join->pristine || term->reads_fresh))
        return join->operands[half];
    bool accepts_nil =
        !term->certain && (term->primitive == PRIM_CAR || term->primitive == PRIM_CDR);
    return accepts_nil && is_constant(pair, BEL_NIL) ? pair : NULL;
}

static bool has_type(Primitive primitive, BelValue value) {
    return primitive == PRIM_IS_PAIR     ? BEL_IS_PAIR(value)
           : primitive == PRIM_IS_CONS   ? BEL_IS_CONS(value)
           : primitive == PRIM_IS_SYMBOL ? BEL_IS_SYMBOL(value)
           : primitive == PRIM_IS_CHAR   ? BEL_IS_CHAR(value)
                                         : BEL_IS_FIXNUM(value);
}

// A constant pair may be changed, so only an immediate's tag tells whether it is a number.
static Var *fold_type_test(Simplifier *s, const Term *term) {
    const Var *var = term->operands[0];
    Primitive primitive = term->primitive;
    if (is_immediate(var))
        return truth(s, has_type(primitive, var->value));
    if (is_made_pair(var) && (primitive == PRIM_IS_PAIR || primitive == PRIM_IS_CONS ||
                              primitive == PRIM_IS_SYMBOL || primitive == PRIM_IS_CHAR))
        return truth(s, primitive == PRIM_IS_PAIR || primitive == PRIM_IS_CONS);
    return NULL;
}

static Var *fold_arithmetic(Simplifier *s, const Term *term) {
    if (!is_fixnum(term->operands[0]) || !is_fixnum(term->operands[1]))
        return NULL;
    BelValue a = term->operands[0]->value;
    BelValue b = term->operands[1]->value;
    if (term->primitive == PRIM_REAL_LESS)
        return truth(s, (BelInt)a < (BelInt)b);
    BelValue value = term->primitive == PRIM_ADD        ? bel_add(s->program->vm, a, b)
                     : term->primitive == PRIM_SUBTRACT ? bel_subtract(s->program->vm, a, b)
                                                        : bel_multiply(s->program->vm, a, b);
    return BEL_IS_FIXNUM(value) ? ir_constant(s->program, value) : NULL;
}

static Var *fold_float(Simplifier *s, const Var *var) {
    BelVM *vm = s->program->vm;
    BelValue value;
    bool is_real = var->kind == VAR_CONSTANT && bel_is_native_number(var->value) &&
                   bel_is_real(vm, var->value) != BEL_NIL;
    return is_real && BEL_TRY_FLOAT(value, bel_real_to_double(vm, var->value) + 0.0)
               ? ir_constant(s->program, value)
               : NULL;
}

static Var *fold_less(Simplifier *s, Term *term) {
    for (int i = 0; i < 2; i++)
        if (term->operands[i]->kind == VAR_CONSTANT && BEL_IS_CHAR(term->operands[i]->value))
            return become(s, term, PRIM_CHAR_LESS, 2, term->operands);
    return NULL;
}

// (floor (/ a b)) is one operation.
static Var *fold_divide(Simplifier *s, Term *term) {
    Term *next = term->next;
    if (next->kind != TERM_PRIM || next->primitive != PRIM_FLOOR ||
        next->operands[0] != term->result || term->result->uses != 1)
        return NULL;
    term->next = next->next;
    term->result = next->result;
    term->result->definition = term;
    return become(s, term, PRIM_FLOOR_QUOTIENT, 2, term->operands);
}

static Primitive global_reader(const Name *name) {
    return bel_is_hook(name->symbol) ? PRIM_HOOK_GET
           : name->dynamic           ? PRIM_DYNAMIC_GET
                                     : PRIM_GLOBAL_GET;
}

static bool is_cell(const Var *var) {
    return var->is_cell || made_by(var, PRIM_CELL) || made_by(var, PRIM_LOCAL_CELL);
}

static Var *fold_place_get(Simplifier *s, Term *term) {
    Var *holder = term->operands[0];
    Var *key = term->operands[1];
    const Term *global = made_by(holder, PRIM_GLOBAL_CELL);
    if (is_constant(key, BEL_SYM(A)))
        return become(s, term, PRIM_CAR, OPERANDS(holder));
    if (!is_constant(key, BEL_SYM(D)))
        return NULL;
    if (global) {
        term->global = global->global;
        return become(s, term, global_reader(global->global), 0, NULL);
    }
    if (is_cell(holder))
        return become(s, term, PRIM_CELL_GET, OPERANDS(holder));
    return become(s, term, PRIM_CDR, OPERANDS(holder));
}

static Var *fold_place_put(Simplifier *s, Term *term) {
    Var *holder = term->operands[0];
    Var *key = term->operands[1];
    Var *value = term->operands[2];
    const Term *global = made_by(holder, PRIM_GLOBAL_CELL);
    if (is_constant(key, BEL_SYM(A)))
        return become(s, term, PRIM_XAR, OPERANDS(holder, value));
    if (!is_constant(key, BEL_SYM(D)))
        return NULL;
    if (global) {
        term->global = global->global;
        return become(s, term, PRIM_GLOBAL_SET, OPERANDS(value));
    }
    if (!is_cell(holder))
        return become(s, term, PRIM_XDR, OPERANDS(holder, value));
    term->result->replacement = value;
    term->result = ir_variable(s->program, BEL_NIL);
    term->result->definition = term;
    return become(s, term, PRIM_CELL_SET, OPERANDS(holder, value));
}

// Once a global is read and written by name, its cell is needed only to check that it is bound.
static Var *fold_global_cell(Simplifier *s, Term *term) {
    if (term->result->uses > 0)
        return NULL;
    if (is_constant(term->operands[0], BEL_T))
        return truth(s, false);
    return become(s, term, PRIM_GLOBAL_CHECK, 0, NULL);
}

static Var *fold_is_not_macro(Simplifier *s, const Var *op) {
    if (op->kind == VAR_CONSTANT &&
        (is_immediate(op) || program_library_name(s->program, op->value)))
        return truth(s, !value_is_macro(s->program, op->value));
    return is_known_function(s, op) ? truth(s, true) : NULL;
}

static Var *fold_function_kind(Simplifier *s, const Var *var) {
    if (is_immediate(var) || (var->kind == VAR_CONSTANT && is_known_function(s, var)))
        return ir_constant(s->program, bel_function_kind(s->program->vm, var->value));
    return NULL;
}

// The guard that a global holds a symbol, character or fixnum is one comparison.
static Var *fold_guard(Simplifier *s, Term *term) {
    BelVM *vm = s->program->vm;
    const Var *guard = term->operands[0];
    if (guard->kind != VAR_CONSTANT || bel_list_length(vm, guard->value) != BEL_GUARD_SIZE)
        return NULL;
    BelValue subject = bel_element(vm, guard->value, BEL_GUARD_SUBJECT);
    Var *value = ir_constant(s->program, bel_element(vm, guard->value, BEL_GUARD_SNAPSHOT));
    if (!BEL_IS_SYMBOL(subject) || !is_immediate(value))
        return NULL;
    term->global = program_name(s->program, subject);
    return become(s, term, PRIM_GLOBAL_IS, OPERANDS(value));
}

Var *fold_primitive(Simplifier *s, Term *term) {
    const Var *first = term->count > 0 ? term->operands[0] : NULL;
    switch (term->primitive) {
    case PRIM_ID:
        return fold_id(s, term);
    case PRIM_EQUAL:
    case PRIM_EQUAL_FIXNUM:
        return fold_equal(s, term);
    case PRIM_CAR:
    case PRIM_CONS_CAR:
        return fold_half(term, 0);
    case PRIM_CDR:
    case PRIM_CONS_CDR:
        return fold_half(term, 1);
    case PRIM_CELL_GET: {
        const Term *cell = made_by(first, PRIM_CELL);
        return cell && (cell->pristine || term->reads_fresh) ? cell->operands[1] : NULL;
    }
    case PRIM_IS_PAIR:
    case PRIM_IS_CONS:
    case PRIM_IS_SYMBOL:
    case PRIM_IS_CHAR:
    case PRIM_IS_FIXNUM:
    case PRIM_IS_NUMBER:
    case PRIM_IS_REAL:
    case PRIM_IS_INT:
        return fold_type_test(s, term);
    case PRIM_ADD:
    case PRIM_SUBTRACT:
    case PRIM_MULTIPLY:
    case PRIM_REAL_LESS:
        return fold_arithmetic(s, term);
    case PRIM_FLOAT:
        return fold_float(s, first);
    case PRIM_LESS:
        return fold_less(s, term);
    case PRIM_DIVIDE:
        return fold_divide(s, term);
    case PRIM_PLACE_GET:
        return fold_place_get(s, term);
    case PRIM_PLACE_PUT:
        return fold_place_put(s, term);
    case PRIM_GLOBAL_CELL:
        return fold_global_cell(s, term);
    case PRIM_GUARD_HOLDS:
        return fold_guard(s, term);
    case PRIM_IS_MISSING:
        return first->may_be_missing ? NULL : truth(s, is_constant(first, BEL_MISSING));
    case PRIM_IS_NOT_MACRO:
        return fold_is_not_macro(s, first);
    case PRIM_ARRAY_HAS:
    case PRIM_IS_RECORD:
    case PRIM_RECORD_HAS:
        return is_known_function(s, first) ? truth(s, false) : NULL;
    case PRIM_MAY_EXPAND:
        return is_local_function(first) ? truth(s, false) : NULL;
    case PRIM_FUNCTION_KIND:

        return fold_function_kind(s, first);
    default:
        return NULL;
    }
}
