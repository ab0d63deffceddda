// The scope of a binding is counted before the binding itself, so that the uses in dead code are
// never counted, and chains of dead bindings go in one pass.
#include "belc/optimise/census.h"

typedef struct Census {
    const Program *program;
    const void *region; // code that runs once each time it is entered: no loop or call is before it
    const void *stretch; // part of a region in which nothing has an effect
    int calls, effects;  // so far
    int depth;           // in loops
    int size;
    bool has_loop;
    bool changed;
} Census;

static void count_term(Census *census, Term **link);

static void reset(Var *var) {
    var->uses = var->calls = var->passes = var->reads = var->tails = 0;
    var->incoming = NULL;
    var->applied = NULL;
}

static void use_all(int count, Var *const *vars) {
    for (int i = 0; i < count; i++)
        vars[i]->uses++;
}

static bool only_reads(Primitive primitive) {
    return primitive == PRIM_CAR || primitive == PRIM_CDR || primitive == PRIM_CONS_CAR ||
           primitive == PRIM_CONS_CDR || primitive == PRIM_IS_PAIR || primitive == PRIM_IS_CONS ||
           primitive == PRIM_CELL_GET || primitive == PRIM_ID;
}

static bool is_routine(const Term *term) {
    switch (term->primitive) {
    case PRIM_IS_NOT_MACRO:
    case PRIM_GATE_IS_OPEN:
    case PRIM_IS_STANDARD:
    case PRIM_PLACE_KEY:
    case PRIM_RECORD_HAS:
    case PRIM_PLAN_HOLDS:
    case PRIM_PLAN_DEFAULTS:

    case PRIM_CELL:
    case PRIM_CELL_GET:
        return true;
    default:
        return term->primitive == PRIM_GLOBAL_GET && term->gives_definition;
    }
}

static void note_fresh_read(Census *census, Term *term) {
    const Var *pair = term->operands[term->count - 1];
    bool is_fresh =
        (made_by(pair, PRIM_JOIN) || made_by(pair, PRIM_CELL)) && pair->stretch == census->stretch;
    census->changed |= is_fresh && !term->reads_fresh;
    term->reads_fresh = is_fresh;
}

static void count_primitive(Census *census, Term **link) {
    Term *term = *link;
    Var *result = term->result;
    reset(result);
    result->region = census->region;
    const void *stretch = result->stretch = census->stretch;
    bool is_pure = primitives[term->primitive].flags & PURE || term->certain;
    if (!is_pure) {
        census->stretch = term;
        census->effects++;
    }
    count_term(census, &term->next);
    census->stretch = stretch;
    if (result->uses == 0 && is_pure) {
        *link = term->next;
        return;
    }
    census->size += !is_routine(term);

    use_all(term->count, term->operands);
    // After (apply f xs), a rest parameter of f is xs itself, and f may change it. That cannot be
    // seen if the application is the only use of xs, and runs once.
    bool applied_once = result->uses == 1 && result->applied == census->region;
    term->pristine = result->uses == result->reads || applied_once;
    if (only_reads(term->primitive)) {
        note_fresh_read(census, term);
        term->operands[0]->reads++;
        term->operands[0]->tails += term->primitive == PRIM_CDR || term->primitive == PRIM_CONS_CDR;
    } else if (term->primitive == PRIM_JOIN && applied_once) {
        term->operands[1]->applied = census->region;
    } else if (term->primitive == PRIM_JOIN && term->pristine && result->tails == 0) {
        term->operands[1]->reads++;
    }
}

static void count_body(Census *census, Function *function) {
    Census inner = {.program = census->program, .region = function, .stretch = function};
    for (int i = 0; i < function->signature.count; i++)
        reset(function->parameters[i]);
    function->exit->jumps = function->exit->calls = 0;
    int uses = function->self->uses;
    count_term(&inner, &function->body);
    function->recursive = function->self->uses > uses;
    function->size = inner.size;
    function->has_loop = inner.has_loop;
    census->size += inner.size + 1;
    census->has_loop |= inner.has_loop;
    census->changed |= inner.changed;
}

