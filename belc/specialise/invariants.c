// Hoisting out of a loop. What is at hand at every jump back was worked out on every turn. If its
// operands come from outside, and no turn makes it out of date, it is worked out before the loop
// instead. In
//
//     (for i 1 n (set (v i) (* (v i) scale)))
//
// that is the test that `v` is an array, the test that `<` is standard, and the reading, testing
// and unboxing of `scale`. If a hoisted test fails, the function leaves at the top of the loop.
#include "belc/specialise/specialiser.h"

// Each would like a register for the whole of the loop.
enum { MOST_VALUES = 8 };

bool note_changes(Invariants *invariants, const Path *top, const Join *back) {
    bool is_new = false;
    for (int e = 0; e < back->edges.count; e++)
        for (int i = 0; i < CHANGE_COUNT; i++)
            if (!invariants->changes[i] && back->edges.items[e].path.epochs[i] != top->epochs[i])
                is_new = invariants->changes[i] = true;
    return is_new;
}

static bool is_test(const Available *entry) {
    return primitives[entry->primitive].flags & TEST;
}

static bool has_invariant_operands(const Available *entry, const Map *results, int first_id) {
    for (int i = 0; i < entry->count; i++) {
        const Var *operand = entry->operands[i];
        if (operand->kind == VAR_LOCAL && operand->id >= first_id &&
            !map_get(results, (uintptr_t)operand))
            return false;
    }
    return true;
}

// Some values are at hand without having been worked out, as the car of a new pair is.
static bool may_hoist_value(const Available *entry) {
    const Term *term = made_by(entry->result, entry->primitive);
    return term && !(primitives[entry->primitive].flags & OPENS);
}

void find_invariants(Specialiser *s, Invariants *invariants, const Join *back, int first_id) {
    if (back->edges.count == 0 || invariants->changes[CHANGE_ANY])
        return;
    Available *last = back->edges.items[0].path.available;
    for (int e = 1; e < back->edges.count; e++)
        last = common_part(last, back->edges.items[e].path.available);
    int count = last ? last->depth : 0;
    const Available **entries = NEW_ARRAY(s->scratch, const Available *, count);
    for (; last; last = last->next)
        entries[last->depth - 1] = last;

    Map results = {0};
    for (int i = 0; i < count; i++) {
        const Available *entry = entries[i];
        if (!has_invariant_operands(entry, &results, first_id))
            continue;
        // What follows may be safe only because of this test.
        if (is_test(entry) && entry->count > 0 &&
            (!entry->is_required || invariants->changes[change_for(entry->primitive)]))
            return;
        if (invariants->changes[change_for(entry->primitive)] ||
            !(is_test(entry) ? entry->is_required
                             : may_hoist_value(entry) && results.count < MOST_VALUES))
            continue;
        if (!is_test(entry))
            map_set(s->scratch, &results, (uintptr_t)entry->result, 1);
        PUSH(s->scratch, invariants->operations, entry);
    }
}

// Gives the operands as they are before the loop. Returns false if less is known of one there.
static bool prepare_operands(Specialiser *s, const Available *entry, const Map *hoisted,
                             Var **operands) {
    for (int i = 0; i < entry->count; i++) {
        Var *copy = (Var *)map_get(hoisted, (uintptr_t)entry->operands[i]);
        operands[i] = copy ? copy : entry->operands[i];
        if (entry->kinds[i] == KIND_FIXNUM || entry->kinds[i] == KIND_FLOAT)
            require_kind(s, entry->kinds[i] == KIND_FIXNUM ? PRIM_IS_FIXNUM : PRIM_IS_FLOAT,
                         operands[i]);
        if (!is_test(entry) && !is_only(s, operands[i], entry->kinds[i]))
            return false;
    }
    return true;
}

void hoist_invariants(Specialiser *s, const Invariants *invariants) {
    Map hoisted = {0};
    VECTOR(Var *) values = {0};
    for (int i = 0; i < invariants->operations.count; i++) {
        const Available *entry = invariants->operations.items[i];
        Var *operands[2];
        if (!prepare_operands(s, entry, &hoisted, operands))
            break;
        if (is_test(entry)) {
            require(s, build_test(s, entry->primitive, entry->global, entry->count, operands),
                    !is_constant(entry->result, BEL_NIL));
            continue;
        }
        Var *value =
            build(s, entry->primitive, entry->global, entry->result->born, entry->count, operands);
        if (value->is_double && entry->primitive != PRIM_UNBOX &&
            entry->primitive != PRIM_FIXNUM_DOUBLE)
            check_later(s, value);
        map_set(s->scratch, &hoisted, (uintptr_t)entry->result, (uintptr_t)value);
        PUSH(s->scratch, values, value);
    }
    check_doubles(s);
    // No variable of the generic function stands for these, so this is how their kinds are kept.
    for (int i = 0; i < values.count; i++)
        values.items[i]->born = kinds_of(s, values.items[i]);
}
