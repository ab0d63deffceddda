// An exit stores the values that are in C variables in free slots. Its twin's table does the rest.
#include "belc/emit/exits.h"

#include "belc/emit/emit_primitive.h"
#include "belc/lower/liveness.h"

#include <string.h>

static const Var *value_at(const Exit *exit, int index) {
    return index < exit->count ? exit->values[index] : exit->result;
}

static int value_count(const Exit *exit) {
    return exit->count + (exit->result != NULL);
}

static int *find_slots(const Writer *w, const Exit *exit) {
    int *slots = NEW_ARRAY(w->arena, int, value_count(exit));
    for (int i = 0; i < value_count(exit); i++)
        slots[i] =
            value_at(exit, i)->kind == VAR_LOCAL ? slot_of(&w->frame, value_at(exit, i)) : NO_SLOT;
    return slots;
}

static int add_departure(Writer *w, const Exit *exit, const int *slots) {
    Arena *arena = w->program->arena;
    PUSH(arena, w->twin->departures,
         (Departure){exit, arena_copy(arena, slots, (size_t)value_count(exit) * sizeof(int))});
    return w->twin->departures.count - 1;
}

int exit_label(Writer *w, const Exit *exit) {
    int *slots = find_slots(w, exit);
    for (const Stub *stub = (const Stub *)map_get(&w->stubs_by_exit, (uintptr_t)exit); stub;
         stub = stub->earlier)
        if (memcmp(w->twin->departures.items[stub->departure].slots, slots,
                   (size_t)value_count(exit) * sizeof(int)) == 0)
            return stub->departure;
    Stub *stub = NEW(w->arena, Stub);
    *stub = (Stub){add_departure(w, exit, slots),
                   (const Stub *)map_get(&w->stubs_by_exit, (uintptr_t)exit)};
    map_set(w->arena, &w->stubs_by_exit, (uintptr_t)exit, (uintptr_t)stub);
    PUSH(w->arena, w->stubs, stub);
    return stub->departure;
}

void add_diversion(Writer *w, const Exit *exit, const Var *result) {
    Site *site = &w->sites.items[w->sites.count - 1];
    site->has_diversion = true;
    int *slots = find_slots(w, exit);
    for (int i = 0; i < exit->count; i++)
        if (exit->values[i] == result)
            slots[i] = site->size;
    int lazy = 0;

    for (int i = 0; i < exit->count; i++)
        if (made_by(exit->variables[i], PRIM_LAZY_CELL) &&
            may_be_assigned(exit->point, exit->variables[i]))
            lazy = lazy_link(w->arena, &w->lazy, slots[i], lazy);
    w->lazy.sites.items[w->sites.count - 1] =
        lazy_link(w->arena, &w->lazy, -1 - add_departure(w, exit, slots), lazy);
}

static void write_leave(Writer *w, const char *start, int departure) {
    write_line(w, "%sreturn bel_leave(vm, sp, &%s_code, %d);", start, w->function->c_name,
               departure);
}

static void write_stub(Writer *w, int number) {
    Departure departure = w->twin->departures.items[number];
    int count = value_count(departure.exit);
    bool *used = NEW_ARRAY(w->arena, bool, count);
    for (int i = 0; i < count; i++)
        if (departure.slots[i] >= 0 && departure.slots[i] < count)
            used[departure.slots[i]] = true;
    write_label(w, "exit", number);
    for (int i = 0, slot = 0; i < count; i++) {
        if (departure.slots[i] != IN_C)
            continue;
        while (used[slot])
            slot++;
        const Var *value = value_at(departure.exit, i);
        write_store(w, value, slot);
        for (int j = i; j < count; j++)
            if (value_at(departure.exit, j) == value)
                departure.slots[j] = slot;
        slot++;
    }
    write_leave(w, "", number);
}

// The index of the first of an exit's values that is the same as this one.
static int first_like(const Exit *exit, int index) {
    int first = 0;
    while (exit->values[first] != exit->values[index])
        first++;
    return first;
}

// The bytecode has left its variables in the first slots, in the order of the exit's. The loop
// relies on more than their kinds, where one is a constant or two are the same.
static const char *reentry_test(Writer *w, const Reentry *reentry, int index) {
    const Var *value = reentry->exit->values[index];
    const char *slot = arena_format(w->arena, "sp[%d]", index);
    const Name *defined = defined_callee(reentry->exit->variables[index]);
    if (defined && is_constant(value, BEL_MISSING)) // see read_global in specialise/primitives.c
        return arena_format(
            w->arena, "%s == BEL_MISSING || (BEL_SLOT(%d) && %s == BEL_GLOBAL(%d)->value)", slot,
            defined->definition->function->gate, slot, global_slot(w->emitter, defined));
    if (value->kind == VAR_CONSTANT)
        return arena_format(w->arena, "%s == %s", slot, c_operand(w, value));
    if (first_like(reentry->exit, index) < index)
        return arena_format(w->arena, "%s == sp[%d]", slot, first_like(reentry->exit, index));
    return reentry->tests[index] == PRIM_COPY ? NULL : test_of(w, reentry->tests[index], slot);
}

static void write_reentry(Writer *w, const Cont *loop, int number) {
    const Exit *exit = loop->reentry->exit;
    int *slots = NEW_ARRAY(w->arena, int, exit->count);
    const char *tests = NULL;
    w->frame.homes.count = 0;
    write_label(w, "reenter", number);
    for (int i = 0; i < exit->count; i++) {
        const char *test = reentry_test(w, loop->reentry, i);
        if (test)
            tests =
                arena_format(w->arena, "%s%s(%s)", tests ? tests : "", tests ? " && " : "", test);
        slots[i] = i;
        if (exit->values[i]->kind == VAR_LOCAL && first_like(exit, i) == i)
            PUSH(w->arena, w->frame.homes, (Home){exit->values[i], i});
    }
    if (tests) {
        Exit *unchanged = arena_copy(w->program->arena, exit, sizeof *exit);
        unchanged->values = exit->variables; // none of which is a constant
        write_leave(w, arena_format(w->arena, "if (!(%s)) ", tests),
                    add_departure(w, unchanged, slots));
    }
    Frame top = frame_copy(w, loop->frame);
    for (int i = 0; i < loop->count; i++)
        PUSH(w->arena, top.homes, (Home){loop->parameters[i], IN_C});
    frame_conform(w, &top);
    write_goto(w, loop);
}

void write_exits(Writer *w) {
    w->position = 0;
    w->twin->first_reentry = w->sites.count;
    for (int i = 0; i < w->loops.count; i++) {
        PUSH(w->program->arena, w->twin->reentries, w->loops.items[i]->reentry);
        write_reentry(w, w->loops.items[i], i);
    }
    for (int i = 0; i < w->stubs.count; i++)
        write_stub(w, w->stubs.items[i]->departure);
}
