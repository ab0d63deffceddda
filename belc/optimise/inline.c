// What the optimiser does with calls: turns them into primitives, and inlines them.
#include "belc/base/library.h"
#include "belc/optimise/simplifier.h"
#include "rt/data/pair.h"

#include <string.h>

// Sizes are in primitives, with a call counting as two.
enum {
    SMALL_LIBRARY = 8,  // always inlined
    SMALL_LOOP = 10,    // of the library's, inlined in a program where the call seems hot
    TINY_DEFINED = 6,   // a program's own, always inlined
    SMALL_DEFINED = 16, // the same, in a loop or if it has few calls
    ALL_COPIES = 100,   // what those few may add up to
    HIGHER_ORDER = 70,  // inlined when that shows what function it calls
    MOST_GROWTH = 1500,
    DEEPEST = 10
};

static void give(Simplifier *s, Builder *builder, const Term *call, Var *value) {
    build_jump(builder, call->cont, OPERANDS(value));
    s->changed = true;
}

// `apply`

static bool only_reads_arguments(const Function *function) {
    if (!function->signature.rest)
        return true;
    const Var *rest = function->parameters[function->signature.count - 1];
    return rest->uses == rest->reads && rest->tails == 0;
}

// Whether a callee is sure neither to keep nor to change a list that it is applied to.
static bool spares_list(Program *program, const Var *callee) {
    Name *name = defined_callee(callee);
    if (name)
        return !name->definition->lambda->signature.rest;
    if (callee->kind != VAR_CONSTANT)
        return function_of(callee) && only_reads_arguments(function_of(callee));
    name = library_closure(program, callee->value);
    return name ? !library_signature(program, name).rest : bel_native_of(callee->value) != NULL;
}

static void spread_arguments(Simplifier *s, Term *call) {
    if (!call->spares_list && spares_list(s->program, call->operands[0]))
        s->changed = call->spares_list = true;
    for (;;) {
        Var *list = call->operands[call->count - 1];
        const Term *join = made_by(list, PRIM_JOIN);
        if (is_constant(list, BEL_NIL)) {
            call->count--;
            call->call = CALL_VALUE;
            s->changed = true;
        }
        if (!join || !(join->pristine || (call->reads_fresh && call->spares_list)))
            return;
        call->reads_fresh = false;
        Var **operands = NEW_ARRAY(s->program->arena, Var *, call->count + 1);
        memcpy(operands, call->operands, (size_t)call->count * sizeof(Var *));
        operands[call->count - 1] = join->operands[0];
        operands[call->count++] = join->operands[1];
        call->operands = operands;
        s->changed = true;
    }
}

// Natives

static Primitive primitive_of(const BelNative *native) {
    for (int i = 0; i < primitive_count; i++)
        if (primitives[i].native && strcmp(primitives[i].native, native->name) == 0)
            return (Primitive)i;
    return PRIM_NATIVE;
}

// The program's own kinds of object go straight to `comfns`. Building goes on where it is another.
static void call_own_order(Builder *builder, const Term *call, Var *const *operands) {
    if (operands[0]->kind == VAR_CONSTANT || operands[1]->kind == VAR_CONSTANT)
        return;
    Program *program = builder->program;
    Term **other = build_if(builder, build_primitive(builder, PRIM_MAY_BE_OWN, 2, operands));
    Var *compare = ir_constant(program, program->vm->roots[BEL_ROOT_COMPARE]);
    build_call(builder, CALL_VALUE, call->cont, OPERANDS(compare, operands[0], operands[1]));
    builder->hole = other;
}

static void call_native(Simplifier *s, Term **link, const BelNative *native) {
    const Term *call = *link;
    // `%eval` must stay a tail call.
    if (call->count - 1 > native->arity || native->function == (BelBody)bel_request_eval)
        return;
    Var *operands[BEL_MAX_DIRECT];
    for (int i = 0; i < native->arity; i++)
        operands[i] =
            i + 1 < call->count ? call->operands[i + 1] : ir_constant(s->program, BEL_NIL);
    Builder builder = builder_at(s->program, link);
    Primitive primitive = primitive_of(native);
    if (primitive == PRIM_LESS && s->program->facts.has_own_order)
        call_own_order(&builder, call, operands);
    Var *value = build_primitive(&builder, primitive, native->arity, operands);
    value->definition->native = native;
    give(s, &builder, call, value);
}

static bool call_constructor(Simplifier *s, Term **link, const Name *name) {
    const Term *call = *link;
    const char *spelling = program_spelling(s->program, name->symbol);
    bool is_cons = strcmp(spelling, "cons") == 0 && call->count > 1;
    if (!is_cons && strcmp(spelling, "list") != 0)
        return false;
    Builder builder = builder_at(s->program, link);
    Var *tail = is_cons ? call->operands[call->count - 1] : ir_constant(s->program, BEL_NIL);
    give(s, &builder, call,
         build_list(&builder, call->count - 1 - is_cons, call->operands + 1, tail));
    return true;
}

