// The front end has noted the forms that it could not compile. The other costs are found here, from
// the expanded tree: guards, calls that cannot be direct, hooks, and code that arrives at run time.
#include "belc/driver/explain.h"

#include "belc/base/tree.h"
#include "rt/data/pair.h"
#include "rt/io/origin.h"

#include <stdlib.h>
#include <string.h>

typedef struct Note {
    int position;
    const Position *place;
    const char *text;
} Note;

typedef struct Explainer {
    Program *program;
    VECTOR(Note) notes;
    const Step *step;               // that is being walked
    Map holders;                    // from the name of a local to a definition that has one
    Map callees;                    // the names whose calls have had a note
    VECTOR(const Node *) constants; // that are pairs
    bool evaluates;
} Explainer;

static void add_note(Explainer *e, int position, const char *text) {
    PUSH(e->program->arena, e->notes,
         (Note){position, &e->program->source.positions.items[position], text});
}

#define NOTE(e, position, ...) add_note(e, position, arena_format((e)->program->arena, __VA_ARGS__))

static const char *spelling(const Explainer *e, BelValue symbol) {
    return program_spelling(e->program, symbol);
}

// The spelling of the library's value that a node stands for, or "".
static const char *library_spelling(const Explainer *e, const Node *node) {
    const Name *name = node->kind == NODE_CONSTANT ? program_library_name(e->program, node->value)
                       : node->kind == NODE_GLOBAL && !node->name->definition &&
                               (node->name->is_standard || bel_is_hook(node->name->symbol))
                           ? node->name
                           : NULL;
    return name ? spelling(e, name->symbol) : "";
}

static void note_fallbacks(Explainer *e) {
    static const char *const fates[] = {
        [FATE_EVALUATED] = "left to the evaluator",
        [FATE_EXPANDED_LATE] = "expanded at run time, and compiled to bytecode if it grows hot",
        [FATE_COMPILED_LATE] = "evaluated until it grows hot, and then compiled to bytecode"};
    for (int i = 0; i < e->program->fallbacks.count; i++) {
        Fallback fallback = e->program->fallbacks.items[i];
        NOTE(e, fallback.position, "%s: %s", fates[fallback.fate], fallback.reason);
    }
}

// Guards. See front/speculate.c for their arguments.

static void note_guard(Explainer *e, const Node *call) {
    BelVM *vm = e->program->vm;
    const char *test = library_spelling(e, call->parts[0]);
    const char *input = NULL;
    if (strcmp(test, "%guard-holds") == 0) {
        BelValue guard = call->parts[1]->value;
        BelValue name = bel_element(vm, guard, bel_car(vm, guard) == BEL_NIL);
        input = name == BEL_NIL ? "the macro" : spelling(e, name);
    } else if (strcmp(test, "%constants-hold") == 0) {
        input = "a constant that the macro reads";
    } else if (strcmp(test, "%expansion-holds") == 0) {
        input = "a hook or a template that the macro uses";
    }
    if (input)
        NOTE(e, call->position,
             "guarded: each evaluation checks %s, and after a change the call is expanded at run "
             "time",
             input);
}

// Globals

static void note_callee(Explainer *e, const Node *call) {
    const Name *name = call->parts[0]->name;
    if (name_meaning(name) != MEANING_VARIABLE || bel_is_hook(name->symbol) || name->ever_macro ||
        map_get(&e->callees, name->symbol))
        return;
    map_set(e->program->arena, &e->callees, name->symbol, 1);
    if (name->definition || name->is_standard)
        NOTE(e, call->position, "no call of %s is direct or inlined: %s", spelling(e, name->symbol),
             name->dynamic ? "dyn binds it" : "it is assigned, or defined more than once");
    else if (!name->assigned && !name->is_set && !name->dynamic && e->program->facts.is_open)
        NOTE(e, call->position,
             "only run-time code can define %s, so each call tests whether it is a macro, and none "
             "is direct or inlined",
             spelling(e, name->symbol));
}

static void note_library_use(Explainer *e, const Node *node) {
    static const char run_time[] =
        "runs its code in the evaluator, and compiles to bytecode what grows hot";
    static const struct {
        const char *names[2];
        const char *subject, *cost;
    } costs[] = {
        {{"eval"}, "eval", run_time},
        {{"load"}, "this load", run_time},
        {{"use"}, "this use", run_time},
        {{"comfns", "com"},
         "a change to comfns",
         "sends comparisons of symbols and of text that is not ASCII through that list, and all "
         "others too if a test has an effect or may accept them"},
        {{"virfns", "%define-virtual"},
         "a change to virfns",
         "makes each call of a new type run its handler and evaluate the result; arrays stay fast "
         "unless a standard entry is replaced"},
        {{"locfns", "%add-loc"},
         "a change to locfns",
         "adds a check to each place that is a call, and the tests run there if one has an effect "
         "or may accept its operator"},
        {{"forms", "%add-form"},
         "a change to forms",
         "leaves each function that uses a new form to the evaluator, and the whole program if a "
         "standard form is replaced"}};
    const char *name = library_spelling(e, node);
    for (size_t i = 0; *name && i < sizeof costs / sizeof costs[0]; i++) {
        if (strcmp(name, costs[i].names[0]) == 0 ||
            (costs[i].names[1] && strcmp(name, costs[i].names[1]) == 0)) {
            NOTE(e, node->position, "%s %s", costs[i].subject, costs[i].cost);
            e->evaluates |= costs[i].cost == run_time;
        }
    }
}

// The walk

static void walk(Explainer *e, const Node *node);

static void walk_pattern(Explainer *e, const Pattern *pattern) {
    for (; pattern; pattern = pattern->rest) {
        if (pattern->variable && e->step->name && !map_get(&e->holders, pattern->variable->name))
            map_set(e->program->arena, &e->holders, pattern->variable->name, e->step->name->symbol);
        if (pattern->expression)
            walk(e, pattern->expression);
        walk_pattern(e, pattern->first);
    }
}

