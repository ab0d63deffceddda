// The specialiser's walk: branches, jumps and calls.
#include "belc/lower/liveness.h"
#include "belc/specialise/specialiser.h"

// A path that soon reaches an error, a stale function's call or a macro that was not expected.
bool is_cold(const Term *term) {
    enum { FURTHEST = 64 };
    for (int i = 0; i < FURTHEST; i++) {
        if (term->kind == TERM_CALL)
            return term->cold;
        if (term->kind == TERM_PRIM &&
            (term->primitive == PRIM_MISMATCH || term->primitive == PRIM_FORCE_CELL))
            return true;
        if (term->kind == TERM_IF ||
            (term->kind == TERM_JUMP && (!term->cont->body || term->cont->is_loop)))
            return false;
        term = term->kind == TERM_JUMP ? term->cont->body : term->next;
    }
    return false;
}

static Var **boxed_operands(Specialiser *s, const Term *term) {
    Var **values = NEW_ARRAY(s->scratch, Var *, term->count);
    for (int i = 0; i < term->count; i++)
        values[i] = boxed(s, value_of(s, term->operands[i]));
    return values;
}

// Jumps

static void add_edge(Specialiser *s, const Cont *cont, Var *const *values) {
    Join *join = s->joins;
    while (join->generic != cont)
        join = join->outer;
    for (int i = 0; i < cont->count; i++)
        s->values[cont->parameters[i]->index] = values[i];
    PUSH(s->scratch, join->edges, save_state(s, cont->live));
}

static void specialise_jump(Specialiser *s, const Term *term) {
    Cont *cont = term->cont;
    if (cont->is_loop)
        check_doubles(s);
    if (!cont->body) {
        Var **values = boxed_operands(s, term);
        check_doubles(s);
        build_jump(&s->builder, cont, 1, values);
        return;
    }
    Var **values = NEW_ARRAY(s->scratch, Var *, term->count);
    for (int i = 0; i < term->count; i++)
        values[i] =
            is_live(cont->live, cont->parameters[i]) ? value_of(s, term->operands[i]) : NULL;
    add_edge(s, cont, values);
}

// Returns the term to go on with, or null.
static const Term *specialise_cont(Specialiser *s, const Term *term) {
    Term *binder = build_term(&s->builder, TERM_CONT, 0, NULL);
    Join join = {.generic = term->cont, .outer = s->joins};
    binder->cont = ir_cont(s->program, 0);
    s->joins = &join;
    specialise_term(s, term->next);
    s->joins = join.outer;
    if (join.edges.count == 0) {
        binder->cont = NULL;
        return NULL;
    }
    merge_edges(s, &join, binder);
    if (!term->cont->is_loop)
        return term->cont->body;
    specialise_loop(s, term->cont);
    return NULL;
}

// Whether a test is of the list that a loop walks. On every turn but the last, a test for a real
// pair can then stand for this one too.
static bool tests_walked_list(const Specialiser *s, const Term *term, const Var *test) {
    const Join *join = s->joins;
    while (join && !(join->generic->is_loop && is_parameter_of(join->generic, term->operands[0])))
        join = join->outer;
    return join && kinds_of(s, test) == KIND_ANY && takes_apart(term->next, term->operands[0]);
}

// Returns the term to go on with.
static const Term *specialise_if(Specialiser *s, const Term *term) {
    Var *test = value_of(s, term->operands[0]);
    if (is_only(s, test, KIND_NIL) || is_only(s, test, ~(unsigned)KIND_NIL))
        return is_only(s, test, KIND_NIL) ? term->other : term->next;
    if (is_cold(term->other) || is_cold(term->next)) {
        bool truth = is_cold(term->other);
        require(s, test, truth);
        return truth ? term->next : term->other;
    }
    checkpoint(s);
    check_doubles(s);
    Var *list = tests_walked_list(s, term, test) ? test : NULL;
    if (list)
        test = build_test(s, PRIM_IS_CONS, NULL, OPERANDS(list));
    Term **otherwise = build_if(&s->builder, test);
    State state = save_state(s, term->other->live);
    unsigned kinds = kinds_of(s, test);
    learn(s, test, true);
    specialise_term(s, term->next);
    state.builder.hole = otherwise;
    restore_state(s, &state);
    narrow(s, test, kinds);
    learn(s, test, false);
    if (list)
        require(s, list, false);
    return term->other;
}

