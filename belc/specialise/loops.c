// Loops. The body is built on a guess at the kinds of the loop's variables, and built again if a
// jump back shows that the guess was wrong, or could be better.
//
// - What every turn requires to be a fixnum is tested once, on the way in.
// - So is whatever else does not change, in a loop that makes no calls. See invariants.c.
// - If some variables may carry floats from turn to turn, there is a second version of the loop,
//   which the first goes to as soon as they all do. In that version they are doubles.
#include "belc/specialise/specialiser.h"

// Whether a variable differs from turn to turn. One that is carried has one chance to stop being
// so.
typedef enum Course {
    COURSE_USUAL, // a parameter is carried, and any other is not
    COURSE_CHANGED,
    COURSE_STEADY,
    COURSE_CHANGED_AGAIN
} Course;

// What has been found out about one variable that is live at the top of a loop.
typedef struct Guess {
    unsigned kinds;   // that jumps back give it
    bool is_hoisted;  // it is required to be a fixnum on the way in
    bool is_floating; // it is a double in the second version
    Course course;
} Guess;

typedef struct Loop {
    Guess *guesses[2]; // for each version
    bool is_studied, has_second;
} Loop;

// One version, as it is being built.
typedef struct Version {
    const Cont *generic;
    Guess *guesses;
    Cont *cont;
    State top;
    Join back;
} Version;

static void build_version(Specialiser *s, const Cont *generic, Loop *loop, Join *first);

// These are what the way back from bytecode can test for.
static unsigned simplified(unsigned kinds) {
    return kinds == KIND_FIXNUM || kinds == KIND_FLOAT || kinds == KIND_CONS ? kinds : KIND_ANY;
}

// Whether the variable with this index among the live ones may differ from turn to turn.
static bool is_carried(const Version *version, int index) {
    const Cont *loop = version->generic;
    Course course = version->guesses[index].course;
    if (course != COURSE_USUAL)
        return course != COURSE_STEADY;
    return is_parameter_of(loop, version->top.bindings[index].generic);
}

static void jump_to_top(Specialiser *s, const Version *version, const State *edge) {
    Var **values = NEW_ARRAY(s->scratch, Var *, edge->count);
    int count = 0;
    restore_state(s, edge);
    for (int i = 0; i < edge->count; i++) {
        Var *value = edge->bindings[i].value;
        if (is_carried(version, i))
            values[count++] =
                version->top.bindings[i].value->is_double ? unboxed(s, value) : boxed(s, value);
    }
    build_jump(&s->builder, version->cont, count, values);
}

static void hoist_tests(Specialiser *s, const Version *version, const State *entry) {
    for (int i = 0; i < entry->count; i++)
        if (version->guesses[i].is_hoisted && entry->bindings[i].kinds & KIND_FIXNUM)
            require_kind(s, PRIM_IS_FIXNUM, entry->bindings[i].value);
}

static void add_reentry(Specialiser *s, const Version *version) {
    Reentry *reentry = version->cont->reentry = NEW(s->program->arena, Reentry);
    s->path.reentry_id = ir_new_id(s->program);
    reentry->loop = version->generic;
    reentry->exit = checkpoint(s);
    reentry->tests = NEW_ARRAY(s->program->arena, Primitive, version->top.count);
    for (int i = 0; i < version->top.count; i++) {
        const Binding *binding = &version->top.bindings[i];
        reentry->tests[i] = binding->kinds == KIND_FIXNUM          ? PRIM_IS_FIXNUM
                            : binding->kinds == KIND_FLOAT         ? PRIM_IS_FLOAT
                            : binding->kinds == KIND_CONS          ? PRIM_IS_CONS
                            : s->is_plain[binding->generic->index] ? PRIM_IS_NOT_FORWARD
                                                                   : PRIM_COPY;
    }
}

