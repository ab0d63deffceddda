#include "belc/front/size_limit.h"

#include "belc/base/tree.h"
#include "belc/front/analyse.h"

enum {
    MOST_COMPILED_FORMS = 2000, // after these, one with no loop or function in it is evaluated
    MOST_NODES = 250000,
    NODES_PER_STEP = 16 // what a function's entry and tables cost
};

static const char RUNS_ONCE[] = "it runs once, in a program of very many forms";
static const char TOO_LARGE[] = "the program is too large to compile it all";

static bool is_compiled(const Step *step) {
    return step->lambda && !step->lambda->interpreted;
}

// There may be very many such steps, so one note stands for them all.
static void note_steps(Program *program, const char *reason) {
    int count = 0, position = 0;
    for (int i = program->steps.count - 1; i >= 0; i--) {
        const Step *step = program->steps.items[i];
        if (step->lambda && step->lambda->interpreted == reason) {
            position = step->position;
            count++;
        }
    }
    if (count > 1)
        reason = arena_format(program->arena, "%s (this is the first of %d)", reason, count);
    if (count > 0)
        PUSH(program->arena, program->fallbacks, (Fallback){position, FATE_COMPILED_LATE, reason});
}

// Shares out nodes among the steps of one sort, and returns how many remain. The last steps go
// first, since a program mostly ends with what does its work.
static int share(Program *program, bool flat, int nodes) {
    for (int i = program->steps.count - 1; i >= 0; i--) {
        Step *step = program->steps.items[i];
        if (!is_compiled(step) || step->lambda->is_flat != flat)
            continue;
        int cost = step->lambda->size + NODES_PER_STEP;
        if (cost <= nodes)
            nodes -= cost;
        else
            leave_step_to_evaluator(step, TOO_LARGE);
    }
    return nodes;
}

void limit_size(Program *program) {
    if (program->options.library)
        return;
    for (int i = 0; i < program->steps.count; i++) {
        Step *step = program->steps.items[i];
        if (step->kind == BEL_STEP_RUN && is_compiled(step) && step->lambda->is_flat &&
            step->batch >= MOST_COMPILED_FORMS)
            leave_step_to_evaluator(step, RUNS_ONCE);
    }
    share(program, true, share(program, false, MOST_NODES));
    note_steps(program, RUNS_ONCE);
    note_steps(program, TOO_LARGE);
}