// Calls

// A capture changes the slot of a lazy cell that may yet be assigned, so each needs one of its own.
// Returns whether there is any.
static bool separate_plain_cells(Specialiser *s, const Cont *cont) {
    State state = save_state(s, cont->live);
    bool found = false;
    for (int i = 0; i < state.count; i++) {
        const Binding *binding = &state.bindings[i];
        if (!s->is_plain[binding->generic->index] || !may_be_assigned(cont->body, binding->generic))
            continue;
        bool is_shared = binding->value->kind == VAR_CONSTANT;
        for (int j = 0; j < state.count; j++)
            is_shared |= j != i && value_of(s, state.bindings[j].generic) == binding->value;
        if (is_shared) {
            Var *copy = build(s, PRIM_COPY, NULL, binding->kinds, OPERANDS(binding->value));
            copy->is_double = binding->value->is_double;
            s->values[binding->generic->index] = copy;
        }
        found = true;
    }
    return found;
}

static void specialise_call(Specialiser *s, const Term *term) {
    const Cont *cont = term->cont;
    Var **operands = boxed_operands(s, term);
    check_doubles(s);
    Cont *returned = cont->body ? build_cont(&s->builder, 1) : term->cont;
    Var *result = returned->parameters[0];
    if (cont->body) {
        result->born = KIND_ANY;
        result->value = cont->parameters[0]->value;
        s->values[cont->parameters[0]->index] = result;
    }
    bool has_cells = cont->body && separate_plain_cells(s, cont);
    Term *call = build_call(&s->builder, term->call, returned, term->count, operands);
    call->function = term->function;
    call->global = term->global;
    call->view = term->view;
    call->calls_closure = term->call == CALL_VALUE && is_only(s, operands[0], KIND_CLOSURE);
    if (!cont->body)
        return;

    s->builder.hole = &returned->body;
    note_effect(s, EFFECT_ANY);
    s->path.room = 0;
    if (has_cells) {
        Exit *exit = make_exit(s, cont->body, cont->live);

        build(s, PRIM_DIVERSION, NULL, KIND_ANY, OPERANDS(result))->definition->exit = exit;
    }
    add_edge(s, cont, &result);
}

static void specialise_closure(Specialiser *s, const Term *term) {
    Var **operands = boxed_operands(s, term);
    require_room(s, 2 + term->count);
    Term *closure = build_term(&s->builder, TERM_FUNCTION, term->count, operands);
    closure->function = term->function;
    Var *result = closure->result = s->values[term->result->index] =
        ir_variable(s->program, term->result->value);
    result->definition = closure;
    result->born = KIND_CLOSURE;
}

void specialise_term(Specialiser *s, const Term *term) {
    while (term) {
        // A test and its branch are one point.
        if (!s->point || !only_decides(s->point) || s->point->next != term)
            s->point = term;
        if (term->position)
            s->builder.position = term->position;

        if (term->kind == TERM_PRIM
                ? term->primitive == PRIM_MISMATCH || term->primitive == PRIM_FORCE_CELL
                : is_cold(term)) {
            leave(s);
            return;
        }
        switch (term->kind) {
        case TERM_PRIM:
        case TERM_FUNCTION:
            if (!is_dead(term))
                (term->kind == TERM_PRIM ? specialise_primitive : specialise_closure)(s, term);
            term = term->next;
            break;
        case TERM_CONT:
            term = specialise_cont(s, term);
            break;
        case TERM_IF:
            term = specialise_if(s, term);
            break;
        case TERM_JUMP:
            specialise_jump(s, term);
            return;
        case TERM_CALL:
            specialise_call(s, term);
            return;
        case TERM_LEAVE:
            return;
        }
    }
}

// The function as a whole

static void note_uses(Specialiser *s, const Term *term) {
    const Term *read = term->kind == TERM_CALL ? made_by(term->operands[0], PRIM_GLOBAL_GET) : NULL;
    bool calls_by_name = read && term->call == CALL_DIRECT && term->global == read->global;
    for (int i = calls_by_name; i < term->count; i++)
        if (term->operands[i]->kind == VAR_LOCAL)
            s->is_value[term->operands[i]->index] = true;
}

