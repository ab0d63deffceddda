#include "belc/front/inputs.h"

#include "belc/front/expand.h"
#include "belc/front/state.h"
#include "rt/data/pair.h"

bool inputs_may_change(Program *program, BelValue macro, BelValue constants) {
    Name *name = program_name_holding(program, macro);
    if (!name || notes_on(program, name)->reads_data)
        return constants != BEL_NIL;
    for (; constants != BEL_NIL; constants = BEL_CDR(constants))
        PUSH(program->arena, notes_on(program, name)->constants, BEL_CAR(constants));
    return false;
}

typedef struct Review {
    Program *program;
    Arena arena;
    Map data; // the pairs that compiled code can reach
    bool has_data;
} Review;

// Adds the pairs of a value to a set, and returns whether any is in `data`.
static bool add_pairs(Review *review, Map *set, BelValue value) {
    VECTOR(BelValue) pending = {0};
    PUSH(&review->arena, pending, value);
    while (pending.count > 0) {
        value = pending.items[--pending.count];
        for (; BEL_IS_CONS(value) && !map_get(set, value); value = BEL_CDR(value)) {
            if (program_library_name(review->program, value))
                break;
            if (map_get(&review->data, value))
                return true;
            map_set(&review->arena, set, value, 1);
            if (BEL_IS_CONS(BEL_CAR(value)))
                PUSH(&review->arena, pending, BEL_CAR(value));
        }
    }
    return false;
}

// A function that only macros call never runs, as long as they are all expanded now.
static void find_data(Review *review) {
    const Program *program = review->program;
    VECTOR(const Step *) pending = {0};
    Map reached = {0};
    for (int i = 0; i < program->steps.count; i++) {
        const Step *step = program->steps.items[i];
        if (step->kind == BEL_STEP_RUN ||
            (step->kind == BEL_STEP_FUNCTION && name_meaning(step->name) == MEANING_VARIABLE))
            PUSH(&review->arena, pending, step);
    }
    while (pending.count > 0) {
        const Lambda *lambda = pending.items[--pending.count]->lambda;
        for (int i = 0; lambda && i < lambda->references.count; i++) {
            const Node *node = lambda->references.items[i];
            const Step *step = node->kind == NODE_GLOBAL ? node->name->definition : NULL;
            if (node->kind == NODE_CONSTANT)
                add_pairs(review, &review->data, node->value);
            if (step && !map_get(&reached, (uintptr_t)step)) {
                map_set(&review->arena, &reached, (uintptr_t)step, 1);
                PUSH(&review->arena, pending, step);
            }
        }
    }
    review->has_data = true;
}

// The evaluator can reach any constant, by expanding a macro or by calling its helpers.
static bool reads_data(Review *review, Name *macro) {
    const Program *program = review->program;
    if (program->facts.passes_macros || program->fallbacks.count > 0 || program->options.open_world)
        return true;
    if (!review->has_data)
        find_data(review);
    Map seen = {0};
    for (int i = 0; i < notes_on(program, macro)->constants.count; i++)
        if (add_pairs(review, &seen, notes_on(program, macro)->constants.items[i]))
            return true;
    return false;
}

static void review_hooks(Program *program) {
    static const struct {
        BelValue hook;
        const char *setter;
    } hooks[] = {{BEL_SYM(VIRFNS), "vir"},
                 {BEL_SYM(LOCFNS), "loc"},
                 {BEL_SYM(COMFNS), "com"},
                 {BEL_SYM(SYNTAX), "syn"},
                 {BEL_SYM(NAMECS), "namecs"}};
    for (size_t i = 0; i < sizeof hooks / sizeof hooks[0]; i++) {
        Name *hook = program_name(program, hooks[i].hook);
        if (hook->mentioned || program_uses(program, hooks[i].setter))
            note_assignment(program, hook);
    }
}

void inputs_review(Program *program) {
    Review review = {.program = program};
    for (int i = 0; i < program->names.count; i++) {
        Name *name = program->names.items[i];
        if (notes_on(program, name)->constants.count > 0 && reads_data(&review, name))
            notes_on(program, name)->reads_data = front_of(program)->facts_changed = true;
        notes_on(program, name)->constants.count = 0;
    }
    arena_free(&review.arena);
    review_hooks(program);
}