// (in x a b c ...) compares in line. The call is left for a match whose value is needed.
static bool call_membership(Simplifier *s, Term **link, const Name *name) {
    enum { FIRST = 2 };
    Term *call = *link;
    if (call->is_split || call->count <= FIRST ||
        strcmp(program_spelling(s->program, name->symbol), "in") != 0)
        return false;
    Builder builder = builder_at(s->program, link);
    Cont *found = build_cont(&builder, 0);
    for (int i = FIRST; i < call->count; i++) {
        Var *test =
            build_primitive(&builder, PRIM_EQUAL, OPERANDS(call->operands[i], call->operands[1]));
        Term **otherwise = build_if(&builder, test);
        build_jump(&builder, found, 0, NULL);
        builder.hole = otherwise;
    }
    give(s, &builder, call, ir_constant(s->program, BEL_NIL));
    call->is_split = true;
    found->body = call;
    return true;
}

// (len (cddr a)) is how Bel asks for the size of an array.
static bool count_items(Simplifier *s, Term *call, const Name *name) {
    Program *program = s->program;
    const Term *next = call->cont->body;
    if (!program->facts.uses_arrays || call->count != 2 || !next || next->kind != TERM_CALL ||
        next->call != CALL_VALUE || next->count != 2 || next->atomic != call->atomic ||
        next->operands[1] != call->cont->parameters[0] ||
        name->library != bel_library_value(program->vm, "cddr") ||
        !is_constant(next->operands[0], bel_library_value(program->vm, "len")))
        return false;
    call->operands[0] = ir_constant(program, bel_library_value(program->vm, "%count-items"));
    call->cont = resolve_cont(next->cont);
    return s->changed = true;
}

static bool is_tested_match(const Term *call) {
    return call->is_split && only_tests(call->cont);
}

// Inlining

bool is_known_function(const Simplifier *s, const Var *var) {
    return is_local_function(var) || defined_callee(var) ||
           (var->kind == VAR_CONSTANT && program_library_name(s->program, var->value) &&
            value_is_function(s->program, var->value));
}

static bool is_likely_definition(const Var *var) {
    return made_by(var, PRIM_GLOBAL_GET) && var->definition->may_give_definition;
}

static bool is_likely_function(const Simplifier *s, const Var *var) {
    return is_known_function(s, var) || is_likely_definition(var);
}

static bool learns_callee(const Simplifier *s, const Term *call, const Function *function) {
    int fixed = function->signature.count - function->signature.rest;
    for (int i = 0; i < fixed && i + 1 < call->count; i++) {
        const Var *parameter = function->parameters[i];
        if (parameter->calls + parameter->passes > 0 &&
            is_likely_function(s, call->operands[i + 1]))
            return true;
    }
    return false;
}

static bool has_known_argument(const Simplifier *s, const Term *call) {
    for (int i = 1; i < call->count; i++)
        if (is_likely_function(s, call->operands[i]))
            return true;
    return false;
}

static bool is_in_loop(const Term *call) {
    return call->cont->depth > 0;
}

static bool is_worth_inlining(const Simplifier *s, const Term *call, const Function *function,
                              int small) {
    if (!function || function->recursive || call->depth >= DEEPEST ||
        !signature_accepts(function->signature, call->count - 1))
        return false;
    if (function->size <= SMALL_LIBRARY / 2 && !function->has_loop)
        return true;
    return s->growth < MOST_GROWTH &&
           (function->size <= small ||
            (function->size <= HIGHER_ORDER && learns_callee(s, call, function)));
}

static void inline_at(Simplifier *s, Builder *builder, const Term *call, const Function *function) {
    Var **parameters =
        build_parameters(builder, function->signature, call->count - 1, call->operands + 1);
    clone_body(builder, function, parameters, call);
    s->growth += function->size > SMALL_LIBRARY / 2 ? function->size : 0;
    s->changed = true;
}

static bool is_unused(const Cont *cont) {
    return cont->body && cont->parameters[0]->uses == 0;
}

// Sends a call to a variant of its function. Returns null if it is too soon to tell which.
static Name *choose_variant(Simplifier *s, Term *call, Name *name) {
    Name *variant = library_variant(s->program, name, call->count - 1, "/effect");
    if (variant != name && !is_unused(call->cont) && s->patient) {
        s->postponed = true;
        return NULL;
    }
    if (variant == name || !is_unused(call->cont))
        variant = library_value_variant(s->program, name, call->count - 1);
    if (variant == name && call->depth < DEEPEST)
        variant = library_wide_variant(s->program, name, call->count - 1);
    if (variant == s->top->global && s->top->view->hidden == BEL_T)
        return name;
    call->operands[0] = ir_constant(s->program, variant->library);
    return variant;
}