static void study_primitive(Specialiser *s, const Term *term) {
    s->is_plain[term->result->index] = term->primitive == PRIM_LAZY_CELL;
    for (int i = 0; i < term->count && primitives[term->primitive].flags & NUMERIC; i++) {
        const Var *operand = term->operands[i];
        if (operand->kind == VAR_LOCAL)
            s->is_number[operand->index] = true;
    }
}

// Only code that the compiler has not seen can call such a function.
static bool is_always_inlined(const Specialiser *s) {
    const Function *function = s->generic;
    return function->is_inlined && !function->is_called && !function->global->is_value &&
           !is_part_of_program(&s->program->options);
}

// Where `ccc` is used, a lazy cell that may be assigned after a call is likely to be forced. So it
// stays a lazy cell, which each use tests.
static void study(Specialiser *s, const Terms *terms) {
    bool has_loop = false;
    for (int i = 0; i < terms->count; i++) {
        const Term *term = terms->items[i];
        if (term->result)
            s->variables[term->result->index] = term->result;
        note_uses(s, term);
        if (term->kind == TERM_PRIM)
            study_primitive(s, term);
        for (int j = 0; term->kind == TERM_CONT && j < term->cont->count; j++)
            s->variables[term->cont->parameters[j]->index] = term->cont->parameters[j];
        has_loop |= term->kind == TERM_CONT && term->cont->is_loop;
    }
    for (int i = 0; i < terms->count && s->program->facts.uses_ccc; i++) {
        const Term *term = terms->items[i];
        const uint64_t *live = term->kind == TERM_CALL && !term->cold ? term->cont->live : NULL;
        for (int word = 0; live && word <= s->variable_count / 64; word++)
            for (uint64_t bits = live[word]; bits; bits &= bits - 1) {
                int index = 64 * word + __builtin_ctzll(bits);
                s->is_plain[index] =
                    s->is_plain[index] && !may_be_assigned(term, s->variables[index]);
            }
    }
    s->runs_seldom = !has_loop && (s->generic->is_form || is_always_inlined(s));
}

static Var *copy_parameter(Specialiser *s, Var *generic) {
    Var *copy = s->values[generic->index] = ir_variable(s->program, generic->value);
    s->variables[generic->index] = generic;
    copy->born = KIND_ANY;
    return copy;
}

// A continuation that nothing reaches has left a term that binds none.
static void drop_empty_binders(Term **link) {
    while (*link) {
        Term *term = *link;
        if (term->kind == TERM_CONT && !term->cont) {
            *link = term->next;
            continue;
        }
        Term **branch = term->kind == TERM_IF     ? &term->other
                        : term->kind == TERM_CONT ? &term->cont->body
                                                  : NULL;
        if (branch && (*branch)->kind != TERM_LEAVE) {
            drop_empty_binders(&term->next);
            link = branch;
        } else {
            link = &term->next;
        }
    }
}

void specialise(Program *program, Function *function) {
    if (!function->body)
        return;
    Arena scratch = {0};
    Function *copy = function->specialised = arena_copy(program->arena, function, sizeof *function);
    Specialiser s = {.program = program,
                     .scratch = &scratch,
                     .generic = function,
                     .builder = {program, &copy->body, function->position, ATOMIC_AS_CALLER},
                     .stamp = ir_new_id(program)};
    Terms terms = list_terms(&scratch, function);
    int count = s.variable_count = find_liveness(&scratch, function, &terms);
    s.variables = NEW_ARRAY(&scratch, Var *, count);
    s.values = NEW_ARRAY(&scratch, Var *, count);
    s.is_number = NEW_ARRAY(&scratch, bool, count);
    s.is_value = NEW_ARRAY(&scratch, bool, count);
    s.is_plain = NEW_ARRAY(&scratch, bool, count);
    study(&s, &terms);

    copy->self = copy_parameter(&s, function->self);
    copy->parameters = NEW_ARRAY(program->arena, Var *, function->signature.count);
    for (int i = 0; i < function->signature.count; i++)
        copy->parameters[i] = copy_parameter(&s, function->parameters[i]);
    s.point = function->body;
    if (s.runs_seldom && !program->options.library)
        leave(&s);
    else
        specialise_term(&s, function->body);
    drop_empty_binders(&copy->body);
    arena_free(&scratch);
}