// Binds the loop at the present hole, jumps to it, and goes on in its body. With `invariants`, what
// is known now is known there too; otherwise only what the way back from bytecode can test.
static void open_loop(Specialiser *s, Version *version, const Invariants *invariants) {
    const Cont *generic = version->generic;
    Cont *cont = version->cont = build_cont(&s->builder, 0);
    State entry = save_state(s, generic->live);
    State *top = &version->top;
    *top = save_state(s, generic->live);
    cont->is_loop = true;
    cont->parameters = NEW_ARRAY(s->program->arena, Var *, top->count);
    for (int i = 0; i < top->count; i++) {
        Binding *binding = &top->bindings[i];
        if (!is_carried(version, i)) {
            binding->kinds = invariants ? binding->kinds : simplified(binding->kinds);
            continue;
        }
        binding->kinds = simplified(binding->kinds | version->guesses[i].kinds);
        binding->value = cont->parameters[cont->count++] =
            ir_variable(s->program, binding->generic->value);
        binding->value->born = binding->kinds;
        binding->value->is_double = binding->kinds == KIND_FLOAT;
    }
    jump_to_top(s, version, &entry);
    top->builder.hole = &cont->body;
    top->path = (Path){.available = invariants ? entry.path.available : NULL,
                       .reentry_id = entry.path.reentry_id};
    for (int i = 0; i < CHANGE_COUNT; i++)
        top->path.epochs[i] =
            invariants && !invariants->changes[i] ? entry.path.epochs[i] : ir_new_id(s->program);
    restore_state(s, top);
}

// The bytecode comes back before the hoisted code, to a loop that never goes round.
static void enter_loop(Specialiser *s, Version *version, const Invariants *invariants,
                       bool has_reentry) {
    open_loop(s, version, NULL);
    if (has_reentry)
        add_reentry(s, version);
    if (invariants->operations.count == 0)
        return;
    hoist_invariants(s, invariants);
    open_loop(s, version, invariants);
}

// Goes on where some variable that should float does not.
static void add_second_version(Specialiser *s, Version *first, Loop *loop) {
    Term *binder = build_term(&s->builder, TERM_CONT, 0, NULL);
    Join others = {.generic = first->generic};
    binder->cont = ir_cont(s->program, 0);
    for (int i = 0; i < first->top.count; i++) {
        if (!first->guesses[i].is_floating)
            continue;
        Var *test = build_test(s, PRIM_IS_FLOAT, NULL, OPERANDS(first->top.bindings[i].value));
        Term **otherwise = build_if(&s->builder, test);
        PUSH(s->scratch, others.edges, save_state(s, first->generic->live));
        others.edges.items[others.edges.count - 1].builder.hole = otherwise;
        learn(s, test, true);
    }
    build_version(s, first->generic, loop, &first->back);
    merge_edges(s, &others, binder);
}

// Whether a jump back gives a variable the result of arithmetic that need not be on integers. A
// count, such as (+ n 1), is not that.
static bool may_float(const Specialiser *s, const Binding *top, const Binding *next) {
    const Term *term = next->value->definition;
    if (next->value == top->value || top->kinds != KIND_ANY || !term || term->kind != TERM_PRIM)
        return false;
    if (term->primitive < PRIM_MIXED_ADD || term->primitive > PRIM_MIXED_DIVIDE)
        return next->kinds == KIND_FLOAT;
    for (int i = 0; i < 2; i++) {
        const Var *step = term->operands[1 - i];
        if (term->operands[i] == top->value &&
            (step->kind == VAR_CONSTANT ? kinds_of(s, step) : step->born) == KIND_FIXNUM)
            return false;
    }
    return !made_by(term->operands[0], PRIM_MOD) && !made_by(term->operands[1], PRIM_MOD);
}

_Static_assert(PRIM_MIXED_DIVIDE - PRIM_MIXED_ADD == 3, "the four are together");

// Returns whether it has changed a guess.
static bool widen(Version *version, const State *entry, bool may_hoist) {
    bool changed = false;
    for (int i = 0; i < version->top.count && version->back.edges.count > 0; i++) {
        const Binding *top = &version->top.bindings[i];
        Guess *guess = &version->guesses[i];
        unsigned kinds = 0;
        bool differs = false;
        for (int e = 0; e < version->back.edges.count; e++) {
            kinds |= version->back.edges.items[e].bindings[i].kinds;
            differs |= version->back.edges.items[e].bindings[i].value != top->value;
        }
        bool varies = is_carried(version, i);
        if (varies ? kinds & ~top->kinds : differs) {
            guess->kinds |= kinds;
            guess->course = guess->course >= COURSE_STEADY ? COURSE_CHANGED_AGAIN : COURSE_CHANGED;
            changed = true;
        } else if (varies && !differs && guess->course < COURSE_STEADY &&
                   entry->bindings[i].value->kind == VAR_LOCAL) {
            guess->course = COURSE_STEADY;
            changed = true;
        } else if (may_hoist && !guess->is_hoisted && kinds == KIND_FIXNUM &&
                   top->kinds != KIND_FIXNUM && (!varies || top->value->was_required)) {
            changed = guess->is_hoisted = true;
        }
    }
    return changed;
}

