#include "belc/repl/last_value.h"

#include "belc/repl/kept.h"
#include "rt/control/global.h"
#include "rt/import/definitions.h"
#include "rt/import/walk.h"

// Each is a list of the value, or nil.
static const char last[] = "%last-value", lent[] = "%lent-value";

static BelValue name_of_last(BelVM *vm) {
    return bel_symbol_named(vm, "that");
}

void note_last_value(BelVM *vm, BelValue value) {
    keep_value(vm, last, BEL_LIST(vm, value));
}

static BelValue note_mention(BelWalk *walk, BelValue symbol, BelValue pair) {
    (void)pair;
    *(bool *)walk->context |= symbol == name_of_last(walk->vm);
    return symbol;
}

static bool only_reads_last(BelVM *vm, BelValue form) {
    bool mentions = false;
    bel_walk(&(BelWalk){vm, .symbol = note_mention, .context = &mentions}, BEL_LIST(vm, form));
    BelValue defined = BEL_NIL;
    if (mentions)
        bel_add_defined_names(vm, BEL_LIST(vm, form), &defined, &defined);
    return mentions && !bel_is_member(name_of_last(vm), defined);
}

// Unlike an assignment, this leaves `globe` alone.
static void set_quietly(BelVM *vm, BelVariable *variable, BelValue value) {
    variable->global.value = value;
    bel_variable_review(vm, variable);
}

void lend_last_value(BelVM *vm, BelValue form) {
    BelValue value = kept_value(vm, last);
    if (value == BEL_NIL || form == BEL_FAIL || !only_reads_last(vm, form))
        return;
    reclaim_last_value(vm);
    BelVariable *variable = bel_variable(vm, name_of_last(vm));
    if (variable->global.value != BEL_UNBOUND)
        return;
    keep_value(vm, lent, value);
    set_quietly(vm, variable, BEL_CAR(value));
}

void reclaim_last_value(BelVM *vm) {
    BelValue value = kept_value(vm, lent);
    if (value == BEL_NIL)
        return;
    keep_value(vm, lent, BEL_NIL);
    BelVariable *variable = bel_variable(vm, name_of_last(vm));
    if (variable->global.value == BEL_CAR(value) && !variable->in_globe)
        set_quietly(vm, variable, BEL_UNBOUND);
}
