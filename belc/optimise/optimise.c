#include "belc/base/library.h"
#include "belc/front/expand.h"
#include "belc/ir/cps.h"
#include "belc/optimise/census.h"
#include "belc/optimise/simplifier.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_ROUNDS = 60, DEEPEST_NESTING = 32, LARGEST_UNROLLED = 24 };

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
    s->round = ir_new_id(s->program);
    s->changed = s->postponed = false;
    simplify_function(s, s->top);
    s->changed |= census(s->program, s->top);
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

static void run_pass(Simplifier *s, bool (*pass)(Program *, Function *), const char *name) {
    if (!pass(s->program, s->top))
        return;
    census(s->program, s->top);
    verify(s->program, s->top, name);
    run_rounds(s);
}

// Whether a global function calls itself by name, even from a function inside it.
static bool calls_name(const Term *term, const Name *name) {
    for (; term; term = term->next) {
        if (term->kind == TERM_CALL)
            return !term->cold && (defined_callee(term->operands[0]) == name ||
                                   is_constant(term->operands[0], name->library));
        if (calls_name(inner_term(term), name))
            return true;
    }
    return false;
}

static void optimise(Program *program, Function *function, int nesting) {
    Simplifier s = {.program = program, .top = function, .nesting = nesting};
    if (!function->body)
        return;
    verify(program, function, "CPS conversion");
    // The first finds the loops that never go round, and the second how deep in loops each call is.
    census(program, function);
    census(program, function);
    run_rounds(&s);
    // Inlining may turn a cycle of calls into a function's calls of itself, or show an outer
    // return.
    for (int i = 0; i < 2; i++) {
        run_pass(&s, tie_functions, "tying functions");
        run_pass(&s, make_early_returns, "making returns");
    }
    run_pass(&s, make_arrays, "making arrays");
    run_pass(&s, make_cons_loops, "making loops of conses");
    bool recursive = function->global && calls_name(function->body, function->global);
    // Most calls of a small recursive function end at once, so one level of it goes in line.
    if (recursive && function->view->hidden != BEL_T && function->size <= LARGEST_UNROLLED) {
        s.unrolled = clone_function(program, function);
        run_round(&s);
        s.unrolled = NULL;
        run_rounds(&s);
    }
    function->recursive = recursive;
}

// Returns null if the function is being optimised, as it is when a call of it is recursive.
static Function *optimise_once(Program *program, Function *function, int nesting) {
    if (function->progress == PROGRESS_NONE) {
        function->progress = PROGRESS_OPTIMISING;
        optimise(program, function, nesting);
        function->progress = PROGRESS_OPTIMISED;
    }
    return function->progress == PROGRESS_OPTIMISED ? function : NULL;
}

static Function *optimise_library_function(Program *program, Name *name, int nesting) {
    LibraryCode *code = library_code(program, name);
    if (!code->function)
        code->function = cps_convert(program, expand_library_function(program, name), name, 0);
    return optimise_once(program, code->function, nesting);
}

const Function *optimised_callee(const Simplifier *s, Name *name, bool in_library) {
    if (in_library)
        return optimise_library_function(s->program, name, s->nesting);
    // A callee is optimised within its caller, so a long chain of definitions would fill the stack.
    Function *function = name->definition->function;
    return function->progress == PROGRESS_NONE && s->nesting >= DEEPEST_NESTING
               ? NULL
               : optimise_once(s->program, function, s->nesting + 1);
}

void optimise_function(Program *program, Function *function) {
    optimise_once(program, function, 1);
}
