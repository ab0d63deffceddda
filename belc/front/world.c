#include "belc/front/world.h"

#include "belc/front/expand.h"
#include "belc/front/state.h"
#include "rt/data/pair.h"

#include <string.h>

typedef struct Review {
    Program *program;

    Map seen; // the pairs of constants
    VECTOR(BelValue) pending;
    bool is_open, has_macro_values;
} Review;

// These natives and globals are the ways in. Every other is written in terms of them.
static bool is_source_of_code(Program *program, const Name *name) {
    static const char *const sources[] = {"%eval",  "%global",     "%library", "sym",
                                          "%read",  "%parse-word", "globe",    "forms",
                                          "virfns", "locfns",      NULL};
    return name->brings_code || program_spells(program, name->symbol, sources);
}

// Returns whether the value is an atom, or one of the library's.
static bool review_leaf(Review *review, BelValue value) {
    const Name *name = program_library_name(review->program, value);
    review->has_macro_values |=
        value == BEL_SYM(MAC) || (name && value_is_macro(review->program, value));
    review->program->facts.spells_arrays |= value == BEL_SYM(ARR);
    review->is_open |= value == BEL_SYM(CLO) || value == BEL_SYM(PRIM) ||
                       (name && is_source_of_code(review->program, name));
    return name || !BEL_IS_CONS(value);
}

static void review_constant(Review *review, BelValue value) {

    PUSH(review->program->arena, review->pending, value);
    while (review->pending.count > 0) {
        value = review->pending.items[--review->pending.count];
        for (; !review_leaf(review, value) && !map_get(&review->seen, value);
             value = BEL_CDR(value)) {
            map_set(review->program->arena, &review->seen, value, 1);
            if (!review_leaf(review, BEL_CAR(value)))
                PUSH(review->program->arena, review->pending, BEL_CAR(value));
        }
    }
}

static void review_reference(Review *review, const Node *node) {
    Program *program = review->program;
    if (node->kind == NODE_CONSTANT) {
        review_constant(review, node->value);
    } else if (node->kind == NODE_CCC) {
        program->facts.uses_ccc = true;
    } else if (node->kind == NODE_LATE) {
        review->is_open = true;
    } else {
        review->has_macro_values |= may_be_macro(program, node->name);
        review->is_open |=
            name_meaning(node->name) != MEANING_DEFINED && is_source_of_code(program, node->name);
    }
}

// A macro's own code runs only in a program that is open for some other reason.
static void review_step(Review *review, const Step *step) {
    if (!step->lambda || step->kind == BEL_STEP_MACRO || step->is_own)
        return;
    review->is_open |= step->lambda->interpreted != NULL;
    for (int i = 0; i < step->lambda->references.count; i++)
        review_reference(review, step->lambda->references.items[i]);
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

static bool uses_floats(Program *program) {
    static const char *const makers[] = {"float", "sqrt", "exp",  "log",
                                         "sin",   "cos",  "atan", "defc"};
    for (size_t i = 0; i < sizeof makers / sizeof makers[0]; i++) {
        const Name *name = program_name_of(program, makers[i]);
        if (name->mentioned && name_meaning(name) == MEANING_LIBRARY)
            return true;
    }
    for (int i = 0; i < program->standard_modules.count; i++)
        if (strcmp(program->standard_modules.items[i], "math") == 0)
            return true;
    return program->options.floats;
}

void review_world(Program *program) {
    Review review = {.program = program};
    for (int i = 0; i < program->steps.count; i++)
        review_step(&review, program->steps.items[i]);

    review_hooks(program);

    Facts *facts = &program->facts;
    front_of(program)->facts_changed |= review.has_macro_values && !facts->has_macro_values;
    facts->has_macro_values |= review.has_macro_values;
    facts->is_open |= review.is_open || facts->has_macro_values || program->options.open_world ||
                      program->options.module || program->unread_files > 0;
    facts->has_own_places = program_name(program, BEL_SYM(LOCFNS))->assigned;
    facts->has_own_virtuals = program_name(program, BEL_SYM(VIRFNS))->assigned;
    facts->has_own_order = program_name(program, BEL_SYM(COMFNS))->assigned;
    bool is_part = program->options.open_world || program->options.module;
    facts->uses_floats = !program->options.in_vm && (is_part || uses_floats(program));
    // An entry of `locfns` is given its caller's continuation.
    facts->uses_ccc |= is_part || facts->has_own_places;
    facts->uses_arrays |= facts->spells_arrays || program_name_of(program, "array")->mentioned;
    facts->uses_tables |= program_name_of(program, "table")->mentioned;
}

static bool brings_code(Program *program, const Lambda *lambda) {
    for (int i = 0; i < lambda->references.count; i++) {
        const Node *node = lambda->references.items[i];
        const Name *name =
            node->kind == NODE_CONSTANT ? program_library_name(program, node->value) : node->name;
        if (name && is_source_of_code(program, name))
            return true;
    }
    return false;
}

void review_library(Program *program) {
    program->facts.uses_ccc = true;
    for (bool changed = true; changed;) {
        changed = false;
        for (int i = 0; i < program->steps.count; i++) {
            const Step *step = program->steps.items[i];
            if (step->kind == BEL_STEP_FUNCTION && !step->name->brings_code &&
                brings_code(program, step->lambda))
                changed = step->name->brings_code = true;
        }
    }
}
