#include "belc/front/speculate.h"

#include "rt/control/guards/guard.h"
#include "rt/data/pair.h"

enum { MOST_SNAPSHOT_PAIRS = 20000, DEEPEST_SNAPSHOT = 200 };

void predict(Program *program, Name *name, BelValue value) {
    NameNotes *notes = notes_on(program, name);
    if (notes->predicted != value)
        notes->guard = BEL_UNBOUND;
    notes->predicted = value;
}

typedef struct Snapshot {
    Program *program;
    Map seen;
    int pairs;
    bool failed;
} Snapshot;

static bool takes_pair(Snapshot *snapshot, BelValue pair, int depth) {
    snapshot->failed |= !bel_can_snapshot(pair) || depth == DEEPEST_SNAPSHOT ||
                        ++snapshot->pairs > MOST_SNAPSHOT_PAIRS;
    return !snapshot->failed;
}

// Emitted code has no way to refer to the pairs of a definition, so it compares them with a copy.
static BelValue copy_tree(Snapshot *snapshot, BelValue value, int depth) {
    BelVM *vm = snapshot->program->vm;
    BelListBuilder copy = BEL_LIST_BUILDER;
    for (; !value_is_leaf(snapshot->program, value) && takes_pair(snapshot, value, depth);
         value = bel_cdr(vm, value))
        bel_list_add(vm, &copy, copy_tree(snapshot, bel_car(vm, value), depth + 1));
    return bel_list_finish(&copy, value);
}

// In a running VM an expansion may hold the very pairs that the macro read, so no equal ones will
// do.
static BelValue record_pairs(Snapshot *snapshot, BelValue value, int depth) {
    Program *program = snapshot->program;
    BelValue first;
    BelValue *link = &first;
    for (; !value_is_leaf(program, value) && !map_get(&snapshot->seen, value) &&
           takes_pair(snapshot, value, depth);
         value = bel_cdr(program->vm, value)) {
        map_set(program->arena, &snapshot->seen, value, 1);
        BelValue car = record_pairs(snapshot, bel_car(program->vm, value), depth + 1);
        *link = bel_object(program->vm, BEL_KIND_VECTOR, BEL_SEEN_SIZE);
        BelValue *fields = bel_fields(*link);
        fields[BEL_SEEN_PAIR] = value;
        fields[BEL_SEEN_CAR] = car;
        fields[BEL_SEEN_CDR] = BEL_NIL;
        link = &fields[BEL_SEEN_CDR];
    }
    *link = value;
    return first;
}

// Returns BEL_UNBOUND, which matches nothing, if there can be no snapshot.
static BelValue take_snapshot(Program *program, BelValue value) {
    Snapshot snapshot = {.program = program};
    BelValue taken = (program->options.in_vm ? record_pairs : copy_tree)(&snapshot, value, 0);
    return snapshot.failed ? BEL_UNBOUND : taken;
}

static void add_test(Program *program, Guards *guards, const char *function, BelValue argument) {
    PUSH(program->arena, guards->tests, (Test){bel_library_value(program->vm, function), argument});
}

static void add_once(Program *program, Guards *guards, BelValue guard) {
    for (int i = 0; i < guards->tests.count; i++)
        if (guards->tests.items[i].argument == guard)
            return;
    add_test(program, guards, "%guard-holds", guard);
    guards->of_variables = true;
}

static BelValue make_guard(Program *program, BelValue subject, BelValue snapshot) {
    return BEL_LIST(program->vm, BEL_NIL, subject, snapshot, BEL_NIL, BEL_NIL, BEL_NIL);
}

bool guard_value(Program *program, Guards *guards, Name *name) {
    NameNotes *notes = notes_on(program, name);
    if (notes->guard == BEL_UNBOUND) {
        BelValue snapshot = notes->predicted == BEL_UNBOUND
                                ? BEL_UNBOUND
                                : take_snapshot(program, notes->predicted);
        if (snapshot == BEL_UNBOUND) {
            notes->predicted = BEL_UNBOUND;
            return false;
        }
        notes->guard = make_guard(program, name->symbol, snapshot);
    }
    add_once(program, guards, notes->guard);
    return true;
}

void guard_lexical(Program *program, Guards *guards, Name *name) {
    if (notes_on(program, name)->lexical_guard == BEL_UNBOUND)
        notes_on(program, name)->lexical_guard = BEL_LIST(program->vm, name->symbol);
    add_once(program, guards, notes_on(program, name)->lexical_guard);
}

void guard_definition(Program *program, Guards *guards, Name *name) {
    Map *snapshots = &front_of(program)->snapshots;
    BelValue macro = name->definition->value;
    if (!map_get(snapshots, macro)) {
        BelValue snapshot = take_snapshot(program, macro);
        map_set(program->arena, snapshots, macro,
                snapshot == BEL_UNBOUND ? BEL_NIL : make_guard(program, name->symbol, snapshot));
    }
    add_test(program, guards, "%guard-holds", map_get(snapshots, macro));
}

bool guard_constants(Program *program, Guards *guards, BelValue constants) {
    Map *snapshots = &front_of(program)->snapshots;
    BelListBuilder all = BEL_LIST_BUILDER;
    for (BelValue rest = constants; rest != BEL_NIL; rest = BEL_CDR(rest)) {
        if (!map_get(snapshots, BEL_CAR(rest)))
            map_set(program->arena, snapshots, BEL_CAR(rest),
                    take_snapshot(program, BEL_CAR(rest)));
        if (map_get(snapshots, BEL_CAR(rest)) == BEL_UNBOUND)
            return false;
        bel_list_add(program->vm, &all, map_get(snapshots, BEL_CAR(rest)));
    }
    if (constants != BEL_NIL)
        add_test(program, guards, "%constants-hold", make_guard(program, constants, all.head));
    return true;
}

void guard_expansion(Program *program, Guards *guards, BelValue call, BelValue expansion) {
    add_test(program, guards, "%expansion-holds",
             BEL_LIST(program->vm, BEL_FIX(0), call, expansion));
    guards->of_variables = true;
}

void guard_definitions(Program *program, Guards *guards) {
    add_test(program, guards, "%redefinitions-are", program->vm->core.redefinitions);
}
