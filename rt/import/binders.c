#include "rt/import/binders.h"

#include "rt/data/pair.h"
#include "rt/import/walk.h"

enum { MOST_PATTERN_PARTS = 10000 };

const BelBinder *bel_binder(BelVM *vm, BelValue head) {
    static const BelBinder binders[] = {
        {"fn macro afn letu accum", .pattern = 1, .scope = 2},
        {"let iflet whenlet each loop whilet til eif", .pattern = 1, .scope = 3},
        {"for withfile", .pattern = 1, .scope = 4},
        {"def mac vir form syn loc", .pattern = 2, .scope = 3},
        {"rfn", .pattern = 2, .scope = 3, .is_named = true},
        {"with withs", .pattern = 1, .scope = 2, .has_bindings = true},
        {"%loop", .pattern = 2, .scope = 3, .has_bindings = true, .is_named = true}};
    for (size_t i = 0; i < sizeof binders / sizeof binders[0]; i++)
        if (bel_is_among(vm, head, binders[i].spellings))
            return &binders[i];
    return NULL;
}

static void add_pattern(BelVM *vm, BelValue *names, BelValue pattern) {
    BelValue pending = BEL_LIST(vm, pattern);
    for (int count = 0; pending != BEL_NIL && count < MOST_PATTERN_PARTS; count++) {
        BelValue part = BEL_CAR(pending);
        pending = BEL_CDR(pending);
        if (BEL_IS_SYMBOL(part) && bel_is_variable(vm, part))
            *names = bel_cons(vm, part, *names);
        else if (BEL_IS_CONS(part) && bel_is_pattern_marker(BEL_CAR(part)))
            pending = bel_cons(vm, bel_element(vm, part, 1), pending);
        else if (BEL_IS_CONS(part))
            pending = bel_cons(vm, BEL_CAR(part), bel_cons(vm, BEL_CDR(part), pending));
    }
}

BelValue bel_bound_names(BelVM *vm, const BelBinder *binder, BelValue form) {
    BelValue names = BEL_NIL, pattern = bel_element(vm, form, binder->pattern);
    if (binder->is_named)
        add_pattern(vm, &names, bel_element(vm, form, 1));
    if (!binder->has_bindings)
        add_pattern(vm, &names, pattern);
    else if (bel_list_length(vm, pattern) > 0)
        for (; pattern != BEL_NIL; pattern = bel_cdr(vm, bel_cdr(vm, pattern)))
            add_pattern(vm, &names, bel_car(vm, pattern));
    return names;
}
