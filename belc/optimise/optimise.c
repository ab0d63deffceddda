#include "belc/front/expand.h"
#include "belc/ir/cps.h"
#include "belc/optimise/census.h"
#include "belc/optimise/simplifier.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_ROUNDS = 60, MOST_OPEN_STEPS = 32, LARGEST_UNROLLED = 24 };

bool wants_verifier(void) {
#ifdef BELC_DEBUG
    return true;
#else
    return getenv("BELC_VERIFY") != NULL;
#endif
}

void verify(Program *program, const Function *function, const char *pass) {
    const char *fault = program->options.verify ? ir_check(function) : NULL;
    if (!fault)
        return;
    fprintf(stderr, "belc: internal error: after %s in %s, %s\n", pass,
            program_spelling(program, function->name), fault);
    abort();
}

static bool run_round(Simplifier *s) {
    s->round = ++s->program->identity_count;
    s->changed = s->postponed = false;
    simplify_function(s, s->top);
    s->changed |= census(s->top);
    verify(s->program, s->top, "simplifying");
    return s->changed;
}

static void run_rounds(Simplifier *s) {
    for (int round = 0; round < MOST_ROUNDS; round++) {
        s->patient = true;
        if (run_round(s))
            continue;
        if (!s->postponed)
            return;
        s->patient = false;
        if (!run_round(s))
            return;
    }
}

// Counts the calls of a global function.
static int count_own_calls(const Program *program, const Term *term, const Name *name) {
    int count = 0;
    for (; term; term = term->next) {
        if (term->kind == TERM_CALL && !term->cold)
            count += defined_callee(program, term->operands[0]) == name ||
                     is_constant(term->operands[0], name->library);
        else if (term->kind == TERM_IF)
            count += count_own_calls(program, term->other, name);
        else if (term->kind == TERM_CONT)
            count += count_own_calls(program, term->cont->body, name);
        else if (term->kind == TERM_FUNCTION)
            count += count_own_calls(program, term->function->body, name);
    }
    return count;
}

static void optimise(Program *program, Function *function) {
    Simplifier s = {.program = program, .top = function};
    verify(program, function, "CPS conversion");
    census(function);
    run_rounds(&s);
    bool recursive = function->global && count_own_calls(program, function->body, function->global);
    // Most calls of a small recursive function end at once, so one level of it goes in line.
    if (recursive && function->view->hidden != BEL_T && function->size <= LARGEST_UNROLLED) {
        s.unrolled = clone_function(program, function);
        run_round(&s);
        s.unrolled = NULL;
        run_rounds(&s);
    }
    function->recursive = recursive;
}

static Function *compile(Program *program, Lambda *lambda, Name *global, int batch) {
    Function *function = cps_convert(program, lambda, global, batch);
    if (function->body)
        optimise(program, function);
    return function;
}

const Function *optimised_global(Program *program, Name *name, bool in_library) {
    // A callee is optimised within its caller, so a long chain of definitions would fill the stack.
    if (!in_library && !name->definition->function && program->open_steps >= MOST_OPEN_STEPS)
        return NULL;
    if (!in_library)
        return name->definition->optimising ? NULL : optimise_step(program, name->definition);
    if (!name->function && !name->optimising) {
        name->optimising = true;
        name->function = compile(program, expand_library_function(program, name), name, 0);
    }
    return name->function;
}

Function *optimise_step(Program *program, Step *step) {
    if (step->function || !step->lambda || step->kind == BEL_STEP_EVALUATE)
        return step->function;
    if (program->options.library && step->kind == BEL_STEP_FUNCTION) {
        optimised_global(program, step->name, true);
        return step->function = step->name->function;
    }
    bool known = step->name && known_definition(program, step->name);
    step->optimising = true;
    program->open_steps++;
    step->function = compile(program, step->lambda, known ? step->name : NULL, step->batch);
    program->open_steps--;
    step->optimising = false;
    return step->function;
}