static void count_function(Census *census, Term **link) {
    Term *term = *link;
    Function *function = term->function;
    Var *self = term->result;
    reset(self);
    count_term(census, &term->next);
    if (self->uses == 0) {
        *link = term->next;
        return;
    }
    count_body(census, function);
    if (self->uses == self->calls) {
        function->escapes = false;
        function->viewed = NULL;
    }
    if (function->escapes)
        use_all(function->view->count, function->viewed);
}

static void count_cont(Census *census, Term **link) {
    Term *term = *link;
    Cont *cont = term->cont;
    cont->jumps = cont->calls = 0;
    cont->depth = census->depth;
    cont->leaves_loop = false;
    for (int i = 0; i < cont->count; i++)
        reset(cont->parameters[i]);
    int calls = census->calls, effects = census->effects;
    count_term(census, &term->next);
    int entries = cont->jumps + cont->calls;
    if (entries == 0) {
        *link = term->next;
        return;
    }
    const void *region = census->region, *stretch = census->stretch;
    census->region = cont->is_loop || census->calls > calls ? cont : region;
    census->stretch = census->region == cont || census->effects > effects ? cont : stretch;
    census->depth += cont->is_loop;
    count_term(census, &cont->body);
    census->region = region;
    census->stretch = stretch;
    census->depth -= cont->is_loop;
    if (cont->is_loop && cont->jumps + cont->calls == entries) {
        cont->is_loop = false;
        census->changed = true;
    }
    census->has_loop |= cont->is_loop;
}

static void count_jump(const Census *census, const Term *term) {
    Cont *cont = term->cont;
    cont->jumps++;
    cont->leaves_loop |= census->depth > cont->depth;
    for (int i = 0; i < term->count; i++) {
        Var *parameter = cont->parameters[i];
        Var *argument = term->operands[i];
        if (argument == parameter)
            continue;
        argument->uses++;
        parameter->incoming =
            !parameter->incoming || parameter->incoming == argument ? argument : parameter;
    }
}

static void count_call(Census *census, Term *term) {
    Var *callee = term->operands[0];
    const Function *function = function_of(callee);
    census->size += term->cold ? 0 : term->call == CALL_LATE ? 1 : 2;
    const Term *read = made_by(callee, PRIM_GLOBAL_GET);
    bool reads_late = term->call == CALL_VALUE && read && read->certain && read->gives_definition &&
                      callee->region == census->region;
    census->changed |= reads_late && !term->reads_late;
    term->reads_late = reads_late;
    term->cont->calls++;
    census->calls++;
    use_all(term->count, term->operands);
    if (term->call == CALL_APPLY)
        note_fresh_read(census, term);
    if (term->call == CALL_APPLY && term->spares_list)
        term->operands[term->count - 1]->reads++;
    else if (term->call == CALL_APPLY)
        term->operands[term->count - 1]->applied = census->region;
    if (term->call != CALL_VALUE && term->call != CALL_APPLY)
        return;
    callee->calls += !function || (term->call == CALL_VALUE &&
                                   signature_accepts(function->signature, term->count - 1));
    for (int i = 1; i < term->count; i++)
        term->operands[i]->passes++;
}

static void count_term(Census *census, Term **link) {
    Term *term = *link;
    check_stack(census->program);
    switch (term->kind) {
    case TERM_PRIM:
        count_primitive(census, link);
        break;
    case TERM_FUNCTION:
        count_function(census, link);
        break;
    case TERM_CONT:
        count_cont(census, link);
        break;
    case TERM_IF:
        term->operands[0]->uses++;
        term->operands[0]->reads++;
        count_term(census, &term->next);
        count_term(census, &term->other);
        break;
    case TERM_JUMP:
        count_jump(census, term);
        break;
    case TERM_CALL:
        count_call(census, term);
        break;
    case TERM_LEAVE:
        return;
    }
}

bool census(const Program *program, Function *function) {
    Census all = {.program = program};
    reset(function->self);
    count_body(&all, function);
    return all.changed;
}