static void call_library(Simplifier *s, Term **link, Name *name) {
    Term *call = *link;
    if (is_tested_match(call)) {
        Builder builder = builder_at(s->program, link);
        give(s, &builder, call, ir_constant(s->program, BEL_T));
        return;
    }
    if (call_constructor(s, link, name) || call_membership(s, link, name) ||
        count_items(s, call, name) || !(name = choose_variant(s, call, name)) || call->is_split ||
        !library_is_small(s->program, name))
        return;
    if (library_source_size(s->program, name) > 3 * SMALL_LOOP + SMALL_LIBRARY &&
        !has_known_argument(s, call))
        return;
    const Function *function = optimised_callee(s, name, true);
    int small = !function || !function->has_loop                  ? SMALL_LIBRARY
                : s->program->options.library                     ? 0
                : is_in_loop(call) || has_known_argument(s, call) ? SMALL_LOOP
                                                                  : 0;
    if (is_worth_inlining(s, call, function, small)) {
        Builder builder = builder_at(s->program, link);
        inline_at(s, &builder, call, function);
    }
}

// A function that is always inlined needs no C of its own, so its one copy costs nothing.
static int size_to_inline(const Simplifier *s, const Term *call, const Function *function) {
    const Name *name = function->global;
    bool has_few_calls = function->size * name->calls <= ALL_COPIES;
    bool may_grow = (name->calls == 1 || is_in_loop(call)) && !name->is_value &&
                    !function->has_loop && !s->top->is_form &&
                    !is_part_of_program(&s->program->options);
    return has_few_calls && may_grow           ? ALL_COPIES
           : has_few_calls || is_in_loop(call) ? SMALL_DEFINED
                                               : TINY_DEFINED;
}

// Code that the compiler never saw may redefine the function, so its gate guards the copy.
static void call_defined(Simplifier *s, Term **link, Name *name) {
    Term *call = *link;
    const Function *function;
    if (name == s->top->global) {
        function = s->unrolled;
        if (!function || !signature_accepts(function->signature, call->count - 1))
            return;
    } else {
        function = optimised_callee(s, name, false);
        if (!function || !is_worth_inlining(s, call, function, size_to_inline(s, call, function)))
            return;
        name->definition->function->is_inlined = true;
    }
    Builder builder = builder_at(s->program, link);
    Term **stale = build_if(&builder, build_global(&builder, PRIM_GATE_IS_OPEN, name, 0, NULL));
    inline_at(s, &builder, call, function);
    call->cold = true;
    *stale = call;
}

// A closure that escapes may be changed as a list, so only its own code knows what it does.
static void call_local(Simplifier *s, Term **link, Function *function) {
    const Term *call = *link;
    if (function->deferred) {
        simplify_beta(s, link, function);
    } else if (!function->escapes && is_worth_inlining(s, call, function, SMALL_DEFINED)) {
        Builder builder = builder_at(s->program, link);
        assume_all(s->program, &s->function->assumptions, &function->assumptions);
        inline_at(s, &builder, call, function);
    }
}

// If a global holds the operator, this is a call of the global.
static void call_by_name(Simplifier *s, Term **link, Name *name) {
    Term *call = *link;
    Var *op = call->operands[0];
    Builder builder = builder_at(s->program, link);
    bool is_defined = known_definition(name);
    Var *callee = is_defined ? ir_callee(s->program, name) : ir_constant(s->program, name->library);
    Term **other = build_if(
        &builder, is_defined ? build_global(&builder, PRIM_GLOBAL_HOLDS, name, OPERANDS(op))
                             : build_primitive(&builder, PRIM_ID, OPERANDS(op, callee)));
    call->global = NULL;
    build_copy(&builder, call)->operands[0] = callee;
    call->cold = s->changed = true;
    *other = call;
}

void simplify_call(Simplifier *s, Term **link) {
    Term *call = *link;
    if (call->call == CALL_VALUE && is_constant(call->operands[0], BEL_SYM(APPLY)) &&
        call->count >= 2) {
        call->operands++;
        call->count--;
        call->call = call->count > 1 ? CALL_APPLY : CALL_VALUE;
        s->changed = true;
        return;
    }
    if (call->call == CALL_APPLY)
        spread_arguments(s, call);
    if (call->reads_late && made_by(call->operands[0], PRIM_GLOBAL_GET)) {
        call->operands[0] = ir_callee(s->program, call->operands[0]->definition->global);
        s->changed = true;
    }
    if (call->call == CALL_APPLY && !call->cold && call->reads_fresh &&
        is_likely_definition(call->operands[0]))
        call_by_name(s, link, call->operands[0]->definition->global);
    if (call->call != CALL_VALUE || call->cold)
        return;
    const Var *callee = call->operands[0];
    Name *name;
    if (function_of(callee))
        call_local(s, link, function_of(callee));
    else if (is_likely_definition(callee))
        call_by_name(s, link, callee->definition->global);
    else if ((name = defined_callee(callee)) != NULL)
        call_defined(s, link, name);
    else if (callee->kind == VAR_LOCAL && call->global)
        call_by_name(s, link, call->global);
    else if (callee->kind == VAR_CONSTANT && bel_native_of(callee->value))
        call_native(s, link, bel_native_of(callee->value));
    else if (callee->kind == VAR_CONSTANT && (name = library_closure(s->program, callee->value)))
        call_library(s, link, name);
}