static bool find_floating(const Specialiser *s, Version *version) {
    bool found = false;
    for (int i = 0; i < version->top.count; i++)
        for (int e = 0; e < version->back.edges.count; e++)
            if (is_carried(version, i) &&
                may_float(s, &version->top.bindings[i], &version->back.edges.items[e].bindings[i]))
                found = version->guesses[i].is_floating = true;
    return found;
}

// A jump back from the second version goes to the first, if a variable may have stopped floating.
static void pass_on_edges(Specialiser *s, Version *second, const Loop *loop, Join *first) {
    int kept = 0;
    for (int e = 0; e < second->back.edges.count; e++) {
        State edge = second->back.edges.items[e];
        bool floats = true;
        for (int i = 0; i < edge.count; i++)
            floats &= !loop->guesses[0][i].is_floating || edge.bindings[i].kinds == KIND_FLOAT;
        if (floats)
            second->back.edges.items[kept++] = edge;
        else
            PUSH(s->scratch, first->edges, edge);
    }
    second->back.edges.count = kept;
}

typedef VECTOR(int) Counts;

static void forget_edges(Join *joins, const Counts *counts) {
    int i = 0;
    for (Join *join = joins; join; join = join->outer)
        join->edges.count = counts->items[i++];
}

// Builds the second version if `first`, which is the way back to the first, is not null.
static void build_version(Specialiser *s, const Cont *generic, Loop *loop, Join *first) {
    State entry = save_state(s, generic->live);
    Guess **guesses = &loop->guesses[first != NULL];
    if (!*guesses)
        *guesses = NEW_ARRAY(s->scratch, Guess, entry.count);
    Counts counts = {0};
    for (const Join *join = s->joins; join; join = join->outer)
        PUSH(s->scratch, counts, join->edges.count);

    Version version;
    Invariants invariants = {0};
    bool has_sought_invariants = false;
    for (bool again = true; again;) {
        int loop_count = s->loop_count;
        version = (Version){generic, *guesses, .back = {.generic = generic, .outer = s->joins}};
        forget_edges(s->joins, &counts);
        restore_state(s, &entry);
        s->point = generic->body;
        hoist_tests(s, &version, &entry);
        int first_id = ir_new_id(s->program);
        enter_loop(s, &version, &invariants, !first);
        require(s, build_test(s, PRIM_NEEDS_NO_POLL, NULL, 0, NULL), true);
        s->joins = &version.back;
        if (!first && loop->has_second)
            add_second_version(s, &version, loop);
        specialise_term(s, generic->body);
        s->joins = version.back.outer;
        if (first)
            pass_on_edges(s, &version, loop, first);
        bool is_innermost = s->loop_count == loop_count;
        again = widen(&version, &entry, !first);
        // Hoisted code is right only for the guesses on which it was found.
        if ((note_changes(&invariants, &version.top.path, &version.back) || again) &&
            invariants.operations.count > 0) {
            invariants.operations.count = 0;
            again = true;
        }
        if (!again && !loop->is_studied) {
            loop->is_studied = true;
            again = loop->has_second =
                s->program->facts.uses_floats && is_innermost && find_floating(s, &version);
        }
        if (!again && !has_sought_invariants && is_innermost && (first || !loop->has_second)) {
            has_sought_invariants = true;
            find_invariants(s, &invariants, &version.back, first_id);
            again = invariants.operations.count > 0;
        }
    }
    for (int e = 0; e < version.back.edges.count; e++)
        jump_to_top(s, &version, &version.back.edges.items[e]);
}

void specialise_loop(Specialiser *s, const Cont *loop) {
    if (!map_get(&s->loops, (uintptr_t)loop))
        map_set(s->scratch, &s->loops, (uintptr_t)loop, (uintptr_t)NEW(s->scratch, Loop));
    s->loop_count++;
    build_version(s, loop, (Loop *)map_get(&s->loops, (uintptr_t)loop), NULL);
}