static void walk_lambda(Explainer *e, const Lambda *lambda) {
    for (int i = 0; i < lambda->signature.count; i++)
        walk_pattern(e, lambda->parameters[i]);
    walk(e, lambda->body);
}

static void walk(Explainer *e, const Node *node) {
    note_library_use(e, node);
    if (node->kind == NODE_CONSTANT && BEL_IS_CONS(node->value) &&
        !program_library_name(e->program, node->value))
        PUSH(e->program->arena, e->constants, node);
    else if (node->kind == NODE_CALL && node->parts[0]->kind == NODE_GLOBAL)
        note_callee(e, node);
    else if (node->kind == NODE_CALL && node->count == 2)
        note_guard(e, node);
    for (int i = 0; i < node->count; i++)
        walk(e, node->parts[i]);
    if (node->lambda)
        walk_lambda(e, node->lambda);
}

// A `use` or `load` that has been compiled in keeps its call only in case the file has changed.
static void walk_steps(Explainer *e) {
    Program *program = e->program;
    for (int f = 0; f < program->forms.count; f++) {
        const Form *form = &program->forms.items[f];
        int end = form->covers || form->is_own ? 0 : program_first_step(program, f + 1);
        for (int i = form->step; i < end; i++) {
            e->step = program->steps.items[i];
            if (e->step->lambda && !e->step->lambda->interpreted)
                walk_lambda(e, e->step->lambda);
        }
    }
}

// Constants that may be evaluated

static bool is_assumed(const Name *name) {
    return name_meaning(name) != MEANING_VARIABLE && (name->mentioned || name->relied_on);
}

static void note_binding(Explainer *e, BelValue symbol, int position) {
    const Name *name = program_name(e->program, symbol);
    BelValue holder = map_get(&e->holders, symbol);
    if (!name->dynamic && (holder || name->mentioned || name->relied_on))
        NOTE(e, position,
             "if this is evaluated, the functions that use the name %s%s%s go stale, and run as "
             "bytecode once they are hot",
             spelling(e, symbol), holder ? ", such as " : "",
             holder ? arena_format(e->program->arena, "%s,", spelling(e, holder)) : "");
}

static void note_redefinition(Explainer *e, BelValue symbol, int position) {
    const Name *name = program_name(e->program, symbol);
    if (!is_assumed(name))
        return;
    if (name->definition && !name->ever_macro)
        NOTE(e, position,
             "if this is evaluated, calls of %s are no longer direct or inlined, and its new code "
             "runs as bytecode once it is hot",
             spelling(e, symbol));
    else
        NOTE(e, position,
             "if this is evaluated, the functions that use %s go stale, and run as bytecode once "
             "they are hot",
             spelling(e, symbol));
}

static void note_quoted_form(Explainer *e, BelValue form, int position) {
    Program *program = e->program;
    BelValue op = BEL_CAR(form), rest = BEL_CDR(form);
    if (map_get(&program->source.pair_positions, form))
        position = (int)map_get(&program->source.pair_positions, form);
    if (!BEL_IS_CONS(rest) || bel_list_length(program->vm, form) < 0)
        return;
    bool binds = program_spells(program, op, (const char *[]){"dyn", "bind", NULL});
    if (!binds && op != BEL_SYM(SET) && bel_defined_name(program->vm, form) == BEL_NIL)
        return;
    do {
        BelValue name = bel_car(program->vm, rest);
        if (BEL_IS_SYMBOL(name) && !bel_is_hook(name))
            (binds ? note_binding : note_redefinition)(e, name, position);
        rest = bel_cdr(program->vm, bel_cdr(program->vm, rest));
    } while (op == BEL_SYM(SET) && rest != BEL_NIL);
}

// Any constant may reach `eval`, as in (each form '((def f () 1)) (eval form)).
static void search_constant(Explainer *e, const Node *constant, Map *seen) {
    Arena *arena = e->program->arena;
    VECTOR(BelValue) pending = {0};
    PUSH(arena, pending, constant->value);
    while (pending.count > 0) {
        BelValue list = pending.items[--pending.count];
        if (!map_get(seen, list))
            note_quoted_form(e, list, constant->position);
        for (; BEL_IS_CONS(list) && !map_get(seen, list); list = BEL_CDR(list)) {
            map_set(arena, seen, list, 1);
            if (BEL_IS_CONS(BEL_CAR(list)))
                PUSH(arena, pending, BEL_CAR(list));
        }
    }
}

static int compare_notes(const void *a, const void *b) {
    const Note *first = a, *second = b;
    if (first->place->file != second->place->file)
        return first->place->file - second->place->file;
    if (first->place->offset != second->place->offset)
        return first->place->offset < second->place->offset ? -1 : 1;
    return strcmp(first->text, second->text);
}

void explain(Program *program, BelBuffer *text) {
    if (program->options.exact)
        program_describe(program, text, 0, "note", "under --exact, the evaluator runs every form");
    Explainer e = {.program = program};
    note_fallbacks(&e);
    walk_steps(&e);
    Map seen = {0};
    for (int i = 0; e.evaluates && i < e.constants.count; i++)
        search_constant(&e, e.constants.items[i], &seen);
    if (e.notes.count > 0)
        qsort(e.notes.items, (size_t)e.notes.count, sizeof(Note), compare_notes);
    for (int i = 0; i < e.notes.count; i++)
        if (i == 0 || compare_notes(&e.notes.items[i - 1], &e.notes.items[i]) != 0)
            program_describe(program, text, e.notes.items[i].position, "note",
                             e.notes.items[i].text);
}
